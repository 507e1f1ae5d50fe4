//! Locating a point whose values all hold one unknown offset, as the arrival times of a sound hold its start.

use super::locator::{APART, Locator};
use crate::algebra::{dense, with_rank};
use crate::problem::{Loss, Term, robust_cost, robust_weight};

/// An owner of an offset is free to lie this many typical distances from a neighbour.
const LEASH_LENGTH: f64 = 10.0;
/// From the median, the robust offset is reweighted this often.
const REWEIGHTINGS: usize = 3;
/// Where most pairs are spare, an estimate that costs this many times the best minimum leads to no rival of it.
const HOPELESS: f64 = 1e3;

/// What a point's leash adds to the cost, as a multiple of the mean cost of its pairs.
pub struct Leash {
    pub cost: f64,
    /// Half the slope, over the distance.
    pub pull: f64,
    /// Half the curvature of a parabola that lies above it.
    pub stiffness: f64,
}

/// Seen from far enough, the values show only a direction, and a point could run off to infinity for ever smaller
/// gains. So beyond a long way it pays the logarithm of its `distance`. That stops it where the wave front first
/// looks flat. It moves a point that the values do fix by a small share of its standard error, and an exact one not at all.
pub fn leash(distance: f64) -> Leash {
    let beyond = (distance - LEASH_LENGTH).max(0.0);
    if beyond == 0.0 {
        return Leash { cost: 0.0, pull: 0.0, stiffness: 0.0 };
    }
    let stiffness = (LEASH_LENGTH * LEASH_LENGTH + beyond * beyond).recip();
    Leash {
        cost: (beyond / LEASH_LENGTH).powi(2).ln_1p(),
        pull: stiffness * beyond / distance,
        stiffness,
    }
}

/// The coefficients of 1, x and x² of the parabola with these values at −1, 0 and 1.
fn parabola([before, middle, after]: [f64; 3]) -> [f64; 3] {
    [middle, 0.5 * (after - before), 0.5 * (after + before) - middle]
}

/// The residual of a `term` at this `distance`, if each value holds this `offset`.
#[inline(always)]
fn residual(term: &Term, distance: f64, offset: f64) -> f64 {
    if term.is_value() {
        distance + offset - term.lower
    } else {
        term.residual(Loss::Stress, distance)
    }
}

impl Locator {
    /// The offset that suits `position` best, and what the pairs then cost.
    pub(super) fn offset_and_cost(&self, position: &[f64]) -> (f64, f64) {
        let (distances, misses) = &mut *self.scratch.borrow_mut();
        distances.clear();
        with_rank!(self.rank, |rank| {
            let others = self.positions.chunks_exact(rank);
            distances.extend(
                others.map(|other| dense::squared_distance(&position[..rank], other).sqrt()),
            );
        });
        let values = self.terms.iter().zip(&*distances).filter(|(term, _)| term.is_value());
        let mut offset = 0.0;
        if self.ceiling.is_some() {
            misses.clear();
            misses.extend(values.clone().map(|(term, distance)| term.lower - distance));
            offset = if misses.is_empty() { 0.0 } else { dense::quantile(misses, 0.5) };
        }
        for _ in 0..if self.ceiling.is_some() { REWEIGHTINGS } else { 1 } {
            let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
            for (term, &distance) in values.clone() {
                let residual = residual(term, distance, offset);
                let weight = robust_weight(term.weight, residual, self.ceiling);
                (sum, total) = (sum + weight * residual, total + weight);
            }
            offset -= sum / total;
        }
        let cost = |(term, &distance): (&Term, &f64)| {
            robust_cost(term.weight * residual(term, distance, offset).powi(2), self.ceiling)
        };
        (offset, self.terms.iter().zip(&*distances).map(cost).sum())
    }

    /// The leash at `position`, which is tied to the first neighbour.
    pub(super) fn leash_at(&self, position: &[f64]) -> Leash {
        leash(dense::squared_distance(position, &self.positions[..self.rank]).sqrt())
    }

    /// Estimates from the neighbours that are used, one after another. For any offset, the squared equations give a
    /// position and a squared height above the space, which is a parabola in the offset. Its roots are Bancroft's two
    /// solutions. Flat neighbours give no third coordinate, so the offset that suits them best is tried from both sides.
    /// Noise can leave a far source with no root at all, so a far place is tried too.
    fn estimates(&mut self, is_used: impl Fn(usize) -> bool + Copy) -> Vec<f64> {
        let free = self.rank - self.known.len();
        let at = |this: &mut Self, offset: f64, linear: usize| {
            with_rank!(this.rank, |rank| this.trilaterate(rank, linear, offset, is_used))
        };
        let samples = [-1.0, 0.0, 1.0].map(|offset| at(self, offset, free));
        let [constant, linear, square] = parabola(samples.map(|sample| sample.squared_height));
        let root = (linear * linear - 4.0 * constant * square).max(0.0).sqrt();
        let [_, slope, curvature] = parabola(samples.map(|sample| sample.flat_misfit));
        let offsets = [
            ((root - linear) / (2.0 * square), free),
            ((-root - linear) / (2.0 * square), free),
            (-0.5 * slope / curvature, free - 1),
            (-LEASH_LENGTH, free),
        ];
        let mut estimates = Vec::with_capacity(8 * self.rank);
        // The roots would put the point in the plane of flat neighbours, which is a saddle.
        let first = if samples[0].span < free { 2 } else { 0 };
        for &(offset, linear) in &offsets[first..] {
            at(self, if offset.abs() < 1e8 { offset } else { 0.0 }, linear);
            estimates.extend_from_slice(&self.best);
            if self.mirror != self.best {
                estimates.extend_from_slice(&self.mirror);
            }
        }
        estimates
    }

    /// Leaves the cheapest of those estimates in `best`.
    pub(super) fn estimate_clocked(&mut self, is_used: impl Fn(usize) -> bool + Copy) {
        let estimates = self.estimates(is_used);
        let costed =
            estimates.chunks_exact(self.rank).map(|estimate| (self.cost(estimate), estimate));
        if let Some((_, cheapest)) = costed.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.best.copy_from_slice(cheapest);
        }
    }

    /// [`Locator::both_sides`] for such a point: the two best minima that the estimates lead to.
    pub(super) fn two_best_clocked(&mut self, steps: usize) -> f64 {
        let estimates = self.estimates(|_| true);
        let mut places: Vec<_> = estimates
            .chunks_exact(self.rank)
            .map(|estimate| (self.cost(estimate), estimate.to_vec()))
            .collect();
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (is_ample, mut least) = (self.terms.len() >= 2 * (self.rank + 1), f64::INFINITY);
        for (cost, place) in &mut places {
            if is_ample && *cost > HOPELESS * least {
                break;
            }
            self.best.copy_from_slice(place);
            *cost = self.polish(steps);
            least = least.min(*cost);
            place.copy_from_slice(&self.best);
        }
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (cost, best) = &places[0];
        let other = places
            .iter()
            .find(|(_, place)| dense::squared_distance(place, best) > (0.1 * APART).powi(2));
        self.best.copy_from_slice(best);
        self.mirror.copy_from_slice(other.map_or(best, |(_, place)| place));
        *cost
    }
}
