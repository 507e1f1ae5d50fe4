//! Repeats a repair while it pays.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::stage::Repair;

const MAX_ROUNDS: usize = 8;
/// A round that leaves this share of the cost is the last.
const TRIFLE: f64 = 0.99;

/// Applies `repair` and refines, for as long as that lowers the cost by more than a trifle.
pub fn in_rounds(
    repair: Repair,
    solver: &LocalSolver,
    mut best: Candidate,
    context: &mut Context,
) -> Result<Candidate> {
    for _ in 0..MAX_ROUNDS {
        if best.is_exact() || context.monitor.interrupted() {
            break;
        }
        let mut points = best.points.try_clone()?;
        if !repair(&solver.at(best.calibrated.as_ref()), &best, &mut points, context)? {
            break;
        }
        let changed = solver.refine(points, best.ceiling, context)?;
        // A median is blind to the mending of a few points, so robust fits are compared by their loss.
        let cost = |fit: &Candidate| match best.ceiling {
            Some(_) => solver.model.cost(&fit.points, changed.ceiling, context.team),
            None => Ok(fit.cost),
        };
        let (before, after) = (cost(&best)?, cost(&changed)?);
        if after < before {
            best = changed;
        }
        if after >= TRIFLE * before {
            break;
        }
    }
    Ok(best)
}
