//! Bodies that many pairs hold together, and that few pairs, or badly fitting ones, join to each other.

use crate::problem::{Frontier, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A point joins a body that holds this share of a usual point's pairs. A flat front offers about half.
const HOLD: f64 = 0.25;
/// A body has at least this many times as many points as a point has pairs.
const LEAST_SIZE: f64 = 3.0;
const NONE: u32 = u32::MAX;

/// The number of each point's body, if there are several. No body grows through a `hot` point.
pub fn bodies(graph: &Graph, rank: usize, hot: &[usize]) -> Result<Option<(Vec<u32>, usize)>> {
    let (count, degree) = (graph.point_count(), graph.mean_degree());
    let hold = ((HOLD * degree) as usize).max(rank + 1);
    let (mut labels, mut barred) = (memory::filled(count, NONE)?, memory::filled(count, false)?);
    hot.iter().for_each(|&point| barred[point] = true);
    let (mut tried, mut frontier) = (memory::copy(&barred)?, Frontier::new(count, hold)?);
    let mut found = 0;
    for seed in 0..count {
        if tried[seed] || (graph.degree(seed) as f64) < degree {
            continue;
        }
        frontier.clear();
        let mut around = graph.neighbours(seed).iter().map(|&other| other as usize).chain([seed]);
        while let Some(point) = around.next().or_else(|| frontier.next(hold).map(|next| next.0)) {
            if !barred[point] && !frontier.contains(point) {
                frontier.admit(graph, point, Term::is_two_sided)?;
            }
        }
        let large = frontier.members.len() as f64 >= LEAST_SIZE * degree;
        for point in frontier.members.iter().map(|&point| point as usize) {
            tried[point] = true;
            if large {
                (labels[point], barred[point]) = (found, true);
            }
        }
        found += u32::from(large);
    }
    if found < 2 {
        return Ok(None);
    }
    adopt_strays(graph, &mut labels)?;
    Ok(Some((labels, found as usize)))
}

/// Gives each point without a body to the one that most of its neighbours are in, surest first.
fn adopt_strays(graph: &Graph, labels: &mut [u32]) -> Result<()> {
    let count = labels.len();
    let mut frontier = Frontier::new(count, graph.mean_degree() as usize + 1)?;
    for point in (0..count).filter(|&point| labels[point] != NONE) {
        frontier.admit(graph, point, |_| true)?;
    }
    while let Some((point, _)) = frontier.next(1) {
        let around = graph.neighbours(point).iter().map(|&other| labels[other as usize]);
        let mut votes = memory::collect(around.filter(|&label| label != NONE))?;
        votes.sort_unstable();
        labels[point] =
            votes.chunk_by(u32::eq).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        frontier.admit(graph, point, |_| true)?;
    }
    labels.iter_mut().filter(|label| **label == NONE).for_each(|label| *label = 0);
    Ok(())
}
