//! How two local minima compare.

use super::candidate::Candidate;
use super::solver::LocalSolver;
use crate::runtime::Team;
use crate::runtime::error::Result;

/// Robust fits are compared under a ceiling no lower than this. Below it, the rounding of an exact
/// fit would count beside its outliers.
pub const LEAST_CEILING: f64 = 1e-8;

/// The costs of two fits, by one measure.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub old: f64,
    pub new: f64,
    /// The share of a cost to which they are known.
    pub precision: f64,
}

impl Comparison {
    pub fn agree(self) -> bool {
        (self.new - self.old).abs() <= self.precision * self.old
    }

    pub fn is_gain(self) -> bool {
        self.new < self.old || self.old.is_nan()
    }

    /// Whether it gains more than converging further could.
    pub fn is_clear_gain(self) -> bool {
        self.is_gain() && !self.agree()
    }
}

impl LocalSolver<'_> {
    /// A median is blind to the misplacing of a few points, so robust fits are compared by their loss,
    /// under the lower of their ceilings.
    pub fn compare(&self, old: &Candidate, new: &Candidate, team: &Team) -> Result<Comparison> {
        let precision = old.precision.max(new.precision);
        let Some((first, second)) = old.ceiling.zip(new.ceiling) else {
            return Ok(Comparison { old: old.cost, new: new.cost, precision });
        };
        let ceiling = first.min(second).max(LEAST_CEILING * self.model.graph.mean_weight());
        let cost = |fit: &Candidate| self.model.cost(&fit.points, Some(ceiling), team);
        Ok(Comparison { old: cost(old)?, new: cost(new)?, precision })
    }
}
