//! Where a few hubs hold many other points, and values may be wild, many of those
//! points have none that is. Even a fit that is bent tells which they are, and they alone are easy to solve.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::local::{Candidate, FIRM_REDUNDANCY, LocalSolver, hubs_of, point_cost};
use crate::strategy::locate::Core;
use crate::strategy::search::{
    Depth, Found, Member, Pool, Priority, Ranks, Role, Search, Situation,
};

/// The shares of the other points that are taken for clean, in turn. With 10 pairs each, about 40% are
/// if 1 pair in 10 is wild, and 20% if 1 in 7 is.
const CLEAN_SHARES: [f64; 4] = [0.4, 0.25, 0.35, 0.2];
/// No further core is tried once one has cut the variance to this share.
const UNBENT: f64 = 0.1;

pub const MEMBER: Member =
    Member::relaxation("cleanest", Role::Check, priority, solve).in_stage(c"cleanest");

fn priority(situation: &Situation) -> Option<Priority> {
    let LocalSolver { model, traits, .. } = situation.solver;
    let suits =
        traits.may_be_wild && traits.hubs && situation.terrain.is_firm() && model.frame.is_free();
    situation.once(Priority::First).filter(|_| {
        suits && !situation.is_large() && situation.fit.is_some_and(|best| !best.is_exact())
    })
}

/// Sets of points to solve alone: the hubs, with more or fewer of the other points that `fit` suits best.
fn cores(situation: &Situation, fit: &Candidate, team: &Team) -> Result<Vec<Vec<u32>>> {
    let model = situation.solver.model;
    let hubs = memory::collect(hubs_of(model.graph))?;
    let others = (0..fit.points.count() as u32).filter(|point| hubs.binary_search(point).is_err());
    let mut others = memory::collect(others.map(|point| (0.0f64, point)))?;
    // Each bent fit absorbs other wild values, so all that the search has met have a say.
    for points in std::iter::once(&fit.points).chain(situation.others.rivals()) {
        let calibrated = model.calibrate(points, fit.ceiling, team)?;
        let pair_cost = model.at(calibrated.as_ref()).pair_cost(None);
        others
            .iter_mut()
            .for_each(|(cost, point)| *cost += point_cost(pair_cost, points, *point as usize));
    }
    others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let core = |share: f64| {
        let clean =
            others[..(share * others.len() as f64) as usize].iter().map(|&(_, point)| point);
        memory::collect(hubs.iter().copied().chain(clean))
    };
    CLEAN_SHARES.into_iter().map(core).collect()
}

/// Has a core of these `members` solved alone, and locates the other points from it. `None` if it does not hold together.
fn from_core(
    situation: &Situation,
    search: &dyn Search,
    members: &[u32],
    context: &mut Context,
) -> Result<Option<Candidate>> {
    let Situation { solver, rank, .. } = *situation;
    let (model, core) = (solver.model, Core::new(solver.model.graph, members, context.team)?);
    let offsets = model.offsets_of_piece(&core.graph, members.iter().copied())?;
    let inner = search.solver_for(model.of_piece(&core.graph).with_offsets(offsets.as_ref()))?;
    if inner.traits.redundancy(rank) < FIRM_REDUNDANCY || !inner.traits.is_connected {
        return Ok(None);
    }
    let found = context.quietly(|context| {
        search.resume(&inner, Ranks::only(rank), None, Depth::Starts, context)
    })?;
    let Candidate { points, ceiling, .. } = found.pool.best;
    let points = core.with_the_rest(model, ceiling, &points, context)?;
    search.mended(solver, solver.under(ceiling).refine(points, context)?, context).map(Some)
}

/// Tries cores until one leads back to the best fit, or to a far better one.
fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, fit: Some(best), .. } = *situation else { return Ok(None) };
    let mut pool = None;
    for core in cores(situation, best, context.team)? {
        context.monitor.enter(c"cleanest");
        let Some(fit) = from_core(situation, search, &core, context)? else { continue };
        let is_settled =
            fit.cost < UNBENT * best.cost || solver.compare(best, &fit, context.team)?.agree();
        pool = Some(Pool::new(fit).after(pool, solver, context.team)?);
        if is_settled || context.monitor.interrupted() {
            break;
        }
    }
    Ok(pool.map(Found::of))
}
