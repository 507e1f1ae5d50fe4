//! The fit of each pair, in the caller's order.

use super::data::Problem;
use super::loss::Loss;
use super::term::Term;
use super::units::Units;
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
    /// The weighted squares of the residuals that are reported, and of the values as they were given.
    pub squared_residuals: f64,
    pub squared_values: f64,
}

/// A fitted calibration, as far as residuals need it.
#[derive(Clone, Copy)]
pub struct Conversion<'a> {
    /// From a term of two points to the distance that it stands for.
    pub to_distance: &'a (dyn Fn([usize; 2], Term) -> Term + Sync),
    /// A value changes by this much for each unit of distance.
    pub slope: f64,
}

impl Problem<'_> {
    /// Writes the residuals of `pairs` in the caller's units, for `points` in the solver's.
    pub(crate) fn residuals(
        &self,
        (units, conversion): (&Units, Option<Conversion>),
        loss: Loss,
        points: &Points,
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
        if self.is_plain() && conversion.is_none() && loss == self.own_loss() {
            return self.plain_residuals(units, pairs, out);
        }

        let slope = conversion.map_or(1.0, |conversion| conversion.slope);
        let residual = |term: &Term, distance: f64| {
            // A calibrated value may stand for less than 0, and then misses by that much more.
            let calibrated = conversion.is_some() && term.is_value();
            if calibrated { distance - term.lower } else { term.residual(loss, distance) }
        };
        let mut totals = Totals::default();
        for (pair, out) in pairs.zip(out) {
            let (distance, ends) =
                (out.sqrt(), [self.first[pair] as usize, self.second[pair] as usize]);
            let converted =
                |term| conversion.map_or(term, |conversion| (conversion.to_distance)(ends, term));
            let Some(main) = self.main_term(pair).map(|term| units.scaled(term)) else {
                *out = f64::NAN;
                continue;
            };
            let miss = residual(&converted(main), distance);
            *out = if main.is_value() {
                units.residual(loss, slope * miss)
            } else {
                units.bound_residual(loss, miss)
            };
            totals.squared_residuals += main.weight * (slope * miss).powi(2);
            if main.is_value() {
                let value = main.lower + units.nominal.offset / units.residual(Loss::Stress, 1.0);
                totals.squared_values += main.weight * loss.measure(value.abs()).powi(2);
            }
            totals.weight += main.weight;
            totals.tempered_weight += main.weight.min(1.0);
            for term in units.terms(self, pair).map(converted) {
                totals.cost += term.weight * residual(&term, distance).powi(2);
            }
        }
        totals
    }

    /// The same for values of weight 1 under their own loss. `out` holds the squared distances.
    fn plain_residuals(&self, units: &Units, pairs: Range<usize>, out: &mut [f64]) -> Totals {
        let (factor, mut cost, mut weight, mut squared_values) =
            (units.length.recip(), 0.0, 0.0, 0.0);
        for (out, value) in out.iter_mut().zip(&self.values[pairs]) {
            let (fitted, value) = if self.squared {
                (*out, value * factor * factor)
            } else {
                (out.sqrt(), value * factor)
            };
            let residual = fitted - value;
            *out = units.residual(self.own_loss(), residual);
            if !value.is_nan() {
                (cost, weight) = (cost + residual * residual, weight + 1.0);
                squared_values += value * value;
            }
        }
        Totals { cost, weight, tempered_weight: weight, squared_residuals: cost, squared_values }
    }
}
