//! Shortest paths from many points, side by side.

use crate::optimize::Context;
use crate::problem::{Graph, Length, middle, shortest_paths};
use crate::runtime::error::Result;
use crate::runtime::{fan_out, memory};
use rand::RngExt;

/// What a search does for each pair, in the team's units of work.
const WORK: usize = 8;

/// The paths to all points. Those that none reaches get the longest length found.
fn finite_paths(
    graph: &Graph,
    length_of: &impl Length,
    source: usize,
    lengths: &mut [f32],
) -> Result<()> {
    shortest_paths(graph, length_of, source, lengths)?;
    // Lengths sort as their bits do.
    let finite_bits = |length: &f32| if length.is_finite() { length.to_bits() } else { 0 };
    let longest = f32::from_bits(lengths.iter().map(finite_bits).fold(0, u32::max));
    lengths.iter_mut().for_each(|length| *length = length.min(longest));
    Ok(())
}

/// The paths from each of `sources` to every point, row after row. If interrupted, the last are NaN.
pub fn from_each(graph: &Graph, sources: &[usize], context: &mut Context) -> Result<Vec<f32>> {
    let (count, work) = (graph.point_count(), WORK * graph.term_count());
    let mut paths = memory::filled(sources.len() * count, f32::NAN)?;
    let mut rows = memory::collect(paths.chunks_exact_mut(count))?;
    let all_work = work.saturating_mul(sources.len());
    fan_out(context.team, &mut context.monitor, all_work, &mut rows, |row, lengths, _| {
        finite_paths(graph, &middle, sources[row], lengths)
    })?;
    Ok(paths)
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
            WORK * batch.len() * graph.term_count(),
            jobs,
            |(&pivot, lengths)| finite_paths(graph, length_of, pivot, lengths),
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
                    .map(|paths| (paths[point] - paths[first]).abs())
                    .fold(0.0, f32::max)
            };
            batch.push(farthest(&|point| nearest[point].min(apart(point))));
        }
    }
}
