//! A false link folds a start, so the search is made without the links that may be false. Some may be true, though,
//! and all that holds a part in place. So if any is then missed, the search is made again with them.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::outliers::SuspectLinks;
use crate::strategy::search::{Found, Member, Priority, Ranks, Role, Search, Situation};

pub const MEMBER: Member = Member::relaxation("trusted_links", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    let noise = situation.solver.model.noise;
    (noise.has_outliers && !noise.are_links_vetted).then_some(Priority::First)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, ranks, depth, .. } = *situation;
    let (model, team) = (solver.model.with_vetted_links(), context.team);
    let Some(suspects) = SuspectLinks::of(solver, situation.rank, context)? else {
        let is_slack = solver.traits.is_slack(situation.rank);
        let search_as_it_is = || search.resume(&solver.with(model), ranks, None, depth, context);
        return Ok((!is_slack).then(search_as_it_is).transpose()?.map(Found::finalized));
    };
    let trusted = suspects.0.removed_from(model.graph, team)?;
    let without = search.solve(model.on(&trusted), ranks, depth, context)?.finalized();
    let rank = without.points().rank();
    if situation.is_large() || solver.traits.is_slack(rank) {
        return Ok(Some(without));
    }
    let ceiling = solver.ceiling_at(without.points(), team)?;
    let cost = suspects.cost(model, without.points(), ceiling, team)?;
    if !cost.misses_any {
        return Ok(Some(without));
    }
    let with = search.resume(&solver.with(model), Ranks::only(rank), None, depth, context)?;
    let is_better = suspects.cost(model, with.points(), ceiling, team)?.total < cost.total;
    Ok(Some(if is_better {
        Found { verdict: without.verdict, ..with.finalized() }
    } else {
        without
    }))
}
