//! The passes over the pairs, with SIMD and threads.
//!
//! A pass is written once in `passes`. `run` instantiates it for each instruction set and for each
//! `Shape`, and picks one outside the loop.
#![allow(unsafe_code)]

mod lanes;
mod model;
mod passes;
mod run;
mod shape;
#[cfg(test)]
mod tests;

pub use model::Model;
