//! The stage `anchors`: solve freely with the anchors' mutual distances as pairs, carry the result
//! onto the map, and pin the known coordinates there.

use super::driver::{Depth, at_rank, descend_from, develop, repaired, search};
use super::hinges::turned_to_suit;
use super::poses::{Anchors, poses};
use super::settled::is_unbeatable;
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{EXACT, Graph, NO_FRAME, Parts};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::statistics::Noise;
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::locate::locate_all;
use crate::strategy::repair::{in_rounds, unfold};

/// Points that nothing has placed yet lie about this far apart, around the anchors' centre.
const SCATTER: f64 = 0.1;
/// The plane of flat anchors is a saddle, so tags are moved off it by this much.
const NUDGE: f64 = 1e-3;
/// The search goes on if what the frame adds to the cost of a shape has less than this chance. If in the
/// end it has less than the second, the caller is told.
const MAY_BE_STRAINED: f64 = 0.01;
const IS_STRAINED: f64 = 1e-4;
/// The fits of the search may be this share of their cost above their minima.
const ROUGHNESS: f64 = 0.005;

pub struct Mapped {
    pub fit: Candidate,
    /// The factor by which the frame raises the cost, if chance cannot explain that.
    pub strain: Option<f64>,
}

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
    // A tag that has been tried on both sides has no other minimum, unless a wild or a stiff value makes one.
    if !solver.model.noise.has_outliers
        && !solver.has_heavy_terms()
        && solver.model.is_separable()?
    {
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

/// The best fit of a model without its frame but with the anchors' links, from its `shape` without them.
fn linked_fit(
    solver: &LocalSolver,
    anchors: &Anchors,
    shape: Option<Candidate>,
    rank: usize,
    context: &mut Context,
) -> Result<Candidate> {
    let linked = with_links(solver.model, &anchors.positions, context.team)?;
    let solver = LocalSolver::new(solver.model.in_frame(&NO_FRAME).on(&linked))?;
    // Under a wrong scale the links would tear every start apart.
    let Some(Candidate { points: mut shape, .. }) =
        shape.filter(|_| solver.model.leaves_size_open())
    else {
        return at_rank(&solver, rank, context);
    };
    shape.scale(solver.model.size_factor(&shape)?.unwrap_or(1.0));
    let first = develop(&solver, shape, Depth::Thorough, context)?;
    search(&solver, rank, Some(first), Depth::Thorough, context)
}

/// The best of `earlier` and the fits that a free `shape` leads to, in the poses that meet the frame.
fn posed(
    solver: &LocalSolver,
    anchors: &Anchors,
    shape: &Points,
    earlier: Option<Candidate>,
    context: &mut Context,
) -> Result<Candidate> {
    let (mut starts, mut best) = (poses(solver.model.frame, anchors, shape, context)?, earlier);
    if anchors.are_flat() {
        starts.extend(anchors.mirror(&starts[0])?);
    }
    for start in starts {
        if best
            .as_ref()
            .is_some_and(|best| is_unbeatable(solver, best) || context.monitor.interrupted())
        {
            break;
        }
        context.monitor.enter(c"anchors");
        let fit = develop(solver, start, Depth::Thorough, context)?;
        best = Some(match best {
            Some(best) => solver.better(best, fit, context.team)?,
            None => fit,
        });
    }
    Ok(best.expect("there is always a pose"))
}

/// The factor by which the frame raises the cost of `fit` over that of the free `shape`, if noise would
/// do that with less than this `chance`.
fn strain(
    solver: &LocalSolver,
    shape: &Candidate,
    fit: &Candidate,
    chance: f64,
    team: &Team,
) -> Result<Option<f64>> {
    let (model, rank) = (solver.model, fit.points.rank());
    let free = model.in_frame(&NO_FRAME);
    let rounding = EXACT * EXACT * model.graph.total_weight();
    let unheld = free.cost(&shape.points, shape.ceiling, team)?.max(rounding);
    let held = model.cost(&fit.points, shape.ceiling, team)?;
    let noise = Noise::estimated(unheld, free.spare_terms(rank).max(1.0));
    let conditions = (free.unknowns(rank) - model.unknowns(rank)).max(1.0);
    let is_strained = !is_unbeatable(solver, fit)
        && noise.chance_of(held - (1.0 + ROUGHNESS) * unheld, conditions) < chance;
    Ok(is_strained.then_some(held / unheld))
}

/// The best fit that a local graph's free `shape` leads to, as it is or with some joints mirrored. Also
/// says whether the frame may strain it.
fn from_shape(
    solver: &LocalSolver,
    anchors: &Anchors,
    shape: &Candidate,
    context: &mut Context,
) -> Result<(Candidate, bool)> {
    let (model, team) = (solver.model, context.team);
    let is_strained = |fit: &Candidate| {
        strain(solver, shape, fit, MAY_BE_STRAINED, team).map(|strain| strain.is_some())
    };
    let mut fit = posed(solver, anchors, &shape.points, None, context)?;
    if !is_strained(&fit)? {
        return Ok((fit, false));
    }
    if model.frame.fixed.len() > 1 {
        let known = (&model.frame.fixed[..], &anchors.positions);
        for version in
            turned_to_suit(model.in_frame(&NO_FRAME), &solver.traits, shape, known, context)?
        {
            fit = posed(solver, anchors, &version, Some(fit), context)?;
            if !is_strained(&fit)? {
                return Ok((fit, false));
            }
        }
    }
    Ok((fit, true))
}

/// The best fit in the frame of a graph that is not one of tags.
fn network_on_the_map(
    solver: &LocalSolver,
    anchors: &Anchors,
    rank: usize,
    context: &mut Context,
) -> Result<Mapped> {
    let model = solver.model;
    // Long links would mislead the starts of a local graph, so it is first solved without them.
    let is_local =
        solver.traits.local && !model.leaves_size_open() && !solver.traits.is_slack(rank);
    let wants_shape =
        (is_local || model.leaves_size_open()) && Parts::of(model.graph, &[])?.ranges.len() == 1;
    let free = solver.with(model.in_frame(&NO_FRAME));
    let mut shape = wants_shape.then(|| at_rank(&free, rank, context)).transpose()?;
    let (local_shape, mut first) = (shape.take_if(|_| is_local), None);
    if let Some(shape) = &local_shape {
        let (mut fit, may_be_strained) = from_shape(solver, anchors, shape, context)?;
        for other in &shape.others {
            fit.others.push(other.try_clone()?);
        }
        if !may_be_strained {
            return Ok(Mapped { fit, strain: None });
        }
        first = Some(fit);
    }
    let linked = linked_fit(solver, anchors, shape, rank, context)?;
    let mut fit = posed(solver, anchors, &linked.points, first, context)?;
    fit.others.extend(linked.others);
    let fit = in_rounds(unfold, solver, fit, context)?;
    let strain = local_shape
        .map(|shape| strain(solver, &shape, &fit, IS_STRAINED, context.team))
        .transpose()?;
    Ok(Mapped { fit, strain: strain.flatten() })
}

/// The best fit of `rank` in the model's frame, for a graph that the anchors make connected.
pub fn on_the_map(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Mapped> {
    let model @ Model { graph, frame, .. } = solver.model;
    let anchors = Anchors::of(frame, rank)?;
    let mut scattered = Points::random(graph.point_count(), rank, SCATTER, &mut context.random)?;
    scattered.translate(1.0, &anchors.positions.centroid());
    frame.confine(&mut scattered)?;
    frame.impose_all(&mut scattered);
    let unstrained = |fit| Mapped { fit, strain: None };
    if frame.fixed.len() == graph.point_count() {
        return from_blind_start(solver, context, |_, _| scattered.try_clone()).map(unstrained);
    }
    if model.has_only_tags()? {
        let locate = |held: &LocalSolver, context: &mut Context| {
            locate_tags(held, &anchors, &scattered, context)
        };
        return from_blind_start(solver, context, locate).map(unstrained);
    }
    network_on_the_map(solver, &anchors, rank, context)
}
