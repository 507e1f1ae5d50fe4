//! What the residuals of an answer say of the noise.

use super::answer::Answer;
use super::systematic::Pattern;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::statistics::{Census, Noise, UnevenNoise};

/// The tails of the noise are judged from about this many residuals.
const KURTOSIS_SAMPLE: usize = 4000;

pub struct NoiseEvidence {
    pub overall: Noise,
    /// The same without the repeats. Its freedom is below 0 if the pairs are too few for the calibration.
    pub distinct: Noise,
    /// What repeated values cost at their own mean.
    pub pure_error: f64,
    pub uneven: Option<UnevenNoise>,
    /// The patterns in them, once those have been looked for.
    pub patterns: Option<Vec<Pattern>>,
    /// The distinct pairs, if they are fewer than the unknowns.
    pub too_few_pairs: Option<usize>,
}

impl NoiseEvidence {
    pub fn of(answer: &Answer, context: &Context) -> Result<Self> {
        let Answer { network, model, points, .. } = *answer;
        let census = Census::new(model.graph, model.loss, Term::is_sharp)?;
        let spare = census.spare(points.rank(), model, Some(&network.parts))?;
        let cost = answer.measured_cost(context.team)?;
        Ok(Self {
            overall: Noise::estimated(cost, spare + census.repeats as f64),
            distinct: Noise::estimated(cost - census.pure_error, spare),
            pure_error: census.pure_error,
            patterns: None,
            too_few_pairs: Some(census.pairs()).filter(|&pairs| {
                !model.graph.has_bounds() && (pairs as f64) < model.unknowns(points.rank())
            }),
            uneven: UnevenNoise::of(
                answer.held(),
                points,
                context.units.stated_variance(model.loss),
            )?,
        })
    }

    /// Whether there are fewer pairs than unknowns, and none to spare anywhere.
    pub fn is_unchecked(&self) -> bool {
        self.too_few_pairs.is_some() && self.overall.freedom < 1.0
    }

    /// Repeats can share an error, so their agreement must not make a rival look worse.
    pub fn for_rivals(&self, stated: Option<f64>) -> Noise {
        let noise = match &self.uneven {
            Some(uneven) => uneven.pooled,
            None if self.distinct.variance > self.overall.variance => self.distinct,
            None => self.overall,
        };
        noise.or_stated(stated)
    }
}

/// The mean fourth power of a sample of the values' residuals, over their squared variance.
pub fn kurtosis(answer: &Answer) -> f64 {
    let (pair_cost, points) = (answer.pair_cost(), answer.points);
    let graph = pair_cost.graph;
    let (mut count, mut squares, mut fourths) = (0.0, 0.0, 0.0);
    for i in (0..graph.point_count()).step_by(graph.term_count().div_ceil(KURTOSIS_SAMPLE).max(1)) {
        for (j, term) in graph.later(i).filter(|(_, term)| term.is_value()) {
            let cost = pair_cost.term_cost(&term, points.distance(i, j));
            (count, squares, fourths) = (count + 1.0, squares + cost, fourths + cost * cost);
        }
    }
    count * fourths / (squares * squares)
}
