//! The stage `anchors`: solve freely with the anchors' mutual distances as pairs, carry the result
//! onto the map, and pin the anchors there.

use super::fitter::{Candidate, Fitter};
use super::search::{at_rank, develop};
use crate::algebra::{Motion, Points};
use crate::optimize::Context;
use crate::problem::{Anchors, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// The graph with each anchor also joined to a few far-apart ones, which makes them one rigid body.
fn with_links(graph: &Graph, anchors: &Anchors, context: &Context) -> Result<Graph> {
    let Anchors { members, positions } = anchors;
    let hubs = positions.spanning_rows(2 * positions.rank() + 2)?;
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

/// The best fit of a graph that the anchors make connected.
pub fn fit(
    graph: &Graph,
    anchors: &Anchors,
    robust: bool,
    context: &mut Context,
) -> Result<Candidate> {
    let Anchors { members, positions } = anchors;
    let pinned = Fitter::new(graph, robust)?.with_fixed(members);
    let settle = |mut points: Points, context: &mut Context| {
        context.monitor.enter(c"anchors");
        points.scatter(members, positions);
        develop(&pinned, points, context)
    };
    let mut scattered =
        Points::random(graph.point_count(), positions.rank(), 0.1, &mut context.random)?;
    scattered.translate(1.0, &positions.centroid());
    if members.len() == graph.point_count() {
        return settle(scattered, context);
    }

    let linked = with_links(graph, anchors, context)?;
    let mut free = at_rank(&Fitter::new(&linked, robust)?, positions.rank(), context)?.points;
    Motion::between(&free.select(members)?, positions).apply(&mut free);
    let best = settle(free, context)?;
    // Where anchors are many, they alone pull the other points into place.
    if best.is_exact() || 20 * members.len() < graph.point_count() || context.monitor.interrupted()
    {
        return Ok(best);
    }
    Ok(best.or_better(settle(scattered, context)?))
}
