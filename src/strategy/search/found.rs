//! What a search is asked for, and what it returns.

use super::pool::Pool;
use crate::algebra::Points;
use crate::strategy::local::Candidate;

#[derive(Clone, Copy)]
pub struct Ranks {
    pub given: Option<usize>,
    /// The highest to try, if none is given,
    pub most: usize,
    /// and the highest if growth finds no exact fit.
    pub most_inexact: usize,
}

impl Ranks {
    pub fn only(rank: usize) -> Self {
        Self { given: Some(rank), most: rank, most_inexact: rank }
    }
}

/// The evidence for one rank that the solver tried.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RankTrial {
    /// The rank tried.
    pub rank: usize,
    /// The mean squared residual, in plain distances, on the pairs fitted.
    pub cost: f64,
    /// What a pair that was left out of the fit would cost, estimated from the share of the pairs
    /// that are spare; NaN if none is.
    pub held_out_cost: f64,
    /// The noise, in plain distances, that would leave such residuals at this rank; NaN if no pair is spare.
    pub sigma: f64,
}

/// Why the search chose its rank, and what it has left in doubt.
#[derive(Debug, Default)]
pub struct Verdict {
    /// Empty if the rank was given.
    pub trials: Vec<RankTrial>,
    /// A rank that the data cannot tell from it.
    pub rival: Option<usize>,
    /// Whether the data would have taken the search above the highest rank allowed.
    pub exceeds_max_rank: bool,
}

pub struct Found {
    pub pool: Pool,
    pub verdict: Verdict,
    /// The factor by which the anchors raise the cost, if chance cannot explain that.
    pub strain: Option<f64>,
    /// Whether the search that asked a relaxation for this has nothing to add to it.
    pub is_final: bool,
}

impl Found {
    pub fn of(pool: Pool) -> Self {
        Self { pool, verdict: Verdict::default(), strain: None, is_final: false }
    }

    /// Points that no search has fitted or compared with others.
    pub fn unsearched(points: Points) -> Self {
        Self::of(Pool::new(Candidate::new(points, f64::NAN)))
    }

    pub fn finalized(self) -> Self {
        Self { is_final: true, ..self }
    }

    /// The same evidence for a `fit` of another model, to which this one's best has led.
    pub fn restored_as(self, fit: Candidate) -> Self {
        Self { pool: self.pool.restored_as(fit), is_final: false, ..self }
    }

    pub fn points(&self) -> &Points {
        &self.pool.best.points
    }
}
