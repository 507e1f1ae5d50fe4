//! Points, small dense matrices, long vectors and the extreme eigenpair.

pub mod dense;
pub mod eigen;
mod motion;
mod points;
mod unroll;
mod vector;

pub use motion::Motion;
pub use points::{Points, Random, bell};
pub(crate) use unroll::with_rank;
pub use vector::long_dot;
