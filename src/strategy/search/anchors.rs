//! The stage `anchors`: solve freely with the anchors' mutual distances as pairs, carry the result
//! onto the map, and pin the known coordinates there.

use super::driver::{Depth, at_rank, develop};
use super::poses::{Anchors, poses};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::locate::locate_all;

/// The graph with each anchor also joined to a few far-apart ones, which makes them one rigid body.
fn with_links(
    graph: &Graph,
    members: &[u32],
    positions: &Points,
    context: &Context,
) -> Result<Graph> {
    let most = if members.is_empty() { 0 } else { 2 * positions.rank() + 2 };
    let hubs = if most == 0 { Vec::new() } else { positions.spanning_rows(most)? };
    let mut links = Vec::new();
    for (number, &hub) in hubs.iter().enumerate() {
        for other in (0..members.len()).filter(|other| !hubs[..=number].contains(other)) {
            let term = Term::exactly(positions.distance(hub, other), graph.mean_weight());
            memory::push(&mut links, (members[hub], members[other], term))?;
            memory::push(&mut links, (members[other], members[hub], term))?;
        }
    }
    links.sort_unstable_by_key(|&(from, to, _)| (from, to));
    graph.extended(context.team, &links)
}

/// The best fit of `rank` in the solver's frame, for a graph that the anchors make connected.
pub fn fit(pinned: &LocalSolver, rank: usize, context: &mut Context) -> Result<Candidate> {
    let (graph, frame, members) = (pinned.graph, pinned.frame, &pinned.frame.fixed);
    let settle = |points: Points, context: &mut Context| {
        context.monitor.enter(c"anchors");
        develop(pinned, points, Depth::Thorough, context)
    };
    let mut scattered = Points::random(graph.point_count(), rank, 0.1, &mut context.random)?;
    let mut map = scattered.zeros_like()?;
    frame.impose(&mut map);
    let anchors = Anchors::of(frame, rank)?;
    scattered.translate(1.0, &anchors.positions.centroid());
    frame.confine(&mut scattered)?;
    if members.len() == graph.point_count() {
        return settle(scattered, context);
    }

    // Tags that see only anchors are each a problem of their own.
    let is_fixed = |point: usize| frame.known_of(point).len() == rank;
    let is_tag = |point: usize| {
        let held = |(other, term): (usize, Term)| is_fixed(other) && term.is_value();
        graph.row(point).all(held)
    };
    if pinned.restraints.is_empty()
        && (0..graph.point_count()).all(|point| is_fixed(point) || is_tag(point))
    {
        let base = |point| is_fixed(point).then(|| map.row(point));
        locate_all(pinned, base, &mut scattered, context)?;
        if anchors.are_flat() {
            // The anchors' plane is a saddle.
            scattered.shake(1e-3, &mut context.random);
        }
        return settle(scattered, context);
    }

    let linked = with_links(graph, members, &anchors.positions, context)?;
    let free = at_rank(
        &LocalSolver::new(&linked, pinned.errors)?.with_restraints(pinned.restraints),
        rank,
        context,
    )?
    .points;
    let mut starts = poses(frame, &anchors, &free, context)?;
    if anchors.are_flat() {
        starts.extend(anchors.mirror(&starts[0])?);
    }
    // Where anchors are many, they alone pull the other points into place.
    if 20 * members.len() >= graph.point_count() {
        starts.push(scattered);
    }
    let mut best = settle(starts.remove(0), context)?;
    for start in starts {
        if !best.is_exact() && !context.monitor.interrupted() {
            best = best.or_better(settle(start, context)?);
        }
    }
    Ok(best)
}
