//! Locating single points from neighbours that hold still.

mod each_point;
mod fix;
mod locator;

pub use each_point::locate_all;
pub use fix::Fix;
pub use fix::fix;
pub use locator::Locator;
