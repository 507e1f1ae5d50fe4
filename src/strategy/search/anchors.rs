//! The stage `anchors`: solve freely with the anchors' mutual distances as pairs, carry the result
//! onto the map, and pin the known coordinates there.

use super::driver::{Depth, at_rank, descend_from, develop, repaired, search};
use super::poses::{Anchors, poses};
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{Graph, NO_FRAME, Parts};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::locate::locate_all;

/// Points that nothing has placed yet lie about this far apart, around the anchors' centre.
const SCATTER: f64 = 0.1;
/// The plane of flat anchors is a saddle, so tags are moved off it by this much.
const NUDGE: f64 = 1e-3;

/// The graph with each anchor also joined to a few far-apart ones, which makes them one rigid body.
fn with_links(model: Model, positions: &Points, team: &Team) -> Result<Graph> {
    let (graph, members) = (model.graph, &model.frame.fixed);
    let hubs = if members.is_empty() {
        Vec::new()
    } else {
        positions.spanning_rows(2 * positions.rank() + 2)?
    };
    let variance = |anchor: usize| {
        let known = model.frame.known_of(members[anchor] as usize);
        known.iter().fold(0.0, |most, known| known.sigma.powi(2).max(most))
    };
    let mut links = Vec::new();
    for (number, &hub) in hubs.iter().enumerate() {
        for other in (0..members.len()).filter(|other| !hubs[..=number].contains(other)) {
            let weight = graph.mean_weight().min((variance(hub) + variance(other)).recip());
            let term = model.known_distance(positions.distance(hub, other), weight);
            memory::push(&mut links, (members[hub], members[other], term))?;
            memory::push(&mut links, (members[other], members[hub], term))?;
        }
    }
    links.sort_unstable_by_key(|&(from, to, _)| (from, to));
    graph.extended(team, &links)
}

/// The minimum that a start leads to, if the start says nothing of the calibration.
fn from_blind_start(
    solver: &LocalSolver,
    context: &mut Context,
    mut propose: impl FnMut(&LocalSolver, &mut Context) -> Result<Points>,
) -> Result<Candidate> {
    context.monitor.enter(c"anchors");
    let fit =
        descend_from(solver, None, context, |held, context| propose(held, context).map(Some))?;
    let fit = fit.expect("there is a start under every guess");
    // A tag that has been tried on both sides has no other minimum, unless a wild value makes one.
    if !solver.model.noise.has_outliers && solver.model.is_separable()? {
        return Ok(fit);
    }
    repaired(solver, fit, Depth::Thorough, context)
}

/// Locates each tag from its anchors, whose places `scattered` has.
fn locate_tags(
    solver: &LocalSolver,
    anchors: &Anchors,
    scattered: &Points,
    context: &mut Context,
) -> Result<Points> {
    let (model, mut points) = (solver.model, scattered.try_clone()?);
    let base = |point| {
        (model.frame.known_of(point).len() == scattered.rank()).then(|| scattered.row(point))
    };
    locate_all(model, solver.first_ceiling(), base, &mut points, context)?;
    if anchors.are_flat() {
        points.shake(NUDGE, &mut context.random);
    }
    Ok(points)
}

/// The best fit of the `linked` graph, which is that of a free `model` with the anchors' links.
fn free_fit(model: Model, linked: &Graph, rank: usize, context: &mut Context) -> Result<Candidate> {
    let solver = LocalSolver::new(model.on(linked))?;
    if !model.leaves_size_open() || Parts::of(model.graph, &[])?.ranges.len() > 1 {
        return at_rank(&solver, rank, context);
    }
    // Under a wrong scale the links would tear every start apart, so the shape comes first, without them.
    let mut shape = at_rank(&LocalSolver::new(model)?, rank, context)?.points;
    shape.scale(solver.model.size_factor(&shape)?.unwrap_or(1.0));
    let first = develop(&solver, shape, Depth::Thorough, context)?;
    search(&solver, rank, Some(first), Depth::Thorough, context)
}

/// The best fit of `rank` in the model's frame, for a graph that the anchors make connected.
pub fn on_the_map(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Candidate> {
    let model @ Model { graph, frame, .. } = solver.model;
    let anchors = Anchors::of(frame, rank)?;
    let mut scattered = Points::random(graph.point_count(), rank, SCATTER, &mut context.random)?;
    scattered.translate(1.0, &anchors.positions.centroid());
    frame.confine(&mut scattered)?;
    frame.impose_all(&mut scattered);
    if frame.fixed.len() == graph.point_count() {
        return from_blind_start(solver, context, |_, _| scattered.try_clone());
    }
    if model.has_only_tags()? {
        return from_blind_start(solver, context, |held, context| {
            locate_tags(held, &anchors, &scattered, context)
        });
    }

    let linked = with_links(model, &anchors.positions, context.team)?;
    let free = free_fit(model.in_frame(&NO_FRAME), &linked, rank, context)?;
    let mut starts = poses(frame, &anchors, &free.points, context)?;
    if anchors.are_flat() {
        starts.extend(anchors.mirror(&starts[0])?);
    }
    let from_pose = |pose: Points, context: &mut Context| {
        context.monitor.enter(c"anchors");
        develop(solver, pose, Depth::Thorough, context)
    };
    let mut best = from_pose(starts.remove(0), context)?;
    for start in starts {
        if !best.is_exact() && !context.monitor.interrupted() {
            best = best.or_better(from_pose(start, context)?);
        }
    }
    Ok(best)
}
