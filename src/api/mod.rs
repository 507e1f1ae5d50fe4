//! The public Rust items. Options are read here into plain settings for the folders above.

mod ending;
mod options;
mod paper;
mod place;
mod settings;
mod setup;
mod solution;
mod solve;

pub use options::Options;
pub use paper::{solve_gd, solve_tr};
pub use place::{Outputs, Placement, Priors, place, place_new, place_with};
pub use solution::Solution;
pub use solve::solve;
