//! The one call that needs no tuning, from a problem to a solution.

use super::options::{Key, Options};
use super::setup;
use super::solution::Solution;
use crate::algebra::{Motion, Points};
use crate::diagnose::{Answer, Findings, Wanted};
use crate::model::{
    Calibration, Chirality, Curve, Easing, Model, NoiseModel, Plain, Radii, Restraint,
};
use crate::optimize::{Context, Ending};
use crate::problem::Line;
use crate::problem::{Graph, Loss, Network, Numbering, Problem, Units};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory, merged};
use crate::statistics::GROSS;
use crate::strategy::{
    self, Ensemble, Finished, Found, Goal, LinkSet, LocalSolver, Minima, Polished, Ranks, Scope,
};
use std::sync::Arc;

/// A sample is drawn for this rank when none is given, and for twice it whenever it shows a higher one.
const USUAL_RANK: usize = 5;
/// A sample's answer is a start for the whole if fewer than this share of its points are loose.
const FEW_LOOSE: f64 = 0.01;

pub(super) fn solve_task(task: &Task, team: &Team) -> Result<Solution> {
    let Task { problem, options, .. } = *task;
    let nominal =
        task.calibration.as_ref().map_or(Line::IDENTITY, |calibration| calibration.nominal());
    let mut context = setup::begin(problem, options, task.ranks.given, nominal, team)?;
    let mut solution =
        match task.try_sample(task.ranks.given.unwrap_or(USUAL_RANK), &mut context)? {
            Sampled::Final(solution) => *solution,
            Sampled::Start(hint) => {
                let graph = setup::sort_pairs(problem, &mut context)?;
                task.solve_graph(graph, Scope::Whole, hint.map(|hint| *hint), &mut context)?
            }
        };
    let warnings = &mut solution.findings.warnings;
    *warnings = merged(problem.notes.iter().cloned().chain(warnings.drain(..)));
    solution.finish(&task.origin, &problem.frame, context)?;
    Ok(solution)
}

/// What a sample of the pairs has shown.
enum Sampled {
    /// Its answer fits every pair exactly, or the solve was stopped.
    Final(Box<Solution>),
    /// All pairs are needed, from this start if there is one.
    Start(Option<Box<Found>>),
}

#[derive(Clone)]
pub(super) struct Task<'a> {
    pub problem: &'a Problem<'a>,
    pub options: &'a Options,
    pub wanted: Wanted,
    pub ranks: Ranks,
    pub loss: Loss,
    pub calibration: Option<Arc<dyn Calibration>>,
    pub start: Option<&'a Points>,
    pub origin: Vec<f64>,
}

/// What the model borrows, besides the network.
struct ModelParts {
    /// The graph to fit, if it has paths for the unmeasured pairs.
    with_paths: Option<Graph>,
    /// The pairs that a robust layout has left out, and the graph without them.
    supported: Option<(LinkSet, Graph)>,
    restraints: Vec<Arc<dyn Restraint>>,
}

impl<'a> Task<'a> {
    fn is_exact(&self, mean_cost: f64, context: &Context) -> bool {
        mean_cost <= (3.0 * context.tuning.tolerance).powi(2)
    }

    fn try_sample(&self, rank: usize, context: &mut Context) -> Result<Sampled> {
        let is_repeated =
            self.options.get(Key::Samples).or(self.options.get(Key::Replicates)).is_some();
        let needs_all = self.options.has_own_offsets()
            || self.options.has_paths()
            || self.options.is_ordinal()
            || is_repeated;
        if self.start.is_some() || context.tuning.method.is_some() || needs_all {
            return Ok(Sampled::Start(None));
        }
        let Some(sample) = self.problem.sample(context.team, &context.units, rank)? else {
            return Ok(Sampled::Start(None));
        };
        let task = Self { ranks: Ranks { most_inexact: rank + 1, ..self.ranks }, ..self.clone() };
        let solution = task.solve_graph(sample, Scope::Sample, None, context)?;
        let loose = solution.loose().iter().filter(|&&loose| loose).count();
        let is_exact = self.is_exact(solution.mean_cost, context);
        let is_firm = loose == 0 && solution.component().iter().all(|&part| part == 0);
        let suffices = is_exact && is_firm && !self.wanted.uncertainty;
        if solution.is_measured() && (suffices || context.monitor.stop.is_some()) {
            return Ok(Sampled::Final(Box::new(solution)));
        }
        let Solution { points, verdict, .. } = solution;
        if points.rank() > rank && !is_exact && context.monitor.stop.is_none() {
            return self.try_sample(2 * rank, context);
        }
        let is_usable = (loose as f64) < FEW_LOOSE * points.count() as f64;
        Ok(Sampled::Start(
            is_usable.then(|| Box::new(Found { verdict, ..Found::unsearched(points) })),
        ))
    }

    /// Solves `graph`, and measures the answer against the whole problem.
    fn solve_graph(
        &self,
        graph: Graph,
        scope: Scope,
        hint: Option<Found>,
        context: &mut Context,
    ) -> Result<Solution> {
        let (network, units) = (self.arrange(graph, context)?, context.units);
        let parts = self.model_parts(&network, context)?;
        let model = self.model(&network, &parts, &units);
        let plain = Plain::of(model, &units, context.team)?;
        let guessed = strategy::guessed_distances(model, &units)?;
        let goal = Goal { model, plain: plain.as_ref(), guessed: guessed.as_ref(), scope };
        let (solver, start) = (goal.search_solver()?, self.callers_start(&network, &units)?);
        let Found { pool, verdict, strain, .. } =
            self.find_basin(&network, &solver, start.as_ref(), hint, context)?;
        let (points, mut others) = (pool.best.points, pool.others);
        let mut finished = strategy::finish(&solver, goal, start.is_some(), points, context)?;
        others.extend(std::mem::take(&mut finished.others));
        let (mut costs, searched_cost) = (Vec::new(), finished.polished.outcome.cost);
        if let Some(count) = self.options.count(Key::Replicates) {
            let callers = model.on(&network.graph);
            let found = strategy::replicate(goal, callers, finished, count, context)?;
            (finished, costs) = (found.best, found.costs);
            others.extend(found.others);
        }
        let points_are_final = scope == Scope::Whole && context.monitor.stop.is_none();
        let draw = |count| {
            strategy::draw_samples(&solver, goal, start.is_some(), &mut finished, count, context)
        };
        let drawn = self.options.count(Key::Samples).map(draw).transpose()?;
        orient(model, start.as_ref(), &mut finished.points)?;
        context.units = units;

        let mut solution = self.measure(&network, &parts, &finished, scope, context)?;
        // A replicate or a sample may have relieved the strain.
        let relief = finished.polished.outcome.cost / searched_cost;
        let strain = strain.map(|strain| strain * relief);
        solution.verdict = verdict;
        costs
            .iter_mut()
            .for_each(|cost| *cost = units.cost(self.loss, *cost / network.graph.total_weight()));
        solution.replicate_costs = costs;
        let ensemble =
            drawn.map(|drawn| Ensemble::new(model, &finished.points, drawn)).transpose()?;
        let invalid_samples = ensemble.as_ref().map_or(0, |ensemble| ensemble.invalid);
        if let Some(ensemble) = ensemble {
            self.add_samples(&network, ensemble, &mut solution, &units)?;
        }
        // A layout is judged on the caller's own pairs.
        let given = parts.supported.as_ref().map_or(&network.graph, |(_, kept)| kept);
        let judged = finished.fitted(model.on(given));
        self.diagnose(
            &network,
            judged,
            (&finished, &others, strain),
            scope,
            &mut solution,
            context,
        )?;

        let Polished { outcome, max_iterations } = finished.polished;
        solution.stop_reason = outcome.ending.stop_reason(context);
        if points_are_final {
            solution.note_open_rank(self.problem)?;
        }
        if outcome.ending == Ending::IterationLimit {
            solution.warn_of_iteration_limit(max_iterations);
        }
        solution.note_time_limit(self.options, points_are_final);
        solution.note_invalid_samples(invalid_samples);
        Ok(solution)
    }

    fn arrange(&self, graph: Graph, context: &mut Context) -> Result<Network> {
        // Offsets are kept by the caller's numbers.
        let (graph, numbering) = if context.monitor.interrupted() || self.options.has_own_offsets()
        {
            (graph, Numbering::default())
        } else {
            Numbering::localize(graph, context.team)?
        };
        Network::new(self.problem, graph, numbering, &context.units, &self.origin)
    }

    /// If it draws paths, the history is in their graph's terms from here on.
    fn model_parts(&self, network: &Network, context: &mut Context) -> Result<ModelParts> {
        let (mut with_paths, mut usual_weight) = (None, network.graph.mean_weight());
        let mut supported = None;
        if self.options.has_paths() {
            if self.options.flag(Key::Robust) {
                context.monitor.announce(c"outliers");
                let shortcuts = strategy::shortcuts(&network.graph, context)?;
                let kept = shortcuts.removed_from(&network.graph, context.team)?;
                supported = Some((shortcuts, kept));
            }
            let given = supported.as_ref().map_or(&network.graph, |(_, kept)| kept);
            let (graph, weight) = strategy::with_paths(given, context)?;
            (with_paths, usual_weight, context.units) =
                (Some(graph), weight, context.units.for_another_graph());
        }
        let mut restraints = Vec::<Arc<dyn Restraint>>::new();
        if let Some(chirality) = Chirality::new(self.problem, network, usual_weight)? {
            restraints.push(Arc::new(chirality));
        }
        if let Some(radii) = Radii::new(self.problem, network, &context.units, usual_weight)? {
            restraints.push(Arc::new(radii));
        }
        Ok(ModelParts { with_paths, supported, restraints })
    }

    /// All that the caller asks for.
    fn model<'b>(
        &'b self,
        network: &'b Network,
        parts: &'b ModelParts,
        units: &Units,
    ) -> Model<'b> {
        Model {
            graph: parts.with_paths.as_ref().unwrap_or(&network.graph),
            loss: self.loss,
            noise: NoiseModel {
                has_outliers: self.options.flag(Key::Robust) && parts.with_paths.is_none(),
                are_links_vetted: false,
                is_layout: parts.with_paths.is_some(),
                known_variance: units.stated_variance(Loss::Stress),
            },
            calibration: self.calibration.as_ref(),
            owners: self.calibration.as_ref().map_or(&[], |calibration| calibration.owners()),
            frame: &network.frame,
            restraints: &parts.restraints,
            easing: Easing::NONE,
        }
    }

    /// The caller's start, in the solver's units and numbering.
    fn callers_start(&self, network: &Network, units: &Units) -> Result<Option<Points>> {
        let inwards = |start| network.numbering.inwards(units.scaled_points(start, &self.origin)?);
        self.start.map(inwards).transpose()
    }

    fn find_basin(
        &self,
        network: &Network,
        solver: &LocalSolver,
        start: Option<&Points>,
        hint: Option<Found>,
        context: &mut Context,
    ) -> Result<Found> {
        if let Some(start) = start {
            return Ok(Found::unsearched(strategy::adopt(solver, start, context)?));
        }
        if let Some(hint) = hint {
            let points = network.numbering.inwards(hint.pool.best.points)?;
            // A sample's answer that leaves gross residuals is one of many minima, and all the pairs
            // lead to a lower one. A stiff pair that the sample lacks must not count as that.
            let is_near = |solver: &LocalSolver, context: &mut Context| {
                let cost = solver.model.cost_of_pairs(&points, None, context.team)?;
                Ok(cost < GROSS * GROSS * solver.model.graph.total_weight())
            };
            if solver.model.noise.has_outliers || solver.tempered(context, is_near)? {
                return Ok(Found { verdict: hint.verdict, ..Found::unsearched(points) });
            }
        }
        strategy::find(solver, self.ranks, context)
    }

    /// The residuals, cost and outliers of all the caller's pairs, unless the points are only a start.
    fn measure(
        &self,
        network: &Network,
        parts: &ModelParts,
        finished: &Finished,
        scope: Scope,
        context: &mut Context,
    ) -> Result<Solution> {
        let (problem, points) =
            (self.problem, network.numbering.outwards(finished.points.try_clone()?)?);
        let mean_cost = finished.polished.outcome.cost / network.graph.total_weight();
        if scope == Scope::Sample
            && !self.is_exact(mean_cost, context)
            && !context.monitor.interrupted()
        {
            return Ok(Solution::unmeasured(points, mean_cost));
        }
        let curve = finished.calibrated.as_ref().map(|calibrated| &calibrated.curve);
        if let Some(curve) = curve.filter(|curve| curve.calibration.keeps_only_order()) {
            return Solution::with_disparities(problem, points, mean_cost, curve, context);
        }
        let mut solution = Solution::measure(problem, self.loss, points, curve, context)?;
        if self.options.flag(Key::Robust) {
            for (pair, flag) in solution.outliers.iter_mut().enumerate() {
                let [i, j] = network.ends(problem, pair);
                let is_left_out = |term| match (&finished.cleaned, &parts.supported) {
                    (Some((outliers, _)), _) => {
                        outliers.contains(i, j, &context.units.scaled(term))
                    }
                    (_, Some((shortcuts, _))) => shortcuts.contains(i, j),
                    _ => false,
                };
                *flag = problem
                    .main_term(pair)
                    .filter(|term| term.weight > 0.0)
                    .is_some_and(is_left_out);
            }
        }
        Ok(solution)
    }

    fn add_samples(
        &self,
        network: &Network,
        ensemble: Ensemble,
        solution: &mut Solution,
        units: &Units,
    ) -> Result<()> {
        solution.spread = network.numbering.values_outwards(&ensemble.spread()?)?;
        solution.samples = memory::with_capacity(ensemble.samples.len() * solution.points.len())?;
        for sample in ensemble.samples {
            let mut sample = network.numbering.outwards(sample)?;
            units.unscale_points(&mut sample, &self.origin, &self.problem.frame)?;
            solution.samples.extend_from_slice(&sample);
        }
        Ok(())
    }

    fn diagnose(
        &self,
        network: &Network,
        model: Model,
        (finished, others, strain): (&Finished, &Minima, Option<f64>),
        scope: Scope,
        solution: &mut Solution,
        context: &mut Context,
    ) -> Result<()> {
        let cost = if model.noise.is_layout {
            model.cost_of_pairs(&finished.points, None, context.team)?
        } else {
            finished.polished.outcome.cost
        };
        let answer = Answer {
            problem: self.problem,
            network,
            model,
            calibrated: finished.calibrated.as_ref(),
            points: &finished.points,
            others,
            traits: finished.traits,
            cost,
            mean_cost: solution.mean_cost,
            stress: solution.stress,
            strain,
            residuals: &solution.residuals,
            outliers: &solution.outliers,
            whole: scope == Scope::Whole,
        };
        let wanted =
            Wanted { uncertainty: self.wanted.uncertainty && scope == Scope::Whole, ..self.wanted };
        let findings = Findings::of(&answer, wanted, context)?;
        if let Some(Curve { calibration, parameters }) = answer.curve() {
            let variances = findings.precision.parameter_variances.as_deref();
            solution.calibration = calibration.summary(parameters, variances, &context.units)?;
        }
        solution.findings = findings;
        Ok(())
    }
}

/// Puts free points in the frame of the caller's start, or else on their principal axes.
fn orient(model: Model, start: Option<&Points>, points: &mut Points) -> Result<()> {
    match start {
        _ if !model.frame.is_free() => {}
        Some(start) => {
            let placed = start.placed_rows()?;
            let (source, target) = (points.select(&placed)?, start.select(&placed)?);
            Motion::closest(&source, &target, model.allows_mirror()).apply(points);
        }
        None => _ = points.turn_to_principal_axes(),
    }
    Ok(())
}
