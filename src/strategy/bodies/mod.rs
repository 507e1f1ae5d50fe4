//! Firm bodies, and the other poses that they can take. The search keeps the best pose, and the diagnostics mark
//! the points that a rival puts elsewhere.
//!
//! A body meets the rest in one of two ways. At a neck few pairs join them, so it may lie anywhere: `partition`
//! finds those bodies, and `neck` their poses. At a joint the pairs are many but flat, so it may lie mirrored,
//! which `mirror` tries.

mod bracing;
mod neck;
mod partition;

pub use bracing::{bracing, with_anchor_links};
pub use neck::{Neck, Pose};
pub use partition::{Join, Partition};
