//! Repeats a repair while it pays.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::fitter::{Candidate, Fitter};
use crate::strategy::stage::Repair;

const MAX_ROUNDS: usize = 8;
/// A round that leaves this share of the cost is the last.
const TRIFLE: f64 = 0.99;

/// Applies `repair` and refines, for as long as that lowers the cost by more than a trifle.
pub fn in_rounds(
    repair: Repair,
    fitter: &Fitter,
    mut best: Candidate,
    context: &mut Context,
) -> Result<Candidate> {
    for _ in 0..MAX_ROUNDS {
        if best.is_exact() || context.monitor.interrupted() {
            break;
        }
        let mut points = best.points.try_clone()?;
        if !repair(fitter, &best, &mut points, context)? {
            break;
        }
        let changed = fitter.refine(points, best.ceiling, context)?;
        let trifle = changed.cost >= TRIFLE * best.cost;
        best = best.or_better(changed);
        if trifle {
            break;
        }
    }
    Ok(best)
}
