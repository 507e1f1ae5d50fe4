//! What a value says of a distance, where that is not simply the distance itself.

use crate::problem::Line;
use crate::problem::{Loss, Term, Units};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use std::sync::Arc;

/// A value beside the distance of its two points.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub ends: [u32; 2],
    pub value: f64,
    pub weight: f64,
    pub distance: f64,
}

/// What a calibration is fitted to.
#[derive(Clone, Copy)]
pub struct Readings<'a> {
    pub values: &'a [Reading],
    /// The cost of each broken bound, in units of distance. It is multiplied by the gain like any other.
    pub broken_bounds: &'a [f64],
    pub loss: Loss,
    /// The ceiling of the robust function, if that applies.
    pub ceiling: Option<f64>,
    pub team: &'a Team,
}

/// A calibration as the caller is told of it: value = scale × distance + offset.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub line: Line,
    pub std_error: Option<Line>,
}

impl Summary {
    pub const NONE: Self = Self { line: Line::IDENTITY, std_error: None };
}

/// A family of rising functions from distances to values. The optimiser has it find its best member
/// at every evaluation, so its parameters always suit the points, and no stage searches for them.
pub trait Calibration: Send + Sync {
    /// Roughly how the caller's values come from distances, before any points are known.
    fn nominal(&self) -> Line;

    /// The number of spare pairs that it uses up.
    fn freedom(&self) -> usize;

    /// Whether points of any size fit the values equally well.
    fn leaves_size_open(&self) -> bool;

    /// The parameters under which to make the first starts. `has_size` says whether anything but the
    /// values tells how large the points are.
    fn guesses(&self, units: &Units, has_size: bool) -> Result<Vec<Vec<f64>>>;

    /// Whether it keeps nothing of the values but their order. Residuals are then no noise.
    fn keeps_only_order(&self) -> bool {
        false
    }

    /// The `readings` in the order in which it wants them at each fit.
    fn arrange(&self, readings: &mut dyn Iterator<Item = Reading>) -> Result<Vec<Reading>> {
        memory::collect(readings)
    }

    /// Finds the best `parameters`, starting from those given unless there are none yet. A value that
    /// stands for a distance t below 0 costs as one for 0 would, plus t².
    fn fit(&self, readings: Readings, parameters: &mut Vec<f64>) -> Result<()>;

    /// Turns values into the distances that they stand for.
    fn to_distances(&self, parameters: &[f64], values: &mut [f64]);

    /// How much a value changes for each unit of distance. Its square, the gain, multiplies the
    /// weights, so that costs stay in the units of the values.
    fn slope(&self, parameters: &[f64]) -> f64;

    /// Writes one row of its columns of the Jacobian: how the residual of a value at this `distance`,
    /// in units of distance, changes with each free parameter.
    fn jacobian_row(&self, parameters: &[f64], distance: f64, row: &mut [f64]);

    /// In the caller's units. `variances` has one for each free parameter.
    fn summary(&self, parameters: &[f64], variances: Option<&[f64]>, units: &Units) -> Summary;
}

/// One member of a calibration's family.
#[derive(Clone)]
pub struct Curve {
    pub calibration: Arc<dyn Calibration>,
    pub parameters: Vec<f64>,
}

impl Curve {
    pub fn slope(&self) -> f64 {
        self.calibration.slope(&self.parameters)
    }

    /// What a term asks of the distance itself.
    pub fn apply(&self, term: Term) -> Term {
        let weight = term.weight * self.slope().powi(2);
        if !term.is_value() {
            return Term { weight, ..term };
        }
        let mut length = [term.lower];
        self.calibration.to_distances(&self.parameters, &mut length);
        Term::value(length[0], weight)
    }
}

/// What a term asks of the distance itself, whether or not there is a `curve`.
#[inline]
pub fn in_distances(curve: Option<&Curve>, term: Term) -> Term {
    curve.map_or(term, |curve| curve.apply(term))
}
