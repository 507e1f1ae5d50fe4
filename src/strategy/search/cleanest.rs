//! The stage `cleanest`. Where a few hubs hold many other points, and values may be wild, many of those
//! points have none that is. Even a fit that is bent tells which they are, and they alone are easy to solve.

use crate::model::Calibrated;
use crate::optimize::Context;
use crate::problem::Parts;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::local::{Candidate, FIRM_REDUNDANCY, LocalSolver, Size, hubs_of, point_cost};
use crate::strategy::locate::Core;

/// The shares of the other points that are taken for clean, in turn. With 10 pairs each, about 40% are
/// if 1 pair in 10 is wild, and 20% if 1 in 7 is.
const CLEAN_SHARES: [f64; 4] = [0.4, 0.25, 0.35, 0.2];
/// No further core is tried once one has cut the variance to this share.
const UNBENT: f64 = 0.1;
/// Nor is one tried once a core has led back to the first fit, and changed it by under this share.
const NO_CHANGE: f64 = 0.03;

/// Sets of points to solve alone: the hubs, with more or fewer of the other points that `fit` suits
/// best. There are none for a model of another kind.
fn cores(solver: &LocalSolver, fit: &Candidate, team: &Team) -> Result<Vec<Vec<u32>>> {
    let LocalSolver { model, traits, .. } = solver;
    if !model.noise.has_outliers || !traits.hubs || traits.size == Size::Large || fit.is_exact() {
        return Ok(Vec::new());
    }
    let hubs = memory::collect(hubs_of(model.graph))?;
    let others = (0..fit.points.count() as u32).filter(|point| hubs.binary_search(point).is_err());
    let mut others = memory::collect(others.map(|point| (0.0f64, point)))?;
    // Each bent fit absorbs other wild values, so all that the search has met have a say.
    for points in std::iter::once(&fit.points).chain(&fit.others) {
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

/// Has a `core` solved alone, and locates the other points from it. `None` if it does not hold together.
fn from_core(
    solver: &LocalSolver,
    core: &[u32],
    rank: usize,
    solve: impl Fn(&LocalSolver, &mut Context) -> Result<Candidate>,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    context.monitor.enter(c"cleanest");
    let (model, core) = (solver.model, Core::new(solver.model.graph, core, context.team)?);
    let inner = LocalSolver::new(model.of_piece(&core.graph))?;
    if inner.traits.redundancy(rank) < FIRM_REDUNDANCY
        || Parts::of(&core.graph, &[])?.ranges.len() > 1
    {
        return Ok(None);
    }
    let solved = context.quietly(|context| solve(&inner, context))?;
    let for_all = |core: Calibrated| Calibrated::new(core.curve, model.graph);
    let calibrated = solved.calibrated.map(for_all).transpose()?;
    let held = model.at(calibrated.as_ref());
    let points = core.with_the_rest(held, solved.ceiling, &solved.points, context)?;
    solver.refine(points, solved.ceiling, context).map(Some)
}

/// The better of `best` and the fits that its cores lead to. Each core is given to `solve`, and the
/// fit of the whole that follows from it to `repair`.
pub fn from_cleanest(
    solver: &LocalSolver,
    mut best: Candidate,
    solve: impl Fn(&LocalSolver, &mut Context) -> Result<Candidate>,
    repair: impl Fn(Candidate, &mut Context) -> Result<Candidate>,
    context: &mut Context,
) -> Result<Candidate> {
    let (first_cost, rank) = (best.cost, best.points.rank());
    for core in cores(solver, &best, context.team)? {
        if context.monitor.interrupted() {
            break;
        }
        let Some(found) = from_core(solver, &core, rank, &solve, context)? else { continue };
        let comparison;
        (best, comparison) = solver.contest(best, repair(found, context)?, context.team)?;
        let has_led_back = best.cost > (1.0 - NO_CHANGE) * first_cost && comparison.agree();
        if best.cost < UNBENT * first_cost || has_led_back {
            break;
        }
    }
    Ok(best)
}
