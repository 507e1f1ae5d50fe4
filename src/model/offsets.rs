//! The calibration value = scale × distance + the offset of one end + that of the other. An offset is a sound's
//! start, a receiver's clock or a tracker's dead path. The points that have one are its *owners*.
//!
//! The parameters are one offset for each point, and then the scale. They enter linearly, so they are fitted by
//! conjugate gradients, in time and memory that are linear in the pairs.

use super::calibration::{Alternative, Calibration, Reading, Readings, Summary, until_settled};
use super::nominal::nominal_scale;
use crate::algebra::dense;
use crate::problem::{Forest, Graph, Line, Loss, Problem, Units, robust_cost, robust_weight};
use crate::runtime::error::{Result, rounded};
use crate::runtime::{Team, memory};
use std::sync::Arc;

/// Among points that fill a square or a cube, the mean distance is about this many times the median deviation of one
/// point's distances from their middle.
const DISTANCE_OVER_DEVIATION: f64 = 3.5;
/// No distance lies this many such deviations from their middle, so a value that does is wild.
const WILD_DEVIATIONS: f64 = 20.0;
/// Conjugate gradients end at this share of their first squared residual. The next step mends what is left.
const SOLVED: f64 = 1e-8;
/// They take at most this many iterations. A full table needs three, and only a long chain needs more than 30.
const MOST_ITERATIONS: usize = 200;
/// Where owners share pairs, their medians are taken in turn this often. Tukey's median polish seldom needs more.
const SWEEPS: usize = 6;
/// The nominal scale is known only to a factor of about 2, so these multiples of it are tried.
const SCALES: [f64; 3] = [1.0, 0.6, 1.6];

pub const OWN_OFFSET: Alternative = Alternative {
    column: |_| 1.0,
    is_of_one_point: true,
    advice: |found| {
        let remedy = if found.is_placement {
            "correct them"
        } else {
            "set Offset to 'each', with that point among the OffsetPoints"
        };
        format!(
            "the values of {} seem {} too {}; {remedy}",
            found.point,
            rounded(found.as_value.abs()),
            found.direction()
        )
    },
};

pub struct Offsets {
    owners: Vec<bool>,
    has_scale: bool,
    /// Whether no value joins two owners, so that each offset can be fitted on its own.
    are_apart: bool,
    /// See [`Calibration::gauges`].
    gauges: Vec<Vec<(u32, f64)>>,
    /// What has been taken off the caller's values for each point; empty for a piece of the search.
    removed: Vec<f64>,
    nominal_scale: f64,
}

/// The groups of owners whose values all join one side of the group to the other. They are found as sets of the
/// signs + and − of each point: a value ties the + of one end to the − of the other.
fn gauges(owners: &[bool], ends: impl Iterator<Item = [usize; 2]>) -> Result<Vec<Vec<(u32, f64)>>> {
    let mut signs = Forest::new(2 * owners.len())?;
    let without_offset = (0..owners.len()).filter(|&point| !owners[point]).map(|point| [point; 2]);
    for [i, j] in ends.chain(without_offset).map(|ends| ends.map(|end| 2 * end as u32)) {
        signs.join(i, j + 1);
        signs.join(i + 1, j);
    }
    let mut members = memory::collect((0..owners.len()).filter_map(|point| {
        let [plus, minus] = [2 * point, 2 * point + 1].map(|sign| signs.root(sign as u32));
        (plus != minus).then_some((
            plus.min(minus),
            point as u32,
            if plus < minus { 1.0 } else { -1.0 },
        ))
    }))?;
    members.sort_unstable_by_key(|&(group, point, _)| (group, point));
    let mut groups = Vec::new();
    for group in members.chunk_by(|a, b| a.0 == b.0) {
        memory::push(
            &mut groups,
            memory::collect(group.iter().map(|&(_, point, side)| (point, side)))?,
        )?;
    }
    Ok(groups)
}

/// The normal equations of one step of reweighted least squares.
struct Equations {
    cost: f64,
    /// Half the cost's slope against each parameter.
    gradient: Vec<f64>,
    diagonal: Vec<f64>,
    /// What each value adds between the offsets of its ends, and between those and the scale. It is empty where
    /// the diagonal is all.
    couplings: Vec<[f64; 2]>,
}

impl Equations {
    fn of(readings: Readings, parameters: &[f64], are_coupled: bool) -> Result<Self> {
        let (Readings { values, broken_bounds, ceiling, .. }, last) =
            (readings, parameters.len() - 1);
        let (mut gradient, mut diagonal) = (memory::zeros(last + 1)?, memory::zeros(last + 1)?);
        let mut couplings = memory::with_capacity(if are_coupled { values.len() } else { 0 })?;
        let (scale, mut cost, mut of_scale) = (parameters[last], 0.0, [0.0; 2]);
        let mut weigh = |weight: f64, residual: f64, by_scale: f64| {
            cost += robust_cost(weight * residual * residual, ceiling);
            let weight = robust_weight(weight, residual, ceiling);
            dense::add_scaled(&mut of_scale, weight * by_scale, &[residual, by_scale]);
            weight
        };
        for &Reading { ends, value, weight, distance } in values {
            let [i, j] = ends.map(|end| end as usize);
            let (left, mut by_scale) = (value - parameters[i] - parameters[j], distance);
            if left < 0.0 {
                weigh(weight, scale * distance, std::mem::take(&mut by_scale));
            }
            let residual = scale * by_scale - left;
            let weight = weigh(weight, residual, by_scale);
            for end in [i, j] {
                gradient[end] += weight * residual;
                diagonal[end] += weight;
            }
            if are_coupled {
                couplings.push([weight, weight * by_scale]);
            }
        }
        broken_bounds.iter().for_each(|&cost| _ = weigh(cost, scale, 1.0));
        [gradient[last], diagonal[last]] = of_scale;
        Ok(Self { cost, gradient, diagonal, couplings })
    }

    fn multiply(&self, values: &[Reading], vector: &[f64], product: &mut [f64]) {
        let last = vector.len() - 1;
        (0..=last).for_each(|k| product[k] = self.diagonal[k] * vector[k]);
        for (reading, [of_ends, of_scale]) in values.iter().zip(&self.couplings) {
            let [i, j] = reading.ends.map(|end| end as usize);
            product[i] += of_ends * vector[j] + of_scale * vector[last];
            product[j] += of_ends * vector[i] + of_scale * vector[last];
            product[last] += of_scale * (vector[i] + vector[j]);
        }
    }

    /// The best step in the parameters that are free.
    fn step(&self, values: &[Reading], is_free: impl Fn(usize) -> bool) -> Result<Vec<f64>> {
        let count = self.gradient.len();
        let softness = |k: usize| {
            if is_free(k) && self.diagonal[k] > 1e-200 { self.diagonal[k].recip() } else { 0.0 }
        };
        let softness = memory::collect((0..count).map(softness))?;
        let mut residual = memory::collect(self.gradient.iter().map(|slope| -slope))?;
        let mut direction = memory::collect((0..count).map(|k| softness[k] * residual[k]))?;
        if self.couplings.is_empty() {
            return Ok(direction);
        }
        let (mut step, mut product) = (memory::zeros(count)?, memory::zeros(count)?);
        let first = dense::dot(&residual, &direction);
        let mut size = first;
        for _ in 0..MOST_ITERATIONS {
            self.multiply(values, &direction, &mut product);
            // Along a gauge there is no curvature, and only rounding leads there.
            let (curvature, alone) = (
                dense::dot(&direction, &product),
                (0..count).map(|k| self.diagonal[k] * direction[k].powi(2)),
            );
            if size <= SOLVED * first || curvature <= 1e-13 * alone.sum::<f64>() {
                break;
            }
            dense::add_scaled(&mut step, size / curvature, &direction);
            dense::add_scaled(&mut residual, -size / curvature, &product);
            let before = std::mem::replace(
                &mut size,
                (0..count).map(|k| softness[k] * residual[k].powi(2)).sum(),
            );
            (0..count).for_each(|k| {
                direction[k] = softness[k] * residual[k] + size / before * direction[k]
            });
        }
        Ok(step)
    }
}

impl Offsets {
    fn new(
        owners: Vec<bool>,
        has_scale: bool,
        ends: impl Iterator<Item = [usize; 2]> + Clone,
    ) -> Result<Self> {
        let are_apart = !ends.clone().any(|[i, j]| owners[i] && owners[j]);
        let gauges = gauges(&owners, ends)?;
        Ok(Self { owners, has_scale, are_apart, gauges, removed: Vec::new(), nominal_scale: 1.0 })
    }

    /// For a `graph` of the search, whose values are about its distances.
    pub fn of_graph(
        graph: &Graph,
        owners: Vec<bool>,
        has_scale: bool,
    ) -> Result<Arc<dyn Calibration>> {
        let ends = (0..graph.point_count()).flat_map(|i| {
            graph.earlier(i).filter(|(_, term)| term.is_value()).map(move |(j, _)| [i, j])
        });
        Ok(Arc::new(Self::new(owners, has_scale, ends)?))
    }

    /// For the caller's `problem`. Also returns that with rough offsets taken off its values, so that they can pass
    /// for distances, however far apart the clocks are.
    pub fn of_problem<'a>(
        problem: &'a Problem,
        has_scale: bool,
        team: &Team,
    ) -> Result<(Self, Problem<'a>)> {
        let reading = |pair: usize| {
            let (ends, term) =
                ([problem.first[pair], problem.second[pair]], problem.value_term(pair)?);
            (ends[0] != ends[1] && term.weight > 0.0).then_some(Reading {
                ends,
                value: term.lower,
                weight: 1.0,
                distance: 0.0,
            })
        };
        let mut values = memory::collect((0..problem.values.len()).filter_map(reading))?;
        let ends = values.iter().map(|reading| reading.ends.map(|end| end as usize));
        let mut offsets = Self::new(problem.offset_owners()?, false, ends)?;
        values.retain(|reading| reading.ends.iter().any(|&end| offsets.owners[end as usize]));
        let deviation;
        (offsets.removed, deviation) = offsets.middles(&values, team)?;
        // Ranges from far anchors, such as satellites, can all be nearly the same.
        let typical = (DISTANCE_OVER_DEVIATION * deviation).max(if has_scale {
            0.0
        } else {
            problem.frame.radius()
        });
        values
            .iter_mut()
            .for_each(|reading| reading.value = if typical > 0.0 { typical } else { 1.0 });
        let (shares, _) = offsets.middles(&values, team)?;
        dense::add_scaled(&mut offsets.removed, -1.0, &shares);

        let ends = problem.first.iter().zip(&problem.second[..]);
        let shifted = problem.values.iter().zip(ends).map(|(&value, (&i, &j))| {
            value - offsets.removed[i as usize] - offsets.removed[j as usize]
        });
        let shifted = problem.with_values(memory::collect(shifted)?)?;
        if has_scale {
            (offsets.has_scale, offsets.nominal_scale) = (true, nominal_scale(&shifted, 0.0)?);
        }
        Ok((offsets, shifted))
    }

    /// The offsets that leave each owner's `values` with a mean of 0, but for wild ones, and the median size of what is left.
    fn middles(&self, values: &[Reading], team: &Team) -> Result<(Vec<f64>, f64)> {
        // Sums of squares of such values neither overflow nor vanish.
        let unit =
            values.iter().fold(f64::MIN_POSITIVE, |most, reading| reading.value.abs().max(most));
        let unit = unit.log2().floor().exp2();
        let values = &memory::collect(
            values.iter().map(|&reading| Reading { value: reading.value / unit, ..reading }),
        )?;
        let readings =
            Readings { values, broken_bounds: &[], loss: Loss::Stress, ceiling: Some(1.0), team };
        let mut parameters = self.first_parameters(readings)?;
        let left = |&Reading { ends: [i, j], value, .. }| {
            (value - parameters[i as usize] - parameters[j as usize]).abs()
        };
        // A median makes some of them 0, or as little as rounding leaves.
        let mut sizes =
            memory::collect(values.iter().map(left).filter(|&size| size > 16.0 * f64::EPSILON))?;
        let deviation = if sizes.is_empty() { 0.0 } else { dense::quantile(&mut sizes, 0.5) };
        // Means are the more precise, and the starts of a local graph need that.
        if deviation > 0.0 && !self.are_apart {
            self.settle(
                Readings { ceiling: Some((WILD_DEVIATIONS * deviation).powi(2)), ..readings },
                &mut parameters,
            )?;
        }
        parameters.pop();
        parameters.iter_mut().for_each(|offset| *offset *= unit);
        Ok((parameters, unit * deviation))
    }

    /// Parameters from which reweighting finds the majority of each owner's values, however wild the others are.
    fn first_parameters(&self, readings: Readings) -> Result<Vec<f64>> {
        let (values, last) = (readings.values, self.owners.len());
        let mut parameters = memory::zeros(last + 1)?;
        parameters[last] = 1.0;
        if readings.ceiling.is_none() {
            return Ok(parameters);
        }
        if !self.are_apart || self.has_scale {
            self.settle(Readings { ceiling: None, ..readings }, &mut parameters)?;
        }
        let ends = values
            .iter()
            .zip(0u32..)
            .flat_map(|(reading, place)| reading.ends.map(|end| (end, place)));
        let mut ends = memory::collect(ends.filter(|&(end, _)| self.owners[end as usize]))?;
        ends.sort_unstable();
        let mut misses = memory::with_capacity(values.len())?;
        for _ in 0..if self.are_apart { 1 } else { SWEEPS } {
            for own in ends.chunk_by(|a, b| a.0 == b.0) {
                misses.clear();
                misses.extend(own.iter().map(|&(_, place)| {
                    let Reading { ends: [i, j], value, distance, .. } = values[place as usize];
                    value
                        - parameters[last] * distance
                        - parameters[i as usize]
                        - parameters[j as usize]
                }));
                parameters[own[0].0 as usize] += dense::quantile(&mut misses, 0.5);
            }
        }
        Ok(parameters)
    }

    fn settle(&self, readings: Readings, parameters: &mut [f64]) -> Result<()> {
        let last = self.owners.len();
        until_settled(readings, 1.0, || {
            let equations = Equations::of(readings, parameters, self.has_scale || !self.are_apart)?;
            let step = equations
                .step(readings.values, |k| self.owners.get(k).copied().unwrap_or(self.has_scale))?;
            // Points in a tangle can ask for a falling line. The scale may only approach 0.
            let share = (0.9 * parameters[last] / (-step[last]).max(0.0)).min(1.0);
            let gain = -share * dense::dot(&step, &equations.gradient);
            if !gain.is_finite()
                || !(1e-30..1e30).contains(&(parameters[last] + share * step[last]))
            {
                return Ok((equations.cost, 0.0));
            }
            dense::add_scaled(parameters, share, &step);
            Ok((equations.cost, gain))
        })
    }
}

impl Calibration for Offsets {
    fn nominal(&self) -> Line {
        Line { scale: self.nominal_scale, offset: 0.0 }
    }

    fn shared_freedom(&self) -> usize {
        usize::from(self.has_scale)
    }

    fn owners(&self) -> &[bool] {
        &self.owners
    }

    fn gauges(&self) -> &[Vec<(u32, f64)>] {
        &self.gauges
    }

    fn leaves_size_open(&self) -> bool {
        self.has_scale
    }

    fn guesses(&self, _: &Units, has_size: bool) -> Result<Vec<Vec<f64>>> {
        let scales = &SCALES[..if self.has_scale && has_size { SCALES.len() } else { 1 }];
        scales
            .iter()
            .map(|&scale| memory::collect(self.owners.iter().map(|_| 0.0).chain([scale])))
            .collect()
    }

    fn fit(&self, readings: Readings, parameters: &mut Vec<f64>) -> Result<()> {
        if parameters.is_empty() {
            *parameters = self.first_parameters(readings)?;
        }
        self.settle(readings, parameters)
    }

    fn to_distances(&self, parameters: &[f64], values: &mut [f64]) {
        let factor = self.slope(parameters).recip();
        values.iter_mut().for_each(|value| *value *= factor);
    }

    fn slope(&self, parameters: &[f64]) -> f64 {
        parameters[self.owners.len()]
    }

    fn jacobian_row(&self, parameters: &[f64], distance: f64, row: &mut [f64]) {
        row.fill(distance / self.slope(parameters));
    }

    fn summary(
        &self,
        parameters: &[f64],
        variances: Option<&[f64]>,
        units: &Units,
    ) -> Result<Summary> {
        let outwards =
            |(offset, removed): (&f64, &f64)| units.residual(Loss::Stress, *offset) + removed;
        let mut offsets = memory::collect(parameters.iter().zip(&self.removed).map(outwards))?;
        for gauge in &self.gauges {
            let lean: f64 = gauge.iter().map(|&(point, side)| side * offsets[point as usize]).sum();
            gauge.iter().for_each(|&(point, side)| {
                offsets[point as usize] -= side * lean / gauge.len() as f64
            });
        }
        let line = |scale: f64| Line { scale: scale * self.nominal_scale, offset: 0.0 };
        let std_error = variances
            .map(|variances| line(variances.first().map_or(0.0, |variance| variance.sqrt())));
        Ok(Summary { line: line(self.slope(parameters)), std_error, offsets })
    }
}
