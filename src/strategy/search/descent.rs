//! From a start to its minimum. This is where the calibration and the weights are made ready for a heuristic.

use super::pool::Pool;
use crate::algebra::Points;
use crate::model::Calibrated;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver, SAME_ROUGH_COST};

/// Where the values leave the size open, a robust fit can take the few bounds that fix it for
/// outliers, and no gradient leads back. So the points are brought to the size of the bounds.
pub(super) fn resized(
    solver: &LocalSolver,
    mut fit: Candidate,
    context: &mut Context,
) -> Result<Candidate> {
    let factor = solver.model.size_factor(&fit.points)?;
    let Some(factor) = factor.filter(|factor| factor.ln().abs() > SAME_ROUGH_COST) else {
        return Ok(fit);
    };
    fit.points.scale(factor);
    Ok(Candidate { recurrences: fit.recurrences, ..solver.refine(fit.points, context)? })
}

/// The minimum that the points from `propose` lead to. It is given a solver whose values are
/// distances: as `best` has them, or else by each of the calibration's guesses in turn.
pub fn descend_from(
    solver: &LocalSolver,
    best: Option<&Candidate>,
    context: &mut Context,
    mut propose: impl FnMut(&LocalSolver, &mut Context) -> Result<Option<Points>>,
) -> Result<Option<Pool>> {
    let mut under = |calibrated: Option<&Calibrated>, context: &mut Context| -> Result<_> {
        let held = solver.holding(calibrated);
        // A rough start says little of the calibration, which could lead it anywhere, and heavy terms
        // would hold it where it is. But a start that has set the offsets free would be undone.
        let is_clocked = solver.model.has_own_offsets() && !solver.traits.local;
        let needs_care = !is_clocked && (calibrated.is_some() || held.has_heavy_terms());
        let rough_fit =
            |tempered: &LocalSolver, context: &mut Context| match propose(tempered, context)? {
                Some(points) if needs_care => Ok(Some(tempered.refine(points, context)?.points)),
                proposed => Ok(proposed),
            };
        let Some(points) = held.tempered(context, rough_fit)? else { return Ok(None) };
        resized(solver, solver.refine(points, context)?, context).map(Pool::new).map(Some)
    };
    // The offsets of a false minimum would lead any start of a local graph back to it.
    if let Some(best) = best.filter(|_| !solver.model.has_own_offsets() || !solver.traits.local) {
        return under(best.calibrated.as_ref(), context);
    }
    let mut lowest = None;
    for guess in solver.model.guesses(&context.units)? {
        let calibrated =
            guess.map(|curve| Calibrated::new(curve, solver.model.graph)).transpose()?;
        if let Some(pool) = under(calibrated.as_ref(), context)? {
            let mut pool = pool.after(lowest, solver, context.team)?;
            // One start under two guesses is no second opinion.
            pool.best.recurrences = 1;
            lowest = Some(pool);
        }
    }
    Ok(lowest)
}
