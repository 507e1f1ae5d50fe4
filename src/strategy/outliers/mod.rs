//! Telling wild values from noise.

mod links;
mod set_aside;
mod snooping;

pub use links::Doubts;
pub use set_aside::{Outliers, set_aside};
pub use snooping::Snooper;
