//! A local minimum.

use crate::algebra::Points;
use crate::model::Calibrated;
use crate::problem::EXACT;

/// The search fits only roughly, so two of its costs within this share of each other are the same.
pub const SAME_ROUGH_COST: f64 = 3e-3;
/// So are two converged costs within this share.
pub const SAME_COST: f64 = 1e-4;

/// The members of a portfolio that have tried to improve a fit, by their places in it.
#[derive(Clone, Copy, Default)]
pub struct Tried {
    members: u64,
    /// Whether a relaxation has vouched that the checks would find nothing.
    pub needs_no_checks: bool,
}

impl Tried {
    pub fn contains(self, place: usize) -> bool {
        self.members >> place & 1 == 1
    }

    pub fn insert(&mut self, place: usize) {
        self.members |= 1 << place;
    }
}

pub struct Candidate {
    pub points: Points,
    /// The mean squared residual; in the robust mode, a robust estimate of it.
    pub cost: f64,
    /// The share of that by which it may lie above the minimum's.
    pub precision: f64,
    /// The ceiling at which the robust mode ended.
    pub ceiling: Option<f64>,
    /// The distances that the values stand for at these points, if the model has a calibration.
    pub calibrated: Option<Calibrated>,
    /// How many starts have ended at this cost.
    pub recurrences: usize,
    pub tried: Tried,
}

impl Candidate {
    /// A rough fit by least squares, of values that are distances.
    pub fn new(points: Points, cost: f64) -> Self {
        let (precision, tried) = (SAME_ROUGH_COST, Tried::default());
        Self { points, cost, precision, ceiling: None, calibrated: None, recurrences: 1, tried }
    }

    /// In the robust mode, this says only that most pairs are met exactly.
    pub fn is_exact(&self) -> bool {
        self.cost <= EXACT * EXACT
    }
}
