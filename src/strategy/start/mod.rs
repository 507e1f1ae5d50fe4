//! The stages that propose a start, one a file.

mod branches;
mod build;
mod grow;
mod hubs;
mod lift;
mod open;
mod patches;
mod pivots;
mod random;
mod refold;
mod scaling;
mod skeleton;
mod spectral;

pub use branches::BRANCHES;
pub use build::BUILD;
pub use grow::GROW;
pub use hubs::HUBS;
pub use lift::LIFT;
pub use open::OPEN;
pub use patches::{PATCHES, SMALL_PATCHES};
pub use pivots::{LAYOUT_PIVOTS, PIVOTS};
pub use random::RANDOM;
pub use refold::REFOLD;
pub use scaling::SCALING;
pub use skeleton::SKELETON;
pub use spectral::SPECTRAL;
