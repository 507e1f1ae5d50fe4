//! The fit of each pair, in the caller's order.

use super::{Loss, Problem, Units};
use crate::algebra::dense::squared_distance;
use crate::algebra::{Points, with_rank};
use std::ops::Range;

/// Sums over some pairs, in the solver's units.
#[derive(Default)]
pub struct Totals {
    pub cost: f64,
    pub weight: f64,
    /// The same with stiff pairs counted as 1.
    pub tempered_weight: f64,
}

impl Problem<'_> {
    /// Writes the residuals of `pairs` in the caller's units, for `points` and `offset` in the solver's.
    pub(crate) fn residuals(
        &self,
        units: &Units,
        loss: Loss,
        points: &Points,
        offset: f64,
        pairs: Range<usize>,
        out: &mut [f64],
    ) -> Totals {
        // `out` holds the squared distances first.
        let ends = self.first[pairs.clone()].iter().zip(&self.second[pairs.clone()]);
        with_rank!(points.rank(), |rank| {
            let row = |point: &u32| &points[*point as usize * rank..][..rank];
            out.iter_mut()
                .zip(ends)
                .for_each(|(out, (i, j))| *out = squared_distance(row(i), row(j)));
        });

        if self.is_plain() && offset == 0.0 && self.squared == (loss == Loss::SStress) {
            let (factor, mut cost, mut weight) = (units.length.recip(), 0.0, 0.0);
            for (out, value) in out.iter_mut().zip(&self.values[pairs]) {
                let own = if self.squared {
                    *out - value * factor * factor
                } else {
                    out.sqrt() - value * factor
                };
                *out = units.residual(loss, own);
                if !value.is_nan() {
                    (cost, weight) = (cost + own * own, weight + 1.0);
                }
            }
            return Totals { cost, weight, tempered_weight: weight };
        }
        let mut totals = Totals::default();
        for (pair, out) in pairs.zip(out) {
            let (distance, term) =
                (out.sqrt(), self.main_term(pair).map(|term| units.scaled(term).less(offset)));
            *out =
                term.map_or(f64::NAN, |term| units.residual(loss, term.residual(loss, distance)));
            let weight = term.map_or(0.0, |term| term.weight);
            totals.weight += weight;
            totals.tempered_weight += weight.min(1.0);
            totals.cost += units.pair_cost(self, pair, loss, distance, offset);
        }
        totals
    }
}
