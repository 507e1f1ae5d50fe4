//! The Riemannian trust region of the paper's section IV-B, after Absil, Baker and Gallivan, with
//! the truncated conjugate gradients of Steihaug and Toint. The region is a ball in the
//! preconditioner's norm, in which a squared length is a cost.

use super::stopping::Run;
use super::{Context, Curvature, Ending, Outcome, Stopping, retract};
use crate::algebra::Points;
use crate::runtime::error::Result;

/// The tolerances on progress apply from this iteration on: the first steps only size the region.
const FIRST_JUDGED_ITERATION: usize = 4;
const MAX_INNER_STEPS: usize = 500;

pub fn minimize(
    objective: &mut impl Curvature,
    points: &mut Points,
    stopping: &Stopping,
    context: &mut Context,
) -> Result<Outcome> {
    let (mut gradient, mut solver) = (points.zeros_like()?, Subproblem::new(points)?);
    let mut run = Run::new(stopping, objective.evaluate(points, &mut gradient));
    run.record(objective, points, &gradient, 0, context)?;
    let (mut radius, mut verdict, mut moved) = (run.cost.sqrt(), None, true);
    loop {
        if let Some(outcome) = run.ending(verdict, context) {
            return Ok(outcome);
        }
        if moved {
            objective.move_to(points, run.cost);
        }
        let step = solver.solve(objective, points, &gradient, radius, context);
        if step.promised.is_nan() || step.promised <= 4.0 * f64::EPSILON * run.cost {
            verdict = context.monitor.stop.is_none().then_some(Ending::NoProgress);
            continue;
        }

        // The subproblem's vectors are free until its next call.
        let (trial, trial_gradient) = (&mut solver.direction, &mut solver.product);
        retract(context.team, trial, points, 1.0, &solver.step);
        let cost = objective.evaluate(trial, trial_gradient);
        let decrease = run.cost - cost;
        let agreement = decrease / step.promised;
        if agreement.is_nan() || agreement < 0.25 {
            radius = 0.25 * step.length;
        } else if agreement > 0.75 && step.on_boundary {
            radius *= 2.0;
        }
        moved = agreement > 0.1;
        if moved {
            std::mem::swap(points, trial);
            std::mem::swap(&mut gradient, trial_gradient);
            run.cost = cost;
        }
        run.iteration += 1;
        run.record(objective, points, &gradient, step.inner_steps, context)?;

        if moved && run.iteration >= FIRST_JUDGED_ITERATION {
            if decrease <= stopping.progress * cost {
                verdict = Some(Ending::NoProgress);
            } else if decrease < stopping.cost_tolerance {
                verdict = Some(Ending::CostTolerance);
            }
        }
    }
}

struct Step {
    /// The decrease of the quadratic model.
    promised: f64,
    length: f64,
    on_boundary: bool,
    inner_steps: usize,
}

/// Minimises g·ξ + ½ ξ·Hξ inside the region.
struct Subproblem {
    step: Points,
    residual: Points,
    direction: Points,
    /// The Hessian times the direction, and then the preconditioned residual.
    product: Points,
}

impl Subproblem {
    fn new(points: &Points) -> Result<Self> {
        Ok(Self {
            step: points.zeros_like()?,
            residual: points.zeros_like()?,
            direction: points.zeros_like()?,
            product: points.zeros_like()?,
        })
    }

    fn solve(
        &mut self,
        objective: &mut impl Curvature,
        points: &Points,
        gradient: &Points,
        radius: f64,
        context: &mut Context,
    ) -> Step {
        let (Self { step, residual, direction, product }, team) = (self, context.team);
        step.fill(0.0);
        residual.copy_from_slice(gradient);
        objective.precondition(points, residual, direction);
        direction.scale(-1.0);
        let mut size = -team.dot(residual, direction);
        // The residual must fall by a factor that shrinks with the gradient: superlinear convergence.
        let gradient_norm = (size / objective.total_weight()).sqrt();
        let enough = size * gradient_norm.sqrt().clamp(1e-6, 0.1).powi(2);
        // Inner products of the step and the direction in the region's norm, kept by recurrence.
        let (mut step_step, mut step_direction, mut direction_direction) = (0.0, 0.0, size);
        let mut found = Step { promised: 0.0, length: 0.0, on_boundary: false, inner_steps: 0 };

        while size > enough && found.inner_steps < MAX_INNER_STEPS && !context.monitor.interrupted()
        {
            found.inner_steps += 1;
            objective.hessian(points, direction, product);
            let curvature = team.dot(direction, product);
            let room = direction_direction * (radius * radius - step_step);
            let to_boundary = ((step_direction * step_direction + room).sqrt() - step_direction)
                / direction_direction;
            found.on_boundary = !(curvature > 0.0 && size / curvature < to_boundary);
            let length = if found.on_boundary { to_boundary } else { size / curvature };
            team.blend(step, 1.0, length, direction);
            found.promised += length * (size - 0.5 * length * curvature);
            step_step += length * (2.0 * step_direction + length * direction_direction);
            if found.on_boundary {
                break;
            }
            team.blend(residual, 1.0, length, product);
            objective.precondition(points, residual, product);
            let next_size = team.dot(residual, product);
            let conjugation = next_size / std::mem::replace(&mut size, next_size);
            team.blend(direction, conjugation, -1.0, product);
            step_direction = conjugation * (step_direction + length * direction_direction);
            direction_direction = size + conjugation * conjugation * direction_direction;
        }
        Step { length: step_step.sqrt(), ..found }
    }
}
