//! The calibration in which only the order of the values counts: Kruskal's non-metric scaling.
//!
//! Each value has been replaced by its place in the order, so it names its pair. The parameters are
//! the distances that the places stand for, the disparities: the fit to the points' distances that never
//! falls. Tied values may take their places in any order. The disparities are scaled to a fixed mean
//! square, or the points would shrink to nothing. The least mean cost of a shape is then its squared stress.

use super::calibration::{Calibration, Reading, Readings, Summary};
use super::monotone::{Block, Monotone};
use crate::problem::{Line, Loss, Order, Units};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::runtime::system::{PREFETCH_AHEAD, prefetch};
use std::ops::Range;

/// A thread takes about this many readings at a time.
const STRETCH: usize = 1 << 15;
/// The work of fitting one reading, in pair entries.
const WORK: usize = 3;

pub struct Ordinal {
    /// The place after each set of tied values.
    tie_ends: Vec<u32>,
    /// The places for each unit of the solver's values.
    places_per_unit: f64,
    /// The disparities' root mean square, in the solver's units.
    size: f64,
}

/// Some whole sets of ties, which follow each other.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    first_place: usize,
    tie_ends: &'a [u32],
}

impl Stretch<'_> {
    fn len(self) -> usize {
        self.tie_ends.last().map_or(0, |&end| end as usize - self.first_place)
    }

    /// The places of each set.
    fn ties(self) -> impl Iterator<Item = Range<usize>> {
        let mut start = self.first_place;
        self.tie_ends
            .iter()
            .map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize)
    }

    /// The monotone fit of its `readings`, in which ties take their places by rising distance.
    fn fit(self, readings: &[Reading], loss: Loss) -> Result<Monotone> {
        let (mut fit, mut keys) = (Monotone::default(), Vec::new());
        for places in self.ties() {
            // Distances sort as their bits do. The last few give way to the number of the reading, since
            // single words sort twice as fast as pairs.
            let (tied, numbers) =
                (&readings[places.clone()], places.len().next_power_of_two() as u64 - 1);
            keys.clear();
            memory::reserve(&mut keys, tied.len())?;
            keys.extend(
                tied.iter()
                    .zip(0..)
                    .map(|(reading, number)| reading.distance.to_bits() & !numbers | number),
            );
            keys.sort_unstable();
            for (key, place) in keys.iter().zip(places) {
                let Reading { distance, weight, .. } = tied[(key & numbers) as usize];
                if weight > 0.0 {
                    fit.push(Block {
                        sum: weight * loss.measure(distance),
                        weight,
                        end: place + 1,
                    })?;
                }
            }
        }
        Ok(fit)
    }

    /// Writes its disparities, whose measures are `factor` times those of the `fit`. A tie keeps its own
    /// distance, unless that is beyond the first or the last fitted value of its set.
    fn write(self, readings: &[Reading], fit: &Monotone, loss: Loss, factor: f64, out: &mut [f64]) {
        let (mut fitted, mut out) = (fit.reader(self.first_place), out.iter_mut());
        for places in self.ties() {
            let (least, most) = (fitted(places.start), fitted(places.end - 1));
            for (reading, out) in readings[places].iter().zip(&mut out) {
                *out = loss.length(factor * loss.measure(reading.distance).max(least).min(most));
            }
        }
    }
}

impl Ordinal {
    /// For the values of `order`, which the solver has in these `units`.
    pub fn new(order: Order, units: &Units) -> Self {
        let places_per_unit = units.length / order.step();
        Self { tie_ends: order.tie_ends, places_per_unit, size: units.length.recip() }
    }

    fn whole(&self) -> Stretch<'_> {
        Stretch { first_place: 0, tie_ends: &self.tie_ends }
    }

    #[inline(always)]
    fn place(&self, value: f64) -> usize {
        (value * self.places_per_unit - 0.5) as u32 as usize
    }

    fn stretches(&self) -> impl Iterator<Item = Stretch<'_>> + Clone {
        let mut rest = self.whole();
        std::iter::from_fn(move || {
            let first_place = rest.first_place;
            let count = rest.tie_ends.partition_point(|&end| end as usize <= first_place + STRETCH);
            let stretch =
                Stretch { first_place, tie_ends: rest.tie_ends.split_off(..count.max(1))? };
            rest.first_place += stretch.len();
            Some(stretch)
        })
    }

    /// The disparities of points that lie at random, for which the share of the pairs within some
    /// distance grows as its square.
    fn guess(&self) -> Result<Vec<f64>> {
        let count = self.whole().len();
        let mut disparities = memory::with_capacity(count)?;
        for Range { start, end } in self.whole().ties() {
            disparities.resize(end, self.size * ((start + end) as f64 / count as f64).sqrt());
        }
        Ok(disparities)
    }
}

impl Calibration for Ordinal {
    fn nominal(&self) -> Line {
        Line::IDENTITY
    }

    /// It uses up more, but how many depends on the points.
    fn shared_freedom(&self) -> usize {
        1
    }

    fn leaves_size_open(&self) -> bool {
        false
    }

    fn keeps_only_order(&self) -> bool {
        true
    }

    fn guesses(&self, _: &Units, _: bool) -> Result<Vec<Vec<f64>>> {
        Ok(vec![self.guess()?])
    }

    /// A place that no reading takes has one of weight 0.
    fn arrange(&self, readings: &mut dyn Iterator<Item = Reading>) -> Result<Vec<Reading>> {
        let mut by_place = memory::filled(self.whole().len(), Reading::default())?;
        readings.for_each(|reading| by_place[self.place(reading.value)] = reading);
        Ok(by_place)
    }

    fn fit(
        &self,
        Readings { values, loss, team, .. }: Readings,
        parameters: &mut Vec<f64>,
    ) -> Result<()> {
        let mut fits = memory::collect(self.stretches().map(|_| Monotone::default()))?;
        team.try_for_each(
            WORK * values.len(),
            self.stretches().zip(&mut fits),
            |(stretch, fit)| stretch.fit(values, loss).map(|found| *fit = found),
        )?;
        let mut fit = Monotone::default();
        fits.into_iter().flat_map(|fit| fit.0).try_for_each(|block| fit.push(block))?;

        let weight: f64 = fit.0.iter().map(|block| block.weight).sum();
        let squares: f64 = fit.0.iter().map(|block| block.sum * block.mean()).sum();
        let factor = loss.measure(self.size) * (weight / squares).sqrt();
        // Points that all coincide suit any disparities equally.
        if !factor.is_normal() {
            return self.guess().map(|guess| *parameters = guess);
        }
        if parameters.len() != values.len() {
            *parameters = memory::zeros(values.len())?;
        }
        let mut rest = &mut parameters[..];
        let jobs = self
            .stretches()
            .map(|stretch| (stretch, rest.split_off_mut(..stretch.len()).unwrap_or_default()));
        team.for_each(values.len(), jobs, |(stretch, out)| {
            stretch.write(values, &fit, loss, factor, out)
        });
        Ok(())
    }

    fn to_distances(&self, parameters: &[f64], values: &mut [f64]) {
        for entry in 0..values.len() {
            if let Some(&later) = values.get(entry + PREFETCH_AHEAD) {
                prefetch(parameters.as_ptr().wrapping_add(self.place(later)));
            }
            values[entry] = parameters[self.place(values[entry])];
        }
    }

    fn slope(&self, _: &[f64]) -> f64 {
        1.0
    }

    /// A change of all the disparities by one factor.
    fn jacobian_row(&self, _: &[f64], distance: f64, row: &mut [f64]) {
        row.fill(distance);
    }

    fn summary(&self, _: &[f64], _: Option<&[f64]>, _: &Units) -> Result<Summary> {
        Ok(Summary::NONE)
    }
}
