//! The stages that propose a start, one a file.

mod grow;
mod hubs;
mod lift;
mod patches;
mod pivots;
mod random;
mod spectral;

pub use grow::GROW;
pub use hubs::HUBS;
pub use lift::LIFT;
pub use patches::{PATCHES, SMALL_PATCHES};
pub use pivots::PIVOTS;
pub use random::RANDOM;
pub use spectral::SPECTRAL;
