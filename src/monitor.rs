//! The history of a solve, its progress callback and its clock.

use crate::error::Result;
use crate::memory;
use crate::problem::{Loss, Units};
use crate::solution::StopReason;
use std::ffi::CStr;
use std::ops::ControlFlow;
use std::time::Instant;

/// Longest silence before the callback is called again with the latest iteration.
const HEARTBEAT_SECONDS: f64 = 0.05;

pub type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// One entry of a solve's history: the start of a run, or one of its iterations.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    pub(crate) stage: &'static CStr,
    /// Counts from 0, the start, in each run of an optimiser.
    pub iteration: usize,
    /// The number of coordinates in use.
    pub rank: usize,
    /// What the stage minimises, as a weighted mean over its pairs.
    pub cost: f64,
    /// The norm of that cost's gradient; NaN in stages that have none.
    pub gradient_norm: f64,
    /// Trial steps of the line search, or conjugate gradient steps of the trust region.
    pub inner_steps: usize,
    /// Time since the solve began.
    pub seconds: f64,
}

impl Progress {
    /// The name of the stage, as listed in `docs/strategy.md`.
    pub fn stage(&self) -> &'static str {
        self.stage.to_str().unwrap_or_default()
    }
}

/// An iteration in the solver's own units; cost and gradient are means over the pairs.
pub struct Iterate {
    pub loss: Loss,
    pub iteration: usize,
    pub rank: usize,
    pub cost: f64,
    pub gradient_norm: f64,
    pub inner_steps: usize,
}

impl Iterate {
    /// The state from which a run begins.
    pub fn start(loss: Loss, rank: usize, cost: f64, gradient_norm: f64) -> Self {
        Self { loss, iteration: 0, rank, cost, gradient_norm, inner_steps: 0 }
    }
}

pub struct Monitor<'a> {
    callback: Option<&'a Callback>,
    started: Instant,
    max_time: f64,
    last_call: f64,
    latest: Progress,
    /// Once set, every loop ends at its next check.
    pub stop: Option<StopReason>,
    pub stage: &'static CStr,
    /// While set, iterations are not recorded: they belong to a small piece of the problem.
    pub quiet: bool,
    pub units: Units,
    pub history: Vec<Progress>,
}

impl<'a> Monitor<'a> {
    pub fn new(callback: Option<&'a Callback>, max_time: Option<f64>) -> Self {
        let latest = Progress {
            stage: c"setup",
            iteration: 0,
            rank: 0,
            cost: f64::NAN,
            gradient_norm: f64::NAN,
            inner_steps: 0,
            seconds: 0.0,
        };
        Self {
            callback,
            started: Instant::now(),
            max_time: max_time.unwrap_or(f64::INFINITY),
            last_call: 0.0,
            latest,
            stop: None,
            stage: latest.stage,
            quiet: false,
            units: Units::default(),
            history: Vec::new(),
        }
    }

    pub fn record(&mut self, iterate: Iterate) -> Result<()> {
        if self.quiet {
            return Ok(());
        }
        self.latest = Progress {
            stage: self.stage,
            iteration: iterate.iteration,
            rank: iterate.rank,
            cost: self.units.cost(iterate.loss, iterate.cost),
            gradient_norm: self.units.gradient(iterate.loss, iterate.gradient_norm),
            inner_steps: iterate.inner_steps,
            seconds: self.started.elapsed().as_secs_f64(),
        };
        memory::push(&mut self.history, self.latest)?;
        self.call(self.latest.seconds);
        Ok(())
    }

    /// Enters a stage that records no iterations. The callback hears of it at once.
    pub fn announce(&mut self, stage: &'static CStr) {
        self.stage = stage;
        self.call(self.started.elapsed().as_secs_f64());
    }

    /// Whether the solve must end now. Every loop that can run long asks this.
    pub fn interrupted(&mut self) -> bool {
        if self.stop.is_none() && (self.callback.is_some() || self.max_time.is_finite()) {
            let seconds = self.started.elapsed().as_secs_f64();
            if seconds >= self.max_time {
                self.stop = Some(StopReason::TimeLimit);
            } else if seconds - self.last_call >= HEARTBEAT_SECONDS {
                self.call(seconds);
            }
        }
        self.stop.is_some()
    }

    /// [`Monitor::interrupted`] for loops over points, whose steps are too short to ask each time.
    #[inline]
    pub fn interrupted_at(&mut self, step: usize) -> bool {
        step.is_multiple_of(64) && self.interrupted()
    }

    fn call(&mut self, seconds: f64) {
        self.last_call = seconds;
        if let Some(callback) = self.callback
            && self.stop.is_none()
            && callback(&Progress { stage: self.stage, seconds, ..self.latest }).is_break()
        {
            self.stop = Some(StopReason::Cancelled);
        }
    }
}
