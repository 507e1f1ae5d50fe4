//! Local optimisation on one connected graph: what every stage of the strategy ends with.

use super::robust;
use crate::context::Context;
use crate::error::Result;
use crate::kernel::Model;
use crate::monitor::Iterate;
use crate::optimize::{self, Ending, Fit, Multilevel, Outcome, Stopping};
use crate::options::Method;
use crate::points::Points;
use crate::problem::{Graph, Loss, Search};
use std::cell::OnceCell;

/// Data are exact if residuals fall below this share of a typical distance, which single
/// precision meets.
pub const EXACT: f64 = 3e-7;
/// From this many pairs on, each pass counts, and a fit is accepted without a second to confirm it.
pub const LARGE_TERMS: usize = 100_000;
/// Narrower graphs gain nothing from a coarse correction.
const COARSE_HOPS: f64 = 6.0;

/// How far to take a run of the optimiser.
#[derive(Clone, Copy)]
pub struct Effort {
    pub progress: f64,
    pub max_iterations: usize,
}

impl Effort {
    /// Enough to tell one basin from another.
    pub const ROUGH: Self = Self { progress: 1e-3, max_iterations: 1000 };
}

pub struct Candidate {
    pub points: Points,
    /// The mean squared residual; in the robust mode, a robust estimate of it.
    pub cost: f64,
    /// The ceiling at which the robust mode ended.
    pub ceiling: Option<f64>,
}

impl Candidate {
    pub fn is_exact(&self) -> bool {
        self.cost <= EXACT * EXACT
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

pub struct Fitter<'a> {
    pub graph: &'a Graph,
    pub fixed: &'a [u32],
    pub loss: Loss,
    pub robust: bool,
    /// The mean number of hops from one point to the others.
    hops: f64,
    coarse: OnceCell<Multilevel>,
}

impl<'a> Fitter<'a> {
    /// The search for the right basin always minimises stress, which has the fewer false minima.
    pub fn new(graph: &'a Graph, robust: bool) -> Result<Self> {
        let count = graph.point_count();
        let hops = Search::new(count)?.spread(graph, &[0], count);
        Ok(Self { graph, fixed: &[], loss: Loss::Stress, robust, hops, coarse: OnceCell::new() })
    }

    pub fn with_fixed(self, fixed: &'a [u32]) -> Self {
        if fixed.is_empty() { self } else { Self { fixed, coarse: OnceCell::new(), ..self } }
    }

    pub fn with_loss(self, loss: Loss) -> Self {
        if loss == self.loss { self } else { Self { loss, coarse: OnceCell::new(), ..self } }
    }

    /// Whether pairs join only nearby points: then paths are longer than in a random graph.
    pub fn is_local(&self) -> bool {
        let random_hops =
            (self.graph.point_count() as f64).ln() / self.graph.mean_degree().max(2.0).ln();
        self.hops > 1.25 * random_hops + 0.4
    }

    /// Pairs for each degree of freedom of a configuration of this rank.
    pub fn redundancy(&self, rank: usize) -> f64 {
        self.graph.term_count() as f64 / degrees_of_freedom(self.graph.point_count(), rank).max(1.0)
    }

    /// The model before anything is known of the noise.
    pub fn first_model(&self) -> Model<'a> {
        self.model(self.robust.then(|| robust::FIRST_CEILING * self.graph.mean_weight()))
    }

    pub fn model(&self, ceiling: Option<f64>) -> Model<'a> {
        Model { graph: self.graph, loss: self.loss, ceiling }
    }

    fn wants_coarse(&self) -> bool {
        self.hops > COARSE_HOPS && self.is_local() && self.coarse.get().is_none()
    }

    pub fn coarse(&self) -> Result<Option<&Multilevel>> {
        if self.wants_coarse() {
            _ = self.coarse.set(Multilevel::new(self.model(None), self.fixed)?);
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
            ..own
        }
    }

    pub fn minimize(
        &self,
        method: Method,
        ceiling: Option<f64>,
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Outcome> {
        let model = self.model(ceiling);
        // A start that is exact already should not pay for the coarse levels.
        if self.wants_coarse() {
            let cost = model.cost(context.team, points);
            if cost <= stopping.exact_cost || context.monitor.interrupted() {
                let mean = cost / self.graph.total_weight();
                context.monitor.record(Iterate::start(self.loss, points.rank(), mean, f64::NAN))?;
                let ending =
                    if cost <= stopping.exact_cost { Ending::Exact } else { Ending::Interrupted };
                return Ok(Outcome { cost, ending });
            }
        }
        let new = if method == Method::Lbfgs { Fit::first_order } else { Fit::second_order };
        let mut fit = new(model, context.team, points.rank(), self.fixed, self.coarse()?)?;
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
        // A large random graph has no slow modes, so slow progress there means stray points.
        if self.graph.term_count() >= LARGE_TERMS && !self.is_local() {
            stopping.progress *= 20.0;
        }
        loop {
            let outcome = self.minimize(Method::Lbfgs, ceiling, &mut points, &stopping, context)?;
            let Some(old) = ceiling else {
                return Ok(Candidate {
                    points,
                    cost: outcome.cost / self.graph.total_weight(),
                    ceiling,
                });
            };
            let variance = robust::variance(self.model(None), &points)?;
            let wanted = robust::ceiling(variance, self.graph);
            if wanted > 0.7 * old || context.monitor.interrupted() {
                return Ok(Candidate {
                    points,
                    cost: variance / self.graph.mean_weight(),
                    ceiling,
                });
            }
            ceiling = Some(wanted.max(old / 16.0));
        }
    }

    /// What `method` finds from random points, with no help.
    pub fn alone(&self, method: Method, rank: usize, context: &mut Context) -> Result<Candidate> {
        let mut points = Points::random(self.graph.point_count(), rank, 1.0, &mut context.random)?;
        let stopping = Stopping::from_options(context, method, self.graph, self.loss, 1e-5);
        context.monitor.stage = method.name();
        let ceiling = self.first_model().ceiling;
        let outcome = self.minimize(method, ceiling, &mut points, &stopping, context)?;
        Ok(Candidate { points, cost: outcome.cost / self.graph.total_weight(), ceiling })
    }
}

/// The coordinates of `count` points, less the rigid motions.
pub fn degrees_of_freedom(count: usize, rank: usize) -> f64 {
    let rank = rank.min(count - 1);
    (count * rank - rank * (rank + 1) / 2) as f64
}
