//! The fit of each pair, in the caller's order.

use super::{Loss, Problem, Units};
use crate::algebra::dense::squared_distance;
use crate::algebra::{Points, with_rank};
use std::ops::Range;

impl Problem<'_> {
    /// Writes the residuals of `pairs` in the caller's units, for `points` and `offset` in the solver's.
    /// Returns their cost and their weight, in the solver's.
    pub(crate) fn residuals(
        &self,
        units: &Units,
        loss: Loss,
        points: &Points,
        offset: f64,
        pairs: Range<usize>,
        out: &mut [f64],
    ) -> (f64, f64) {
        // `out` holds the squared distances first.
        let ends = self.first[pairs.clone()].iter().zip(&self.second[pairs.clone()]);
        with_rank!(points.rank(), |rank| {
            let row = |point: &u32| &points[*point as usize * rank..][..rank];
            out.iter_mut()
                .zip(ends)
                .for_each(|(out, (i, j))| *out = squared_distance(row(i), row(j)));
        });

        let (mut cost, mut weight) = (0.0, 0.0);
        if self.is_plain() && offset == 0.0 && self.squared == (loss == Loss::SStress) {
            let factor = units.length.recip();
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
            return (cost, weight);
        }
        for (pair, out) in pairs.zip(out) {
            let (distance, term) =
                (out.sqrt(), self.main_term(pair).map(|term| units.scaled(term).less(offset)));
            *out =
                term.map_or(f64::NAN, |term| units.residual(loss, term.residual(loss, distance)));
            weight += term.map_or(0.0, |term| term.weight);
            cost += units.pair_cost(self, pair, loss, distance, offset);
        }
        (cost, weight)
    }
}
