//! The stage `polish`: converge on the caller's own cost.

use super::solver::{Effort, LocalSolver};
use super::traits::Size;
use crate::algebra::Points;
use crate::optimize::{Context, Ending, Method, Outcome, Stopping};
use crate::problem::{ALIKE, Known};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Small problems converge to rounding error.
const ROUNDING: f64 = 1e-13;
/// Large ones stop when an iteration gains less than this share of one pair's mean cost. What is
/// left to gain is then far inside the noise. A local graph bends at little cost, so it needs more.
const NEGLIGIBLE_GAIN: f64 = 1.0;
const NEGLIGIBLE_LOCAL_GAIN: f64 = 1e-3;
/// A steady fit stops at this gain for each coordinate: a move of 3% of the standard errors.
const STEADY_GAIN: f64 = 1e-3;
/// A run that outlasts this many iterations is ill-conditioned, and then stops at this progress.
const PATIENCE: usize = 1000;
const CRAWL: f64 = 1e-7;
/// On slack data it gets this many, and then stops at this share of the gain that ends the search.
const SLACK_PATIENCE: usize = 100;
const SLACK_GAIN: f64 = 0.3;
/// A layout has no true answer to converge to.
const LAYOUT_PROGRESS: f64 = 1e-5;
const REGION_ROUNDS: usize = 10;

/// Which of the caller's pairs a graph holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Whole,
    /// A sample is only taken to the end if it fits exactly.
    Sample,
}

pub struct Polished {
    pub outcome: Outcome,
    pub max_iterations: usize,
}

/// A region pulls like one more pair, which lets a point overstep it a little. So those that do
/// are held on its edge, for as long as their pairs push them outwards.
pub fn converge(
    solver: &LocalSolver,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Polished> {
    let (frame, mut held) = (solver.frame, Vec::<Known>::new());
    let mut polished = minimize_fully(solver, scope, points, context)?;
    if !frame.has_region() {
        if !solver.restraints.is_empty() {
            polished.outcome.cost = solver.model(None).cost(context.team, points);
        }
        return Ok(polished);
    }
    let (model, mut slopes) = (solver.model(None), points.zeros_like()?);
    for _ in 0..REGION_ROUNDS {
        model.gradient(context.team, points, &mut slopes);
        let before = held.len();
        held.retain(|own| {
            let [least, most] = frame.region.0[own.axis as usize];
            let slope = slopes.row(own.point as usize)[own.axis as usize];
            (own.value == least && slope >= 0.0) || (own.value == most && slope <= 0.0)
        });
        let kept = held.len();
        held = memory::collect(held.into_iter().chain(frame.strays(points)))?;
        if (before, kept) == (kept, held.len()) || context.monitor.interrupted() {
            break;
        }
        let tighter = frame.with(held.iter().copied())?;
        polished =
            minimize_fully(&solver.on(solver.graph).with_frame(&tighter), scope, points, context)?;
    }
    frame.confine(points)?;
    polished.outcome.cost = model.cost(context.team, points);
    Ok(polished)
}

fn minimize_fully(
    solver: &LocalSolver,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Polished> {
    solver.stiffening(ALIKE, context, |solver, context| {
        run_to_the_end(solver, scope, points, context)
    })
}

fn run_to_the_end(
    solver: &LocalSolver,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Polished> {
    let (graph, method) = (solver.graph, context.tuning.method.unwrap_or(Method::Lbfgs));
    let steady = solver.is_steady(points.rank()) && context.tuning.progress_tolerance.is_none();
    let progress = match (scope, solver.traits.size, solver.traits.local) {
        (Scope::Sample, ..) => Effort::ROUGH.progress,
        _ if solver.errors.guessed => LAYOUT_PROGRESS,
        _ if steady => STEADY_GAIN * points.len() as f64 / graph.term_count() as f64,
        (_, Size::Large, true) => NEGLIGIBLE_LOCAL_GAIN / graph.term_count() as f64,
        (_, Size::Large, false) => NEGLIGIBLE_GAIN / graph.term_count() as f64,
        _ => ROUNDING,
    };
    let stopping = Stopping {
        steady,
        ..Stopping::from_options(context, method, graph, solver.loss, progress)
    };
    let patient = context.tuning.progress_tolerance.is_some();
    let least_gain = SLACK_GAIN * solver.idle_gain(points.rank());
    let patience = if least_gain > 0.0 { SLACK_PATIENCE } else { PATIENCE };
    let first_limit =
        if patient { stopping.max_iterations } else { stopping.max_iterations.min(patience) };
    let mut outcome = solver.run_optimiser(
        method,
        None,
        points,
        &Stopping { max_iterations: first_limit, ..stopping },
        context,
    )?;
    if outcome.ending == Ending::IterationLimit && first_limit < stopping.max_iterations {
        let relaxed = Stopping {
            first_iteration: first_limit,
            progress: progress.max(CRAWL),
            least_gain,
            ..stopping
        };
        outcome = solver.run_optimiser(method, None, points, &relaxed, context)?;
    }
    Ok(Polished { outcome, max_iterations: stopping.max_iterations })
}
