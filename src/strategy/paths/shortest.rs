//! Shortest paths along the pairs.

use super::queue::Queue;
use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::{fan_out, memory};
use rand::RngExt;

/// The pairs that are tested at a time.
const RUN: usize = 32;
/// What a search does for each pair, in the team's units of work.
const WORK: usize = 8;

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
    let mut queue = Queue::default();
    lengths[source] = 0.0;
    queue.push(0.0, source)?;
    while let Some((length, point)) = queue.pop(graph, lengths)?
        && reached(point, length)
    {
        // Whether a path is shorter is a coin's toss, so a run of pairs is tested without branches.
        for (start, others) in (0..).step_by(RUN).zip(graph.neighbours(point).chunks(RUN)) {
            let (mut shorter, mut found) = ([(0.0, 0); RUN], 0);
            for (other, term) in graph.row_part(point, start..start + others.len()) {
                let further = length + length_of(point, other, &term) as f32;
                shorter[found % RUN] = (further, other as u32);
                found += usize::from(further < lengths[other]);
            }
            for &(further, other) in &shorter[..found] {
                if further < lengths[other as usize] {
                    lengths[other as usize] = further;
                    queue.push(further, other as usize)?;
                }
            }
        }
    }
    Ok(queue.into_points())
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

/// The paths from each of `sources` to every point, row after row. If interrupted, the last are NaN.
pub fn from_each(graph: &Graph, sources: &[usize], context: &mut Context) -> Result<Vec<f32>> {
    let (count, work) = (graph.point_count(), WORK * graph.term_count());
    let mut paths = memory::filled(sources.len() * count, f32::NAN)?;
    let mut rows = memory::collect(paths.chunks_exact_mut(count))?;
    let all_work = work.saturating_mul(sources.len());
    fan_out(context.team, &mut context.monitor, all_work, &mut rows, |row, lengths, _| {
        shortest_paths(graph, &middle, sources[row], lengths)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Team;
    use crate::testing::{random, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn paths_match_bellman_and_ford_and_come_nearest_first(seed: u64, count in 2..400u32, degree in 1..50u32) {
            let mut random = random(seed);
            let mut term = |_| {
                let i = random.random_range(1..count);
                (i, random.random_range(0..i), Term::exactly(f64::from(random.random_range(0..30u8)).powi(2), 1.0))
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
            expected.retain(|length| length.is_finite());
            expected.sort_by(f32::total_cmp);
            prop_assert_eq!(heard, expected);
        }
    }
}
