//! Free points span one dimension less than there are of them, so they are solved in no more.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::search::{Found, Member, Priority, Ranks, Role, Search, Situation};

pub const MEMBER: Member = Member::relaxation("few_points", Role::Instead, priority, solve);

fn spanned_rank(situation: &Situation) -> usize {
    (situation.solver.model.graph.point_count() - 1).max(1)
}

fn priority(situation: &Situation) -> Option<Priority> {
    (situation.solver.model.frame.is_free() && situation.rank > spanned_rank(situation))
        .then_some(Priority::First)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, rank, depth, .. } = *situation;
    let mut found =
        search.resume(solver, Ranks::only(spanned_rank(situation)), None, depth, context)?;
    found.pool.best.points = found.points().with_rank(rank)?;
    Ok(Some(found.finalized()))
}
