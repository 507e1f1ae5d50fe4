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
        if best.is_exact() && best.ceiling.is_none() || context.monitor.interrupted() {
            break;
        }
        let mut points = best.points.try_clone()?;
        if !repair(&solver.at(best.calibrated.as_ref()), &best, &mut points, context)? {
            break;
        }
        let changed = solver.refine(points, best.ceiling, context)?;
        let comparison = solver.compare(&best, &changed, context.team)?;
        if comparison.is_gain() {
            best = Candidate { others: best.others, ..changed };
        }
        if comparison.new >= TRIFLE * comparison.old {
            break;
        }
    }
    Ok(best)
}
