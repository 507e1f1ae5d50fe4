//! Points that have values to anchors alone are located from those, each on its own.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::LocalSolver;
use crate::strategy::locate::locate_all;
use crate::strategy::mirror::Anchors;
use crate::strategy::search::{Found, Member, Priority, Role, Search, Situation, descend_from};
use crate::strategy::shared::NUDGE;

pub const MEMBER: Member =
    Member::relaxation("tags", Role::Instead, priority, solve).in_stage(c"anchors");

fn priority(situation: &Situation) -> Option<Priority> {
    let model = situation.solver.model;
    (!model.frame.fixed.is_empty() && !model.has_clocked_anchors()).then_some(Priority::First)
}

/// The anchors in their places, and each tag where its values put it.
fn located(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Points> {
    let (model, anchors) = (solver.model, Anchors::of(solver.model.frame, rank)?);
    let mut places = Points::zeros(model.graph.point_count(), rank)?;
    places.translate(1.0, &anchors.positions.centroid());
    model.frame.impose_all(&mut places);
    let base = |point| (model.frame.known_of(point).len() == rank).then(|| places.row(point));
    let mut points = places.try_clone()?;
    locate_all(model, solver.ceiling, base, &mut points, context)?;
    // The plane of flat anchors is a saddle.
    if anchors.are_flat() {
        points.shake(NUDGE, &mut context.random);
    }
    Ok(points)
}

fn solve(
    &Situation { solver, rank, .. }: &Situation,
    _: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let model = solver.model;
    if model.frame.fixed.len() < model.graph.point_count() && !model.has_only_tags()? {
        return Ok(None);
    }
    let pool = descend_from(solver, None, context, |held, context| {
        located(held, rank, context).map(Some)
    })?;
    // A tag that has been tried on both sides has no other minimum, unless a wild or a stiff value makes one.
    let is_final =
        !model.noise.has_outliers && !solver.has_heavy_terms() && model.is_separable()?;
    Ok(pool.map(|mut pool| {
        pool.best.tried.needs_no_checks = true;
        Found { is_final, ..Found::of(pool) }
    }))
}
