//! The passes over the pairs, with SIMD and threads, and the vector arithmetic between them.
//!
//! A pass is written once in `passes`. `run` instantiates it for each instruction set and for each
//! `Shape`, and picks one outside the loop.
#![allow(unsafe_code)]

mod crew;
mod lanes;
mod model;
mod passes;
mod run;
mod shape;
pub mod system;
mod team;
#[cfg(test)]
mod tests;
pub mod vector;

pub use model::Model;
pub use team::Team;

/// Evaluates `$body` with `$name` bound to the rank: a constant up to 4, so that the short loops
/// over coordinates in `$body` unroll.
macro_rules! with_rank {
    ($rank:expr, |$name:ident| $body:expr) => {
        $crate::kernel::with_rank!($rank, $name, $body, 1, 2, 3, 4)
    };
    ($rank:expr, $name:ident, $body:expr, $($small:literal),+) => {
        match $rank {
            $($small => { let $name: usize = $small; $body })+
            $name => $body,
        }
    };
}
pub(crate) use with_rank;
