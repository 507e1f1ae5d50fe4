//! A local minimum.

use crate::algebra::Points;
use crate::model::Calibrated;
use crate::problem::EXACT;

/// Pairs are as long as any if the mean squared distance of all points is under this many times theirs.
const SCATTERED: f64 = 2.0;
/// A body is flat if its last axis has under this share of the variance of its first.
const FLAT: f64 = 0.1;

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
    pub fn is_flat(&self) -> bool {
        let variances = self.points.principal_axes().values;
        variances[variances.len() - 1] < FLAT * variances[0]
    }

    /// Whether a typical pair is about as long as the distance between any two points.
    pub fn has_long_pairs(&self) -> bool {
        2.0 * self.points.principal_axes().values.iter().sum::<f64>() < SCATTERED
    }

    /// In the robust mode, this says only that most pairs are met exactly.
    pub fn is_exact(&self) -> bool {
        self.cost <= EXACT * EXACT
    }
}
