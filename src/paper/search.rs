//! The paper's rank search: solve at a rank, test the dual matrix, and escape to the next rank.

use super::escape::{escape, smallest_dual_eigenpair, with_new_axis, without_axis};
use crate::algebra::{Points, eigen};
use crate::kernel::PairCost;
use crate::model::Model;
use crate::optimize::{self, Context, Ending, Method, ModelObjective, Order, Outcome, Stopping};
use crate::runtime::error::Result;
use crate::runtime::{StopReason, Team};

/// Unless the caller sets it, an eigenvalue counts as negative below this share of the dual
/// matrix's size at a residual as large as the data.
const EIGENVALUE_TOLERANCE: f64 = 1e-6;
/// Unless the caller sets it, a direction counts as unused below this share of a typical distance.
const THICKNESS_TOLERANCE: f64 = 1e-5;
/// An axis with less than this share of the first one's variance may be needless.
const WITHERED: f64 = 1e-3;
const MAX_EIGEN_STEPS: usize = 500;
/// Going on would help if it took this share off the cost.
const WORTHWHILE: f64 = 0.05;
/// It gets this many iterations at a rank to show that.
const LOOK_AHEAD: usize = 200;
/// Fitted to noise, a further column takes about two pairs' cost off for each point. Twice that counts.
const NOISE_GAIN: f64 = 4.0;

pub struct Search<'a> {
    /// The cost on the problem's graph.
    pub pair_cost: PairCost<'a>,
    pub method: Method,
    pub stopping: Stopping,
    /// `None` keeps the rank of the start.
    pub max_rank: Option<usize>,
    /// The caller's absolute tolerances.
    pub eigenvalue_tolerance: Option<f64>,
    pub singular_tolerance: Option<f64>,
}

pub struct SearchEnd {
    pub cost: f64,
    pub stop_reason: StopReason,
    /// The option whose absolute value ended the run, if one did.
    pub absolute_tolerance: Option<&'static str>,
    /// At any rank.
    pub hit_iteration_limit: bool,
}

impl Search<'_> {
    pub fn run(&self, points: &mut Points, context: &mut Context) -> Result<SearchEnd> {
        let (count, weight) = (points.count() as f64, self.pair_cost.graph.total_weight());
        let (units, loss) = (context.units, self.pair_cost.loss);
        // The caller's dual matrix is that of the mean cost, and singular values are of all rows.
        let usual_eigenvalue = self.usual_eigenvalue();
        let eigenvalue_tolerance = self.eigenvalue_tolerance.map_or(usual_eigenvalue, |set| {
            set * weight / (units.cost_unit(loss) / units.length / units.length)
        });
        let thickness_tolerance = self
            .singular_tolerance
            .map_or(THICKNESS_TOLERANCE, |set| set / units.length / count.sqrt());

        let (least_rank, mut hit_iteration_limit) = (points.rank(), false);
        loop {
            let Outcome { cost, ending } = self.at_fixed_rank(points, usual_eigenvalue, context)?;
            hit_iteration_limit |= ending == Ending::IterationLimit;
            let found = |stop_reason, absolute_tolerance| SearchEnd {
                cost,
                stop_reason,
                absolute_tolerance,
                hit_iteration_limit,
            };
            let converged = |option| Ok(found(StopReason::Converged, option));
            let by_cost = (ending == Ending::CostTolerance).then_some("cost_tolerance");
            let Some(max_rank) = self.max_rank.filter(|_| context.monitor.stop.is_none()) else {
                return Ok(found(ending.stop_reason(context), by_cost));
            };
            if points.rank() > least_rank && self.drop_thin_axis(points, cost, context)? {
                continue;
            }
            if ending == Ending::Exact {
                return converged(None);
            }
            if cost < self.stopping.cost_tolerance {
                return converged(Some("cost_tolerance"));
            }

            // A minimum that does not use all its rank is a minimum of the convex problem.
            let thickness = points.principal_axes().values[points.rank() - 1].max(0.0).sqrt();
            // With no iterations allowed, the points are the end of the caller's own run.
            let settled = ending != Ending::IterationLimit || self.stopping.max_iterations == 0;
            if thickness < thickness_tolerance && settled {
                return converged(
                    (thickness >= THICKNESS_TOLERANCE).then_some("singular_tolerance"),
                );
            }
            let pair = self.eigenpair(points, eigenvalue_tolerance, context)?;
            if context.monitor.stop.is_some() || pair.value >= -eigenvalue_tolerance {
                let early = (pair.value < -usual_eigenvalue).then_some("eigenvalue_tolerance");
                return Ok(found(ending.stop_reason(context), early));
            }
            if points.rank() >= max_rank {
                return Ok(found(StopReason::RankLimit, by_cost));
            }
            let (mut wider, axis) = with_new_axis(points)?;
            if !escape(self.pair_cost, &mut wider, &axis, &pair, context)? {
                return Ok(found(ending.stop_reason(context), None));
            }
            *points = wider;
        }
    }

    /// Whether a run that an absolute tolerance ended at `points` would have gained by going on.
    /// It is tried on a copy, which is thrown away.
    pub fn would_gain(&self, points: &Points, cost: f64, context: &mut Context) -> Result<bool> {
        let mut points = points.try_clone()?;
        let loses = |share: f64, points: &mut Points, context: &mut Context| -> Result<bool> {
            let stopping = Stopping {
                max_iterations: LOOK_AHEAD,
                exact_cost: (1.0 - share) * cost,
                cost_tolerance: 0.0,
                ..self.stopping
            };
            let mut objective = self.objective(points, context.team)?;
            let outcome = context.quietly(|context| {
                optimize::minimize(Method::TrustRegion, &mut objective, points, &stopping, context)
            })?;
            Ok(outcome.ending == Ending::Exact)
        };
        if loses(WORTHWHILE, &mut points, context)? {
            return Ok(true);
        }
        if self.max_rank.is_none_or(|max_rank| points.rank() >= max_rank) {
            return Ok(false);
        }
        let pair = self.eigenpair(&points, self.usual_eigenvalue(), context)?;
        let (mut wider, axis) = with_new_axis(&points)?;
        let by_noise =
            NOISE_GAIN * points.count() as f64 / self.pair_cost.graph.term_count() as f64;
        Ok(escape(self.pair_cost, &mut wider, &axis, &pair, context)?
            && loses(by_noise.clamp(WORTHWHILE, 0.5), &mut wider, context)?)
    }

    fn objective<'b>(&'b self, points: &Points, team: &'b Team) -> Result<ModelObjective<'b>> {
        let model = Model::of(self.pair_cost.graph).with_loss(self.pair_cost.loss);
        ModelObjective::new(model, None, Order::Second, points, None, team)
    }

    fn usual_eigenvalue(&self) -> f64 {
        let graph = self.pair_cost.graph;
        EIGENVALUE_TOLERANCE * 4.0 * graph.total_weight() / graph.point_count() as f64
    }

    /// Minimises. A rank-deficient start leads to a saddle, which is left along its unused axes.
    fn at_fixed_rank(
        &self,
        points: &mut Points,
        tolerance: f64,
        context: &mut Context,
    ) -> Result<Outcome> {
        let last = points.rank() - 1;
        let mut escapes_left = points.rank();
        loop {
            let mut objective = self.objective(points, context.team)?;
            let outcome =
                optimize::minimize(self.method, &mut objective, points, &self.stopping, context)?;
            let axes = points.principal_axes();
            let stalled = matches!(outcome.ending, Ending::NoProgress | Ending::CostTolerance);
            // An axis can be unused beside the others, or beside the distances.
            let unused =
                axes.values[last] <= (1e-15 * axes.values[0]).max(THICKNESS_TOLERANCE.powi(2));
            if !stalled || escapes_left == 0 || !unused {
                return Ok(outcome);
            }
            let pair = self.eigenpair(points, tolerance, context)?;
            let steep = pair.value < -tolerance;
            if !(steep && escape(self.pair_cost, points, axes.vector(last), &pair, context)?) {
                return Ok(outcome);
            }
            escapes_left -= 1;
        }
    }

    /// An extra axis may only have served to leave a false minimum, and then withers slowly. It is
    /// dropped if the rank below now does better.
    fn drop_thin_axis(
        &self,
        points: &mut Points,
        cost: f64,
        context: &mut Context,
    ) -> Result<bool> {
        let (axes, last) = (points.principal_axes(), points.rank() - 1);
        if axes.values[last] >= WITHERED * axes.values[0] {
            return Ok(false);
        }
        let mut narrower = without_axis(points, axes.vector(last))?;
        let stopping = Stopping {
            exact_cost: self.stopping.exact_cost.min(0.5 * cost),
            cost_tolerance: 0.0,
            ..self.stopping
        };
        let mut objective = self.objective(&narrower, context.team)?;
        let outcome = context.quietly(|context| {
            optimize::minimize(self.method, &mut objective, &mut narrower, &stopping, context)
        })?;
        let better = outcome.cost < 0.9 * cost;
        if better {
            *points = narrower;
        }
        Ok(better)
    }

    fn eigenpair(
        &self,
        points: &Points,
        tolerance: f64,
        context: &mut Context,
    ) -> Result<eigen::Eigenpair> {
        let enough = |value: f64, error: f64| error <= 1e-3 * value.abs().max(tolerance);
        smallest_dual_eigenpair(self.pair_cost, points, MAX_EIGEN_STEPS, enough, context)
    }
}
