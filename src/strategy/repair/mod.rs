//! The stages that improve a fit in the right basin, one a file.

mod centring;
mod clusters;
mod groups;
mod isolation;
mod reassembly;
mod relocation;
mod rounds;

pub use centring::centre;
pub use isolation::isolate;
pub use reassembly::reassemble;
pub use relocation::relocate;
pub use rounds::in_rounds;
