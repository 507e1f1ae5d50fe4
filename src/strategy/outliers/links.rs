//! False links: a short distance that was given to the wrong pair. Where pairs join nearby points,
//! the ends of a true one share many neighbours, and those of a false one share none. One such link
//! folds a start, so the robust mode starts without the doubtful ones.

use crate::algebra::dense;
use crate::optimize::Context;
use crate::problem::{Graph, Parts, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A link is doubtful if its ends share under this much of what those of the median link do.
const DOUBTFUL: f64 = 0.3;
/// The test tells nothing unless the ends of the median link share this much of their neighbours.
const CLUSTERED: f64 = 0.15;
/// So many neighbours outvote a false one. Counting what they share would also take long.
const MOST_DEGREE: f64 = 300.0;
/// A point's neighbours are searched for at most this many of another's.
const MOST_PROBES: usize = 200;

/// The graph without its doubtful links, if it has any. Those that join its parts stay.
pub fn trusted_links(graph: &Graph, context: &mut Context) -> Result<Option<Graph>> {
    let count = graph.point_count();
    if graph.mean_degree() > MOST_DEGREE {
        return Ok(None);
    }
    let (mut marks, mut shares) = (memory::filled(count, u32::MAX)?, Vec::new());
    for point in 0..count {
        if context.monitor.interrupted_at(point) {
            return Ok(None);
        }
        graph.neighbours(point).iter().for_each(|&other| marks[other as usize] = point as u32);
        let order = |point: usize| (graph.degree(point), point);
        for &other in
            graph.neighbours(point).iter().filter(|&&other| order(other as usize) < order(point))
        {
            let around = graph.neighbours(other as usize);
            let probes = around.iter().step_by(around.len().div_ceil(MOST_PROBES));
            let shared =
                probes.clone().filter(|&&third| marks[third as usize] == point as u32).count();
            memory::push(&mut shares, (point as u32, other, shared as f64 / probes.len() as f64))?;
        }
    }
    let usual =
        dense::quantile(&mut memory::collect(shares.iter().map(|&(.., share)| share))?, 0.5);
    let ends = |i: u32, j: u32| (i.min(j), i.max(j));
    let doubtful =
        shares.iter().filter(|&&(.., share)| usual >= CLUSTERED && share < DOUBTFUL * usual);
    let mut doubtful = memory::collect(doubtful.map(|&(i, j, _)| ends(i, j)))?;
    if doubtful.is_empty() {
        return Ok(None);
    }
    doubtful.sort_unstable();
    let is_sure =
        |i: usize, j: usize, _: &Term| doubtful.binary_search(&ends(i as u32, j as u32)).is_err();
    let labels = Parts::of(&graph.filtered(context.team, is_sure)?, &[])?.labels()?;
    graph
        .filtered(context.team, |i, j, term| labels[i] != labels[j] || is_sure(i, j, term))
        .map(Some)
}
