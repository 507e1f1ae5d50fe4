//! The normal matrix JᵀWJ of a fit. Only measurements count, and exact coordinates leave it.

use crate::algebra::{Factor, Pattern, Points, Sparse, dense};
use crate::model::{Calibrated, Curve, Measurement, Model};
use crate::optimize::Context;
use crate::problem::{Graph, Loss};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Each coordinate is tied to its place by this share of its point's stiffness. Free motions then
/// have a huge but finite variance, and the factorisation needs no pivoting.
const TETHER: f64 = 1e-11;

/// A fit, to be treated as linear around its points.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    /// Its values are distances, which `curve` has made of those given.
    pub(super) model: Model<'a>,
    pub(super) curve: Option<&'a Curve>,
    /// The pairs that will be asked about: the model's, and perhaps more.
    links: &'a Graph,
    pub(super) points: &'a Points,
}

impl<'a> Linearised<'a> {
    pub fn new(
        model: Model<'a>,
        calibrated: Option<&'a Calibrated>,
        links: &'a Graph,
        points: &'a Points,
    ) -> Self {
        let curve = calibrated.map(|calibrated| &calibrated.curve);
        Self { model: model.at(calibrated), curve, links, points }
    }

    pub(super) fn is_pinned(&self, point: usize) -> bool {
        self.model.frame.pins(point, self.points.rank())
    }

    /// The axes on which `point` cannot move.
    pub(super) fn exact_axes(&self, point: usize) -> impl Iterator<Item = usize> {
        let known = self.model.frame.known_of(point).iter();
        known.filter(|known| known.is_exact()).map(|known| known.axis as usize)
    }

    /// Writes the slopes of the residual of a pair, against the coordinates of `i` and then of `j`.
    #[inline]
    pub(super) fn slopes(&self, i: usize, j: usize, slopes: &mut [f64]) {
        let (points, rank) = (self.points, self.points.rank());
        let factor = match self.model.loss {
            Loss::Stress => points.distance(i, j).max(1e-30).recip(),
            Loss::SStress => 2.0,
        };
        for (k, (x, y)) in points.row(i).iter().zip(points.row(j)).enumerate() {
            (slopes[k], slopes[rank + k]) = (factor * (x - y), factor * (y - x));
        }
        for (end, first) in [(i, 0), (j, rank)] {
            self.exact_axes(end).for_each(|axis| slopes[first + axis] = 0.0);
        }
    }
}

pub(super) struct Normal {
    pub factor: Factor,
    /// Each coordinate's tether; 0 if it is known.
    pub tethers: Points,
}

impl Normal {
    /// No pair weighs more than `held` in it. `None` if the factor would take more than `budget`
    /// multiplications, or if interrupted.
    pub fn new(
        fit: &Linearised,
        held: f64,
        budget: f64,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let monitor = &mut context.monitor;
        let (count, rank) = (fit.points.count(), fit.points.rank());
        let pinned = memory::collect((0..count).map(|point| fit.is_pinned(point)))?;
        let pinned = &pinned;
        let links = |point: usize| {
            let row = fit.links.row(point).filter(|(_, term)| term.is_sharp());
            row.map(|(other, _)| other).filter(move |&other| !pinned[point] && !pinned[other])
        };
        let Some(pattern) = Pattern::new(count, rank, budget, links)? else { return Ok(None) };
        let (mut matrix, mut slopes) = (Sparse::zeros(pattern)?, vec![0.0; 2 * rank]);
        let (mut tethers, mut block) = (fit.points.zeros_like()?, vec![0.0; rank * rank]);
        for point in 0..count {
            if monitor.interrupted_at(point) {
                return Ok(None);
            }
            block.fill(0.0);
            let values = fit.model.graph.row(point).filter(|(_, term)| term.is_sharp());
            for (other, term) in values {
                if pinned[point] {
                    break;
                }
                fit.slopes(point, other, &mut slopes);
                let (near, far) = slopes.split_at(rank);
                let weight = term.weight.min(held);
                dense::add_outer(&mut block, weight, near, near);
                if other < point && !pinned[other] {
                    matrix.add(point, other, |a, b| weight * near[a] * far[b]);
                }
            }
            let stiffness: f64 = block.iter().step_by(rank + 1).sum();
            let stiffness = if stiffness > 1e-200 { stiffness } else { 1.0 };
            for (axis, tether) in tethers.row_mut(point).iter_mut().enumerate() {
                let known = fit.exact_axes(point).any(|exact| exact == axis);
                *tether = if known { 0.0 } else { TETHER * stiffness };
                block[axis * (rank + 1)] += if known { 1.0 } else { *tether };
            }
            matrix.add(point, point, |a, b| block[a * rank + b]);
        }
        for Measurement { place, weight, .. } in fit.model.measurements(fit.points, context.team)? {
            let (point, axis) = (place / rank, place % rank);
            matrix.add(point, point, |a, b| if a == axis && b == axis { weight } else { 0.0 });
        }
        Ok(matrix.factor(monitor)?.map(|factor| Self { factor, tethers }))
    }
}
