//! The noise, the standardized residuals and the standard errors, in the caller's terms.

use super::answer::Answer;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Adjustment, Linearised, Noise};

/// Unasked, a factor is tried for up to this many pairs, and may take this many multiplications,
/// and this many more for each pair.
const CHEAP_TERMS: usize = 20_000;
const CHEAP: f64 = 1e6;
const CHEAP_PER_TERM: f64 = 100.0;

#[derive(Debug, Default)]
pub struct Precision {
    pub standardized: Option<Vec<f64>>,
    /// Rank by rank for each point.
    pub covariance: Option<Vec<f64>>,
    pub std_error: Option<Vec<f64>>,
}

impl Precision {
    /// With the `body` of the points that hold together, everything at any price; without it, the
    /// standardized residuals if they are cheap. Also returns the noise by the exact count of spare pairs.
    pub fn of(
        answer: &Answer,
        body: Option<&[u32]>,
        context: &mut Context,
    ) -> Result<Option<(Self, Noise)>> {
        let Answer { problem, network, model, points, .. } = *answer;
        let terms = network.graph.term_count();
        if body.is_none() && terms > CHEAP_TERMS {
            return Ok(None);
        }
        let budget =
            if body.is_some() { f64::INFINITY } else { CHEAP + CHEAP_PER_TERM * terms as f64 };
        let fit = Linearised {
            model,
            links: &network.graph,
            points,
            frame: &network.frame,
            offset: answer.offset.is_some(),
        };
        let Some(mut adjustment) = Adjustment::new(fit, body, budget, context)? else {
            return Ok(None);
        };
        let (estimate, units) =
            (Noise::estimated(answer.value_cost(), adjustment.spare), context.units);
        let variance = estimate.or_stated(units.stated_variance(model.loss)).variance;

        let mut standardized = memory::filled(problem.values.len(), f64::NAN)?;
        for (pair, out) in standardized.iter_mut().enumerate() {
            if context.monitor.interrupted_at(pair) {
                return Ok(None);
            }
            let [i, j] = network.ends(problem, pair);
            if let Some(term) = problem.value_term(pair).filter(|term| term.weight > 0.0 && i != j)
            {
                *out = adjustment.standardized(
                    i,
                    j,
                    &units.scaled(term).less(answer.offset.unwrap_or(0.0)),
                    !answer.outliers[pair],
                ) / variance.sqrt();
            }
        }
        let mut precision = Self { standardized: Some(standardized), ..Self::default() };
        if let Some(inner) = adjustment.covariances(variance)? {
            let (rank, length) = (points.rank(), units.length);
            let blocks = (0..points.count() as u32).map(|point| {
                &inner[network.numbering.number(point) as usize * rank * rank..][..rank * rank]
            });
            let variances = blocks.clone().flat_map(|block| block.iter().step_by(rank + 1));
            precision.std_error = Some(memory::collect(variances.map(|own| own.sqrt() * length))?);
            precision.covariance =
                Some(memory::collect(blocks.flatten().map(|own| own * length * length))?);
        }
        Ok(Some((precision, estimate)))
    }
}
