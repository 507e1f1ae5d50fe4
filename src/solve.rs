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
use crate::strategy::{self, Fitter, Ranks};

/// A sample is drawn for this rank when none is given, and is trusted up to twice it.
const USUAL_RANK: usize = 5;

/// Finds the points, and unless the options give it, their dimension.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    let anchors = problem.anchors.as_ref();
    let ranks =
        options.ranks(problem.point_count, anchors.map(|anchors| anchors.positions.rank()))?;
    let loss = options.loss().unwrap_or(if problem.squared { Loss::SStress } else { Loss::Stress });
    // Map coordinates lie far from the origin, where they would lose digits.
    let frame = anchors.map(|anchors| &anchors.positions).or(options.start.as_ref());
    let task = Task {
        problem,
        ranks,
        loss,
        origin: frame.map_or(Vec::new(), |points| points.row(0).to_vec()),
    };

    let team = Team::new(options.number(Key::Threads) as usize);
    let mut context = Context::new(options, &team);
    context.adopt_units(problem, ranks.0)?;
    let mut solution = task.run(&mut context)?;
    solution.finish(&task.origin, context);
    if let Some(Anchors { members, positions }) = anchors {
        solution.points.scatter(members, positions);
    }
    Ok(solution)
}

struct Task<'a> {
    problem: &'a Problem<'a>,
    ranks: Ranks,
    loss: Loss,
    origin: Vec<f64>,
}

impl Task<'_> {
    /// Tries a sample first. If its answer fits every pair exactly, the others are never sorted.
    fn run(&self, context: &mut Context) -> Result<Solution> {
        let (options, units) = (context.options, context.monitor.units);
        let (own_way, mut hint) = (options.start.is_some() || options.method().is_some(), None);
        let sample_rank = self.ranks.0.unwrap_or(USUAL_RANK);
        if !own_way && let Some(sample) = self.problem.sample(context.team, &units, sample_rank)? {
            let solution = self.solve_graph(sample, true, None, context)?;
            let loose = solution.loose.iter().filter(|&&loose| loose).count();
            let exact = solution.mean_cost <= (3.0 * options.number(Key::Tolerance)).powi(2);
            let whole = loose == 0 && solution.component.iter().all(|&part| part == 0);
            if exact && whole && !options.flag(Key::Uncertainty) || context.monitor.stop.is_some() {
                return Ok(solution);
            }
            let Solution { points, rank_trials, .. } = solution;
            if 100 * loose < points.count() && points.rank() <= 2 * sample_rank {
                hint = Some((points, rank_trials));
            }
        }
        self.solve_graph(context.sort_pairs(self.problem)?, false, hint, context)
    }

    /// Solves `graph`, and measures the answer against the whole problem.
    fn solve_graph(
        &self,
        graph: Graph,
        is_sample: bool,
        hint: Option<(Points, Vec<RankTrial>)>,
        context: &mut Context,
    ) -> Result<Solution> {
        let (problem, loss) = (self.problem, self.loss);
        let (options, units) = (context.options, context.monitor.units);
        let (graph, numbering) = match context.monitor.interrupted() {
            true => (graph, Numbering::default()),
            false => Numbering::localize(graph, context.team)?,
        };
        let anchors = problem.anchors.as_ref().map(|anchors| -> Result<_> {
            let members =
                memory::collect(anchors.members.iter().map(|&point| numbering.number(point)))?;
            Ok(Anchors {
                members,
                positions: units.scaled_points(&anchors.positions, &self.origin)?,
            })
        });
        let anchors = anchors.transpose()?;
        let fixed = anchors.as_ref().map_or(&[][..], |anchors| &anchors.members);
        let start = options
            .start
            .as_ref()
            .map(|start| numbering.inwards(units.scaled_points(start, &self.origin)?));
        let (start, parts) = (start.transpose()?, Parts::of(&graph, fixed)?);

        let fitter = Fitter::new(&graph, options.flag(Key::Robust))?;
        let (mut points, evidence) = match (&start, hint) {
            (Some(start), _) => {
                (strategy::adopt(&fitter, start, anchors.as_ref(), context)?, Vec::new())
            }
            (None, Some((points, evidence))) => (numbering.inwards(points)?, evidence),
            (None, None) => strategy::find(&fitter, &parts, anchors.as_ref(), self.ranks, context)?,
        };
        if start.is_none() && options.method().is_none() {
            strategy::centre(&fitter, fixed, &mut points, context)?;
        }
        let polished =
            strategy::polish(fitter.with_fixed(fixed), loss, is_sample, &mut points, context)?;
        match (&anchors, &start) {
            (Some(_), _) => {}
            (None, Some(start)) => Motion::between(&points, start).apply(&mut points),
            (None, None) => _ = points.turn_to_principal_axes(),
        }

        let mut solution =
            Solution::measure(problem, loss, numbering.outwards(points.try_clone()?)?, context)?;
        solution.rank_trials = evidence;
        if let Some((outliers, _)) = &polished.cleaned {
            for (pair, flag) in solution.outliers.iter_mut().enumerate() {
                let [i, j] = [problem.first[pair], problem.second[pair]]
                    .map(|point| numbering.number(point) as usize);
                let term = problem.main_term(pair).filter(|term| term.weight > 0.0);
                *flag = term.is_some_and(|term| outliers.contains(i, j, &units.scaled(term)));
            }
        }
        let model = Model::new(polished.cleaned.as_ref().map_or(&graph, |(_, kept)| kept), loss);
        let complete = !is_sample && model.graph.term_count() == graph.term_count();
        let fitted =
            Fitted { model, points: &points, fixed, cost: polished.outcome.cost, complete };
        diagnose::report(&fitted, &parts, &numbering, &mut solution, context)?;
        if !is_sample {
            diagnose::add_standard_errors(&fitted, &numbering, &mut solution, context)?;
        }
        solution.stop_reason = StopReason::after(polished.outcome.ending, context);
        if polished.outcome.ending == Ending::IterationLimit {
            solution.warn_of_iteration_limit(polished.max_iterations);
        }
        Ok(solution)
    }
}
