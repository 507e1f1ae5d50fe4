//! Shortest paths along the pairs, and the pairs that are drawn to them.

mod queue;
mod shortest;
mod unmeasured;

pub use shortest::Length;
pub use shortest::far_apart;
pub use shortest::middle;
pub use unmeasured::with_paths;
