//! How two local minima compare.

use super::candidate::Candidate;
use super::solver::LocalSolver;
use super::traits::Size;
use crate::runtime::Team;
use crate::runtime::error::Result;

/// Two costs within this share of each other are taken for the same minimum.
const AGREEMENT: f64 = 3e-3;
/// Robust fits are compared under a ceiling no lower than this. Below it, the rounding of an exact
/// fit would count beside its outliers.
pub const LEAST_CEILING: f64 = 1e-8;
/// A fit that costs this many times the best is no rival of it, even where only 3 pairs are spare.
const HOPELESS: f64 = 30.0;
/// No plan has more starts than this.
const MOST_OTHERS: usize = 12;

/// The costs of two fits, by one measure.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub old: f64,
    pub new: f64,
}

impl Comparison {
    pub fn agree(self) -> bool {
        (self.new - self.old).abs() <= AGREEMENT * self.old
    }

    pub fn is_gain(self) -> bool {
        self.new < self.old || self.old.is_nan()
    }
}

impl LocalSolver<'_> {
    /// A median is blind to the misplacing of a few points, so robust fits are compared by their loss,
    /// under the lower of their ceilings.
    pub fn compare(&self, old: &Candidate, new: &Candidate, team: &Team) -> Result<Comparison> {
        let Some((first, second)) = old.ceiling.zip(new.ceiling) else {
            return Ok(Comparison { old: old.cost, new: new.cost });
        };
        let ceiling = first.min(second).max(LEAST_CEILING * self.model.graph.mean_weight());
        let cost = |fit: &Candidate| self.model.cost(&fit.points, Some(ceiling), team);
        Ok(Comparison { old: cost(old)?, new: cost(new)? })
    }

    /// The better of two fits, which remembers the other. Also says how they compared.
    pub fn contest(
        &self,
        old: Candidate,
        new: Candidate,
        team: &Team,
    ) -> Result<(Candidate, Comparison)> {
        let comparison = self.compare(&old, &new, team)?;
        let (mut winner, loser) = if comparison.is_gain() { (new, old) } else { (old, new) };
        // Slack data can be met to any precision, so their costs have no ratio.
        let may_rival =
            self.traits.is_slack(loser.points.rank()) || loser.cost < HOPELESS * winner.cost;
        if self.traits.size != Size::Large && may_rival {
            winner.others.push(loser.points);
            winner.others.extend(loser.others);
            winner.others.truncate(MOST_OTHERS);
        }
        Ok((winner, comparison))
    }

    pub fn better(&self, old: Candidate, new: Candidate, team: &Team) -> Result<Candidate> {
        Ok(self.contest(old, new, team)?.0)
    }
}
