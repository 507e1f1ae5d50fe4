//! The noise, the standardized residuals and the standard errors, in the caller's terms.

use super::answer::Answer;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Adjustment, Linearised, Noise, UnevenNoise};

/// If nobody asks for standard errors, a factor is tried only for up to this many pairs.
const CHEAP_TERMS: usize = 20_000;
/// It may then take this many multiplications, which is under a millisecond.
const CHEAP: f64 = 1e6;
/// It may take this many more for each pair, which is a few passes of the optimiser.
const CHEAP_PER_TERM: f64 = 100.0;

#[derive(Debug, Default)]
pub struct Precision {
    pub standardized: Option<Vec<f64>>,
    /// Rank by rank for each point.
    pub covariance: Option<Vec<f64>>,
    pub std_error: Option<Vec<f64>>,
    /// Those of the points' own offsets, if they have any. They come with the covariance.
    pub offsets_std_error: Option<Vec<f64>>,
    /// Those of the calibration's shared parameters, in the solver's units. They come with the covariance.
    pub parameter_variances: Option<Vec<f64>>,
}

/// Each of the caller's residuals over its standard deviation. `None` if interrupted.
fn standardized(
    answer: &Answer,
    adjustment: &mut Adjustment,
    variance: f64,
    context: &mut Context,
) -> Result<Option<Vec<f64>>> {
    let Answer { problem, network, outliers, .. } = *answer;
    let mut all = memory::filled(problem.values.len(), f64::NAN)?;
    for (pair, out) in all.iter_mut().enumerate() {
        if context.monitor.interrupted_at(pair) {
            return Ok(None);
        }
        let [i, j] = network.ends(problem, pair);
        if let Some(term) = problem.value_term(pair).filter(|term| term.weight > 0.0 && i != j) {
            *out = adjustment.standardized(i, j, context.units.scaled(term), !outliers[pair])
                / variance.sqrt();
        }
    }
    Ok(Some(all))
}

impl Precision {
    /// With the `body` of the points that hold together, everything at any price; without it, the
    /// standardized residuals if they are cheap. Also returns the noise by the exact count of spare pairs.
    pub fn of(
        answer: &Answer,
        body: Option<&[u32]>,
        with_residuals: bool,
        uneven: Option<&UnevenNoise>,
        context: &mut Context,
    ) -> Result<Option<(Self, Noise)>> {
        let Answer { network, model, calibrated, points, .. } = *answer;
        let terms = network.graph.term_count();
        if body.is_none() && terms > CHEAP_TERMS {
            return Ok(None);
        }
        let budget =
            if body.is_some() { f64::INFINITY } else { CHEAP + CHEAP_PER_TERM * terms as f64 };
        let fit = Linearised::new(model, calibrated, &network.graph, points);
        let Some(mut adjustment) = Adjustment::new(fit, body, budget, context)? else {
            return Ok(None);
        };
        let estimate = Noise::estimated(answer.measured_cost(context.team)?, adjustment.spare);
        let usual = uneven.map_or(estimate, |uneven| uneven.pooled);
        let variance = usual.or_stated(context.units.stated_variance(model.loss)).variance;

        let mut precision = Self::default();
        if with_residuals {
            precision.standardized = standardized(answer, &mut adjustment, variance, context)?;
            if precision.standardized.is_none() {
                return Ok(None);
            }
        }
        let variance_at =
            |point| uneven.map_or(variance, |uneven| uneven.variance_at(point, variance));
        if let Some(inner) = adjustment.covariances(variance_at)? {
            let (rank, width, length) = (points.rank(), fit.width(), context.units.length);
            let blocks = (0..points.count() as u32).map(|point| {
                &inner[network.numbering.number(point) as usize * width * width..][..width * width]
            });
            let variances =
                blocks.clone().flat_map(|block| block.iter().step_by(width + 1).take(rank));
            precision.std_error =
                Some(memory::collect(variances.map(|variance| variance.sqrt() * length))?);
            let entries = blocks.clone().flat_map(|block| {
                block.chunks_exact(width).take(rank).flat_map(|row| &row[..rank])
            });
            precision.covariance =
                Some(memory::collect(entries.map(|entry| entry * length * length))?);
            if let Some(curve) = answer.curve().filter(|_| width > rank) {
                let error = |block: &[f64]| {
                    context
                        .units
                        .residual(model.loss, curve.slope() * block[width * width - 1].sqrt())
                };
                precision.offsets_std_error = Some(memory::collect(blocks.map(error))?);
            }
            precision.parameter_variances = Some(adjustment.parameter_variances(variance));
        }
        Ok(Some((precision, estimate)))
    }
}
