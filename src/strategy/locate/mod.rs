//! Locating single points from neighbours that hold still.

mod each_point;
mod locator;

pub use each_point::{locate_all, polish_each};
pub use locator::Locator;
