//! Repair of points that have dragged their neighbours along.

use super::groups::{Suspects, shake_groups};
use super::relocation::locate_afresh;
use crate::algebra::Points;
use crate::optimize::{Context, Method};
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, Effort, HOT, LocalSolver, Misfit, Size};

const EFFORT: Effort = Effort { progress: 1e-3, max_iterations: 100 };
/// The falling ceilings of the robust loss, and the one under which groups are judged, in mean costs.
const CEILINGS: [f64; 3] = [100.0, 10.0, 1.0];
const GROUP_CEILING: f64 = 1000.0;
/// Points with more pairs than this for each coordinate are not wrong in groups.
const GROUP_DEGREE: usize = 10;
/// Groups are tried around this many points a round, or one point in a thousand.
const MAX_GROUPS: usize = 60;

/// Least squares lets a wrong point drag its neighbours until it fits them better than its true
/// place does. A robust loss lets them go and puts the misfit on a few pairs, where it can be seen.
pub fn isolate(
    solver: &LocalSolver,
    best: &Candidate,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    // Where most points have few pairs to spare, wild values can hide by raising the estimate of the noise.
    let may_hide = solver.model.noise.has_outliers
        && solver.traits.size != Size::Large
        && (solver.traits.is_sparse(points.rank()) || solver.traits.hubs);
    if best.is_exact() || !may_hide && !Misfit::of_fit(solver, best, context)?.is_concentrated() {
        return Ok(false);
    }
    let stopping = solver.stopping(EFFORT, context);
    let (mean, mut moved) = (best.cost * solver.model.graph.mean_weight(), 0);
    for ceiling in CEILINGS.map(|factor| Some(factor * mean)) {
        solver.minimize(Method::Lbfgs, ceiling, points, &stopping, context)?;
        moved += locate_afresh(solver, solver.model.pair_cost(ceiling), points, context)?;
    }
    // Under this milder ceiling, a group pays for how far its pairs miss, not just for their number.
    let pair_cost = solver.model.pair_cost(Some(GROUP_CEILING * mean));
    let misfit = Misfit::of(pair_cost, points, context.team)?;
    let threshold = (HOT * misfit.median).max(mean);
    let mut suspects = misfit.above(threshold, &solver.model.frame.fixed)?;
    suspects.retain(|&point| solver.model.graph.degree(point) <= GROUP_DEGREE * points.rank());
    suspects.truncate(MAX_GROUPS.max(points.count() / 1000));
    Ok(moved
        + shake_groups(
            solver,
            pair_cost,
            points,
            Suspects { points: &suspects, threshold },
            context,
        )?
        > 0)
}
