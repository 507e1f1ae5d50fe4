//! What `solve` adds to the paper: starts, continuation, repair and the choice of rank.
//!
//! `local/traits` measures a graph once, `search/plan` is the table from traits to stages, and
//! `search/driver` runs them. `docs/strategy.md` gives the measurement behind each stage.

mod adoption;
mod ensemble;
mod find;
mod finish;
mod local;
mod locate;
mod mirror;
mod outliers;
mod paths;
mod rank;
mod repair;
mod replicates;
mod search;
mod stage;
mod start;

pub use adoption::adopt;
pub use ensemble::{Ensemble, draw_samples};
pub use find::{Basin, find};
pub use finish::{Finished, Goal, finish, guessed_distances};
pub use local::Candidate;
pub use local::{Effort, LocalSolver, Polished, Scope, Traits, folds_as_well};
pub use locate::Locator;
pub use mirror::{DESCRIBED, Flip, Flips, Guesses};
pub use outliers::{LinkSet, Snooper, shortcuts};
pub use paths::with_paths;
pub use rank::{RankTrial, Ranks, Verdict};
pub use replicates::replicate;
pub use search::{Anchors, poses};
pub use stage::Repair;
pub use stage::Request;
pub use stage::Start;
