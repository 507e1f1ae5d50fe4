//! Telling wild values from noise.

pub mod links;
mod set_aside;
mod snooping;

pub use set_aside::Outliers;
pub use set_aside::set_aside;
pub use snooping::Snooper;
