//! Parts of a fit that fit about as well, or better, once they are mirrored.

mod flips;
mod folds;
mod guesses;
mod plane;

pub use flips::{Flip, Flips};
pub use guesses::{DESCRIBED, FEW_POINTS, Guesses};
