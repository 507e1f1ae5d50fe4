//! What a solve returns.

use crate::context::Context;
use crate::error::Result;
use crate::memory;
use crate::monitor::Progress;
use crate::optimize::Ending;
use crate::points::Points;
use crate::problem::{Loss, Problem};
use std::ffi::{CStr, CString};

/// Why a solve ended. Each comes with a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// A tolerance was met.
    Converged,
    /// The last run of the optimiser reached `max_iterations`.
    IterationLimit,
    /// The solve reached `max_time`.
    TimeLimit,
    /// The progress callback asked to stop.
    Cancelled,
    /// A higher rank than `max_rank` would fit better.
    RankLimit,
}

impl StopReason {
    pub(crate) fn after(ending: Ending, context: &Context) -> Self {
        let limited = ending == Ending::IterationLimit;
        context.monitor.stop.unwrap_or(if limited { Self::IterationLimit } else { Self::Converged })
    }
}

/// Something about a result that its user should hear.
#[derive(Clone, Debug)]
pub struct Warning {
    pub(crate) id: &'static CStr,
    pub(crate) message: CString,
}

impl Warning {
    /// A fixed name, such as `loosePoints`.
    pub fn id(&self) -> &'static str {
        self.id.to_str().unwrap_or_default()
    }

    /// What happened, and what would help.
    pub fn message(&self) -> &str {
        self.message.to_str().unwrap_or_default()
    }
}

/// The evidence for one rank that the solver tried.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RankTrial {
    /// The rank tried.
    pub rank: usize,
    /// The mean squared residual, in plain distances, on the pairs fitted.
    pub cost: f64,
    /// The same on pairs held out of the fit, less the worst few; NaN if none were held out.
    pub held_out_cost: f64,
}

/// Points, and how far to trust them. `docs/trust.md` says how to read the latter.
#[derive(Debug)]
pub struct Solution {
    pub(crate) points: Points,
    pub(crate) cost: f64,
    /// The cost in the solver's units.
    pub(crate) mean_cost: f64,
    pub(crate) residuals: Vec<f64>,
    pub(crate) stop_reason: StopReason,
    pub(crate) history: Vec<Progress>,
    pub(crate) rank_trials: Vec<RankTrial>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) outliers: Vec<bool>,
    pub(crate) component: Vec<u32>,
    pub(crate) lower_bound: f64,
    pub(crate) certified: bool,
    pub(crate) bound_checked: bool,
    pub(crate) loose: Vec<bool>,
    pub(crate) loose_checked: bool,
    pub(crate) std_error: Option<Points>,
}

impl Solution {
    /// Takes points in the solver's units and the caller's order, and measures their fit.
    /// They stay in the solver's units, and nothing is claimed about them yet.
    pub(crate) fn measure(
        problem: &Problem,
        loss: Loss,
        points: Points,
        context: &Context,
    ) -> Result<Self> {
        let (units, pairs) = (&context.monitor.units, problem.values.len());
        let mut residuals = memory::zeros(pairs)?;
        let leaf = |pairs, residuals: &mut [f64]| {
            let (cost, weight) = problem.residuals(units, loss, &points, pairs, residuals);
            [cost, weight, 0.0, 0.0]
        };
        let [cost, weight, ..] =
            context.team.sum_rows(pairs, &mut residuals, |pair| 2 * pair, leaf);
        Ok(Self {
            cost: units.squared_residual(loss, cost / weight),
            mean_cost: cost / weight,
            residuals,
            stop_reason: StopReason::Converged,
            history: Vec::new(),
            rank_trials: Vec::new(),
            warnings: Vec::new(),
            outliers: memory::zeros(pairs)?,
            component: Vec::new(),
            lower_bound: 0.0,
            certified: false,
            bound_checked: false,
            loose: memory::zeros(points.count())?,
            loose_checked: false,
            std_error: None,
            points,
        })
    }

    /// Takes the history, and returns the rest to the caller's units and origin.
    pub(crate) fn finish(&mut self, origin: &[f64], context: Context) {
        let units = context.monitor.units;
        for trial in &mut self.rank_trials {
            trial.cost = units.squared_residual(Loss::Stress, trial.cost);
            trial.held_out_cost = units.squared_residual(Loss::Stress, trial.held_out_cost);
        }
        self.points.scale(units.length);
        self.points.translate(1.0, origin);
        self.history = context.monitor.history;
    }

    pub(crate) fn warn(&mut self, id: &'static CStr, message: String) {
        self.warnings.push(Warning { id, message: CString::new(message).unwrap_or_default() });
    }

    pub(crate) fn warn_of_iteration_limit(&mut self, limit: usize) {
        let message = format!("the optimiser stopped at its limit of {limit} iterations");
        self.warn(c"iterationLimit", message);
    }

    /// The number of coordinates of each point.
    pub fn rank(&self) -> usize {
        self.points.rank()
    }

    /// The coordinates, point after point.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The weighted mean of the squared residuals.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Fitted minus given for each pair, plain or squared as the loss is; NaN for a missing pair.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// Why the solve ended.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// Every iteration, in order.
    pub fn history(&self) -> &[Progress] {
        &self.history
    }

    /// The evidence for each rank that [`crate::solve`] tried; empty if the rank was given.
    pub fn rank_trials(&self) -> &[RankTrial] {
        &self.rank_trials
    }

    /// What the user should hear about this result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The pairs that the robust mode left out of the fit.
    pub fn outliers(&self) -> &[bool] {
        &self.outliers
    }

    /// Each point's connected part. Part 0 holds the anchors, or else is the largest.
    pub fn component(&self) -> &[u32] {
        &self.component
    }

    /// No configuration in any dimension costs less than this.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// Whether the cost meets the lower bound.
    pub fn certified(&self) -> bool {
        self.certified
    }

    /// Whether the search for a bound was finished. If not, the bound is the trivial one.
    pub fn bound_checked(&self) -> bool {
        self.bound_checked
    }

    /// The points that the distances do not pin to the main body.
    pub fn loose(&self) -> &[bool] {
        &self.loose
    }

    /// Whether the test for loose points was finished. If not, more may be loose than are marked.
    pub fn loose_checked(&self) -> bool {
        self.loose_checked
    }

    /// The standard error of each coordinate, if the option `uncertainty` asked for it.
    pub fn std_error(&self) -> Option<&[f64]> {
        self.std_error.as_deref()
    }
}
