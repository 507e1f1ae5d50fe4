//! What the host lends: memory, threads, the clock, the callback, errors and limits. No numerics.
#![allow(unsafe_code)]

mod container;
mod crew;
pub mod error;
mod fan;
mod helper;
pub mod limits;
pub mod memory;
mod monitor;
mod sift;
pub mod system;
mod team;
mod warning;

pub use fan::fan_out;
pub use monitor::{Callback, Monitor, Progress, StopReason};
pub use sift::sift;
pub use team::Team;
pub use warning::{Warning, merged};
