//! What the optimiser that the caller has named finds from random points.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::LocalSolver;
use crate::strategy::search::{
    Found, Member, Pool, Priority, Role, Search, Situation, descend_from,
};

pub const MEMBER: Member =
    Member::relaxation("alone", Role::Instead, |_| Some(Priority::First), solve);

fn solve(
    &Situation { solver, rank, .. }: &Situation,
    _: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Some(method) = context.tuning.method else { return Ok(None) };
    context.monitor.enter(method.name());
    let alone = |held: &LocalSolver, context: &mut Context| held.alone(method, rank, context);
    let pool = if solver.model.spent_freedom() == 0 {
        Some(Pool::new(alone(solver, context)?))
    } else {
        descend_from(solver, None, context, |held, context| Ok(Some(alone(held, context)?.points)))?
    };
    Ok(pool.map(|pool| Found::of(pool).finalized()))
}
