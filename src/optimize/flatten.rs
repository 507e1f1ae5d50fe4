//! Penalties that squeeze extra dimensions out of a fit.

use super::model_objective::ModelObjective;
use crate::algebra::{Points, dense};
use crate::runtime::Team;

impl<'a> ModelObjective<'a> {
    /// Adds a smooth penalty on the rank: n λ ε log det(I + C / ε), for the points' second moments
    /// C = YᵀY / n, the `strength` λ and the `softness` ε. An axis much thinner than ε is pulled to 0 as
    /// by λ Σ y², and a wide one is left alone. Its gradient is 2 λ Y (I + C / ε)⁻¹.
    ///
    /// The points must start centred on their principal axes, with these `variances`.
    pub fn penalize_rank(
        &mut self,
        strength: f64,
        softness: f64,
        variances: &[f64],
        team: &'a Team,
    ) {
        let curvature = |variance: &f64| 2.0 * strength * softness / (softness + variance.max(0.0));
        let curvatures: Vec<_> = variances.iter().map(curvature).collect();
        let rank = variances.len();
        let (mut moments, mut inverse) = (vec![0.0; rank * rank], vec![0.0; rank * rank]);
        let evaluator = move |points: &Points, gradient: &mut Points| {
            let count = points.count() as f64;
            team.second_moments(points, &mut moments);
            moments.iter_mut().for_each(|moment| *moment /= count * softness);
            moments.iter_mut().step_by(rank + 1).for_each(|diagonal| *diagonal += 1.0);
            if !dense::cholesky(&mut moments, rank) {
                return Ok(f64::INFINITY);
            }
            for (k, row) in inverse.chunks_exact_mut(rank).enumerate() {
                row.fill(0.0);
                row[k] = 2.0 * strength;
                dense::cholesky_solve(&moments, row);
            }
            team.add_product(gradient, points, &inverse);
            let log_det: f64 = moments.iter().step_by(rank + 1).map(|pivot| 2.0 * pivot.ln()).sum();
            Ok(count * strength * softness * log_det)
        };
        self.add_penalty(Box::new(evaluator), &curvatures, variances);
    }

    /// Makes the `extra` axes, which are the last, cost `strength` times their squared coordinates.
    pub fn penalize_axes(&mut self, extra: std::ops::Range<usize>, strength: f64) {
        if extra.is_empty() {
            return;
        }
        let (first, rank) = (extra.start, extra.end);
        let curvature = |axis| if axis < first { 0.0 } else { 2.0 * strength };
        let curvatures: Vec<_> = (0..rank).map(curvature).collect();
        let evaluator = move |points: &Points, gradient: &mut Points| {
            let mut cost = 0.0;
            for (row, slopes) in points.rows().zip(gradient.rows_mut()) {
                cost += strength * dense::dot(&row[first..], &row[first..]);
                dense::add_scaled(&mut slopes[first..], 2.0 * strength, &row[first..]);
            }
            Ok(cost)
        };
        self.add_penalty(Box::new(evaluator), &curvatures, &vec![1.0; rank]);
    }
}
