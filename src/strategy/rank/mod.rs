//! Choosing the rank.

mod climb;
mod trials;
mod widen;

pub use climb::choose;
