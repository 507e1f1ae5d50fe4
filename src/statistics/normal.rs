//! The normal matrix JᵀWJ of a fit. Only values count, and known coordinates leave it.

use crate::algebra::{Factor, Pattern, Points, Sparse, dense};
use crate::kernel::PairCost;
use crate::problem::{Frame, Graph, Loss, is_known};
use crate::runtime::error::Result;
use crate::runtime::{Monitor, memory};

/// Each coordinate is tied to its place by this share of its point's stiffness. Free motions then
/// have a huge but finite variance, and the factorisation needs no pivoting.
const TETHER: f64 = 1e-11;

/// A fit, to be treated as linear around its points.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    pub model: PairCost<'a>,
    /// The pairs that will be asked about: the model's, and perhaps more.
    pub links: &'a Graph,
    pub points: &'a Points,
    pub frame: &'a Frame,
    /// Whether a constant in every value is unknown too.
    pub offset: bool,
}

impl Linearised<'_> {
    pub(super) fn is_fixed(&self, point: usize) -> bool {
        self.frame.known_of(point).len() == self.points.rank()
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
            self.frame.known_of(end).iter().for_each(|own| slopes[first + own.axis as usize] = 0.0);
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
        monitor: &mut Monitor,
    ) -> Result<Option<Self>> {
        let (count, rank) = (fit.points.count(), fit.points.rank());
        let fixed = memory::collect((0..count).map(|point| fit.is_fixed(point)))?;
        let fixed = &fixed;
        let links = |point: usize| {
            let row = fit.links.row(point).filter(|(_, term)| term.is_value());
            row.map(|(other, _)| other).filter(move |&other| !fixed[point] && !fixed[other])
        };
        let Some(pattern) = Pattern::new(count, rank, budget, links)? else { return Ok(None) };
        let (mut matrix, mut slopes) = (Sparse::zeros(pattern)?, vec![0.0; 2 * rank]);
        let (mut tethers, mut own) = (fit.points.zeros_like()?, vec![0.0; rank * rank]);
        for point in 0..count {
            if monitor.interrupted_at(point) {
                return Ok(None);
            }
            own.fill(0.0);
            let values = fit.model.graph.row(point).filter(|(_, term)| term.is_value());
            for (other, term) in values.take_while(|_| !fixed[point]) {
                fit.slopes(point, other, &mut slopes);
                let (near, far) = slopes.split_at(rank);
                let weight = term.weight.min(held);
                dense::add_outer(&mut own, weight, near, near);
                if other < point && !fixed[other] {
                    matrix.add(point, other, |a, b| weight * near[a] * far[b]);
                }
            }
            let stiffness: f64 = own.iter().step_by(rank + 1).sum();
            let stiffness = if stiffness > 1e-200 { stiffness } else { 1.0 };
            for (axis, tether) in tethers.row_mut(point).iter_mut().enumerate() {
                let known = is_known(fit.frame.known_of(point), axis);
                *tether = if known { 0.0 } else { TETHER * stiffness };
                own[axis * (rank + 1)] += if known { 1.0 } else { *tether };
            }
            matrix.add(point, point, |a, b| own[a * rank + b]);
        }
        Ok(matrix.factor(monitor)?.map(|factor| Self { factor, tethers }))
    }
}
