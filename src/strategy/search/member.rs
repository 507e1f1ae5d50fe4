//! The members of a portfolio. A heuristic proposes points. A relaxation has a simpler model solved, and restores
//! its answer.

use super::found::{Found, Ranks};
use super::pool::{Minima, Pool};
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver, Size};
use std::ffi::CStr;

/// When the loop calls a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// First. If it answers, its search stands for all the starts.
    Instead,
    /// For a new minimum, until the best is explained.
    Start,
    /// The same from the best fit, so it also serves after a member that answered instead of the starts.
    Kick,
    /// On each new minimum, to improve it before it is compared.
    Mend,
    /// On the best fit, before the search ends.
    Check,
}

/// How likely a member is to find the best minimum. Each call of a start takes it down by one, so that the
/// others get their turn. Of equals, the first in the portfolio runs.
#[derive(Clone, Copy)]
pub enum Priority {
    Unlikely,
    Fair,
    Likely,
    First,
}

/// How far a search goes. Each adds to the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// One start, which is mended only if a few points carry its cost.
    Glance,
    /// Starts until the best is explained, and each is mended.
    Starts,
    /// The checks of the best.
    Checks,
    /// The kicks that rough values need. They are worth it only for the answer itself.
    Kicks,
}

/// The kind of problem at one rank, by which the members judge their chances.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Terrain {
    /// The data leave a wide range of shapes, among which bounds and restraints choose.
    Slack,
    /// The data fix a shape, which must also meet restraints.
    Restrained,
    /// There are so few points that any start is cheap, and many end in false minima.
    Tiny,
    /// The graph is long and thin, and each point has a pair to spare.
    Chain,
    /// Pairs join only nearby points.
    Local,
    /// Pairs join any points, and few are spare.
    Sparse,
    /// Pairs join any points, and many are spare.
    Ample,
}

impl Terrain {
    pub fn of(LocalSolver { model, traits, .. }: &LocalSolver, rank: usize) -> Self {
        if traits.is_slack(rank) {
            Self::Slack
        } else if !model.restraints.is_empty() {
            Self::Restrained
        } else if traits.size == Size::Tiny {
            Self::Tiny
        } else if traits.thin && traits.redundancy(rank) > 1.0 + 0.5 / rank as f64 {
            Self::Chain
        } else if traits.local {
            Self::Local
        } else if traits.is_sparse(rank) {
            Self::Sparse
        } else {
            Self::Ample
        }
    }

    /// Whether the pairs alone decide the shape.
    pub fn is_firm(self) -> bool {
        !matches!(self, Self::Slack | Self::Restrained)
    }
}

/// What a member is told.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    /// For a heuristic its values are distances, and its loss is the robust one if that applies.
    pub solver: &'a LocalSolver<'a>,
    pub ranks: Ranks,
    /// While the rank is open, this is the one by which the terrain is judged.
    pub rank: usize,
    pub terrain: Terrain,
    pub depth: Depth,
    /// The fit to mend, or else the best so far.
    pub fit: Option<&'a Candidate>,
    /// The other minima that the search has met.
    pub others: &'a Minima,
    /// How often this search has called the member.
    pub calls: usize,
}

impl Situation<'_> {
    /// The `priority` of a member that would only propose the same again.
    pub fn once(&self, priority: Priority) -> Option<Priority> {
        (self.calls == 0).then_some(priority)
    }

    pub fn is_large(&self) -> bool {
        self.solver.traits.size == Size::Large
    }

    /// The depth of a search whose answer is only a step towards this one's.
    pub fn inner_depth(&self) -> Depth {
        self.depth.min(Depth::Checks)
    }
}

pub struct Proposal {
    pub points: Points,
    /// Other points that the heuristic has fitted and rejected. They are evidence for the diagnostics.
    pub runner_up: Option<Points>,
}

impl From<Points> for Proposal {
    fn from(points: Points) -> Self {
        Self { points, runner_up: None }
    }
}

/// The portfolio that a relaxation belongs to, which solves its simpler model.
pub trait Search {
    /// A solver whose traits and stopping rules suit the portfolio.
    fn solver_for<'a>(&self, model: Model<'a>) -> Result<LocalSolver<'a>>;

    /// Searches for the global minimum, from an `earlier` pool of the same model if there is one.
    fn resume(
        &self,
        solver: &LocalSolver,
        ranks: Ranks,
        earlier: Option<Pool>,
        depth: Depth,
        context: &mut Context,
    ) -> Result<Found>;

    /// `fit`, after all the members that mend.
    fn mended(
        &self,
        solver: &LocalSolver,
        fit: Candidate,
        context: &mut Context,
    ) -> Result<Candidate>;

    /// `pool`, after the checks of its best.
    fn checked(&self, solver: &LocalSolver, pool: Pool, context: &mut Context) -> Result<Pool>;

    /// A new search of a `model`.
    fn solve(
        &self,
        model: Model,
        ranks: Ranks,
        depth: Depth,
        context: &mut Context,
    ) -> Result<Found> {
        self.resume(&self.solver_for(model)?, ranks, None, depth, context)
    }
}

/// `None` if the member has nothing to offer.
type Chance = fn(&Situation) -> Option<Priority>;
pub(super) type Propose = fn(&Situation, &mut Context) -> Result<Option<Proposal>>;
/// The best of what it returns is a fit of the situation's own model.
type Relax = fn(&Situation, &dyn Search, &mut Context) -> Result<Option<Found>>;

#[derive(Clone, Copy)]
pub(super) enum Action {
    Propose(Propose),
    Relax(Relax),
}

#[derive(Clone, Copy)]
pub struct Member {
    /// Its name on the scoreboard.
    #[cfg_attr(not(ablation), expect(dead_code))]
    pub name: &'static str,
    /// The stage that the history shows for it, if it has iterations of its own.
    pub(super) stage: Option<&'static CStr>,
    pub(super) role: Role,
    pub(super) priority: Chance,
    pub(super) action: Action,
    /// Whether two run side by side where it comes first.
    pub(super) is_paired: bool,
}

impl Member {
    pub const fn heuristic(
        name: &'static str,
        role: Role,
        priority: Chance,
        propose: Propose,
    ) -> Self {
        Self {
            name,
            stage: None,
            role,
            priority,
            action: Action::Propose(propose),
            is_paired: false,
        }
    }

    pub const fn relaxation(
        name: &'static str,
        role: Role,
        priority: Chance,
        relax: Relax,
    ) -> Self {
        Self { name, stage: None, role, priority, action: Action::Relax(relax), is_paired: false }
    }

    pub const fn in_stage(self, stage: &'static CStr) -> Self {
        Self { stage: Some(stage), ..self }
    }

    /// For a start that keeps one thread busy, and needs a second run to confirm it.
    pub const fn paired(self) -> Self {
        Self { is_paired: true, ..self }
    }
}

/// Declares the files of some members, and lists them as `ALL`.
macro_rules! members {
    ($($file:ident,)+) => {
        $(pub mod $file;)+
        pub const ALL: &[super::search::Member] = &[$($file::MEMBER),+];
    };
}
pub(crate) use members;
