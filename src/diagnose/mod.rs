//! How far an answer can be trusted. `docs/trust.md` says what each finding does and does not promise.

mod bodies;
mod bound;
mod clashes;
mod connection;
mod findings;
mod fitted;
mod guesses;
mod loose;
mod mooring;
mod plane;
mod poor_fit;
mod precision;
mod rivals;
mod span;
mod stress;
mod turned;

pub use findings::{Findings, Wanted};
pub use fitted::{Diagnostics, Fitted};
