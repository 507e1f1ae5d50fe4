//! The search for the global minimum at one rank.

mod anchors;
mod driver;
mod plan;
mod poses;
mod settled;

pub use anchors::on_the_map;
pub use driver::{Depth, at_rank, develop, grown, search};
pub use poses::{Anchors, poses};
pub use settled::worst_miss;
