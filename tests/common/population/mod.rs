//! A population of ordinary problems: any shape, pairs, noise and options, about which the caller tells
//! only the truth. Each answer is held against a fit that starts from the true points.
#![allow(dead_code, unused_imports)] // The test and the benchmark each use a part of it.

mod draw;
mod reference;
mod verdict;

pub use draw::{Drawn, FIRST_LARGE_SEED, SIZES};
pub use verdict::{Fault, Verdict};

/// What became of one problem.
pub struct Outcome {
    pub seed: u64,
    pub points: usize,
    pub verdict: Verdict,
    pub seconds: f64,
    /// What was drawn.
    pub description: String,
}

pub fn outcome(seed: u64) -> Outcome {
    let drawn = Drawn::new(seed);
    let (problem, options) = drawn.call();
    let (solution, seconds) = crate::common::timed(1, || edmc::solve(&problem, &options).unwrap());
    let verdict = Verdict::of(&drawn, &solution);
    Outcome {
        seed,
        points: drawn.case.count(),
        verdict,
        seconds,
        description: drawn.description.clone(),
    }
}
