//! A hub whose neighbours are flat, such as an anchor beside a level walk, may lie on the wrong side of them. They then
//! all bend to suit it, so its other side looks far worse than it is. Only a fit of the whole can tell.

use crate::algebra::{Points, Random, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, LocalSolver, TANGLED_COST, hubs_of};
use crate::strategy::search::{
    Found, Member, Pool, Priority, Role, Search, Situation, is_unbeatable,
};
use crate::strategy::shared::{MANY_TRIES, MOST_ROUNDS, NUDGE, THIN};
use rand::RngExt;

pub const MEMBER: Member =
    Member::relaxation("turn_hubs", Role::Check, priority, solve).in_stage(c"repair");

fn priority(situation: &Situation) -> Option<Priority> {
    let suits =
        situation.terrain.is_firm() && situation.solver.traits.hubs && !situation.is_large();
    (suits && situation.fit?.cost < TANGLED_COST).then_some(Priority::Likely)
}

/// The centre of some points, the normal of their best plane, and their variance along it.
fn plane_of(points: &Points) -> (Vec<f64>, Vec<f64>, f64) {
    let (axes, last) = (points.principal_axes(), points.rank() - 1);
    (points.centroid(), axes.vector(last).to_vec(), axes.values[last])
}

/// `points` with the `hub` mirrored in the plane of its `neighbours`, if they are flat beside its height above them.
fn turned(points: &Points, hub: usize, neighbours: &[u32]) -> Result<Option<Points>> {
    let (centre, normal, variance) = plane_of(&points.select(neighbours)?);
    let height = dense::dot(points.row(hub), &normal) - dense::dot(&centre, &normal);
    if variance >= THIN * height * height {
        return Ok(None);
    }
    let mut turned = points.try_clone()?;
    dense::reflect(turned.row_mut(hub), &centre, &normal);
    Ok(Some(turned))
}

/// `points` with all but the `hubs` pressed nearly into their best plane, and each hub on a random side of that.
fn flattened(points: &Points, hubs: &[u32], random: &mut Random) -> Result<Points> {
    let others = (0..points.count() as u32).filter(|point| hubs.binary_search(point).is_err());
    let (others, mut flat) = (memory::collect(others)?, points.try_clone()?);
    let (centre, normal, _) = plane_of(&points.select(&others)?);
    for point in others.into_iter().map(|point| point as usize) {
        let height = dense::dot(points.row(point), &normal) - dense::dot(&centre, &normal);
        dense::add_scaled(flat.row_mut(point), (NUDGE - 1.0) * height, &normal);
    }
    for &hub in hubs.iter().filter(|_| random.random()) {
        dense::reflect(flat.row_mut(hub as usize), &centre, &normal);
    }
    Ok(flat)
}

/// The minima met by turning one hub after another from a `first` fit, for as long as that pays.
fn turn_each(
    solver: &LocalSolver,
    hubs: &[u32],
    first: Candidate,
    context: &mut Context,
) -> Result<Pool> {
    let (Model { graph, frame, .. }, mut pool, mut idle) = (solver.model, Pool::new(first), 0);
    for hub in hubs.iter().cycle().take(MOST_ROUNDS * hubs.len()).map(|&hub| hub as usize) {
        if idle == hubs.len() || is_unbeatable(solver, &pool.best) || context.monitor.interrupted()
        {
            break;
        }
        idle += 1;
        if frame.known_of(hub).len() < pool.best.points.rank()
            && let Some(points) = turned(&pool.best.points, hub, graph.neighbours(hub))?
        {
            let fit = solver.refine(points, context)?;
            if solver.compare(&pool.best, &fit, context.team)?.is_clear_gain() {
                idle = 1;
            }
            pool = pool.joined(Pool::new(fit), solver, context.team)?;
        }
    }
    Ok(pool)
}

fn solve(situation: &Situation, _: &dyn Search, context: &mut Context) -> Result<Option<Found>> {
    let Some(fit) = situation.fit else { return Ok(None) };
    let solver = situation.solver.under(fit.ceiling);
    let hubs = memory::collect(hubs_of(solver.model.graph))?;
    // Among more hubs, each neighbour is held by others, and cannot bend to suit one.
    if hubs.len() > MANY_TRIES {
        return Ok(None);
    }
    context.quietly(|context| {
        let same = solver.refine(fit.points.try_clone()?, context)?;
        let mut pool = turn_each(&solver, &hubs, same, context)?;
        // With several hubs on the wrong side, the neighbours can bend so far that they no longer look flat.
        let flat =
            solver.refine(flattened(&pool.best.points, &hubs, &mut context.random)?, context)?;
        if !solver.compare(&pool.best, &flat, context.team)?.agree() {
            pool = pool.joined(turn_each(&solver, &hubs, flat, context)?, &solver, context.team)?;
        }
        Ok(Some(Found::of(pool)))
    })
}
