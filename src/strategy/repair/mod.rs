//! The stages that improve a fit in the right basin, one a file.

mod centring;
mod groups;
mod isolation;
mod relocation;
mod reordering;
mod rounds;
mod unfolding;

pub use centring::centre;
pub use isolation::isolate;
pub use relocation::relocate;
pub use reordering::reorder;
pub use rounds::in_rounds;
pub use unfolding::unfold;
