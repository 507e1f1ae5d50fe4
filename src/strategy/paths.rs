//! Shortest paths along the pairs.

use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::{Error, Result};
use crate::runtime::memory;
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The length of a term between two points; infinite if no path may use it.
pub trait Length: Fn(usize, usize, &Term) -> f64 + Sync {}
impl<T: Fn(usize, usize, &Term) -> f64 + Sync> Length for T {}

/// A value, or the middle of a range.
pub fn middle(_: usize, _: usize, term: &Term) -> f64 {
    term.length().unwrap_or(f64::INFINITY)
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
    let key = |length: f32, point: usize| Reverse(u64::from(length.to_bits()) << 32 | point as u64);
    let mut heap = BinaryHeap::from([key(0.0, source)]);
    lengths[source] = 0.0;
    while let Some(Reverse(entry)) = heap.pop() {
        let (length, point) = (f32::from_bits((entry >> 32) as u32), entry as u32 as usize);
        if length > lengths[point] {
            continue;
        }
        if !reached(point, length) {
            break;
        }
        let room = graph.degree(point);
        heap.try_reserve(room).map_err(|_| Error::OutOfMemory(16 * (heap.len() + room)))?;
        for (other, term) in graph.row(point) {
            let further = length + length_of(point, other, &term) as f32;
            if further < lengths[other] {
                lengths[other] = further;
                heap.push(key(further, other));
            }
        }
    }
    Ok(heap.into_iter().map(|Reverse(entry)| entry as u32 as usize))
}

/// The paths to all points. Those that none reaches get the longest length found.
fn shortest_paths(
    graph: &Graph,
    length_of: &impl Length,
    source: usize,
    lengths: &mut [f32],
) -> Result<()> {
    let mut longest = 0.0;
    lengths.fill(f32::INFINITY);
    _ = explore(graph, length_of, source, lengths, |_, length| {
        longest = length;
        true
    })?;
    lengths.iter_mut().for_each(|length| *length = length.min(longest));
    Ok(())
}

/// Far-apart pivots, and for each the paths from it to every point. Fewer if interrupted.
pub fn far_apart(
    graph: &Graph,
    length_of: &impl Length,
    wanted: usize,
    context: &mut Context,
) -> Result<(Vec<usize>, Vec<f32>)> {
    let count = graph.point_count();
    let mut paths = memory::zeros::<f32>(wanted * count)?;
    let (mut nearest, mut pivots) = (memory::filled(count, f32::INFINITY)?, Vec::new());
    let mut batch = vec![context.random.random_range(0..count)];
    loop {
        let (known, rest) = paths.split_at_mut(pivots.len() * count);
        let jobs = batch.iter().zip(rest.chunks_exact_mut(count));
        context.team.try_for_each(
            8 * batch.len() * graph.term_count(),
            jobs,
            |(&pivot, lengths)| shortest_paths(graph, length_of, pivot, lengths),
        )?;
        for lengths in rest.chunks_exact(count).take(batch.len()) {
            nearest.iter_mut().zip(lengths).for_each(|(near, length)| *near = near.min(*length));
        }
        pivots.append(&mut batch);
        if pivots.len() == wanted || context.monitor.interrupted() {
            return Ok((pivots, paths));
        }

        let farthest = |gap: &dyn Fn(usize) -> f32| {
            (0..count)
                .map(|point| (gap(point), point))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0, |found| found.1)
        };
        let first = farthest(&|point| nearest[point]);
        batch.push(first);
        // A second pivot keeps another thread busy. Earlier paths show it to be far from the first.
        if pivots.len() >= 4 && pivots.len() + 2 <= wanted {
            let apart = |point: usize| {
                known
                    .chunks_exact(count)
                    .map(|own| (own[point] - own[first]).abs())
                    .fold(0.0, f32::max)
            };
            batch.push(farthest(&|point| nearest[point].min(apart(point))));
        }
    }
}
