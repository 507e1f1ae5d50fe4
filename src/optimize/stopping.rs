//! When a run ends, and how its iterations reach the history.

use super::{Context, Iterate, Method, Objective, Plateau};
use crate::algebra::Points;
use crate::problem::{Graph, Loss};
use crate::runtime::StopReason;
use crate::runtime::error::Result;

/// Stopping rules, in the solver's units, with costs as sums over the graph.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// The iterations that were taken before this run.
    pub first_iteration: usize,
    pub max_iterations: usize,
    /// The cost at which the fit counts as exact.
    pub exact_cost: f64,
    /// The least relative decrease an iteration that counts as progress.
    pub progress: f64,
    /// It is relative to what the cost exceeds this by. A run that matters only if it gets so low
    /// then ends early where it is far too slow for that.
    pub aim: f64,
    /// The least decrease as an amount of cost.
    pub least_gain: f64,
    /// The caller's absolute tolerance: on the cost, or on its change in the trust region.
    pub cost_tolerance: f64,
    /// Whether the problem is so well conditioned that two iterations show the progress.
    pub steady: bool,
    /// Whether the run may end in single precision, since another will follow.
    pub rough: bool,
    pub plateau: Option<Plateau>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exact,
    NoProgress,
    CostTolerance,
    IterationLimit,
    Interrupted,
}

impl Ending {
    /// Why a solve whose last run ended so has ended.
    pub fn stop_reason(self, context: &Context) -> StopReason {
        let limited = self == Self::IterationLimit;
        let reason = if limited { StopReason::IterationLimit } else { StopReason::Converged };
        context.monitor.stop.unwrap_or(reason)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub cost: f64,
    pub ending: Ending,
}

impl Stopping {
    /// The caller's rules. `progress` applies unless the options set another.
    pub fn from_options(
        context: &Context,
        method: Method,
        graph: &Graph,
        loss: Loss,
        progress: f64,
    ) -> Self {
        let (tuning, units) = (context.tuning, &context.units);
        let usual_limit = if method == Method::TrustRegion { 1000 } else { 10_000 };
        let absolute = |tolerance| tolerance / units.cost_unit(loss) * graph.total_weight();
        Self {
            first_iteration: 0,
            max_iterations: tuning.max_iterations.unwrap_or(usual_limit),
            exact_cost: tuning.tolerance.powi(2) * graph.total_weight(),
            progress: tuning.progress_tolerance.unwrap_or(progress),
            aim: 0.0,
            least_gain: 0.0,
            cost_tolerance: tuning.cost_tolerance.map_or(0.0, absolute),
            steady: false,
            rough: false,
            plateau: None,
        }
    }
}

/// The state of a run that every optimiser shares.
pub struct Run<'a> {
    stopping: &'a Stopping,
    pub iteration: usize,
    pub cost: f64,
    /// The costs of the last three iterations, oldest first.
    recent_costs: [f64; 3],
    on_plateau: bool,
}

impl<'a> Run<'a> {
    pub fn new(stopping: &'a Stopping, cost: f64) -> Self {
        let iteration = stopping.first_iteration;
        Self { stopping, iteration, cost, recent_costs: [cost; 3], on_plateau: false }
    }

    /// Records the current iterate, and notes whether it is on a plateau. Quiet runs do neither.
    pub fn record(
        &mut self,
        objective: &impl Objective,
        points: &Points,
        gradient: &Points,
        inner_steps: usize,
        context: &mut Context,
    ) -> Result<()> {
        if context.monitor.quiet {
            return Ok(());
        }
        let (weight, norm) =
            (objective.total_weight(), context.team.dot(gradient, gradient).sqrt());
        if let Some(plateau) = &self.stopping.plateau {
            self.recent_costs = [self.recent_costs[1], self.recent_costs[2], self.cost];
            self.on_plateau = plateau.is_reached(self.iteration, self.recent_costs, norm);
        }
        let iterate = Iterate {
            loss: objective.loss(),
            iteration: self.iteration,
            cost: self.cost / weight,
            gradient_norm: norm / weight,
            inner_steps: if self.iteration > 0 { inner_steps.max(1) } else { inner_steps },
        };
        context.record(iterate, points)
    }

    /// Why the run ends before another iteration, if it does. `of_method` is the optimiser's verdict.
    pub fn ending(&self, of_method: Option<Ending>, context: &mut Context) -> Option<Outcome> {
        let ending = if self.cost <= self.stopping.exact_cost {
            Ending::Exact
        } else if let Some(ending) = of_method {
            ending
        } else if self.on_plateau {
            Ending::NoProgress
        } else if context.monitor.interrupted() {
            Ending::Interrupted
        } else if self.iteration >= self.stopping.max_iterations {
            Ending::IterationLimit
        } else {
            return None;
        };
        Some(Outcome { cost: self.cost, ending })
    }

    /// The verdict of a descent method whose cost fell by `decrease` an iteration lately.
    pub fn descent_verdict(&self, decrease: f64) -> Option<Ending> {
        let Stopping { progress, aim, least_gain, .. } = *self.stopping;
        if decrease <= (progress * (self.cost - aim)).max(least_gain) {
            Some(Ending::NoProgress)
        } else {
            (self.cost < self.stopping.cost_tolerance).then_some(Ending::CostTolerance)
        }
    }
}
