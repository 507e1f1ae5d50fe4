//! A problem whose rank is open is solved at one rank after another. `rank/climb` says which.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::heuristics::grow::grown;
use crate::strategy::local::Candidate;
use crate::strategy::rank::choose;
use crate::strategy::search::{Found, Member, Priority, Role, Search, Situation};

pub const MEMBER: Member = Member::relaxation("rank", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    situation.ranks.given.is_none().then_some(Priority::First)
}

/// The fit that growth finds at a rank of its own. A named method replaces it, and it needs values that are the
/// distances exactly.
fn by_growth(
    &Situation { solver, ranks, .. }: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    let graph = solver.model.graph;
    if context.tuning.method.is_some() || solver.model.spent_freedom() > 0 {
        return Ok(None);
    }
    context.monitor.enter(c"grow");
    let Some(points) = grown(graph, ranks.most.min(graph.point_count() - 1).max(1), context)?
    else {
        return Ok(None);
    };
    search.mended(solver, solver.refine(points, context)?, context).map(Some)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let grown = by_growth(situation, search, context)?;
    choose(situation.solver, search, situation.ranks, grown, context).map(Some)
}
