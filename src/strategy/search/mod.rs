//! The search for the global minimum at one rank.

mod anchors;
mod cleanest;
mod driver;
mod hinges;
mod hopping;
mod plan;
mod poses;
mod settled;

pub use anchors::{Mapped, on_the_map};
pub use driver::{Depth, at_rank, develop, grown, search};
pub use hopping::hop;
pub use poses::{Anchors, poses};
pub use settled::worst_miss;
