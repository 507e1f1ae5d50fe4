//! The calibration value = scale × distance + offset, in which either may be known. An offset is an
//! antenna's delay, and a scale one over the speed of sound.

use super::calibration::{Alternative, Calibration, Reading, Readings, Summary, until_settled};
use super::nominal::{nominal_offset, nominal_scale};
use crate::algebra::dense;
use crate::problem::{Line, Loss, Problem, Units, robust_cost, robust_weight};
use crate::runtime::error::{Result, rounded};
use std::ops::Range;

/// The places of the two parameters.
const SCALE: usize = 0;
const OFFSET: usize = 1;
/// From nothing, the robust function's ceiling starts at the mean cost and falls by this factor a step.
const CEILING_STEP: f64 = 4.0;
/// A nominal offset of so many typical distances is tried beside none, since the values may all be long
/// because their points lie far off. A smaller one makes no difference to a start. Under a larger one no
/// start could tell the values apart, so it can only be the reading of a clock.
const DOUBTFUL_OFFSETS: Range<f64> = 0.1..1e3;
/// The nominal scale comes from paths between anchors, which are far longer than straight lines if
/// the other points lie far off. So this share of it is tried too.
const SMALLER_SCALE: f64 = 0.3;

pub const COMMON_OFFSET: Alternative = Alternative {
    column: |_| 1.0,
    is_of_one_point: false,
    advice: |found| {
        format!(
            "every value seems {} too {}; set Offset to 'common'",
            rounded(found.as_value.abs()),
            found.direction()
        )
    },
};

pub const COMMON_SCALE: Alternative = Alternative {
    column: |distance| distance,
    is_of_one_point: false,
    advice: |found| {
        let remedy =
            if found.is_placement { "correct their scale" } else { "set Scale to 'common'" };
        format!(
            "the values seem {}% too {}; {remedy}",
            rounded(100.0 * found.size.abs()),
            found.direction()
        )
    },
};

pub struct Affine {
    /// Which parameters are unknown.
    is_free: [bool; 2],
    nominal: Line,
}

/// The normal equations of one step.
#[derive(Clone, Copy, Default)]
struct Normal {
    cost: f64,
    /// Half the cost's slopes against the two parameters.
    gradient: [f64; 2],
    diagonal: [f64; 2],
    coupling: f64,
}

impl Normal {
    /// Adds a residual with these `slopes` against the parameters.
    #[inline(always)]
    fn add(&mut self, residual: f64, slopes: [f64; 2], weight: f64, ceiling: Option<f64>) {
        self.cost += robust_cost(weight * residual * residual, ceiling);
        let weight = robust_weight(weight, residual, ceiling);
        for parameter in [SCALE, OFFSET] {
            self.gradient[parameter] += weight * slopes[parameter] * residual;
            self.diagonal[parameter] += weight * slopes[parameter] * slopes[parameter];
        }
        self.coupling += weight * slopes[SCALE] * slopes[OFFSET];
    }

    fn of(readings: Readings, [scale, offset]: [f64; 2]) -> Self {
        let Readings { values, broken_bounds, ceiling, team, .. } = readings;
        let sums_of = |stretch: Range<usize>, _: &mut [f64]| {
            let mut sums = Self::default();
            for &Reading { value, weight, distance, .. } in &values[stretch] {
                if value >= offset {
                    sums.add(scale * distance + offset - value, [distance, 1.0], weight, ceiling);
                } else {
                    sums.add(scale * distance, [distance, 0.0], weight, ceiling);
                    sums.add(offset - value, [0.0, 1.0], weight, ceiling);
                }
            }
            let Self { cost, gradient, diagonal, coupling } = sums;
            [cost, gradient[0], gradient[1], diagonal[0], diagonal[1], coupling]
        };
        let [cost, by_scale, by_offset, of_scale, of_offset, coupling] =
            team.sum_rows(values.len(), &mut [], |reading| reading, sums_of);
        let mut normal = Self {
            cost,
            gradient: [by_scale, by_offset],
            diagonal: [of_scale, of_offset],
            coupling,
        };
        broken_bounds.iter().for_each(|&cost| normal.add(scale, [1.0, 0.0], cost, ceiling));
        normal
    }

    /// The best step in the parameters that are free. If the two cannot be told apart, the offset takes it.
    fn step(&self, is_free: [bool; 2]) -> [f64; 2] {
        let Self { gradient, diagonal, coupling, .. } = *self;
        let determinant = diagonal[SCALE] * diagonal[OFFSET] - coupling * coupling;
        let alone =
            |parameter: usize| -gradient[parameter] / diagonal[parameter].max(f64::MIN_POSITIVE);
        match is_free {
            [true, true] if determinant > 1e-14 * diagonal[SCALE] * diagonal[OFFSET] => [
                (coupling * gradient[OFFSET] - diagonal[OFFSET] * gradient[SCALE]) / determinant,
                (coupling * gradient[SCALE] - diagonal[SCALE] * gradient[OFFSET]) / determinant,
            ],
            [_, true] => [0.0, alone(OFFSET)],
            [_, false] => [alone(SCALE), 0.0],
        }
    }
}

impl Affine {
    /// `None` if neither is unknown.
    pub fn new(problem: &Problem, has_scale: bool, has_offset: bool) -> Result<Option<Self>> {
        let offset = if has_offset { nominal_offset(problem) } else { 0.0 };
        let scale = if has_scale { nominal_scale(problem, offset)? } else { 1.0 };
        Ok(Self::around(Line { scale, offset }, has_scale, has_offset))
    }

    /// The same for values that roughly follow the `nominal` line.
    pub fn around(nominal: Line, has_scale: bool, has_offset: bool) -> Option<Self> {
        (has_scale || has_offset).then_some(Self { is_free: [has_scale, has_offset], nominal })
    }

    /// Takes one step of reweighted least squares. Returns the cost before it, and what it should gain.
    fn improve(&self, readings: Readings, line: &mut [f64; 2]) -> (f64, f64) {
        let normal = Normal::of(readings, *line);
        let step = normal.step(self.is_free);
        // Points in a tangle can ask for a falling line. The scale may only approach 0.
        let share = (0.9 * line[SCALE] / (-step[SCALE]).max(0.0)).min(1.0);
        let moved = [SCALE, OFFSET].map(|parameter| line[parameter] + share * step[parameter]);
        if !(moved.iter().all(|parameter| parameter.is_finite())
            && (1e-30..1e30).contains(&moved[SCALE]))
        {
            return (normal.cost, 0.0);
        }
        *line = moved;
        (normal.cost, -share * dense::dot(&step, &normal.gradient))
    }

    /// A line from which reweighting finds the majority of the readings, however wild the others are.
    fn first_line(&self, readings: Readings) -> [f64; 2] {
        let mut line = [1.0, 0.0];
        let Some(lowest) = readings.ceiling else { return line };
        let (cost, _) = self.improve(Readings { ceiling: None, ..readings }, &mut line);
        let mut ceiling = (cost / readings.values.len() as f64).min(1e100 * lowest);
        while ceiling > lowest {
            self.improve(Readings { ceiling: Some(ceiling), ..readings }, &mut line);
            ceiling /= CEILING_STEP;
        }
        line
    }

    fn free_parameters(&self) -> impl Iterator<Item = usize> {
        [SCALE, OFFSET].into_iter().filter(|&parameter| self.is_free[parameter])
    }
}

impl Calibration for Affine {
    fn nominal(&self) -> Line {
        self.nominal
    }

    fn shared_freedom(&self) -> usize {
        self.free_parameters().count()
    }

    fn leaves_size_open(&self) -> bool {
        self.is_free[SCALE]
    }

    fn guesses(&self, units: &Units, has_size: bool) -> Result<Vec<Vec<f64>>> {
        let nominal = self.nominal.offset / units.residual(Loss::Stress, 1.0);
        let mut guesses = vec![vec![1.0, 0.0]];
        if DOUBTFUL_OFFSETS.contains(&nominal) {
            guesses.push(vec![1.0, -nominal]);
        }
        if self.is_free[SCALE] && has_size {
            let offset = if nominal < DOUBTFUL_OFFSETS.end { -nominal.max(0.0) } else { 0.0 };
            guesses.push(vec![SMALLER_SCALE, offset]);
        }
        Ok(guesses)
    }

    fn fit(&self, readings: Readings, parameters: &mut Vec<f64>) -> Result<()> {
        let mut line = parameters[..].try_into().unwrap_or_else(|_| self.first_line(readings));
        until_settled(readings, line[OFFSET].abs().max(1.0), || {
            Ok(self.improve(readings, &mut line))
        })?;
        parameters.clear();
        parameters.extend(line);
        Ok(())
    }

    fn to_distances(&self, parameters: &[f64], values: &mut [f64]) {
        let (offset, factor) = (parameters[OFFSET], parameters[SCALE].recip());
        values.iter_mut().for_each(|value| *value = (*value - offset) * factor);
    }

    fn slope(&self, parameters: &[f64]) -> f64 {
        parameters[SCALE]
    }

    fn jacobian_row(&self, parameters: &[f64], distance: f64, row: &mut [f64]) {
        for (entry, parameter) in row.iter_mut().zip(self.free_parameters()) {
            *entry = [distance, 1.0][parameter] / parameters[SCALE];
        }
    }

    fn summary(
        &self,
        parameters: &[f64],
        variances: Option<&[f64]>,
        units: &Units,
    ) -> Result<Summary> {
        let outwards = |[scale, offset]: [f64; 2]| Line {
            scale: scale * self.nominal.scale,
            offset: units.residual(Loss::Stress, offset),
        };
        let std_error = variances.map(|variances| {
            let mut errors = [0.0; 2];
            for (parameter, variance) in self.free_parameters().zip(variances) {
                errors[parameter] = variance.sqrt();
            }
            outwards(errors)
        });
        let mut line = outwards([parameters[SCALE], parameters[OFFSET]]);
        line.offset += self.nominal.offset;
        Ok(Summary { line, std_error, offsets: Vec::new() })
    }
}
