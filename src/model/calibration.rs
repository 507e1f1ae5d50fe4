//! What a value says of a distance, where that is not simply the distance itself.

use crate::problem::Line;
use crate::problem::{Loss, Term, Units};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use std::sync::Arc;

/// Least squares needs two steps, the second to see that the first sufficed. Reweighting needs a dozen.
const MAX_STEPS: usize = 60;
/// A step that gains less than this share of the cost is the last. A robust fit is only ever a rough one.
const LEAST_GAIN: f64 = 1e-15;
const LEAST_ROBUST_GAIN: f64 = 1e-9;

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
#[derive(Clone, Debug)]
pub struct Summary {
    pub line: Line,
    pub std_error: Option<Line>,
    /// What each point adds to its values; empty if none does.
    pub offsets: Vec<f64>,
}

impl Summary {
    pub const NONE: Self = Self { line: Line::IDENTITY, std_error: None, offsets: Vec::new() };
}

/// Repeats a step of reweighted least squares, which returns the cost before it and what it should gain, until that is
/// lost in the rounding of values of this `size`.
pub(super) fn until_settled(
    readings: Readings,
    size: f64,
    mut step: impl FnMut() -> Result<(f64, f64)>,
) -> Result<()> {
    let least_gain = if readings.ceiling.is_some() { LEAST_ROBUST_GAIN } else { LEAST_GAIN };
    let rounding = (f64::EPSILON * size).powi(2) * readings.values.len() as f64;
    for _ in 0..MAX_STEPS {
        let (cost, gain) = step()?;
        if gain <= least_gain * cost + rounding {
            break;
        }
    }
    Ok(())
}

/// A family of rising functions from distances to values. The optimiser has it find its best member
/// at every evaluation, so its parameters always suit the points, and no stage searches for them.
pub trait Calibration: Send + Sync {
    /// Roughly how the caller's values come from distances, before any points are known.
    fn nominal(&self) -> Line;

    /// The number of spare pairs that go to the parameters which all values share.
    fn shared_freedom(&self) -> usize;

    /// For each point, whether it adds an offset of its own to its values; empty if none does. The parameters then
    /// start with one for each point, and the rest of the calibration applies to the values less those.
    fn owners(&self) -> &[bool] {
        &[]
    }

    /// The changes of those offsets that change no value. Each lists its points, with +1 or −1.
    fn gauges(&self) -> &[Vec<(u32, f64)>] {
        &[]
    }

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
    /// in units of distance, changes with each shared parameter that is free.
    fn jacobian_row(&self, parameters: &[f64], distance: f64, row: &mut [f64]);

    /// In the caller's units. `variances` has one for each of those.
    fn summary(
        &self,
        parameters: &[f64],
        variances: Option<&[f64]>,
        units: &Units,
    ) -> Result<Summary>;
}

/// A parameter that a calibration would add. The residuals of a fit without it are tested against it.
pub struct Alternative {
    /// What one unit of it adds to a value at some distance.
    pub column: fn(f64) -> f64,
    /// Whether it acts on the values of one point alone, which may be any.
    pub is_of_one_point: bool,
    /// What has been found, and what to do.
    pub advice: fn(Finding) -> String,
}

/// What the test of an [`Alternative`] has found.
pub struct Finding {
    /// The parameter, and the same as a change of the caller's values.
    pub size: f64,
    pub as_value: f64,
    /// The name of the point that it belongs to, if it does.
    pub point: String,
    pub is_placement: bool,
}

impl Finding {
    pub(super) fn direction(&self) -> &'static str {
        if self.size > 0.0 { "long" } else { "short" }
    }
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

    /// What each point adds to its values; empty if none does.
    pub fn own_offsets(&self) -> &[f64] {
        &self.parameters[..self.calibration.owners().len()]
    }

    /// What these two points add to a value of theirs.
    #[inline]
    pub fn offset_of(&self, ends: [usize; 2]) -> f64 {
        ends.iter().filter_map(|&end| self.own_offsets().get(end)).sum()
    }

    /// What a term of these `ends` asks of the distance itself.
    pub fn apply(&self, ends: [usize; 2], term: Term) -> Term {
        let weight = term.weight * self.slope().powi(2);
        if !term.is_value() {
            return Term { weight, ..term };
        }
        let mut length = [term.lower - self.offset_of(ends)];
        self.calibration.to_distances(&self.parameters, &mut length);
        Term::value(length[0], weight)
    }
}

/// What a term asks of the distance itself, whether or not there is a `curve`.
#[inline]
pub fn in_distances(curve: Option<&Curve>, ends: [usize; 2], term: Term) -> Term {
    curve.map_or(term, |curve| curve.apply(ends, term))
}
