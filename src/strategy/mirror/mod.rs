//! Parts of a fit that fit about as well, or better, once they are mirrored.

mod flips;
mod folds;
mod guesses;
mod hinges;
mod necks;
mod plane;
mod poses;

pub use flips::{Flip, Flips};
pub use guesses::{DESCRIBED, FEW_POINTS, Guesses};
pub use hinges::turned_to_suit;
pub use poses::{Anchors, poses};
