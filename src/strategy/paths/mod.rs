//! Shortest paths along the pairs, and the pairs that are drawn to them.

mod scaling;
mod shortest;
mod unmeasured;

pub use scaling::{scale_paths, scale_paths_by, scale_table, usual_pivots};
pub use shortest::far_apart_landmarks;
pub use unmeasured::with_paths;
