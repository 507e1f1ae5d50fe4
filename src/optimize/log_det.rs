//! A fit with a smooth penalty on its rank: n λ ε log det(I + C / ε), for the points' second
//! moments C = YᵀY / n. An axis much thinner than ε is pulled to 0 as by λ Σ y²; a wide one is left alone.

use super::{ModelObjective, Objective};
use crate::algebra::{Points, dense};
use crate::kernel::PairCost;

pub struct Penalized<'a> {
    fit: ModelObjective<'a>,
    /// λ
    strength: f64,
    /// ε
    softness: f64,
    /// Two rank-by-rank matrices of scratch space.
    moments: Vec<f64>,
    inverse: Vec<f64>,
}

impl<'a> Penalized<'a> {
    /// For points that start centred on their principal axes, with these `variances`.
    pub fn new(
        mut fit: ModelObjective<'a>,
        strength: f64,
        softness: f64,
        variances: &[f64],
    ) -> Self {
        let curvature = |variance: &f64| 2.0 * strength * softness / (softness + variance.max(0.0));
        fit.expect_penalty(&variances.iter().map(curvature).collect::<Vec<_>>(), variances);
        let moments = vec![0.0; variances.len() * variances.len()];
        Self { fit, strength, softness, inverse: moments.clone(), moments }
    }
}

impl Objective for Penalized<'_> {
    fn pair_cost(&self) -> PairCost<'_> {
        self.fit.pair_cost()
    }

    /// The penalty's gradient is 2 λ Y (I + C / ε)⁻¹.
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        let (cost, team) = (self.fit.evaluate(points, gradient), self.fit.team());
        let (count, rank) = (points.count() as f64, points.rank());
        team.second_moments(points, &mut self.moments);
        for (k, moment) in self.moments.iter_mut().enumerate() {
            *moment = *moment / (count * self.softness) + f64::from(k % (rank + 1) == 0);
        }
        if !dense::cholesky(&mut self.moments, rank) {
            return f64::INFINITY;
        }
        for (k, row) in self.inverse.chunks_exact_mut(rank).enumerate() {
            row.fill(0.0);
            row[k] = 2.0 * self.strength;
            dense::cholesky_solve(&self.moments, row);
        }
        team.add_product(gradient, points, &self.inverse);
        let log_det: f64 =
            self.moments.iter().step_by(rank + 1).map(|pivot| 2.0 * pivot.ln()).sum();
        cost + count * self.strength * self.softness * log_det
    }

    fn sharpen(&mut self, cost: f64, gain: f64) -> bool {
        self.fit.sharpen(cost, gain)
    }

    fn move_to(&mut self, points: &Points, cost: f64) {
        self.fit.move_to(points, cost);
    }

    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points) {
        self.fit.precondition(points, residual, out);
    }
}
