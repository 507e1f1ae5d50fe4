//! The caller's data: checked once, scaled to unit size and sorted into a pair graph.

mod array;
mod cells;
pub mod check;
mod data;
mod frame;
mod frontier;
mod graph;
mod hand;
mod layouts;
mod network;
mod numbering;
mod parts;
mod piece;
mod residuals;
mod sample;
mod sheet;
mod solid;
mod sorting;
mod term;
mod units;

pub use array::{Array, Extras};
pub use cells::{near_pairs, usual_radius};
pub use data::{Distances, Problem};
pub use frame::{Frame, Known, NO_FRAME, Region, is_known};
pub use frontier::Frontier;
pub use graph::{BATCH, Columns, Graph};
pub use hand::Hand;
pub use network::Network;
pub use numbering::Numbering;
pub use parts::{Parts, Search};
pub use piece::Piece;
pub use sample::pair_lot;
pub use solid::{NO_SOLID, Solid};
pub use term::{Loss, Term};
pub use units::{EXACT, MET, Units};
