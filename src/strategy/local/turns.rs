//! A large ordinal fit. Its monotone regression costs as much as thirty passes, since it reads the pairs in another
//! order and rules out single precision. So the points and the disparities take turns while that converges fast.

use super::solver::{Effort, LocalSolver};
use crate::algebra::Points;
use crate::model::Calibrated;
use crate::optimize::{Context, Ending, Outcome};
use crate::runtime::error::Result;
use crate::strategy::shared::MOST_ROUNDS;

/// The points' turn. They need not converge on disparities that are about to change.
const TURN: Effort = Effort { max_iterations: 20, ..Effort::FINE };
/// The fit has converged when a round gains under this share of the cost. The stress is then within about 0.03%.
const LEAST_GAIN: f64 = 5e-4;

/// Improves `points`. Returns their fit, unless it has yet to converge.
pub fn by_turns(
    solver: &LocalSolver,
    points: &mut Points,
    context: &mut Context,
) -> Result<Option<(Outcome, Calibrated)>> {
    let (stopping, team) = (solver.stopping(TURN, context), context.team);
    let Some(mut calibrator) = solver.model.calibrator(points, None, team)? else {
        return Ok(None);
    };
    let mut cost = calibrator.pair_cost().cost(team, points);
    // Nearly exact data gain a steady share for ever, and are then left to the joint fit.
    for _ in 0..MOST_ROUNDS {
        solver.holding(Some(calibrator.calibrated())).minimize(points, &stopping, context)?;
        calibrator.refit(points)?;
        let before = std::mem::replace(&mut cost, calibrator.pair_cost().cost(team, points));
        if before - cost < LEAST_GAIN * cost || context.monitor.interrupted() {
            return Ok(Some((
                Outcome { cost, ending: Ending::NoProgress },
                calibrator.into_calibrated(),
            )));
        }
    }
    Ok(None)
}
