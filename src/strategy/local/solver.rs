//! Local optimisation of one model, with the settings that suit its graph.

use super::candidate::Candidate;
use super::easing::through_eased_stages;
use super::robust_noise;
use super::traits::{Spread, Traits};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::model::{Calibrated, Model};
use crate::optimize::{
    Context, Ending, Iterate, Method, ModelObjective, Multilevel, Order, Outcome, Stopping,
    minimize,
};
use crate::problem::{ALIKE, BOUND_TOLERANCE, EXACT, Graph, Term};
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::strategy::locate::polish_each;
use std::cell::OnceCell;
use std::rc::Rc;

/// A large random graph has no slow modes, so progress slower than this means stray points.
const BRISK_PROGRESS: f64 = 2e-2;
/// Up to this rank, a point with few pairs has a block of the Hessian that is mostly chance.
const LOW_RANK: usize = 4;
/// The robust mode lowers its ceiling by at most this factor a run, so that points can follow.
const CEILING_STEP: f64 = 16.0;
/// It stops once the noise would leave the ceiling above this share of what it is.
const CEILING_SETTLED: f64 = 0.7;
/// Under the robust function, stiff pairs gain only this factor in weight a stage. Each gain
/// multiplies their cost until the points follow, and by more they would pass for outliers.
const ROBUST_STIFFENING: f64 = 10.0;
/// A move of this share of the bounds' room is not worth an iteration.
const IDLE_MOVE: f64 = 1e-3;
/// A sample is done at this cost, in weights of a pair. Misses are shared, so none is then too large.
const SAMPLE_COST: f64 = 8.0 * BOUND_TOLERANCE * BOUND_TOLERANCE;
/// An optimiser that replaces the strategy stops at this progress, as the paper's do.
const LONE_PROGRESS: f64 = 1e-5;

/// How far to take a run of the optimiser.
#[derive(Clone, Copy)]
pub struct Effort {
    pub progress: f64,
    pub max_iterations: usize,
}

impl Effort {
    /// Enough to tell one basin from another.
    pub const ROUGH: Self = Self { progress: 1e-3, max_iterations: 1000 };
    /// Enough to compare a brisk fit's cost with another rank's.
    const TRIAL: Self = Self { progress: 4e-3, max_iterations: 50 };
}

pub struct LocalSolver<'a> {
    pub model: Model<'a>,
    pub traits: Traits,
    /// Made on first use, and shared with the solvers whose weights and anchors are the same.
    coarse: Rc<OnceCell<Multilevel>>,
}

impl<'a> LocalSolver<'a> {
    pub fn new(model: Model<'a>) -> Result<Self> {
        Ok(Self::with_traits(model, Traits::of(model)?))
    }

    /// The same where the model's `traits` are known.
    pub fn with_traits(model: Model<'a>, traits: Traits) -> Self {
        Self { model, traits, coarse: Rc::default() }
    }

    /// A solver for another model, whose graph is of the same kind and among the same points.
    pub fn with<'b>(&self, model: Model<'b>) -> LocalSolver<'b> {
        let same_stiffness = std::ptr::eq(model.graph, self.model.graph)
            && model.loss == self.model.loss
            && model.frame.fixed == self.model.frame.fixed;
        let coarse = if same_stiffness { self.coarse.clone() } else { Rc::default() };
        LocalSolver { model, traits: self.traits, coarse }
    }

    /// The same for other terms.
    pub fn on<'b>(&'b self, graph: &'b Graph) -> LocalSolver<'b> {
        self.with(self.model.on(graph))
    }

    /// A solver with the calibration held where it is `calibrated`. Starts and repairs get one of
    /// these, so that they can take values for distances.
    pub fn at<'b>(&'b self, calibrated: Option<&'b Calibrated>) -> LocalSolver<'b> {
        LocalSolver {
            model: self.model.at(calibrated),
            traits: self.traits,
            coarse: self.coarse.clone(),
        }
    }

    /// Runs `work` on this solver with no term heavier than 1. Starts need no more to find a basin,
    /// and the stiff bounds beside values would trap them.
    pub fn tempered<T>(
        &self,
        context: &mut Context,
        work: impl FnOnce(&LocalSolver, &mut Context) -> Result<T>,
    ) -> Result<T> {
        let graph = self.model.graph;
        if !self.has_heavy_terms() {
            return work(self, context);
        }
        let tempered =
            graph.mapped(context.team, |term| Term { weight: term.weight.min(1.0), ..term })?;
        work(&self.on(&tempered), context)
    }

    /// Whether there are stiff pairs, or bounds beside values.
    pub fn has_heavy_terms(&self) -> bool {
        let graph = self.model.graph;
        graph.heaviest() > 1.0
            || graph.has_bounds() && graph.terms().any(|(.., term)| term.weight > 1.0)
    }

    /// Whether many values, of like weight, join any points.
    fn is_scattered(&self) -> bool {
        self.traits.is_large_and_random() && self.model.graph.is_plain()
    }

    /// Whether the fit converges at a steady pace. Unknowns that all pairs share make a slow mode.
    pub fn is_steady(&self, rank: usize) -> bool {
        self.is_scattered() && self.traits.is_dense(rank) && self.model.is_pairs_alone()
    }

    /// On slack data, the gain of an iteration that is far inside the room which they leave.
    pub fn idle_gain(&self, rank: usize) -> f64 {
        let gain = (IDLE_MOVE * self.traits.slack).powi(2) * self.model.graph.mean_weight();
        if self.traits.is_slack(rank) { gain } else { 0.0 }
    }

    /// The ceiling of the robust function before anything is known of the noise.
    pub fn first_ceiling(&self) -> Option<f64> {
        let Model { noise, graph, .. } = self.model;
        noise.has_outliers.then(|| robust_noise::FIRST_CEILING * graph.mean_weight())
    }

    /// The ceiling that suits the noise which the residuals at `points` show.
    pub fn ceiling_at(&self, points: &Points, team: &Team) -> Result<f64> {
        let calibrated = self.model.calibrate(points, self.first_ceiling(), team)?;
        let model = self.model.at(calibrated.as_ref());
        Ok(robust_noise::ceiling(
            robust_noise::variance(model, points)?,
            model,
            &self.traits,
            points.rank(),
        ))
    }

    fn lacks_coarse(&self) -> bool {
        self.traits.wide && self.coarse.get().is_none()
    }

    pub fn coarse(&self) -> Result<Option<&Multilevel>> {
        if self.lacks_coarse() {
            let Model { graph, loss, frame, .. } = self.model;
            _ = self.coarse.set(Multilevel::new(PairCost::new(graph, loss), frame.pinned())?);
        }
        Ok(self.coarse.get())
    }

    /// The objective for L-BFGS, from `points`.
    pub fn objective<'b>(
        &'b self,
        ceiling: Option<f64>,
        points: &Points,
        team: &'b Team,
    ) -> Result<ModelObjective<'b>> {
        let mut objective =
            ModelObjective::new(self.model, ceiling, Order::First, points, self.coarse()?, team)?;
        let rank = points.rank();
        if self.traits.thin {
            objective.expect_thin();
        }
        let has_typical_blocks = self.traits.is_dense(rank)
            || rank > LOW_RANK && self.traits.spread(rank) == Spread::Ample;
        if self.is_scattered() && has_typical_blocks {
            objective.expect_scattered();
        }
        Ok(objective)
    }

    pub fn stopping(&self, effort: Effort, context: &Context) -> Stopping {
        let Model { graph, loss, .. } = self.model;
        let callers = Stopping::from_options(context, Method::Lbfgs, graph, loss, 0.0);
        Stopping {
            max_iterations: callers.max_iterations.min(effort.max_iterations),
            exact_cost: callers.exact_cost.max((0.5 * EXACT).powi(2) * graph.total_weight()),
            progress: effort.progress,
            cost_tolerance: 0.0,
            rough: true,
            ..callers
        }
    }

    /// Moves `points` to the nearest minimum.
    pub fn minimize(
        &self,
        method: Method,
        ceiling: Option<f64>,
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Outcome> {
        let factor = if ceiling.is_some() { ROBUST_STIFFENING } else { ALIKE };
        through_eased_stages(self.model, factor, context, |eased, context| {
            self.with(eased).run_optimiser(method, ceiling, points, stopping, context).map(drop)
        })?;
        self.run_optimiser(method, ceiling, points, stopping, context)
    }

    /// One run, at the weights as they are.
    pub fn run_optimiser(
        &self,
        method: Method,
        ceiling: Option<f64>,
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Outcome> {
        let (model, team) = (self.model, context.team);
        model.frame.impose(points);
        if context.tuning.method.is_none() && model.is_separable()? {
            return polish_each(model, ceiling, points, stopping, context);
        }
        // A start that is exact already should not pay for the coarse levels.
        if self.lacks_coarse() {
            let cost = model.cost(points, ceiling, team)?;
            let is_exact = cost <= stopping.exact_cost;
            if is_exact || context.monitor.interrupted() {
                let mean = cost / model.graph.total_weight();
                context.record(Iterate::start(model.loss, mean, f64::NAN), points)?;
                return Ok(Outcome {
                    cost,
                    ending: if is_exact { Ending::Exact } else { Ending::Interrupted },
                });
            }
        }
        let mut objective = match method {
            Method::Lbfgs => self.objective(ceiling, points, team)?,
            _ => ModelObjective::new(model, ceiling, Order::Second, points, self.coarse()?, team)?,
        };
        minimize(method, &mut objective, points, stopping, context)
    }

    /// The candidate at the end of a run.
    fn candidate(
        &self,
        points: Points,
        outcome: Outcome,
        ceiling: Option<f64>,
        team: &Team,
    ) -> Result<Candidate> {
        let calibrated = self.model.calibrate(&points, ceiling, team)?;
        Ok(Candidate {
            points,
            cost: outcome.cost / self.model.graph.total_weight(),
            ceiling,
            calibrated,
            others: Vec::new(),
        })
    }

    fn rough_stopping(&self, rank: usize, context: &Context) -> Stopping {
        let mut stopping =
            Stopping { least_gain: self.idle_gain(rank), ..self.stopping(Effort::ROUGH, context) };
        if self.traits.is_slack(rank) {
            if self.model.is_varied {
                stopping.exact_cost = SAMPLE_COST * self.model.graph.mean_weight();
            }
        } else if self.traits.is_large_and_random() && !self.model.noise.is_layout {
            (stopping.progress, stopping.steady) = (BRISK_PROGRESS, self.is_steady(rank));
        }
        stopping
    }

    /// The minimum that `points` lead to. The robust mode lowers its `ceiling` to suit the noise.
    pub fn refine(
        &self,
        mut points: Points,
        mut ceiling: Option<f64>,
        context: &mut Context,
    ) -> Result<Candidate> {
        let (stopping, team) = (self.rough_stopping(points.rank(), context), context.team);
        loop {
            let outcome = self.minimize(Method::Lbfgs, ceiling, &mut points, &stopping, context)?;
            let fit = self.candidate(points, outcome, ceiling, team)?;
            let Some(current) = ceiling else { return Ok(fit) };
            let model = self.model.at(fit.calibrated.as_ref());
            let variance = robust_noise::variance(model, &fit.points)?;
            let wanted = robust_noise::ceiling(variance, model, &self.traits, fit.points.rank());
            if wanted > CEILING_SETTLED * current || context.monitor.interrupted() {
                let penalties = model.cost_of_penalties(&fit.points, ceiling, team)?;
                let cost =
                    variance / model.graph.mean_weight() + penalties / model.graph.total_weight();
                return Ok(Candidate { cost, ..fit });
            }
            (points, ceiling) = (fit.points, Some(wanted.max(current / CEILING_STEP)));
        }
    }

    /// `fit` by least squares, taken on until its cost can be compared with another rank's.
    pub fn finer(&self, mut fit: Candidate, context: &mut Context) -> Result<Candidate> {
        let stopping = self.stopping(Effort::TRIAL, context);
        let outcome = self.minimize(Method::Lbfgs, None, &mut fit.points, &stopping, context)?;
        self.candidate(fit.points, outcome, None, context.team)
    }

    /// What `method` finds from random points, with no help.
    pub fn alone(&self, method: Method, rank: usize, context: &mut Context) -> Result<Candidate> {
        let Model { graph, loss, .. } = self.model;
        let mut points = Points::random(graph.point_count(), rank, 1.0, &mut context.random)?;
        let stopping = Stopping::from_options(context, method, graph, loss, LONE_PROGRESS);
        let outcome =
            self.minimize(method, self.first_ceiling(), &mut points, &stopping, context)?;
        self.candidate(points, outcome, self.first_ceiling(), context.team)
    }
}
