//! Euclidean distance matrix completion: points, and their dimension, from some of the distances
//! between them.

mod context;
mod dense;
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
mod points;
mod problem;
mod rank;
mod solution;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use monitor::Progress;
pub use options::Options;
pub use paper::{solve_gd, solve_tr};
pub use problem::{Distances, Problem};
pub use solution::{RankTrial, Solution, StopReason, Warning};
