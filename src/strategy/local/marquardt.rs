//! The method of Levenberg and Marquardt, on a sparse factor. An offset of a point's own trades against that point's
//! distance from the others, which makes a long curved valley. L-BFGS crawls along it, and this does not.

use super::solver::LocalSolver;
use crate::algebra::{Points, dense};
use crate::model::Model;
use crate::optimize::{Context, Ending, ModelObjective, Objective, Order, Outcome, Run, Stopping};
use crate::problem::is_known;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Linearised, Newton};
use crate::strategy::locate::leash;

/// A factor may take this many multiplications, which is a few milliseconds,
const FACTOR_WORK: f64 = 1e7;
/// and this many more for each pair. L-BFGS needs about as many for the hundreds of passes that a factor saves.
const FACTOR_WORK_PER_TERM: f64 = 5000.0;
/// The damping changes by this factor a step. It is a share of each point's stiffness.
const DAMPING_STEP: f64 = 5.0;
/// It starts at the mean cost, within this range. After a step that fails it is at least the first of these.
const DAMPING: [f64; 2] = [1e-8, 0.1];
/// Steps that are damped so hard are lost in rounding.
const MOST_DAMPING: f64 = 1e8;
/// A damped step gains less than is left to gain, so a run goes on to this share of the progress asked for.
const CAUTION: f64 = 0.01;
/// An old factor serves again while each step promises under this share of what the one before has gained.
const STALE_GAIN: f64 = 0.1;

/// What draws the points in, besides the model.
struct Pull<'a> {
    model: Model<'a>,
    /// For each axis, the pull to 0 as a share of a point's weight; empty for none.
    ridge: &'a [f64],
    /// The owners that are on their [`leash`], each with its first neighbour and the mean cost of its pairs.
    leashed: Vec<(usize, usize, f64)>,
}

impl<'a> Pull<'a> {
    fn at(
        model: Model<'a>,
        ceiling: Option<f64>,
        ridge: &'a [f64],
        objective: &ModelObjective,
        points: &Points,
    ) -> Result<Self> {
        let pairs = model.at(objective.calibrated()).pair_cost(ceiling);
        let leashed =
            (0..points.count()).filter(|&point| model.owns_offset(point)).filter_map(|point| {
                let other = *model.graph.neighbours(point).first()? as usize;
                let costs = pairs
                    .graph
                    .row(point)
                    .map(|(other, term)| pairs.term_cost(&term, points.distance(point, other)));
                (leash(points.distance(point, other)).cost > 0.0)
                    .then(|| (point, other, costs.sum::<f64>() / model.graph.degree(point) as f64))
            });
        Ok(Self { model, ridge, leashed: memory::collect(leashed)? })
    }

    /// Returns its cost, and writes its `gradient` and half its `curvature` along each coordinate.
    fn evaluate(&self, points: &Points, gradient: &mut Points, curvature: &mut Points) -> f64 {
        let (mut cost, rank) = (0.0, points.rank());
        gradient.fill(0.0);
        curvature.fill(0.0);
        for point in (0..points.count()).filter(|_| !self.ridge.is_empty()) {
            let weight = self.model.graph.row_weight(point);
            for (place, share) in (point * rank..).zip(self.ridge) {
                (gradient[place], curvature[place]) =
                    (2.0 * share * weight * points[place], share * weight);
                cost += share * weight * points[place].powi(2);
            }
        }
        for &(point, other, strength) in &self.leashed {
            let leash = leash(points.distance(point, other));
            cost += strength * leash.cost;
            for (near, far) in (point * rank..).zip(other * rank..).take(rank) {
                let force = 2.0 * strength * leash.pull * (points[near] - points[far]);
                (gradient[near], gradient[far]) = (gradient[near] + force, gradient[far] - force);
                curvature[near] += strength * leash.stiffness;
            }
        }
        self.model.frame.hold(gradient);
        cost
    }
}

impl LocalSolver<'_> {
    /// Moves `points` to the nearest minimum, under a `ridge` that pulls them to 0 along each axis. Returns `None`, and
    /// leaves them, where a factor would be too dear or would lack the restraints.
    pub fn marquardt(
        &self,
        ridge: &[f64],
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Option<Outcome>> {
        let (model @ Model { graph, frame, .. }, ceiling) = (self.model, self.ceiling);
        let budget = FACTOR_WORK + FACTOR_WORK_PER_TERM * graph.term_count() as f64;
        if !model.restraints.is_empty() {
            return Ok(None);
        }
        let Some(pattern) =
            Linearised::new(model, None, graph, points).pattern(budget, |_| true, &[])?
        else {
            return Ok(None);
        };
        let mut objective =
            ModelObjective::new(model, ceiling, Order::First, points, None, context.team)?;
        let (mut gradient, mut trial_gradient) = (points.zeros_like()?, points.zeros_like()?);
        let (mut slopes, mut curvature) = (points.zeros_like()?, points.zeros_like()?);
        let stopping = Stopping { progress: CAUTION * stopping.progress, ..*stopping };
        let mut run = Run::new(&stopping, objective.evaluate(points, &mut gradient));
        run.record(&objective, points, &gradient, 0, context)?;
        let mut damping = (run.cost / graph.total_weight()).clamp(DAMPING[0], DAMPING[1]);
        let (mut newton, mut gain, mut verdict) = (None::<Newton>, 0.0, None);
        loop {
            objective.take_failure().map_or(Ok(()), Err)?;
            if let Some(outcome) = run.ending(verdict, context) {
                return Ok(Some(outcome));
            }
            context.work += graph.term_count();
            let pull = Pull::at(model, ceiling, ridge, &objective, points)?;
            let merit = run.cost + pull.evaluate(points, &mut slopes, &mut curvature);
            dense::add_scaled(&mut slopes, 1.0, &gradient);
            let promise = |step: &Points| -0.5 * dense::dot(&slopes, step);
            let mut step = newton.as_ref().map(|newton| newton.step(&slopes)).transpose()?;
            let is_stale = step.as_ref().is_some_and(|step| promise(step) < STALE_GAIN * gain);
            if !is_stale {
                let fit = Linearised::new(model, objective.calibrated(), graph, points);
                let added = |point: usize, axis: usize, stiffness: f64| {
                    let is_outside = frame.region.excess(axis, points.row(point)[axis]) != 0.0
                        && !is_known(frame.known_of(point), axis);
                    damping * stiffness
                        + curvature.row(point)[axis]
                        + if is_outside { graph.mean_weight() } else { 0.0 }
                };
                drop(newton);
                newton = Newton::new(&fit, &pattern, ceiling, added, context)?;
                step = newton.as_ref().map(|newton| newton.step(&slopes)).transpose()?;
            }
            let (mut promised, mut trial) = (f64::INFINITY, points.try_clone()?);
            if let Some(step) = step {
                promised = promise(&step);
                dense::add_scaled(&mut trial, 1.0, &step);
                frame.impose(&mut trial);
            }
            verdict = run
                .descent_verdict(promised)
                .or((damping > MOST_DAMPING).then_some(Ending::NoProgress));
            let cost = objective.evaluate(&trial, &mut trial_gradient);
            gain = merit - cost - pull.evaluate(&trial, &mut slopes, &mut curvature);
            if gain > 0.0 {
                objective.accept();
                (*points, run.cost) = (trial, cost);
                std::mem::swap(&mut gradient, &mut trial_gradient);
                run.iteration += 1;
                run.record(&objective, points, &gradient, 1, context)?;
                damping *= if gain > 0.5 * promised { DAMPING_STEP.recip() } else { 1.5 };
            } else if verdict.is_none() {
                // The calibration must be that of the points again.
                objective.evaluate(points, &mut trial_gradient);
                (newton, damping) =
                    (None, if is_stale { damping } else { DAMPING[0].max(DAMPING_STEP * damping) });
            }
        }
    }
}
