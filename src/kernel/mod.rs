//! The passes over the pairs, with SIMD and threads.
//!
//! A pass is written once in `passes`. `run` instantiates it for each instruction set, precision
//! and `Shape`, and picks one outside the loop.
#![allow(unsafe_code)]

mod dual;
mod lanes;
mod pair_cost;
mod passes;
mod run;
mod shape;
mod shuffles;
mod single;
mod sweep;
#[cfg(test)]
mod tests;

pub use dual::Dual;
pub use pair_cost::PairCost;
pub use single::Single;
