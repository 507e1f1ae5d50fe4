//! The one call that needs no tuning, from a problem to a solution.

use super::options::Key;
use super::options::Options;
use super::{Solution, setup};
use crate::algebra::{Motion, Points};
use crate::diagnose::{Answer, Findings, Wanted};
use crate::kernel::PairCost;
use crate::optimize::{Context, Ending, Restraints};
use crate::problem::{Graph, Loss, Network, Numbering, Problem};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::{
    self, Basin, Finished, LocalSolver, NoiseModel, Polished, Ranks, Scope, Verdict,
};

/// A sample is drawn for this rank when none is given, and for twice it whenever it shows a higher one.
const USUAL_RANK: usize = 5;
/// A sample's answer is a start for the whole if fewer than this share of its points are loose.
const FEW_LOOSE: f64 = 0.01;
/// If it leaves larger residuals than this, it is one of many minima, and all the pairs lead to a lower one.
const GROSS_RESIDUAL: f64 = 0.15;

/// Finds the points, and unless the options give it, their dimension.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    let (task, team) = (Task::new(problem, options)?, options.team());
    let mut context = setup::begin(problem, options, task.ranks.given, &team)?;
    let mut solution =
        match task.try_sample(task.ranks.given.unwrap_or(USUAL_RANK), &mut context)? {
            Sampled::Final(solution) => *solution,
            Sampled::Start(hint) => {
                let graph = setup::sort_pairs(problem, &mut context)?;
                task.solve_graph(graph, Scope::Whole, hint, &mut context)?
            }
        };
    solution.findings.warnings.splice(..0, problem.notes.iter().cloned());
    solution.finish(&task.origin, &problem.frame, context)?;
    Ok(solution)
}

/// What a sample of the pairs has shown.
enum Sampled {
    /// Its answer fits every pair exactly, or the solve was stopped.
    Final(Box<Solution>),
    /// All pairs are needed, from this start if there is one.
    Start(Option<Basin>),
}

struct Task<'a> {
    problem: &'a Problem<'a>,
    options: &'a Options,
    ranks: Ranks,
    loss: Loss,
    origin: Vec<f64>,
}

impl<'a> Task<'a> {
    fn new(problem: &'a Problem<'a>, options: &'a Options) -> Result<Self> {
        problem.check_frame()?;
        let ranks = options.ranks(problem)?;
        let loss = options.checked_loss(problem, ranks)?;
        // Map coordinates lie far from the origin, where they would lose digits.
        let origin = match (problem.frame_rank, &options.start) {
            (None, Some(start)) => start.row(0).to_vec(),
            (rank, _) => problem.frame.origin(rank.unwrap_or(0)),
        };
        Ok(Self { problem, options, ranks, loss, origin })
    }

    fn is_exact(&self, mean_cost: f64, context: &Context) -> bool {
        mean_cost <= (3.0 * context.tuning.tolerance).powi(2)
    }

    fn try_sample(&self, rank: usize, context: &mut Context) -> Result<Sampled> {
        let needs_all = self.options.has_paths() || self.options.count(Key::Samples).is_some();
        if self.options.start.is_some() || context.tuning.method.is_some() || needs_all {
            return Ok(Sampled::Start(None));
        }
        let Some(sample) = self.problem.sample(context.team, &context.units, rank)? else {
            return Ok(Sampled::Start(None));
        };
        let ranks = Ranks { most_inexact: rank + 1, ..self.ranks };
        let solution = Self { ranks, origin: self.origin.clone(), ..*self }.solve_graph(
            sample,
            Scope::Sample,
            None,
            context,
        )?;
        let loose = solution.loose().iter().filter(|&&loose| loose).count();
        let (exact, measured) =
            (self.is_exact(solution.mean_cost, context), !solution.residuals.is_empty());
        let whole = loose == 0 && solution.component().iter().all(|&part| part == 0);
        if measured
            && (exact && whole && !self.options.flag(Key::Uncertainty)
                || context.monitor.stop.is_some())
        {
            return Ok(Sampled::Final(Box::new(solution)));
        }
        let Solution { points, verdict, offset, .. } = solution;
        if points.rank() > rank && !exact && context.monitor.stop.is_none() {
            return self.try_sample(2 * rank, context);
        }
        let usable = (loose as f64) < FEW_LOOSE * points.count() as f64;
        Ok(Sampled::Start(usable.then_some(Basin { points, offset, verdict })))
    }

    /// Solves `graph`, and measures the answer against the whole problem.
    fn solve_graph(
        &self,
        graph: Graph,
        scope: Scope,
        hint: Option<Basin>,
        context: &mut Context,
    ) -> Result<Solution> {
        let mut network = self.arrange(graph, context)?;
        let (start, units) = (self.own_start(&network, context)?, context.units);
        let drawn = self.draw_paths(&mut network, context)?;
        let restraints = Restraints { solid: &network.solid, listed: None };
        let solver =
            LocalSolver::new(drawn.as_ref().unwrap_or(&network.graph), self.errors(context))?
                .with_restraints(restraints);
        let Basin { points, offset, verdict } =
            self.find_basin(&network, &solver, start.as_ref(), hint, context)?;
        let solver = solver.with_frame(&network.frame);
        let answered = solver.on(solver.graph).with_loss(self.loss);
        let mut finished =
            strategy::finish(solver, self.loss, scope, start.is_some(), (points, offset), context)?;
        orient(&network, start.as_ref(), &mut finished.points);
        context.units = units;
        let mean_cost = finished.polished.outcome.cost / network.graph.total_weight();
        let is_start = scope == Scope::Sample
            && !self.is_exact(mean_cost, context)
            && !context.monitor.interrupted();
        let mut solution = match is_start {
            true => Solution::unmeasured(
                network.numbering.outwards(finished.points.try_clone()?)?,
                mean_cost,
                finished.offset,
            ),
            false => self.measure(&network, &finished, context)?,
        };
        solution.verdict = verdict;
        let points_are_final = scope == Scope::Whole && context.monitor.stop.is_none();
        let invalid = self.add_samples(&network, &answered, &finished, &mut solution, context)?;
        solution.findings = self.diagnose(&network, &finished, scope, &solution, context)?;
        let Polished { outcome, max_iterations } = finished.polished;
        solution.stop_reason = outcome.ending.stop_reason(context);
        if points_are_final {
            solution.note_open_rank();
        }
        if outcome.ending == Ending::IterationLimit {
            solution.warn_of_iteration_limit(max_iterations);
        }
        solution.note_time_limit(self.options, points_are_final);
        if invalid > 0 {
            let message = format!(
                "{invalid} of the {} samples fit the data worse than the first, after several tries each; check them, or try another Seed",
                solution.n_samples()
            );
            solution.warn(c"poorFit", message);
        }
        Ok(solution)
    }

    /// The graph to fit, if it has paths for the unmeasured pairs. The history is then in its terms.
    fn draw_paths(&self, network: &mut Network, context: &mut Context) -> Result<Option<Graph>> {
        if !self.options.has_paths() {
            return Ok(None);
        }
        let (graph, weight) = strategy::with_paths(&network.graph, context)?;
        (network.solid.weight, context.units) = (weight, context.units.uncalibrated());
        Ok(Some(graph))
    }

    /// Returns how many samples are invalid.
    fn add_samples(
        &self,
        network: &Network,
        solver: &LocalSolver,
        finished: &Finished,
        solution: &mut Solution,
        context: &mut Context,
    ) -> Result<usize> {
        let Some(count) = self.options.count(Key::Samples) else { return Ok(0) };
        let solver = solver.on(finished.graph.as_ref().unwrap_or(solver.graph));
        let ensemble = strategy::ensemble(&solver, &finished.points, count, context)?;
        solution.spread = network.numbering.values_outwards(&ensemble.spread()?)?;
        solution.samples = memory::with_capacity(ensemble.samples.len() * finished.points.len())?;
        for sample in ensemble.samples {
            let mut sample = network.numbering.outwards(sample)?;
            context.units.unscale_points(&mut sample, &self.origin, &self.problem.frame)?;
            solution.samples.extend_from_slice(&sample);
        }
        Ok(ensemble.invalid)
    }

    fn errors(&self, context: &Context) -> NoiseModel {
        let stated = context.units.stated_variance(Loss::Stress);
        NoiseModel {
            wild: self.options.flag(Key::Robust),
            offset: self.options.has_offset(),
            guessed: self.options.has_paths(),
            stated,
        }
    }

    fn arrange(&self, graph: Graph, context: &mut Context) -> Result<Network> {
        let (graph, numbering) = match context.monitor.interrupted() {
            true => (graph, Numbering::default()),
            false => Numbering::localize(graph, context.team)?,
        };
        Network::new(self.problem, graph, numbering, &context.units, &self.origin, context.team)
    }

    /// The caller's start, in the solver's units and numbering.
    fn own_start(&self, network: &Network, context: &Context) -> Result<Option<Points>> {
        let inwards =
            |start| network.numbering.inwards(context.units.scaled_points(start, &self.origin)?);
        self.options.start.as_ref().map(inwards).transpose()
    }

    fn find_basin(
        &self,
        network: &Network,
        solver: &LocalSolver,
        start: Option<&Points>,
        hint: Option<Basin>,
        context: &mut Context,
    ) -> Result<Basin> {
        if let Some(start) = start {
            let points = strategy::adopt(solver, start, context)?;
            return Ok(Basin { points, offset: 0.0, verdict: Verdict::default() });
        }
        if let Some(hint) = hint {
            let points = network.numbering.inwards(hint.points)?;
            // A stiff pair that the sample lacks would outweigh all the others.
            let is_near = |solver: &LocalSolver, context: &mut Context| {
                let cost = solver.model(None).cost(context.team, &points);
                Ok((cost / solver.graph.total_weight()).sqrt() < GROSS_RESIDUAL)
            };
            if solver.errors.wild || solver.errors.offset || solver.tempered(context, is_near)? {
                return Ok(Basin { points, ..hint });
            }
        }
        strategy::find(solver, &network.parts, &network.frame, self.ranks, context)
    }

    /// The residuals, cost and outliers of all the caller's pairs.
    fn measure(
        &self,
        network: &Network,
        finished: &Finished,
        context: &Context,
    ) -> Result<Solution> {
        let (problem, points) =
            (self.problem, network.numbering.outwards(finished.points.try_clone()?)?);
        let mut solution = Solution::measure(problem, self.loss, points, finished.offset, context)?;
        for (pair, flag) in
            solution.outliers.iter_mut().enumerate().take_while(|_| finished.has_outliers())
        {
            let [i, j] = network.ends(problem, pair);
            let term = problem.main_term(pair).filter(|term| term.weight > 0.0);
            *flag = term.is_some_and(|term| finished.is_outlier(i, j, context.units.scaled(term)));
        }
        Ok(solution)
    }

    fn diagnose(
        &self,
        network: &Network,
        finished: &Finished,
        scope: Scope,
        solution: &Solution,
        context: &mut Context,
    ) -> Result<Findings> {
        let graph = finished.graph.as_ref().unwrap_or(&network.graph);
        let model = PairCost::new(graph, self.loss);
        let cost = match self.options.has_paths() {
            true => model.cost(context.team, &finished.points),
            false => finished.polished.outcome.cost,
        };
        let answer = Answer {
            problem: self.problem,
            network,
            model,
            points: &finished.points,
            offset: self.options.has_offset().then_some(finished.offset),
            cost,
            mean_cost: solution.mean_cost,
            residuals: &solution.residuals,
            outliers: &solution.outliers,
            whole: scope == Scope::Whole,
        };
        let wanted = self.options.wanted();
        let wanted = Wanted { uncertainty: wanted.uncertainty && scope == Scope::Whole, ..wanted };
        Findings::of(&answer, wanted, context)
    }
}

/// Puts free points in the frame of the caller's start, or else on their principal axes.
fn orient(network: &Network, start: Option<&Points>, points: &mut Points) {
    match start {
        _ if !network.frame.is_free() => {}
        Some(start) => Motion::closest(points, start, network.solid.hands.is_empty()).apply(points),
        None => _ = points.turn_to_principal_axes(),
    }
}
