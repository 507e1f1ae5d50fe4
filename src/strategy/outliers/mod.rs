//! Telling wild values from noise.

mod link_set;
mod links;
mod set_aside;
mod shortcuts;
mod snooping;

pub use link_set::LinkSet;
pub use links::SuspectLinks;
pub use set_aside::{Outliers, set_aside};
pub use shortcuts::shortcuts;
pub use snooping::Snooper;
