//! What `solve` adds to the paper: starts, continuation, repair and the choice of rank.
//!
//! `local/traits` measures a graph once, `search/plan` is the table from traits to stages, and
//! `search/driver` runs them. `docs/strategy.md` gives the measurement behind each stage.

mod ensemble;
mod find;
mod finish;
mod local;
mod locate;
mod outliers;
mod paths;
mod rank;
mod repair;
mod search;
mod stage;
mod start;

pub use ensemble::ensemble;
pub use find::{Basin, adopt, find};
pub use finish::{Finished, finish};
pub use local::Candidate;
pub use local::{Effort, LocalSolver, Polished, Scope};
pub use locate::Locator;
pub use outliers::Snooper;
pub use paths::with_paths;
pub use rank::{RankTrial, Ranks, Verdict};
pub use search::{Anchors, poses};
pub use stage::Repair;
pub use stage::Request;
pub use stage::Start;
