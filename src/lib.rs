//! Euclidean distance matrix completion: points, and their dimension, from some of the distances
//! between them.

mod context;
mod dense;
mod diagnose;
mod error;
mod ffi;
mod kernel;
mod limits;
mod manifold;
mod memory;
mod monitor;
mod optimize;
mod options;
mod paper;
mod place;
mod points;
mod problem;
mod rank;
mod solution;
mod solve;
mod strategy;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use monitor::Progress;
pub use options::Options;
pub use paper::{solve_gd, solve_tr};
pub use place::{Placement, place};
pub use problem::{Distances, Problem};
pub use solution::{RankTrial, Solution, StopReason, Warning};
pub use solve::solve;
