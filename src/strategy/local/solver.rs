//! Local optimisation on one connected graph: what every stage of the strategy ends with.

use super::robust_noise;
use super::traits::{Spread, Traits};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::optimize::{
    self, Context, Ending, Iterate, Method, ModelObjective, Multilevel, Outcome, Pressure,
    Restrained, Restraints, Stopping,
};
use crate::problem::{ALIKE, EXACT, Frame, Graph, Loss, MET, NO_FRAME};
use crate::runtime::Team;
use crate::runtime::error::Result;
use std::cell::OnceCell;

/// A large random graph has no slow modes, so progress slower than this means stray points.
const BRISK_PROGRESS: f64 = 2e-2;
const LOW_RANK: usize = 4;
/// The robust mode lowers its ceiling by at most this factor a run, until it would fall by under 30%.
const CEILING_STEP: f64 = 16.0;
const CEILING_SETTLED: f64 = 0.7;

/// Under the robust loss, stiff pairs gain only this factor in weight a stage. Each gain multiplies
/// their cost until the points follow, and by more they would pass for outliers.
const ROBUST_STIFFENING: f64 = 10.0;

/// A move of this share of the bounds' room is not worth an iteration.
const IDLE_MOVE: f64 = 1e-3;

/// A sample is done at this cost, in weights of a pair. Misses are shared, so none is then too large.
const SAMPLE_COST: f64 = 8.0 * MET * MET;

/// How far to take a run of the optimiser.
#[derive(Clone, Copy)]
pub struct Effort {
    pub progress: f64,
    pub max_iterations: usize,
}

impl Effort {
    /// Enough to tell one basin from another.
    pub const ROUGH: Self = Self { progress: 1e-3, max_iterations: 1000 };
    const TRIAL: Self = Self { progress: 4e-3, max_iterations: 50 };
}

pub struct Candidate {
    pub points: Points,
    /// The mean squared residual; in the robust mode, a robust estimate of it.
    pub cost: f64,
    /// The ceiling at which the robust mode ended.
    pub ceiling: Option<f64>,
    /// What was taken off each value.
    pub offset: f64,
}

/// What errors the values may have.
#[derive(Clone, Copy, Default)]
pub struct NoiseModel {
    /// Some may be outliers: the robust mode.
    pub wild: bool,
    /// All may be off by one constant.
    pub offset: bool,
    /// Most are guesses from paths, so the fit is a layout, and its residuals tell nothing.
    pub guessed: bool,
    /// The variance of a plain residual of weight 1, if the caller stated it.
    pub stated: Option<f64>,
}

impl Candidate {
    pub fn is_exact(&self) -> bool {
        self.cost <= EXACT * EXACT
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

pub struct LocalSolver<'a> {
    pub graph: &'a Graph,
    pub frame: &'a Frame,
    pub restraints: Restraints<'a>,
    pub loss: Loss,
    pub errors: NoiseModel,
    pub traits: Traits,
    coarse: OnceCell<Multilevel>,
}

impl<'a> LocalSolver<'a> {
    /// The search for the right basin always minimises stress, which has the fewer false minima.
    pub fn new(graph: &'a Graph, errors: NoiseModel) -> Result<Self> {
        let traits = Traits::of(graph)?;
        Ok(Self {
            graph,
            frame: &NO_FRAME,
            restraints: Restraints::NONE,
            loss: Loss::Stress,
            errors,
            traits,
            coarse: OnceCell::new(),
        })
    }

    pub fn with_frame(self, frame: &'a Frame) -> Self {
        let coarse = if frame.fixed == self.frame.fixed { self.coarse } else { OnceCell::new() };
        Self { frame, coarse, ..self }
    }

    pub fn with_restraints(self, restraints: Restraints<'a>) -> Self {
        Self { restraints, ..self }
    }

    /// Whether the data leave a wide range of shapes, among which bounds and restraints choose.
    pub fn is_slack(&self, rank: usize) -> bool {
        (self.traits.slack_terms > 0 || !self.restraints.is_empty()) && !self.traits.is_firm(rank)
    }

    /// Whether many values, of like weight, join any points.
    fn is_scattered(&self) -> bool {
        self.traits.is_large_and_random() && self.graph.is_plain()
    }

    /// Whether the fit converges at a steady pace.
    pub fn is_steady(&self, rank: usize) -> bool {
        self.is_scattered() && self.traits.is_dense(rank)
    }

    /// The objective for L-BFGS.
    pub fn objective<'b>(
        &'b self,
        model: PairCost<'b>,
        rank: usize,
        frame: &'b Frame,
        team: &'b Team,
    ) -> Result<ModelObjective<'b>> {
        let mut fit = ModelObjective::first_order(model, team, rank, frame, self.coarse()?)?;
        // At a low rank, with few pairs, a point's block is mostly chance.
        let typical = self.traits.is_dense(rank)
            || rank > LOW_RANK && self.traits.spread(rank) == Spread::Ample;
        if self.is_scattered() && typical {
            fit.expect_scattered();
        }
        Ok(fit)
    }

    /// On slack data, the gain of an iteration that is far inside the room which they leave.
    pub fn idle_gain(&self, rank: usize) -> f64 {
        let gain = (IDLE_MOVE * self.traits.slack).powi(2) * self.graph.mean_weight();
        if self.is_slack(rank) { gain } else { 0.0 }
    }

    /// A solver like this one, for other terms among the same points.
    pub fn on<'b>(&self, graph: &'b Graph) -> LocalSolver<'b>
    where
        'a: 'b,
    {
        LocalSolver { graph, coarse: OnceCell::new(), ..*self }
    }

    /// The same by least squares.
    pub fn plainly(self) -> Self {
        Self { errors: NoiseModel { wild: false, ..self.errors }, ..self }
    }

    pub fn with_errors(self, errors: NoiseModel) -> Self {
        Self { errors, ..self }
    }

    pub fn with_loss(self, loss: Loss) -> Self {
        if loss == self.loss { self } else { Self { loss, coarse: OnceCell::new(), ..self } }
    }

    /// The model before anything is known of the noise.
    pub fn first_model(&self) -> PairCost<'a> {
        self.model(self.errors.wild.then(|| robust_noise::FIRST_CEILING * self.graph.mean_weight()))
    }

    pub fn model(&self, ceiling: Option<f64>) -> PairCost<'a> {
        PairCost { graph: self.graph, loss: self.loss, ceiling }
    }

    fn wants_coarse(&self) -> bool {
        self.traits.wide && self.coarse.get().is_none()
    }

    pub fn coarse(&self) -> Result<Option<&Multilevel>> {
        if self.wants_coarse() {
            _ = self.coarse.set(Multilevel::new(self.model(None), &self.frame.fixed)?);
        }
        Ok(self.coarse.get())
    }

    pub fn stopping(&self, effort: Effort, context: &Context) -> Stopping {
        let own = Stopping::from_options(context, Method::Lbfgs, self.graph, self.loss, 0.0);
        Stopping {
            max_iterations: own.max_iterations.min(effort.max_iterations),
            exact_cost: own.exact_cost.max((0.5 * EXACT).powi(2) * self.graph.total_weight()),
            progress: effort.progress,
            cost_tolerance: 0.0,
            rough: true,
            ..own
        }
    }

    /// Runs `work` on this solver with no pair heavier than 1. Starts need no more to find a basin.
    pub fn tempered<T>(
        &self,
        context: &mut Context,
        work: impl FnOnce(&LocalSolver, &mut Context) -> Result<T>,
    ) -> Result<T> {
        match self.graph.capped(context.team, 1.0)? {
            Some(graph) => work(&self.on(&graph), context),
            None => work(self, context),
        }
    }

    /// Runs `work` with the weights capped at 1, then at caps that rise by `factor`, and last with
    /// the true weights. A stiff pair makes a valley so narrow that an optimiser cannot move along
    /// it. This way the moves along it are made while it is wide, and the later ones go straight down.
    pub fn stiffening<T>(
        &self,
        factor: f64,
        context: &mut Context,
        mut work: impl FnMut(&LocalSolver, &mut Context) -> Result<T>,
    ) -> Result<T> {
        let mut cap = 1.0;
        while let Some(graph) = self.graph.capped(context.team, cap)?
            && !context.monitor.interrupted()
        {
            work(&self.on(&graph), context)?;
            cap *= factor;
        }
        work(self, context)
    }

    pub fn minimize(
        &self,
        method: Method,
        ceiling: Option<f64>,
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Outcome> {
        let factor = if ceiling.is_some() { ROBUST_STIFFENING } else { ALIKE };
        self.stiffening(factor, context, |solver, context| {
            solver.run_optimiser(method, ceiling, points, stopping, context)
        })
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
        let model = self.model(ceiling);
        self.frame.impose(points);
        if !self.restraints.is_empty() {
            let fit = self.objective(model, points.rank(), self.frame, context.team)?;
            return Restrained::new(fit, self.restraints, Pressure::NONE, points)?
                .minimize(points, stopping, context);
        }
        // A start that is exact already should not pay for the coarse levels.
        if self.wants_coarse() && self.frame.strays(points).next().is_none() {
            let cost = model.cost(context.team, points);
            if cost <= stopping.exact_cost || context.monitor.interrupted() {
                let mean = cost / self.graph.total_weight();
                context.record(Iterate::start(self.loss, mean, f64::NAN), points)?;
                let ending =
                    if cost <= stopping.exact_cost { Ending::Exact } else { Ending::Interrupted };
                return Ok(Outcome { cost, ending });
            }
        }
        let mut fit = match method {
            Method::Lbfgs => self.objective(model, points.rank(), self.frame, context.team)?,
            _ => ModelObjective::second_order(
                model,
                context.team,
                points.rank(),
                self.frame,
                self.coarse()?,
            )?,
        };
        optimize::minimize(method, &mut fit, points, stopping, context)
    }

    /// The minimum that `points` lead to. The robust mode lowers its `ceiling` to suit the noise.
    pub fn refine(
        &self,
        mut points: Points,
        mut ceiling: Option<f64>,
        context: &mut Context,
    ) -> Result<Candidate> {
        let mut stopping = self.stopping(Effort::ROUGH, context);
        stopping.least_gain = self.idle_gain(points.rank());
        if context.varied && self.is_slack(points.rank()) {
            stopping.exact_cost = SAMPLE_COST * self.graph.mean_weight();
        }
        if self.traits.is_large_and_random()
            && !self.errors.guessed
            && !self.is_slack(points.rank())
        {
            stopping.progress = BRISK_PROGRESS;
            stopping.steady = self.is_steady(points.rank());
        }
        loop {
            let outcome = self.minimize(Method::Lbfgs, ceiling, &mut points, &stopping, context)?;
            let Some(old) = ceiling else {
                return Ok(Candidate {
                    points,
                    cost: outcome.cost / self.graph.total_weight(),
                    ceiling,
                    offset: 0.0,
                });
            };
            let variance = robust_noise::variance(self.model(None), &points)?;
            let wanted = robust_noise::ceiling(
                variance,
                self.errors.stated,
                self.model(None),
                points.rank(),
            );
            if wanted > CEILING_SETTLED * old || context.monitor.interrupted() {
                let mut penalty = 0.0;
                if !self.restraints.is_empty() {
                    penalty =
                        (outcome.cost - self.model(ceiling).cost(context.team, &points)).max(0.0);
                }
                return Ok(Candidate {
                    points,
                    cost: variance / self.graph.mean_weight() + penalty / self.graph.total_weight(),
                    ceiling,
                    offset: 0.0,
                });
            }
            ceiling = Some(wanted.max(old / CEILING_STEP));
        }
    }

    /// `fit` by least squares, taken on until its cost can be compared with another rank's.
    pub fn finer(&self, mut fit: Candidate, context: &mut Context) -> Result<Candidate> {
        let stopping = self.stopping(Effort::TRIAL, context);
        let outcome = self.minimize(Method::Lbfgs, None, &mut fit.points, &stopping, context)?;
        Ok(Candidate { cost: outcome.cost / self.graph.total_weight(), ..fit })
    }

    /// What `method` finds from random points, with no help.
    pub fn alone(&self, method: Method, rank: usize, context: &mut Context) -> Result<Candidate> {
        let mut points = Points::random(self.graph.point_count(), rank, 1.0, &mut context.random)?;
        let stopping = Stopping::from_options(context, method, self.graph, self.loss, 1e-5);
        let ceiling = self.first_model().ceiling;
        let outcome = self.minimize(method, ceiling, &mut points, &stopping, context)?;
        Ok(Candidate {
            points,
            cost: outcome.cost / self.graph.total_weight(),
            ceiling,
            offset: 0.0,
        })
    }
}
