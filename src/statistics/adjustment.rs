//! What a least-squares fit says of its own precision, for noise of variance 1. It all comes from
//! the entries of (JᵀWJ)⁻¹ between joined points.

use super::calibration::{Mode, modes};
use super::datum::{Datum, MOVES};
use super::normal::{Linearised, Normal};
use crate::algebra::{Inverse, Points, dense};
use crate::model::{Curve, in_distances};
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A pair that keeps less than this share of its own error as a residual is checked by nothing.
const UNCHECKED: f64 = 1e-4;

pub struct Adjustment<'a> {
    fit: Linearised<'a>,
    inverse: Inverse,
    datum: Option<Datum>,
    modes: Vec<Mode>,
    /// The most that a pair weighs in the inverse.
    held: f64,
    /// Scratch space for one row of the Jacobian: against the two points, and against the calibration.
    slopes: Vec<f64>,
    calibration_row: Vec<f64>,
    /// The number of measurements less the number of unknowns that they determine.
    pub spare: f64,
}

/// A free motion has the variance of its `tethers` alone, so each adds 1 to this sum.
fn free_motions(inverse: &Inverse, tethers: &Points) -> f64 {
    let of_point = |(point, tethers): (usize, &[f64])| {
        let block = inverse.block(point, point);
        (0..).zip(tethers).map(|(axis, tether)| block(axis, axis) * tether).sum::<f64>()
    };
    tethers.rows().enumerate().map(of_point).sum::<f64>().round()
}

impl<'a> Adjustment<'a> {
    /// Covariances need the `body` of the points that hold together. `None` if the factor would
    /// take more than `budget` multiplications, or if interrupted.
    pub fn new(
        fit: Linearised<'a>,
        body: Option<&[u32]>,
        budget: f64,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let held = context.units.held_weight();
        let weight = |_, _, term: &Term| if term.is_sharp() { term.weight.min(held) } else { 0.0 };
        let Some(pattern) = fit.pattern(budget, Term::is_sharp)? else { return Ok(None) };
        let Some(normal) = Normal::new(&fit, pattern, weight, |_, _, _| 0.0, context)? else {
            return Ok(None);
        };
        let datum = body.map(|body| Datum::new(&fit, &normal, body, context)).transpose()?;
        let mut modes = modes(&fit, &normal, weight)?;
        if let Some(datum) = &datum {
            modes.iter_mut().for_each(|mode| datum.project(&mut mode.response));
        }
        let Normal { factor, tethers } = normal;
        let inverse = factor.invert(&mut context.monitor)?;
        let Some(inverse) = inverse.filter(|_| context.monitor.stop.is_none()) else {
            return Ok(None);
        };

        // An uncertain coordinate is one more unknown and one more measurement, so it counts as an exact one.
        let values = fit.model.graph.terms().filter(|(.., term)| term.is_sharp()).count() as f64;
        let offsets = fit.model.owners.iter().filter(|&&owns| owns).count();
        let unknowns = (fit.points.len() - fit.model.frame.known.len() + offsets) as f64;
        let parameters = modes.iter().filter(|mode| mode.variance.is_finite()).count() as f64;
        let spare = values - (unknowns - free_motions(&inverse, &tethers) + parameters);
        let (slopes, calibration_row) = (vec![0.0; 2 * fit.width()], vec![0.0; modes.len()]);
        Ok(Some(Self { fit, inverse, datum, modes, held, slopes, calibration_row, spare }))
    }

    /// The variance of the fitted value of a pair of linked points.
    fn fitted_variance(&mut self, i: usize, j: usize) -> f64 {
        let width = self.fit.width();
        self.fit.slopes(i, j, true, &mut self.slopes);
        if let Some(Curve { calibration, parameters }) = self.fit.curve {
            calibration.jacobian_row(
                parameters,
                self.fit.points.distance(i, j),
                &mut self.calibration_row,
            );
        }
        let (near, far) = self.slopes.split_at(width);
        let form = |(i, left): (usize, &[f64]), (j, right): (usize, &[f64])| {
            if self.fit.is_pinned(i) || self.fit.is_pinned(j) {
                return 0.0;
            }
            let block = self.inverse.block(i, j);
            (0..width)
                .map(|b| (0..width).map(|a| left[a] * block(a, b)).sum::<f64>() * right[b])
                .sum()
        };
        let of_mode = |Mode { parameters, response, variance }: &Mode| {
            let taken_up = dense::dot(near, response.row(i)) + dense::dot(far, response.row(j));
            variance * (dense::dot(&self.calibration_row, parameters) - taken_up).powi(2)
        };
        let determined = self.modes.iter().filter(|mode| mode.variance.is_finite());
        let of_calibration: f64 = determined.map(of_mode).sum();
        let (near, far) = ((i, near), (j, far));
        form(near, near) + form(far, far) + 2.0 * form(near, far) + of_calibration
    }

    /// The residual of a value, as it was given, over its standard deviation; NaN if nothing checks it.
    /// A pair that was `fitted` has drawn the points towards it, and one that was not has their error added.
    pub fn standardized(&mut self, i: usize, j: usize, term: Term, fitted: bool) -> f64 {
        let (term, variance) =
            (in_distances(self.fit.curve, [i, j], term), self.fitted_variance(i, j));
        let kept = if fitted {
            1.0 - term.weight.min(self.held) * variance
        } else {
            1.0 + term.weight * variance
        };
        let residual = term.residual(self.fit.model.loss, self.fit.points.distance(i, j));
        if kept > UNCHECKED { residual * (term.weight / kept).sqrt() } else { f64::NAN }
    }

    /// The variance of each free parameter of the calibration, for noise of this `variance`.
    pub fn parameter_variances(&self, variance: f64) -> Vec<f64> {
        let of_parameter = |parameter: usize| {
            let shares = self.modes.iter().map(|mode| (mode.parameters[parameter], mode.variance));
            let counted =
                shares.filter(|(share, variance)| variance.is_finite() || share.abs() > MOVES);
            counted.map(|(share, variance)| share * share * variance).sum::<f64>()
        };
        let with_noise = |unit: f64| if unit.is_finite() { variance * unit } else { unit };
        (0..self.modes.len()).map(of_parameter).map(with_noise).collect()
    }

    /// The covariance of each point's unknowns, for noise whose `variance` may depend on the point. It is
    /// `None` unless the body was given. A free coordinate has an infinite variance, an exact one 0,
    /// and neither has covariances.
    pub fn covariances(&self, variance: impl Fn(usize) -> f64) -> Result<Option<Vec<f64>>> {
        let Some(datum) = &self.datum else { return Ok(None) };
        let width = self.fit.width();
        let (mut all, mut is_free) =
            (memory::zeros(self.fit.points.count() * width * width)?, vec![false; width]);
        for (point, block) in all.chunks_exact_mut(width * width).enumerate() {
            let of_inverse = self.inverse.block(point, point);
            block
                .iter_mut()
                .enumerate()
                .for_each(|(k, entry)| *entry = of_inverse(k / width, k % width));
            datum.correct(point, block);
            is_free.copy_from_slice(&datum.free[point * width..][..width]);
            for Mode { response, variance, .. } in &self.modes {
                let moves = response.row(point);
                if variance.is_finite() {
                    dense::add_outer(block, *variance, moves, moves);
                } else {
                    is_free.iter_mut().zip(moves).for_each(|(free, x)| *free |= x.abs() > MOVES);
                }
            }
            let variance = variance(point);
            let is_apart = |axis: usize| {
                is_free[axis] || self.fit.exact_axes(point).any(|exact| exact == axis)
            };
            for (place, entry) in block.iter_mut().enumerate() {
                let (a, b) = (place / width, place % width);
                *entry = if a == b && is_free[a] {
                    f64::INFINITY
                } else if is_apart(a) || is_apart(b) {
                    0.0
                } else {
                    variance * if a == b { entry.max(0.0) } else { *entry }
                };
            }
        }
        Ok(Some(all))
    }
}
