//! What the diagnostics are given.

use crate::algebra::Points;
use crate::kernel::Model;
use crate::problem::Frame;

/// Up to this many points, every test but the standard errors runs by default.
pub const AFFORDABLE_POINTS: usize = 5000;

/// How much the result is asked to say about itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnostics {
    Auto,
    Full,
    Off,
}

/// A finished fit, in the solver's units and numbering.
pub struct Fitted<'a> {
    pub model: Model<'a>,
    pub points: &'a Points,
    pub frame: &'a Frame,
    /// The model's cost at the points.
    pub cost: f64,
    /// Whether the model holds every pair: a sample does not, nor a robust fit with outliers.
    pub complete: bool,
}
