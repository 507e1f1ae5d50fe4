//! The one call that needs no tuning, from a problem to a solution.

use crate::context::Context;
use crate::diagnose::{self, Fitted};
use crate::error::Result;
use crate::kernel::{Model, Team};
use crate::memory;
use crate::optimize::Ending;
use crate::options::{Key, Options};
use crate::points::{Motion, Points};
use crate::problem::{Anchors, Graph, Loss, Numbering, Parts, Problem};
use crate::solution::{RankTrial, Solution, StopReason};
use crate::strategy::{self, Fitter};

/// Finds the points, and unless the options give it, their dimension.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    let given_anchors = problem.anchors.as_ref();
    let ranks = options
        .ranks(problem.point_count, given_anchors.map(|anchors| anchors.positions.rank()))?;
    let loss = options.loss().unwrap_or(if problem.squared { Loss::SStress } else { Loss::Stress });
    let team = Team::new(options.number(Key::Threads) as usize);
    let mut context = Context::new(options, &team);
    let (units, graph) = context.prepare(problem, ranks.0)?;

    // Map coordinates lie far from the origin, where they would lose digits.
    let frame = given_anchors.map(|anchors| &anchors.positions).or(options.start.as_ref());
    let origin = frame.map_or(Vec::new(), |points| points.row(0).to_vec());
    let (graph, numbering) = Numbering::localize(graph, &team)?;
    let anchors = given_anchors.map(|anchors| -> Result<_> {
        let members =
            memory::collect(anchors.members.iter().map(|&point| numbering.number(point)))?;
        Ok(Anchors { members, positions: units.scaled_points(&anchors.positions, &origin)? })
    });
    let anchors = anchors.transpose()?;
    let fixed = anchors.as_ref().map_or(&[][..], |anchors| &anchors.members);
    let parts = Parts::of(&graph, fixed)?;

    let fitter = Fitter::new(&graph, options.flag(Key::Robust))?;
    let start =
        options.start.as_ref().map(|start| numbering.inwards(units.scaled_points(start, &origin)?));
    let start = start.transpose()?;
    let (mut points, evidence) = match &start {
        Some(start) => (usable_start(start, &graph, anchors.as_ref(), &mut context)?, Vec::new()),
        None => strategy::find(&fitter, &parts, anchors.as_ref(), ranks, &mut context)?,
    };
    let polished = strategy::polish(fitter.with_fixed(fixed), loss, &mut points, &mut context)?;
    match (&anchors, &start) {
        (Some(_), _) => {}
        (None, Some(start)) => Motion::between(&points, start).apply(&mut points),
        (None, None) => _ = points.turn_to_principal_axes(),
    }

    let mut solution =
        Solution::measure(problem, loss, numbering.outwards(points.try_clone()?)?, &context)?;
    if let Some((outliers, _)) = &polished.cleaned {
        for (pair, flag) in solution.outliers.iter_mut().enumerate() {
            let [i, j] = [problem.first[pair], problem.second[pair]]
                .map(|point| numbering.number(point) as usize);
            let term = problem.main_term(pair).filter(|term| term.weight > 0.0);
            *flag = term.is_some_and(|term| outliers.contains(i, j, &units.scaled(term)));
        }
    }
    let model = Model::new(polished.cleaned.as_ref().map_or(&graph, |(_, kept)| kept), loss);
    let complete = model.graph.term_count() == graph.term_count();
    let fitted = Fitted { model, points: &points, fixed, cost: polished.outcome.cost, complete };
    diagnose::report(&fitted, &parts, &numbering, &mut solution, &mut context)?;

    solution.stop_reason = StopReason::after(polished.outcome.ending, &context);
    if polished.outcome.ending == Ending::IterationLimit {
        solution.warn_of_iteration_limit(polished.max_iterations);
    }
    let in_callers_units = |trial: RankTrial| RankTrial {
        cost: units.squared_residual(Loss::Stress, trial.cost),
        held_out_cost: units.squared_residual(Loss::Stress, trial.held_out_cost),
        ..trial
    };
    solution.rank_trials = evidence.into_iter().map(in_callers_units).collect();
    solution.finish(&origin, context);
    if let Some(Anchors { members, positions }) = given_anchors {
        solution.points.scatter(members, positions);
    }
    Ok(solution)
}

/// The caller's start with the anchors in place. One that lacks an axis is a saddle, and is nudged.
fn usable_start(
    start: &Points,
    graph: &Graph,
    anchors: Option<&Anchors>,
    context: &mut Context,
) -> Result<Points> {
    let mut points = start.try_clone()?;
    let variances = points.principal_axes().values;
    let stress = Model::new(graph, Loss::Stress).cost(context.team, &points);
    let exact = stress <= strategy::EXACT.powi(2) * graph.total_weight();
    if !exact && variances[points.rank() - 1] <= 1e-15 * variances[0].max(1.0) {
        points.shake(1e-2, &mut context.random);
    }
    if let Some(Anchors { members, positions }) = anchors {
        points.scatter(members, positions);
    }
    Ok(points)
}
