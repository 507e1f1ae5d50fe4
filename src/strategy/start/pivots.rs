//! The stage `pivots`: shortest paths from a few far-apart points stand in for the long distances,
//! and landmark scaling (de Silva and Tenenbaum) turns them into coordinates.

use crate::algebra::Points;
use crate::algebra::dense::{self, Eigen};
use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::stage::{Request, Start};
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const PIVOTS: Start = Start { name: c"pivots", propose };

/// From this many points on, the paths take most of the time, and fewer pivots are used.
const MANY_POINTS: usize = 20_000;

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let (graph, rank) = (request.fitter.graph, request.rank);
    scale(graph, rank, usual_count(graph, rank), context).map(Some)
}

pub fn usual_count(graph: &Graph, rank: usize) -> usize {
    if graph.point_count() < MANY_POINTS { 30 } else { 12 }.max(3 * rank)
}

/// Dijkstra's algorithm. Points that no path reaches get the longest length found.
fn shortest_paths(graph: &Graph, source: usize, lengths: &mut [f32]) -> Result<()> {
    // Floats that are not negative sort as their bits do.
    let key = |length: f32, point: usize| Reverse(u64::from(length.to_bits()) << 32 | point as u64);
    let mut heap = BinaryHeap::from([key(0.0, source)]);
    let mut longest = 0.0;
    lengths.fill(f32::INFINITY);
    lengths[source] = 0.0;
    while let Some(Reverse(entry)) = heap.pop() {
        let (length, point) = (f32::from_bits((entry >> 32) as u32), entry as u32 as usize);
        if length > lengths[point] {
            continue;
        }
        longest = length;
        let room = graph.degree(point);
        heap.try_reserve(room)
            .map_err(|_| crate::runtime::error::Error::OutOfMemory(16 * (heap.len() + room)))?;
        for (other, term) in graph.row(point) {
            let further = length + term.length().unwrap_or(f64::INFINITY) as f32;
            if further < lengths[other] {
                lengths[other] = further;
                heap.push(key(further, other));
            }
        }
    }
    lengths.iter_mut().for_each(|length| *length = length.min(longest));
    Ok(())
}

/// Far-apart pivots, and for each the paths from it to every point. Fewer if interrupted.
fn far_apart(
    graph: &Graph,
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
            |(&pivot, lengths)| shortest_paths(graph, pivot, lengths),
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

/// Points whose distances resemble the paths from `pivot_count` pivots.
pub fn scale(
    graph: &Graph,
    rank: usize,
    pivot_count: usize,
    context: &mut Context,
) -> Result<Points> {
    let count = graph.point_count();
    let (pivots, paths) = far_apart(graph, pivot_count.max(rank + 1).min(count), context)?;
    let pivot_count = pivots.len();
    let squared = |pivot: usize, point: usize| f64::from(paths[pivot * count + point]).powi(2);

    // Classical scaling of the pivots; each other point then follows from its paths to them.
    let mut points = Points::zeros(count, rank)?;
    let mean = |a| pivots.iter().map(|&b| squared(a, b)).sum::<f64>() / pivot_count as f64;
    let means: Vec<f64> = (0..pivot_count).map(mean).collect();
    let (grand_mean, mut gram) =
        (means.iter().sum::<f64>() / pivot_count as f64, Eigen::new(pivot_count));
    for (k, entry) in gram.matrix.iter_mut().enumerate() {
        let (a, b) = (k / pivot_count, k % pivot_count);
        let between = 0.5 * (squared(a, pivots[b]) + squared(b, pivots[a]));
        *entry = -0.5 * (between - means[a] - means[b] + grand_mean);
    }
    gram.decompose();
    let axes = gram
        .values
        .iter()
        .take(rank)
        .take_while(|&&value| value > 1e-9 * gram.values[0].abs())
        .count();
    let mut factors = vec![0.0; axes];
    for (pivot, mean) in means.iter().enumerate() {
        (0..axes).for_each(|k| factors[k] = -0.5 * gram.vector(k)[pivot] / gram.values[k].sqrt());
        for (point, row) in points.rows_mut().enumerate() {
            dense::add_scaled(row, squared(pivot, point) - mean, &factors);
        }
    }
    // Parts the points that the paths cannot tell apart, and fills any axis that they lack.
    points.shake(0.02, &mut context.random);
    Ok(points)
}
