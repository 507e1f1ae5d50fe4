//! Choosing the rank.

mod climb;
mod trials;
mod widen;

pub use climb::Ranks;
pub use climb::choose;
pub use trials::RankTrial;
pub use trials::Verdict;
