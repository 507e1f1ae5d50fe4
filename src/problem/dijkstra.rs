//! Shortest paths along the pairs, from one point.

use super::graph::Graph;
use super::term::Term;
use crate::runtime::error::{Error, Result};
use crate::runtime::memory;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The pairs that are tested at a time.
const RUN: usize = 32;
/// A band may take in this many more points than it began with. Then the rest wait for a narrower one,
/// since in a wide band a point could be visited any number of times.
const BAND_GROWTH: usize = 64;
/// Rows are fetched from memory this many visits ahead.
const AHEAD: usize = 4;

/// The length of a term between two points; infinite if no path may use it.
pub trait Length: Fn(usize, usize, &Term) -> f64 + Sync {}
impl<T: Fn(usize, usize, &Term) -> f64 + Sync> Length for T {}

/// A value, or the middle of a range.
pub fn middle(_: usize, _: usize, term: &Term) -> f64 {
    term.length().unwrap_or(f64::INFINITY)
}

/// A point that is yet to be visited, and the length of the path by which it was reached.
type Arrival = (f32, u32);

/// Lowers the `lengths` of the neighbours to which `arrival` gives a shorter path, and tells `shortened` of each.
#[inline(always)]
fn visit(
    graph: &Graph,
    length_of: &impl Length,
    (length, point): Arrival,
    lengths: &mut [f32],
    mut shortened: impl FnMut(Arrival) -> Result<()>,
) -> Result<()> {
    // Whether a path is shorter is a coin's toss, so a run of pairs is tested without branches.
    let (point, mut shorter) = (point as usize, [(0.0, 0); RUN]);
    for (start, others) in (0..).step_by(RUN).zip(graph.neighbours(point).chunks(RUN)) {
        let mut found = 0;
        for (other, term) in graph.row_part(point, start..start + others.len()) {
            let further = length + length_of(point, other, &term) as f32;
            shorter[found % RUN] = (further, other as u32);
            found += usize::from(further < lengths[other]);
        }
        for &(further, other) in &shorter[..found] {
            if further < lengths[other as usize] {
                lengths[other as usize] = further;
                shortened((further, other))?;
            }
        }
    }
    Ok(())
}

/// Writes the length of the shortest path from `source` to every point, which is infinite if there is none.
///
/// A heap would cost more than the pairs do. So the points that wait are taken in bands, about the nearest
/// quarter at a time and in any order, and one whose path is then shortened is visited again (Meyer and Sanders).
pub fn shortest_paths(
    graph: &Graph,
    length_of: &impl Length,
    source: usize,
    lengths: &mut [f32],
) -> Result<()> {
    lengths.fill(f32::INFINITY);
    lengths[source] = 0.0;
    let (mut band, mut waiting) = (Vec::<Arrival>::new(), vec![(0.0, source as u32)]);
    while !waiting.is_empty() {
        let limit = (1..4).map(|k| waiting[k * waiting.len() / 4].0).fold(f32::INFINITY, f32::min);
        let (mut taken, mut kept) = (0, 0);
        band.clear();
        memory::reserve(&mut band, waiting.len())?;
        band.extend_from_slice(&waiting);
        for place in 0..waiting.len() {
            let arrival @ (length, point) = waiting[place];
            let is_current = length <= lengths[point as usize];
            (band[taken], waiting[kept]) = (arrival, arrival);
            taken += usize::from(is_current & (length <= limit));
            kept += usize::from(is_current & (length > limit));
        }
        band.truncate(taken);
        waiting.truncate(kept);

        let (mut next, most) = (0, 2 * taken + BAND_GROWTH);
        while let Some(&arrival @ (length, point)) = band.get(next) {
            next += 1;
            if let Some(&(_, ahead)) = band.get(next + AHEAD) {
                graph.prefetch_row(ahead as usize);
            }
            if length <= lengths[point as usize] {
                visit(graph, length_of, arrival, lengths, |later| {
                    let is_in_band = later.0 <= limit && band.len() < most;
                    memory::push(if is_in_band { &mut band } else { &mut waiting }, later)
                })?;
            }
        }
    }
    Ok(())
}

/// Dijkstra's algorithm, into `lengths` that start infinite. It tells `reached` of each point,
/// nearest first, and goes on while that returns true. Returns the other points that it gave a length.
pub fn explore<L: Length, F: FnMut(usize, f32) -> bool>(
    graph: &Graph,
    length_of: &L,
    source: usize,
    lengths: &mut [f32],
    mut reached: F,
) -> Result<impl Iterator<Item = usize> + use<L, F>> {
    // Floats that are not negative sort as their bits do.
    let mut waiting = BinaryHeap::from([Reverse((0, source as u32))]);
    lengths[source] = 0.0;
    while let Some(Reverse((bits, point))) = waiting.pop() {
        let length = f32::from_bits(bits);
        if length > lengths[point as usize] {
            continue;
        }
        if !reached(point as usize, length) {
            break;
        }
        let degree = graph.degree(point as usize);
        waiting
            .try_reserve(degree)
            .map_err(|_| Error::OutOfMemory(8 * (waiting.len() + degree)))?;
        visit(graph, length_of, (length, point), lengths, |(further, other)| {
            waiting.push(Reverse((further.to_bits(), other)));
            Ok(())
        })?;
    }
    Ok(waiting.into_iter().map(|Reverse((_, point))| point as usize))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Team;
    use crate::testing::{random, seeded};
    use proptest::prelude::*;
    use rand::RngExt;

    proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn paths_match_bellman_and_ford_and_come_nearest_first(seed: u64, count in 2..400u32, degree in 1..50u32) {
            let mut random = random(seed);
            let mut term = |_| {
                let i = random.random_range(1..count);
                (i, random.random_range(0..i), Term::value(f64::from(random.random_range(0..30u8)).powi(2), 1.0))
            };
            let terms: Vec<_> = (0..count * degree).map(&mut term).collect();
            let graph = Graph::of_terms(&Team::new(1), count as usize, &terms)?;
            let mut expected = vec![f32::INFINITY; count as usize];
            let (mut lengths, mut heard) = (expected.clone(), Vec::new());
            expected[0] = 0.0;
            while terms.iter().flat_map(|&(i, j, term)| [(i, j, term), (j, i, term)]).fold(false, |changed, (i, j, term)| {
                let shorter = expected[j as usize].min(expected[i as usize] + term.lower as f32);
                (std::mem::replace(&mut expected[j as usize], shorter) > shorter) | changed
            }) {}
            _ = explore(&graph, &middle, 0, &mut lengths, |_, length| {
                heard.push(length);
                true
            })?;
            prop_assert_eq!(&lengths, &expected);
            shortest_paths(&graph, &middle, 0, &mut lengths)?;
            prop_assert_eq!(&lengths, &expected);
            expected.retain(|length| length.is_finite());
            expected.sort_by(f32::total_cmp);
            prop_assert_eq!(heard, expected);
        }
    }
}
