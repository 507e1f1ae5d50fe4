//! The one loop of the search, and what it keeps: the pool of minima, the budget and the scoreboard.

#[cfg(ablation)]
mod ablation;
mod descent;
mod explained;
mod found;
mod member;
mod pool;
mod portfolio;
mod scoreboard;

#[cfg(ablation)]
pub use ablation::{Score, switch_off, take_scores};
pub use descent::descend_from;
pub use explained::{is_explained, is_explained_with_offsets, is_unbeatable, worst_miss};
pub use found::{Found, RankTrial, Ranks, Verdict};
pub(crate) use member::members;
pub use member::{Depth, Member, Priority, Proposal, Role, Search, Situation, Terrain};
pub use pool::{Minima, Pool};
pub use portfolio::Portfolio;
