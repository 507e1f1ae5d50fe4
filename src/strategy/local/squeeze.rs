//! Continuation in the rank: solve with extra dimensions, in which folds can open and points can pass each
//! other, and squeeze those dimensions out with a log-determinant penalty that sharpens step by step.

use super::solver::{Effort, LocalSolver};
use crate::algebra::Points;
use crate::optimize::{Context, Method};
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;

/// How slowly to squeeze.
#[derive(Clone, Copy)]
pub struct Schedule {
    extra_rank: usize,
    /// The penalty's strength, as a share of the stiffness of a point's pairs.
    strength: f64,
    steps: i32,
    effort: Effort,
}

impl Schedule {
    /// Enough where each coordinate has several pairs.
    pub const BRISK: Self = Self { extra_rank: 1, strength: 1e-2, steps: 2, effort: Effort::BRIEF };
    pub const SLOW: Self = Self { extra_rank: 3, strength: 1e-3, steps: 10, effort: Effort::FINE };

    /// The rank to start from, in order to end at `rank`.
    pub fn lifted(self, rank: usize) -> usize {
        (rank + self.extra_rank).min(MAX_RANK)
    }
}

/// The penalty's softness falls from the variance of a whole axis to this share of it.
const FINAL_SOFTNESS: f64 = 3e-3;

/// From points with extra columns to `rank` columns.
pub fn squeeze(
    solver: &LocalSolver,
    mut points: Points,
    rank: usize,
    schedule: Schedule,
    context: &mut Context,
) -> Result<Points> {
    let solver = solver.with(solver.model.of_piece(solver.model.graph));
    let stopping = solver.stopping(schedule.effort, context);
    let strength =
        schedule.strength * solver.model.graph.mean_degree() * solver.model.graph.mean_weight();
    let steps = if points.rank() > rank { schedule.steps } else { 0 };
    for step in 0..steps {
        if context.monitor.interrupted() {
            break;
        }
        let variances = points.turn_to_principal_axes();
        // Points a typical distance of 1 apart have a variance of 1 / (2 rank) along each axis.
        let softness =
            0.5 / rank as f64 * FINAL_SOFTNESS.powf(f64::from(step) / f64::from(steps.max(5) - 1));
        let mut objective = solver.objective(&points, context.team)?;
        objective.penalize_rank(strength, softness, &variances, context.team);
        solver.descend(Method::Lbfgs, &mut objective, &mut points, &stopping, context)?;
    }
    points.turn_to_principal_axes();
    points.with_rank(rank)
}

/// The same from random points.
pub fn squeeze_random(
    solver: &LocalSolver,
    rank: usize,
    schedule: Schedule,
    context: &mut Context,
) -> Result<Points> {
    let lifted = Points::random(
        solver.model.graph.point_count(),
        schedule.lifted(rank),
        1.0,
        &mut context.random,
    )?;
    squeeze(solver, lifted, rank, schedule, context)
}
