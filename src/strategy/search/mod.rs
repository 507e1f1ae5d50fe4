//! The search for the global minimum at one rank.

pub mod anchors;
mod driver;
pub mod offset;
mod plan;
mod poses;
mod settled;

pub use driver::Depth;
pub use driver::at_rank;
pub use driver::develop;
pub use driver::grown;
pub use driver::search;
pub use poses::Anchors;
pub use poses::poses;
pub use settled::worst_miss;
