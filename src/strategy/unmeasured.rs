//! The stage `paths`: each pair with no value is drawn to its shortest path, and every pair weighs
//! one over its squared length. On a large graph, near pairs are taken as they are, and a pair with
//! a pivot stands for the far pairs with that pivot's region (Ortmann, Klimenta and Brandes, 2016).

use super::paths::{explore, far_apart, middle};
use crate::optimize::Context;
use crate::problem::{Graph, Parts, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A part of up to this many points gets all its pairs.
const ALL_PAIRS: usize = 1000;
/// In a larger one, each point gets this many near ones and this many pivots.
const NEAR: usize = 30;
const PIVOTS: usize = 50;
/// Shorter lengths than this share of a typical one weigh as that does.
const SHORTEST: f64 = 0.05;

type Terms = Vec<(u32, u32, Term)>;

fn drawn_to(length: f64, pairs: f64) -> Term {
    Term::exactly(length, pairs / length.max(SHORTEST).powi(2))
}

/// Marks with `point` the points that it has a value to.
fn mark_measured(graph: &Graph, point: usize, marks: &mut [u32]) {
    graph
        .row(point)
        .filter(|own| own.1.is_value())
        .for_each(|(other, _)| marks[other] = point as u32);
}

/// The pairs of each point with its `nearest`. Returns how far those reach.
fn add_near(
    graph: &Graph,
    nearest: usize,
    terms: &mut Terms,
    context: &mut Context,
) -> Result<Vec<f32>> {
    let count = graph.point_count();
    let (mut lengths, mut marks) =
        (memory::filled(count, f32::INFINITY)?, memory::filled(count, u32::MAX)?);
    let (mut reaches, mut found) = (memory::zeros(count)?, memory::with_capacity(nearest + 1)?);
    for point in (0..count).take_while(|&point| !context.monitor.interrupted_at(point)) {
        let waiting = explore(graph, &middle, point, &mut lengths, |other, length| {
            found.push((other, length));
            found.len() <= nearest
        })?;
        waiting.for_each(|other| lengths[other] = f32::INFINITY);
        mark_measured(graph, point, &mut marks);
        for (other, length) in found.drain(..) {
            (lengths[other], reaches[point]) = (f32::INFINITY, length);
            // A pair is found from both its ends, or else half stands for it.
            let (wanted, share) =
                if nearest < count { (other != point, 0.5) } else { (other < point, 1.0) };
            if wanted && marks[other] != point as u32 {
                memory::push(terms, (point as u32, other as u32, drawn_to(length.into(), share)))?;
            }
        }
    }
    Ok(reaches)
}

/// The pairs of each pivot with the points beyond their own `reaches`.
fn add_far(graph: &Graph, reaches: &[f32], terms: &mut Terms, context: &mut Context) -> Result<()> {
    let (count, (pivots, paths)) =
        (graph.point_count(), far_apart(graph, &middle, PIVOTS, context)?);
    let mut regions = vec![Vec::new(); pivots.len()];
    for point in 0..count {
        let lengths = paths.chunks_exact(count).take(pivots.len()).map(|own| own[point]).zip(0..);
        let (length, nearest) = lengths.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0usize));
        memory::push(&mut regions[nearest], length)?;
    }
    let mut marks = memory::filled(count, u32::MAX)?;
    for ((&pivot, lengths), region) in
        pivots.iter().zip(paths.chunks_exact(count)).zip(&mut regions)
    {
        region.sort_unstable_by(f32::total_cmp);
        mark_measured(graph, pivot, &mut marks);
        for (point, &length) in lengths.iter().enumerate() {
            if length > reaches[point] && marks[point] != pivot as u32 {
                // Only the points that are nearer to the pivot than to this one lie about as it does.
                let pairs = region.partition_point(|&own| 2.0 * own <= length).max(1);
                memory::push(
                    terms,
                    (point as u32, pivot as u32, drawn_to(length.into(), 0.5 * pairs as f64)),
                )?;
            }
        }
    }
    Ok(())
}

/// `given` with the paths within each of its parts, and the weight of a typical given pair in it.
pub fn with_paths(given: &Graph, context: &mut Context) -> Result<(Graph, f64)> {
    context.monitor.announce(c"paths");
    let holding = given.filtered(context.team, |_, _, term| !term.is_repulsive())?;
    let (parts, mut terms) = (Parts::of(&holding, &[])?, Terms::new());
    for part in (0..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 2) {
        let (members, first) = (parts.members(part), terms.len());
        let (graph, whole) =
            (parts.graph(&holding, part, context.team)?, members.len() <= ALL_PAIRS);
        let reaches =
            add_near(&graph, if whole { members.len() } else { NEAR }, &mut terms, context)?;
        if !whole {
            add_far(&graph, &reaches, &mut terms, context)?;
        }
        for (i, j, _) in &mut terms[first..] {
            (*i, *j) = (members[*i as usize], members[*j as usize]);
        }
    }
    for (i, j, term) in given.terms() {
        let weight = drawn_to(term.size(), term.weight / given.mean_weight()).weight;
        memory::push(&mut terms, (i as u32, j as u32, Term { weight, ..term }))?;
    }
    // Only stiff bounds may weigh more than 1.
    let values = terms.iter().filter(|own| own.2.is_value());
    let factor = values.fold(1.0, |most: f64, own| most.max(own.2.weight)).recip();
    terms.iter_mut().for_each(|own| own.2.weight *= factor);
    Ok((Graph::of_terms(context.team, given.point_count(), &terms)?, factor))
}
