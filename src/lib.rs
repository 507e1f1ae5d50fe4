//! Euclidean distance matrix completion: points, and their dimension, from some of the distances
//! between them.
//!
//! [`solve`] takes a [`Problem`] and needs no tuning. [`solve_gd`] and [`solve_tr`] are the
//! algorithms of Mishra, Meyer and Sepulchre (2011). [`place`] adds points to a [`Solution`].
//!
//! ```
//! use edmc::{Distances, Options, Problem};
//!
//! let problem = Problem::new(3, &[0, 0, 1], &[1, 2, 2], &[3.0, 4.0, 5.0], Distances::Plain)?;
//! let solution = edmc::solve(&problem, &Options::new())?;
//! assert_eq!(solution.rank(), 2);
//! assert!(solution.certified());
//! # Ok::<(), edmc::Error>(())
//! ```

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
