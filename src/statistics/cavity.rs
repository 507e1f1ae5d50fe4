//! Standard errors on a large random graph, by Gaussian belief propagation. A factor would be dense there. But such a
//! graph has few short loops, so a pair holds its near end just as firmly as its far end is held by its other pairs.

use super::errors::Errors;
use super::normal::{Linearised, TETHER};
use crate::algebra::{Points, bell, dense, with_rank};
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// The rounds end when the weights change by this share on average. They take 4 to 12 to get there.
const SETTLED: f64 = 1e-3;
/// The probe's conjugate gradients end at this share of their first squared residual, so that the weakest bend is felt.
const SOLVED: f64 = 1e-13;
/// Neither takes more steps than this, unless the graph has slow modes after all.
const MOST_STEPS: usize = 100;
/// The errors stand if a random error of all the points has under this many times the variance that they say. Chance
/// alone exceeds that once in 1,000 times at 1,000 coordinates.
const MOST_SURPRISE: f64 = 1.2;
/// The share of its error that a pair keeps is known only to about this.
const ROUGH_SHARE: f64 = 0.01;

struct Link {
    ends: [u32; 2],
    weight: f64,
    /// The weight with which it holds each end.
    holds: [f64; 2],
}

pub struct Cavity<'a> {
    fit: Linearised<'a>,
    /// For each point, the sum of what its pairs hold it by, and the inverse of that. An anchor has them as if it alone were free.
    precisions: Vec<f64>,
    blocks: Vec<f64>,
    is_pinned: Vec<bool>,
    /// The Cholesky factor of the precision with which the anchors hold the rigid motions; empty without anchors.
    datum: Vec<f64>,
}

/// Writes the slopes of the residual of a pair against the coordinates of its first end.
#[inline(always)]
fn slopes_of(points: &Points, loss: Loss, ends: [u32; 2], slopes: &mut [f64]) {
    let rank = slopes.len();
    let [near, far] = ends.map(|end| &points[end as usize * rank..][..rank]);
    (0..rank).for_each(|k| slopes[k] = near[k] - far[k]);
    let factor = if loss == Loss::Stress {
        dense::dot(slopes, slopes).max(1e-60).sqrt().recip()
    } else {
        2.0
    };
    slopes.iter_mut().for_each(|slope| *slope *= factor);
}

/// The quadratic form of the block of a `point`.
#[inline(always)]
fn form(blocks: &[f64], point: usize, vector: &[f64]) -> f64 {
    let rank = vector.len();
    let rows = blocks[point * rank * rank..][..rank * rank].chunks_exact(rank);
    rows.zip(vector).map(|(row, x)| x * dense::dot(row, vector)).sum()
}

/// How a point at this `position` moves in each rigid motion: a row of them for each axis.
fn motions_at(position: &[f64]) -> Vec<Vec<f64>> {
    let of_axis = |axis: usize| {
        let planes = (0..position.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let motion = |(a, b)| match (axis == a, axis == b) {
            (true, true) => 1.0,
            (true, false) => position[b],
            (false, true) => -position[a],
            (false, false) => 0.0,
        };
        planes.map(motion).collect()
    };
    (0..position.len()).map(of_axis).collect()
}

impl<'a> Cavity<'a> {
    /// `None` if it does not suit the fit, if a probe shows that its errors are too small, or if interrupted.
    pub fn new(fit: Linearised<'a>, context: &mut Context) -> Result<Option<Self>> {
        let (frame, count, rank) = (fit.model.frame, fit.points.count(), fit.points.rank());
        if fit.curve.is_some() || frame.known.len() != rank * frame.pinned().count() {
            return Ok(None);
        }
        let sharp = fit.model.graph.terms().filter(|(.., term)| term.is_sharp());
        let mut links = memory::collect(sharp.map(|(i, j, term)| {
            let weight = term.weight.min(context.units.held_weight());
            Link { ends: [i as u32, j as u32], weight, holds: [weight; 2] }
        }))?;
        let mut cavity = Self {
            fit,
            precisions: memory::zeros(count * rank * rank)?,
            blocks: memory::zeros(count * rank * rank)?,
            is_pinned: memory::collect((0..count).map(|point| fit.is_pinned(point)))?,
            datum: Vec::new(),
        };
        for _ in 0..MOST_STEPS {
            let change = with_rank!(rank, |rank| cavity
                .gather(rank, &links)
                .then(|| cavity.pass_on(rank, &mut links)));
            let Some(change) = change.filter(|_| !context.monitor.interrupted()) else { break };
            if change < SETTLED {
                let stands = cavity.gather(rank, &links)
                    && cavity.hold_datum()
                    && cavity.passes_probe(&links, context)?;
                return Ok(stands.then_some(cavity));
            }
        }
        Ok(None)
    }

    /// Sums what holds each point, and inverts that. False if rounding forbids it.
    #[inline(always)]
    fn gather(&mut self, rank: usize, links: &[Link]) -> bool {
        let (size, mut slopes, mut factor) = (rank * rank, vec![0.0; rank], vec![0.0; rank * rank]);
        let slopes = &mut slopes[..rank];
        self.precisions.fill(0.0);
        for Link { ends, holds, .. } in links {
            slopes_of(self.fit.points, self.fit.model.loss, *ends, slopes);
            for (&end, &hold) in ends.iter().zip(holds) {
                dense::add_outer(
                    &mut self.precisions[end as usize * size..][..size],
                    hold,
                    slopes,
                    slopes,
                );
            }
        }
        for (precision, block) in
            self.precisions.chunks_exact(size).zip(self.blocks.chunks_exact_mut(size))
        {
            let tether = TETHER * precision.iter().step_by(rank + 1).sum::<f64>().max(1e-100);
            factor.copy_from_slice(precision);
            factor.iter_mut().step_by(rank + 1).for_each(|entry| *entry += tether);
            if !dense::cholesky(&mut factor, rank) {
                return false;
            }
            for (axis, column) in block.chunks_exact_mut(rank).enumerate() {
                (0..rank).for_each(|k| column[k] = f64::from(k == axis));
                dense::cholesky_solve(&factor, column);
            }
        }
        true
    }

    /// The variance of a point along some `slopes`.
    #[inline(always)]
    fn along(&self, point: usize, slopes: &[f64]) -> f64 {
        if self.is_pinned[point] { 0.0 } else { form(&self.blocks, point, slopes) }
    }

    /// Gives each link the variance that its far end has without it. Returns the mean change of what they hold by.
    #[inline(always)]
    fn pass_on(&self, rank: usize, links: &mut [Link]) -> f64 {
        let (mut slopes, mut change) = (vec![0.0; rank], 0.0);
        let slopes = &mut slopes[..rank];
        for Link { ends, weight, holds } in links.iter_mut() {
            slopes_of(self.fit.points, self.fit.model.loss, *ends, slopes);
            let new = [1, 0].map(|far| {
                let with = self.along(ends[far] as usize, slopes);
                let left = (1.0 - holds[far] * with).max(TETHER);
                *weight * left / (left + *weight * with)
            });
            change += ((new[0] - holds[0]).abs() + (new[1] - holds[1]).abs()) / *weight;
            *holds = new;
        }
        0.5 * change / links.len() as f64
    }

    /// A few anchors let the whole wobble, which no one pair feels. False if they leave it a free motion.
    fn hold_datum(&mut self) -> bool {
        let (rank, anchors) = (self.fit.points.rank(), &self.fit.model.frame.fixed);
        let order = if anchors.is_empty() { 0 } else { rank * (rank + 1) / 2 };
        self.datum = vec![0.0; order * order];
        for anchor in anchors.iter().map(|&anchor| anchor as usize) {
            let motions = motions_at(self.fit.points.row(anchor));
            for (place, &entry) in
                self.precisions[anchor * rank * rank..][..rank * rank].iter().enumerate()
            {
                dense::add_outer(
                    &mut self.datum,
                    entry,
                    &motions[place / rank],
                    &motions[place % rank],
                );
            }
        }
        anchors.is_empty() || anchors.len() >= rank && dense::cholesky(&mut self.datum, order)
    }

    /// The covariance that this wobble has at the place of a `point`.
    fn wobble(&self, point: usize) -> Vec<f64> {
        let mut motions = motions_at(self.fit.points.row(point));
        motions.iter_mut().for_each(|row| dense::forward_solve(&self.datum, row));
        motions.iter().flat_map(|row| motions.iter().map(|other| dense::dot(row, other))).collect()
    }

    /// Writes to `pulls` what the links pull by, if each is stretched by `stretch` of its weight and its ends' `moves`.
    #[inline(always)]
    fn pull(
        &self,
        rank: usize,
        links: &[Link],
        moves: &[f64],
        pulls: &mut [f64],
        mut stretch: impl FnMut(f64, f64) -> f64,
    ) {
        let mut slopes = vec![0.0; rank];
        let slopes = &mut slopes[..rank];
        pulls.fill(0.0);
        for Link { ends, weight, .. } in links {
            slopes_of(self.fit.points, self.fit.model.loss, *ends, slopes);
            let [i, j] = ends.map(|end| end as usize * rank);
            let force = stretch(
                *weight,
                dense::dot(slopes, &moves[i..][..rank]) - dense::dot(slopes, &moves[j..][..rank]),
            );
            dense::add_scaled(&mut pulls[i..][..rank], force, slopes);
            dense::add_scaled(&mut pulls[j..][..rank], -force, slopes);
        }
    }

    /// Gives the pairs random errors, and solves for those of the points by conjugate gradients. Clusters, or a flat
    /// body, bend as a whole, and the points then move further than their blocks say.
    fn passes_probe(&self, links: &[Link], context: &mut Context) -> Result<bool> {
        let (points, rank) = (self.fit.points, self.fit.points.rank());
        let [mut moves, mut residual, mut product] =
            [points.zeros_like()?, points.zeros_like()?, points.zeros_like()?];
        let (mut direction, mut softened) = (points.zeros_like()?, points.zeros_like()?);
        self.pull(rank, links, &moves, &mut residual, |weight, _| {
            weight.sqrt() * bell(&mut context.random)
        });
        let (mut first, mut before) = (None, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            for (place, (out, row)) in
                softened.iter_mut().zip(self.blocks.chunks_exact(rank)).enumerate()
            {
                *out = dense::dot(row, residual.row(place / rank));
            }
            let size = dense::dot(&residual, &softened);
            if context.monitor.interrupted() {
                break;
            } else if size <= SOLVED * *first.get_or_insert(size) {
                let surprise: f64 = moves
                    .rows()
                    .enumerate()
                    .map(|(point, moved)| form(&self.precisions, point, moved))
                    .sum();
                return Ok(surprise < MOST_SURPRISE * points.len() as f64);
            }
            direction.scale(size / std::mem::replace(&mut before, size));
            dense::add_scaled(&mut direction, 1.0, &softened);
            with_rank!(rank, |rank| self.pull(
                rank,
                links,
                &direction,
                &mut product,
                |weight, longer| weight * longer
            ));
            let step = size / dense::dot(&direction, &product);
            dense::add_scaled(&mut moves, step, &direction);
            dense::add_scaled(&mut residual, -step, &product);
        }
        Ok(false)
    }
}

impl Errors for Cavity<'_> {
    /// The two ends' variances along a pair fix the share k of its error that it keeps: k² + 2 (a + b) k + (a − b)² = 1,
    /// where a and b are those variances times its weight.
    fn of_value(&mut self, i: usize, j: usize, weight: f64) -> f64 {
        let Linearised { points, model, .. } = self.fit;
        let (mut slopes, rank) = ([0.0; crate::runtime::limits::MAX_RANK], points.rank());
        let slopes = &mut slopes[..rank];
        slopes_of(points, model.loss, [i as u32, j as u32], slopes);
        // Seen from the other points, it is the anchors that wobble.
        let [near, far] = [(i, j), (j, i)].map(|(point, other)| {
            match [self.is_pinned[point], self.is_pinned[other]] {
                [true, false] => form(&self.wobble(point), 0, slopes),
                _ => self.along(point, slopes),
            }
        });
        if weight == 0.0 {
            return near + far;
        }
        let kept = (1.0 + 4.0 * weight * weight * near * far).sqrt() - weight * (near + far);
        (1.0 - if kept > ROUGH_SHARE { kept } else { 0.0 }) / weight
    }

    fn of_length(&mut self, i: usize, j: usize, weight: f64) -> f64 {
        self.of_value(i, j, weight)
    }

    fn covariances(&self) -> Result<Vec<f64>> {
        let (rank, mut all) = (self.fit.points.rank(), memory::copy(&self.blocks)?);
        for (point, block) in all.chunks_exact_mut(rank * rank).enumerate() {
            let stiffness: f64 =
                self.precisions[point * rank * rank..].iter().step_by(rank + 1).take(rank).sum();
            if !self.datum.is_empty() {
                dense::add_scaled(block, 1.0, &self.wobble(point));
            }
            // What only the tether holds is free.
            let is_free: Vec<_> = (0..rank)
                .map(|axis| block[axis * (rank + 1)] * stiffness.max(1e-100) * TETHER > 1e-4)
                .collect();
            self.fit.set_apart(point, &is_free, block);
        }
        Ok(all)
    }

    fn parameter_variances(&self) -> Vec<f64> {
        Vec::new()
    }
}
