//! A local minimum.

use crate::algebra::Points;
use crate::model::Calibrated;
use crate::problem::EXACT;

pub struct Candidate {
    pub points: Points,
    /// The mean squared residual; in the robust mode, a robust estimate of it.
    pub cost: f64,
    /// The ceiling at which the robust mode ended.
    pub ceiling: Option<f64>,
    /// The distances that the values stand for at these points, if the model has a calibration.
    pub calibrated: Option<Calibrated>,
    /// The fits that it has beaten. Any of them may be another answer that fits as well.
    pub others: Vec<Points>,
}

impl Candidate {
    /// In the robust mode, this says only that most pairs are met exactly.
    pub fn is_exact(&self) -> bool {
        self.cost <= EXACT * EXACT
    }
}
