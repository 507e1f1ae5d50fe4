//! The search minimises stress, whatever the caller's loss. Weights that were meant for squared
//! distances would then count long pairs far too little, so they are converted.

use super::whole::{Model, NoiseModel};
use crate::problem::{Graph, Loss, Term, Units};
use crate::runtime::Team;
use crate::runtime::error::Result;

/// A squared distance counts as at least this share of a typical one, so that a value of 0 keeps a weight.
const LEAST_SQUARE: f64 = 1e-4;

/// A small error in a distance d is 2 d times as large in its square, so a weight on the square is
/// worth 4 d² times as much on d.
#[derive(Clone, Copy)]
pub struct PlainWeights {
    /// It makes the heaviest of the pairs that are not stiff weigh 1.
    factor: f64,
    /// The stated variance of a square of weight 1.
    variance: Option<f64>,
}

impl PlainWeights {
    pub fn apply(&self, term: Term) -> Term {
        // No square is known to be smaller than its own noise.
        let least =
            self.variance.map_or(LEAST_SQUARE, |variance| 0.5 * (variance / term.weight).sqrt());
        let weight = self.factor * term.weight * (term.size().powi(2) + least);
        Term { weight: weight.clamp(1e-60, 1e60), ..term }
    }
}

pub struct Plain {
    pub weights: PlainWeights,
    graph: Graph,
}

impl Plain {
    /// `None` unless the loss is on squares, and the caller has said how precise they are. Without
    /// that, the noise is as likely to be even in the plain distances.
    pub fn of(model: Model, units: &Units, team: &Team) -> Result<Option<Self>> {
        let (graph, variance) = (model.graph, units.stated_variance(Loss::SStress));
        if model.loss == Loss::Stress
            || !units.has_weights()
            || model.noise.is_layout
            || model.is_ordinal()
        {
            return Ok(None);
        }
        let unscaled = PlainWeights { factor: 1.0, variance };
        let usual = graph.terms().filter(|(.., term)| term.weight <= 1.0);
        let heaviest = usual.map(|(.., term)| unscaled.apply(term).weight).reduce(f64::max);
        let weights = PlainWeights { factor: heaviest.map_or(1.0, f64::recip), variance };
        Ok(Some(Self { weights, graph: graph.reweighed(team, |term| weights.apply(term))? }))
    }
}

impl<'a> Model<'a> {
    /// The model under stress, with the `plain` weights if it needs any.
    pub fn in_stress(self, plain: Option<&'a Plain>) -> Self {
        let Some(Plain { weights, graph }) = plain else { return self.with_loss(Loss::Stress) };
        let known_variance = weights.variance.map(|variance| weights.factor * variance / 4.0);
        Self {
            graph,
            loss: Loss::Stress,
            noise: NoiseModel { known_variance, ..self.noise },
            ..self
        }
    }
}
