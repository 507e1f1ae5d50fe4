//! The stage `pivots`: shortest paths from a few far-apart points stand in for the long distances,
//! and landmark scaling (de Silva and Tenenbaum) turns them into coordinates.

use crate::context::Context;
use crate::dense::{self, Eigen};
use crate::error::Result;
use crate::memory;
use crate::monitor::Monitor;
use crate::points::Points;
use crate::problem::Graph;
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Dijkstra's algorithm. Points that no path reaches get the longest length found.
fn shortest_paths(
    graph: &Graph,
    source: usize,
    lengths: &mut [f32],
    monitor: &mut Monitor,
) -> Result<()> {
    // Floats that are not negative sort as their bits do.
    let key = |length: f32, point: usize| Reverse(u64::from(length.to_bits()) << 32 | point as u64);
    let mut heap = BinaryHeap::from([key(0.0, source)]);
    let (mut longest, mut step) = (0.0, 0);
    lengths.fill(f32::INFINITY);
    lengths[source] = 0.0;
    while let Some(Reverse(entry)) = heap.pop() {
        let (length, point) = (f32::from_bits((entry >> 32) as u32), entry as u32 as usize);
        if length > lengths[point] {
            continue;
        }
        (longest, step) = (length, step + 1);
        if monitor.interrupted_at(step) {
            break;
        }
        let room = graph.degree(point);
        heap.try_reserve(room).map_err(|_| crate::Error::OutOfMemory(16 * (heap.len() + room)))?;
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

pub fn start(
    graph: &Graph,
    rank: usize,
    pivot_count: usize,
    context: &mut Context,
) -> Result<Points> {
    let count = graph.point_count();
    let pivot_count = pivot_count.max(rank + 1).min(count);
    let mut paths = memory::zeros::<f32>(pivot_count * count)?;
    let (mut nearest, mut pivots) = (memory::filled(count, f32::INFINITY)?, Vec::new());
    let mut next = context.random.random_range(0..count);
    for lengths in paths.chunks_exact_mut(count) {
        pivots.push(next);
        shortest_paths(graph, next, lengths, &mut context.monitor)?;
        nearest.iter_mut().zip(lengths).for_each(|(near, length)| *near = near.min(*length));
        next = (0..count).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])).unwrap_or(0);
    }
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
