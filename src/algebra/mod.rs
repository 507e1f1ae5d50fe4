//! Points, small dense matrices, long vectors, the banded and the sparse factor, and the extreme eigenpair.

mod banded;
pub mod dense;
pub mod eigen;
mod motion;
mod pattern;
mod points;
mod polar;
mod sparse;
#[cfg(test)]
mod tests;
mod unroll;
mod vector;

pub use banded::{Banded, SHORT_RANK, Short};
pub use motion::Motion;
pub use pattern::Pattern;
pub use points::{Points, Random, bell};
pub use sparse::{Factor, Inverse, Sparse};
pub(crate) use unroll::with_rank;
pub use vector::{long_dot, vectorized};
