//! Starts and traits come from the terms that hold points together, so lower bounds become a restraint.

use crate::model::{LowerBounds, Model};
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::search::{Found, Member, Priority, Role, Search, Situation};
use std::sync::Arc;

pub const MEMBER: Member = Member::relaxation("lower_bounds", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    let graph = situation.solver.model.graph;
    (graph.has_bounds() && graph.terms().any(|(.., term)| term.is_repulsive()))
        .then_some(Priority::First)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let (solver, model) = (situation.solver, situation.solver.model);
    let holding = model.graph.filtered(context.team, |_, _, term| !term.is_repulsive())?;
    let repulsive = model.graph.filtered(context.team, |_, _, term| term.is_repulsive())?;
    let mut restraints = model.restraints.to_vec();
    restraints.push(Arc::new(LowerBounds(repulsive)));
    let held = search.solver_for(Model { graph: &holding, restraints: &restraints, ..model })?;
    let found = search.resume(&held, situation.ranks, None, situation.inner_depth(), context)?;
    // The members that mend know nothing of restraints, but they can take lower bounds as pairs.
    if !model.restraints.is_empty() || held.traits.is_slack(found.points().rank()) {
        return Ok(Some(found.finalized()));
    }
    let fit = solver.refine(found.points().try_clone()?, context)?;
    Ok(Some(found.restored_as(fit)))
}
