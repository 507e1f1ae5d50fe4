//! How far an answer can be trusted. `docs/trust.md` says what each finding does and does not promise.

mod bodies;
mod bound;
mod envelope;
mod findings;
mod fitted;
mod loose;
mod mooring;
mod span;
mod stress;
mod uncertainty;

pub use findings::{Findings, Wanted};
pub use fitted::{Diagnostics, Fitted};
