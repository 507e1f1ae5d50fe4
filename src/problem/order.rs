//! The order of a problem's values, which is all that an ordinal fit is given of them.

use super::data::{Distances, Problem};
use crate::runtime::error::{Result, require};
use crate::runtime::{Team, memory};

/// The values are first dealt into this many piles, which are then sorted side by side.
const PILES: usize = 256;

pub struct Order {
    /// The place after each set of tied values.
    pub tie_ends: Vec<u32>,
}

/// Bits that sort as the numbers do. The two zeros are the same.
fn key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if value < 0.0 { !bits } else { bits | 1 << 63 }
}

/// The keys of the `values` with their numbers, sorted. Equal keys stay in their order.
fn sorted(
    values: impl Iterator<Item = (u32, f64)> + Clone,
    room: usize,
    team: &Team,
) -> Result<Vec<(u64, u32)>> {
    let keys = values.map(|(pair, value)| (key(value), pair));
    let sample = keys.clone().step_by(room.div_ceil(PILES)).map(|(key, _)| key);
    let mut limits = [u64::MAX; PILES];
    limits[..PILES - 1].iter_mut().zip(sample).for_each(|(limit, key)| *limit = key);
    limits.sort_unstable();
    let piles = memory::collect(
        keys.clone().map(|(key, _)| limits.partition_point(|&limit| limit < key) as u8),
    )?;

    let mut sizes = [0; PILES];
    piles.iter().for_each(|&pile| sizes[usize::from(pile)] += 1);
    let (mut all, mut total) = (memory::zeros::<(u64, u32)>(piles.len())?, 0);
    let mut next = sizes.map(|size| {
        total += size;
        total - size
    });
    for (entry, pile) in keys.zip(piles) {
        all[next[usize::from(pile)]] = entry;
        next[usize::from(pile)] += 1;
    }
    let (work, mut rest) = (8 * all.len(), &mut all[..]);
    let piles = sizes.into_iter().map(|size| rest.split_off_mut(..size).unwrap_or_default());
    team.for_each(work, piles, |pile| {
        // A stable sort would allocate where a failure cannot be caught.
        pile.sort_unstable_by_key(|&(key, _)| key);
        pile.chunk_by_mut(|a, b| a.0 == b.0)
            .for_each(|tied| tied.sort_unstable_by_key(|&(_, pair)| pair));
    });
    Ok(all)
}

impl Order {
    /// The value of each place is this much above the one before it, so that the median is about 1.
    pub fn step(&self) -> f64 {
        2.0 / f64::from(self.tie_ends[self.tie_ends.len() - 1])
    }

    /// The order of the values that count, and `problem` with their places for its values.
    pub fn of<'a>(problem: &'a Problem, team: &Team) -> Result<(Self, Problem<'a>)> {
        let (first, second, values) = problem.pairs();
        let counts = |&pair: &usize| {
            !values[pair].is_nan() && problem.weight(pair) > 0.0 && first[pair] != second[pair]
        };
        let counted = (0..values.len()).filter(counts).map(|pair| (pair as u32, values[pair]));
        let sorted = sorted(counted, values.len(), team)?;
        require!(
            !sorted.is_empty(),
            InvalidInput,
            "scale = ordinal needs a pair of two points with a value, and a weight above 0"
        );

        let ends = sorted.chunk_by(|a, b| a.0 == b.0).scan(0, |end, tied| {
            *end += tied.len() as u32;
            Some(*end)
        });
        let order = Self { tie_ends: memory::collect(ends)? };
        let (mut places, step) = (memory::filled(values.len(), f64::NAN)?, order.step());
        for (&(_, pair), place) in sorted.iter().zip(1u32..) {
            places[pair as usize] = f64::from(place) * step;
        }
        let mut ranked = Problem::of_checked(
            problem.point_count,
            first.into(),
            second.into(),
            places.into(),
            Distances::Plain,
        )?;
        ranked.weights = problem.weights.as_deref().map(memory::copy).transpose()?;
        (ranked.form, ranked.notes) = (problem.form.clone(), problem.notes.clone());
        ranked.callers.points = memory::copy(&problem.callers.points)?;
        Ok((order, ranked))
    }
}
