//! How far an answer can be trusted. `docs/trust.md` says what each finding does and does not promise.

mod answer;
mod blunders;
mod bodies;
mod bound;
mod collapse;
mod connection;
mod evidence;
mod findings;
mod free_motion;
mod gathering;
mod lengths;
mod loose;
mod minima;
mod mirror_fold;
mod owners;
mod pinning;
mod poor_fit;
mod precision;
mod rivals;
mod span;
mod stress;
mod systematic;
mod tally;
mod turned;

pub use answer::{Answer, Diagnostics, EXACT_RESIDUAL};
pub use collapse::collapse;
pub use connection::{stray_points_warnings, unused_points_warning};
pub use findings::{Findings, Wanted};
