//! What `solve` adds to the paper: starts, continuation, repair and the choice of rank.
//!
//! `traits` measures a graph once, `plan` is the table from traits to stages, and `search` runs
//! them. `docs/strategy.md` gives the measurement behind each stage.

mod anchors;
mod dimension;
mod ensemble;
mod find;
mod finish;
mod fitter;
mod fix;
mod fold;
mod links;
mod locate;
mod misfit;
mod multilateration;
mod offset;
mod paths;
mod plan;
mod polish;
mod poses;
mod queue;
mod repair;
mod robust;
mod search;
mod settled;
mod squeeze;
mod stage;
mod start;
mod traits;
mod trials;
mod unmeasured;
mod widen;

pub use dimension::Ranks;
pub use ensemble::ensemble;
pub use find::{Found, adopt, find};
pub use finish::{Finished, finish};
pub use fitter::{Effort, Errors, Fitter};
pub use fix::{Fix, fix};
pub use locate::Locator;
pub use polish::{Polished, Scope};
pub use poses::{Anchors, poses};
pub use repair::Snooper;
pub use trials::{RankTrial, Verdict};
pub use unmeasured::with_paths;
