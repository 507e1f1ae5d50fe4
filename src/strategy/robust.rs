//! The robust mode's estimate of the noise, and the thresholds that follow from it.

use super::traits::degrees_of_freedom;
use crate::algebra::{Points, dense};
use crate::kernel::Model;
use crate::problem::{EXACT, Graph, Loss, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Until the noise is known, residuals up to about a typical distance pull.
pub const FIRST_CEILING: f64 = 1.0;
/// A residual beyond this many standard deviations is an outlier.
const OUTLIER_DEVIATIONS: f64 = 4.5;
/// The median of a squared standard normal variable.
const MEDIAN_SQUARE: f64 = 0.4549;
const SAMPLE: usize = 200_000;

/// The variance of a residual of weight 1, from the residuals' median.
///
/// A fit can bring as many residuals to 0 as it has degrees of freedom. The median is of the rest,
/// so that the estimate cannot collapse onto a subset of the pairs.
pub fn variance(model: Model, points: &Points) -> Result<f64> {
    let graph = model.graph;
    let sampled = graph.terms().step_by(graph.term_count().div_ceil(SAMPLE).max(1));
    let values = sampled.filter(|(.., term)| term.is_value());
    let mut costs =
        memory::collect(values.map(|(i, j, term)| term.cost(model.loss, points.distance(i, j))))?;
    if costs.is_empty() {
        // Bounds alone have no noise, so any violation stands out.
        return Ok(0.0);
    }
    let spent = degrees_of_freedom(graph.point_count(), points.rank()) / graph.term_count() as f64;
    Ok(dense::quantile(&mut costs, 0.5 + 0.5 * spent.min(0.7)) / MEDIAN_SQUARE)
}

/// The cost above which a term is an outlier. It also serves as the robust loss's ceiling.
pub fn ceiling(variance: f64, graph: &Graph) -> f64 {
    OUTLIER_DEVIATIONS.powi(2) * variance.max(EXACT * EXACT * graph.mean_weight())
}

/// The test that tells outliers from noise, at the points of a robust fit.
pub struct Outliers {
    points: Points,
    /// A loss, and the cost above which a term stands out under it.
    thresholds: [(Loss, f64); 2],
}

impl Outliers {
    /// Noise may be even in the plain distances or in their squares, so under s-stress an outlier
    /// must stand out in both.
    pub fn at(graph: &Graph, loss: Loss, points: Points) -> Result<Self> {
        let threshold = |loss| -> Result<_> {
            Ok((loss, ceiling(variance(Model::new(graph, loss), &points)?, graph)))
        };
        Ok(Self { thresholds: [threshold(Loss::Stress)?, threshold(loss)?], points })
    }

    pub fn contains(&self, i: usize, j: usize, term: &Term) -> bool {
        let distance = self.points.distance(i, j);
        self.thresholds.iter().all(|&(loss, threshold)| term.cost(loss, distance) > threshold)
    }
}
