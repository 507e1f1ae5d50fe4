//! A slack shape bends to meet a false range, and breaks true ones in its place. So if the search leaves any broken,
//! it is made again without the ranges that no others support.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::outliers::SuspectLinks;
use crate::strategy::search::{
    Found, Member, Priority, Ranks, Role, Search, Situation, Terrain, worst_miss,
};

pub const MEMBER: Member = Member::relaxation("supported_ranges", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    let noise = situation.solver.model.noise;
    (noise.has_outliers && !noise.are_links_vetted && situation.terrain == Terrain::Slack)
        .then_some(Priority::First)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, ranks, depth, .. } = *situation;
    let (model, team) = (solver.model.with_vetted_links(), context.team);
    let with = search.resume(&solver.with(model), ranks, None, depth, context)?.finalized();
    let rank = with.points().rank();
    let calibrated = model.calibrate(with.points(), solver.ceiling, team)?;
    let are_met =
        worst_miss(model.at(calibrated.as_ref()), with.points())? <= solver.traits.tolerance(rank);
    if are_met || !solver.traits.is_slack(rank) || context.monitor.interrupted() {
        return Ok(Some(with));
    }
    let Some(suspects) = SuspectLinks::of_ranges(model.graph, context)? else {
        return Ok(Some(with));
    };
    let supported = suspects.0.removed_from(model.graph, team)?;
    let without = search.solve(model.on(&supported), Ranks::only(rank), depth, context)?;
    // The true ones among them are missed by little, and are now drawn in.
    let fit = solver.refine(without.points().try_clone()?, context)?;
    let ceiling = solver.ceiling_at(&fit.points, team)?;
    let cost = |points| suspects.cost(model, points, ceiling, team).map(|cost| cost.total);
    let is_better = cost(&fit.points)? < cost(with.points())?;
    Ok(Some(if is_better {
        Found { verdict: with.verdict, ..without.restored_as(fit).finalized() }
    } else {
        with
    }))
}
