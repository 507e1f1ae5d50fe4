//! The caller's data: checked once, scaled to unit size and sorted into a pair graph.

mod array;
pub mod check;
mod data;
mod frame;
mod frontier;
mod graph;
mod layouts;
mod network;
mod numbering;
mod parts;
mod piece;
mod residuals;
mod sample;
mod sheet;
mod sorting;
mod term;
mod units;

pub use array::{Array, Extras};
pub use data::{Distances, Problem};
pub use frame::{Frame, Known, NO_FRAME, Region, is_known};
pub use frontier::Frontier;
pub use graph::{BATCH, Columns, Graph};
pub use network::Network;
pub use numbering::Numbering;
pub use parts::{Parts, Search};
pub use piece::Piece;
pub use sample::pair_lot;
pub use term::{Loss, Term};
pub use units::{EXACT, Units};
