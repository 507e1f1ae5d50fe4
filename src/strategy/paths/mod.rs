//! Shortest paths along the pairs, and the pairs that are drawn to them.

mod shortest;
mod unmeasured;

pub use shortest::{far_apart, far_apart_landmarks};
pub use unmeasured::with_paths;
