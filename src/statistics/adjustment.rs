//! What a least-squares fit says of its own precision, for noise of variance 1. It all comes from
//! the entries of (JᵀWJ)⁻¹ between joined points.

use super::datum::Datum;
use super::normal::{Linearised, Normal};
use crate::algebra::{Inverse, Points, dense};
use crate::optimize::Context;
use crate::problem::{Term, is_known};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A pair that keeps less than this share of its own error as a residual is checked by nothing.
const UNCHECKED: f64 = 1e-4;

/// An unknown offset, as one more column of J, eliminated last.
struct Offset {
    /// How the points move as it falls by 1.
    response: Points,
    variance: f64,
}

impl Offset {
    /// `None` if the pairs do not determine it.
    fn new(fit: &Linearised, normal: &Normal, held: f64) -> Result<Option<Self>> {
        let (mut pulls, mut weight, rank) = (fit.points.zeros_like()?, 0.0, fit.points.rank());
        let mut slopes = vec![0.0; 2 * rank];
        for (i, j, term) in fit.model.graph.terms().filter(|(.., term)| term.is_value()) {
            let term = term.capped(held);
            fit.slopes(i, j, &mut slopes);
            dense::add_scaled(pulls.row_mut(i), term.weight, &slopes[..rank]);
            dense::add_scaled(pulls.row_mut(j), term.weight, &slopes[rank..]);
            weight += term.weight;
        }
        let mut response = pulls.try_clone()?;
        normal.factor.solve(&mut response)?;
        let rest = weight - dense::dot(&pulls, &response);
        Ok((rest > 1e-8 * weight).then(|| Self { response, variance: rest.recip() }))
    }
}

pub struct Adjustment<'a> {
    fit: Linearised<'a>,
    inverse: Inverse,
    datum: Option<Datum>,
    offset: Option<Offset>,
    /// The most that a pair weighs in the inverse.
    held: f64,
    slopes: Vec<f64>,
    /// The number of values less the number of unknowns that they determine.
    pub spare: f64,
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
        let Some(normal) = Normal::new(&fit, held, budget, &mut context.monitor)? else {
            return Ok(None);
        };
        let datum = body.map(|body| Datum::new(&fit, &normal, body, context)).transpose()?;
        let mut offset = if fit.offset { Offset::new(&fit, &normal, held)? } else { None };
        if let (Some(datum), Some(offset)) = (&datum, &mut offset) {
            datum.project(&mut offset.response);
        }
        let Normal { factor, tethers } = normal;
        let inverse = factor.invert(&mut context.monitor)?;
        let Some(inverse) = inverse.filter(|_| context.monitor.stop.is_none()) else {
            return Ok(None);
        };

        // A free motion has the variance of its tethers alone, so each adds 1 to this sum.
        let mut free_motions = 0.0;
        for (point, tethers) in tethers.rows().enumerate() {
            let block = inverse.block(point, point);
            free_motions +=
                (0..).zip(tethers).map(|(axis, tether)| block(axis, axis) * tether).sum::<f64>();
        }
        let values = fit.model.graph.terms().filter(|(.., term)| term.is_value()).count();
        let unknowns = (fit.points.len() - fit.frame.known.len()) as f64 - free_motions.round()
            + f64::from(offset.is_some());
        let slopes = vec![0.0; 2 * fit.points.rank()];
        Ok(Some(Self {
            fit,
            inverse,
            datum,
            offset,
            held,
            slopes,
            spare: values as f64 - unknowns,
        }))
    }

    /// The variance of the fitted value of a pair of linked points.
    fn fitted_variance(&mut self, i: usize, j: usize) -> f64 {
        let rank = self.fit.points.rank();
        self.fit.slopes(i, j, &mut self.slopes);
        let (near, far) = self.slopes.split_at(rank);
        let form = |(i, left): (usize, &[f64]), (j, right): (usize, &[f64])| {
            if self.fit.is_fixed(i) || self.fit.is_fixed(j) {
                return 0.0;
            }
            let block = self.inverse.block(i, j);
            (0..rank)
                .map(|b| (0..rank).map(|a| left[a] * block(a, b)).sum::<f64>() * right[b])
                .sum()
        };
        let of_offset = self.offset.as_ref().map_or(0.0, |Offset { response, variance }| {
            variance
                * (1.0 - dense::dot(near, response.row(i)) - dense::dot(far, response.row(j)))
                    .powi(2)
        });
        let (near, far) = ((i, near), (j, far));
        form(near, near) + form(far, far) + 2.0 * form(near, far) + of_offset
    }

    /// The residual of a value over its standard deviation; NaN if nothing checks it. A pair that
    /// was `fitted` has drawn the points towards it, and one that was not has their error added.
    pub fn standardized(&mut self, i: usize, j: usize, term: &Term, fitted: bool) -> f64 {
        let variance = self.fitted_variance(i, j);
        let kept = if fitted {
            1.0 - term.weight.min(self.held) * variance
        } else {
            1.0 + term.weight * variance
        };
        let residual = term.residual(self.fit.model.loss, self.fit.points.distance(i, j));
        if kept > UNCHECKED { residual * (term.weight / kept).sqrt() } else { f64::NAN }
    }

    /// Each point's covariance times `variance`, rank by rank, if the body was given. A free
    /// coordinate has an infinite variance, a known one 0, and neither has covariances.
    pub fn covariances(&self, variance: f64) -> Result<Option<Vec<f64>>> {
        let Some(datum) = &self.datum else { return Ok(None) };
        let rank = self.fit.points.rank();
        let mut all = memory::zeros(self.fit.points.len() * rank)?;
        for (point, own) in all.chunks_exact_mut(rank * rank).enumerate() {
            let (block, known) = (self.inverse.block(point, point), self.fit.frame.known_of(point));
            own.iter_mut().enumerate().for_each(|(k, entry)| *entry = block(k / rank, k % rank));
            datum.correct(point, own);
            if let Some(Offset { response, variance }) = &self.offset {
                dense::add_outer(own, *variance, response.row(point), response.row(point));
            }
            let free = &datum.free[point * rank..];
            for (entry, (a, b)) in own.iter_mut().zip((0..).map(|k| (k / rank, k % rank))) {
                *entry = match () {
                    _ if a == b && free[a] => f64::INFINITY,
                    _ if free[a] || free[b] || is_known(known, a) || is_known(known, b) => 0.0,
                    _ if a == b => variance * entry.max(0.0),
                    _ => variance * *entry,
                };
            }
        }
        Ok(Some(all))
    }
}
