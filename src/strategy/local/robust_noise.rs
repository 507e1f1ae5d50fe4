//! The robust mode's estimate of the noise from medians, and the thresholds that follow from it.

use super::traits::{FIRM_REDUNDANCY, degrees_of_freedom};
use crate::algebra::{Points, dense};
use crate::kernel::PairCost;
use crate::problem::{EXACT, Loss, MET};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::Noise;

/// Until the noise is known, residuals up to about a typical distance pull.
pub const FIRST_CEILING: f64 = 1.0;
/// The level of each test for outliers. Sets of several sizes are tried, which can double it.
pub const FALSE_ALARM: f64 = 0.005;
/// The robust loss lets go of a residual at this many standard deviations.
const CEILING_DEVIATIONS: f64 = 4.5;
/// The median of a squared standard normal variable.
const MEDIAN_SQUARE: f64 = 0.4549;
/// Outliers in a quarter of the pairs can raise the estimate from the median this many times.
const INFLATION: f64 = 4.0;
/// Fewer pairs cannot show how the noise grows.
const GROWTH_TERMS: usize = 60;
const SAMPLE: usize = 200_000;

/// The length and the cost of an even sample of the values.
fn sample(model: PairCost, points: &Points) -> impl Iterator<Item = (f64, f64)> {
    let sampled = model.graph.terms().step_by(model.graph.term_count().div_ceil(SAMPLE).max(1));
    sampled.filter(|(.., term)| term.is_value()).map(move |(i, j, term)| {
        let distance = points.distance(i, j);
        (distance, term.cost(model.loss, distance))
    })
}

/// The variance of a residual of weight 1, from the residuals' median. Bounds alone have none.
///
/// A fit can bring as many residuals to 0 as it has degrees of freedom. The median is of the rest,
/// so that the estimate cannot collapse onto a subset of the pairs.
pub fn variance(model: PairCost, points: &Points) -> Result<f64> {
    let graph = model.graph;
    let mut costs = memory::collect(sample(model, points).map(|own| own.1))?;
    let spent = degrees_of_freedom(graph.point_count(), points.rank()) / graph.term_count() as f64;
    Ok(dense::quantile(&mut costs, 0.5 + 0.5 * spent.min(0.7)) / MEDIAN_SQUARE)
}

/// What the `estimate` and any `stated` variance say together. The statement stands unless
/// enough pairs show more noise than outliers could feign.
pub fn noise(estimate: f64, stated: Option<f64>, model: PairCost, rank: usize) -> Noise {
    let graph = model.graph;
    let spare = graph.term_count() as f64 - degrees_of_freedom(graph.point_count(), rank);
    let variance = stated.map_or(estimate, |stated| stated.max(estimate / INFLATION));
    // A median is worth about a third as many pairs as a mean.
    let noise = Noise { variance, freedom: (spare / 3.0).max(1.0) }.or_stated(stated);
    // Values that cannot fix a shape show no noise, and bounds are met only so closely.
    let values = || graph.terms().filter(|own| own.2.is_value()).count() as f64;
    let slack = graph.has_bounds()
        && values() < FIRM_REDUNDANCY * degrees_of_freedom(graph.point_count(), rank);
    let least = if slack { MET } else { EXACT };
    Noise { variance: noise.variance.max(least * least * graph.mean_weight()), ..noise }
}

/// The ceiling of the robust loss.
pub fn ceiling(estimate: f64, stated: Option<f64>, model: PairCost, rank: usize) -> f64 {
    CEILING_DEVIATIONS.powi(2) * noise(estimate, stated, model, rank).variance
}

/// How the noise grows with the distance, beyond what the weights say: as a power of it.
#[derive(Clone, Copy)]
pub struct NoiseGrowth {
    /// The length at which the median noise applies.
    length: f64,
    power: f64,
}

impl NoiseGrowth {
    /// From the medians of the shorter and of the longer half of the pairs.
    pub fn of(model: PairCost, points: &Points) -> Result<Self> {
        let mut all = memory::collect(sample(model, points))?;
        if all.len() < GROWTH_TERMS {
            return Ok(Self { length: 1.0, power: 0.0 });
        }
        let middle = all.len() / 2;
        all.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
        let ratio = |of: fn(&(f64, f64)) -> f64| -> Result<f64> {
            let median = |half: &[(f64, f64)]| {
                memory::collect(half.iter().map(of)).map(|mut own| dense::quantile(&mut own, 0.5))
            };
            Ok((median(&all[middle..])? / median(&all[..middle])?).ln())
        };
        let (lengths, costs) = (ratio(|own| own.0)?, ratio(|own| own.1)?);
        // Noise in proportion to the distance has the power 2, and 4 in the squares.
        let most = if model.loss == Loss::Stress { 2.0 } else { 4.0 };
        let power = if costs > 0.0 && lengths > 0.0 { (costs / lengths).min(most) } else { 0.0 };
        Ok(Self { length: (0.85 * all[middle].0).max(1e-30), power })
    }

    /// The factor on the variance of a pair at this distance.
    pub fn factor(&self, distance: f64) -> f64 {
        if distance > self.length && self.power > 0.0 {
            (distance / self.length).powf(self.power)
        } else {
            1.0
        }
    }
}
