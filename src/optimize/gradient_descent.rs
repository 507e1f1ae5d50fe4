//! Gradient descent with Armijo steps: the paper's section IV-A, in a preconditioned metric.

use super::stopping::Run;
use super::{Context, Curvature, Ending, Outcome, Stopping, retract};
use crate::algebra::Points;
use crate::runtime::error::Result;

/// The first trial is this share of the best step. Exact steps zigzag, and with the paper's Armijo
/// constant of 0.5 they lie on the very edge of acceptance.
const RELAXATION: f64 = 0.9;

pub fn minimize(
    objective: &mut impl Curvature,
    points: &mut Points,
    stopping: &Stopping,
    context: &mut Context,
) -> Result<Outcome> {
    let (team, tuning) = (context.team, context.tuning);
    let (armijo, max_step) = (tuning.armijo, tuning.max_step);
    // More halvings than this leave no step at all.
    let max_trials = tuning.max_halvings.min(1100) + 1;
    let (mut gradient, mut ascent) = (points.zeros_like()?, points.zeros_like()?);
    let (mut trial, mut trial_gradient) = (points.zeros_like()?, points.zeros_like()?);

    let mut run = Run::new(stopping, objective.evaluate(points, &mut gradient));
    run.record(objective, points, &gradient, 0, context)?;
    let (mut verdict, mut step) = (run.descent_verdict(f64::INFINITY), 0.5);
    loop {
        if let Some(outcome) = run.ending(verdict, context) {
            return Ok(outcome);
        }
        objective.move_to(points, run.cost);
        objective.precondition(points, &gradient, &mut ascent);
        let slope = team.dot(&gradient, &ascent);
        // The change in cost at step t against `ascent`.
        let quartic = objective.line(points, &ascent).map(|[_, b, c, d]| [-slope, b, -c, d]);
        step =
            quartic.map_or(2.0 * step, |quartic| RELAXATION * first_minimum(quartic)).min(max_step);

        verdict = Some(Ending::NoProgress);
        for trials in 1..=max_trials {
            let wanted = armijo * step * slope;
            if wanted.is_nan() || wanted <= f64::EPSILON * run.cost || context.monitor.interrupted()
            {
                verdict = verdict.filter(|_| context.monitor.stop.is_none());
                break;
            }
            // A step that the polynomial rules out needs no pass.
            if quartic.is_none_or(|quartic| change(quartic, step) <= -wanted) {
                retract(team, &mut trial, points, -step, &ascent);
                let cost = objective.evaluate(&trial, &mut trial_gradient);
                if cost <= run.cost - wanted {
                    std::mem::swap(points, &mut trial);
                    std::mem::swap(&mut gradient, &mut trial_gradient);
                    let decrease = std::mem::replace(&mut run.cost, cost) - cost;
                    run.iteration += 1;
                    run.record(objective, points, &gradient, trials, context)?;
                    verdict = run.descent_verdict(decrease);
                    break;
                }
            }
            step /= 2.0;
        }
    }
}

fn change([a, b, c, d]: [f64; 4], t: f64) -> f64 {
    t * (a + t * (b + t * (c + t * d)))
}

/// A positive t at which the quartic's derivative turns from negative to positive.
fn first_minimum([a, b, c, d]: [f64; 4]) -> f64 {
    let falling = |t: f64| a + t * (2.0 * b + t * (3.0 * c + t * 4.0 * d)) < 0.0;
    let (mut low, mut high) = (0.0, 1e-3);
    while falling(high) && high < 1e100 {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..30 {
        let middle = 0.5 * (low + high);
        if falling(middle) { low = middle } else { high = middle }
    }
    high
}
