//! The stage `outliers`: the robust mode tells wild values from noise, and sets them aside.

use super::snooping::{Key, Snooper, key};
use crate::algebra::Points;
use crate::model::{Calibrated, Curve, Model, NoiseModel, in_distances};
use crate::optimize::Context;
use crate::problem::{Graph, Loss, Term, Units};
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::strategy::local::robust_noise::{self, FALSE_ALARM, NoiseGrowth};
use crate::strategy::local::{Candidate, LocalSolver, Scope, converge};
use crate::strategy::repair::{in_rounds, relocate};

pub enum Outliers {
    /// Found one by one, among few pairs.
    Listed(Vec<Key>),
    Beyond(Thresholds),
}

/// Outliers are the terms that cost more at `points` than noise could. Noise may be even in the plain
/// distances or in their squares, so an outlier must stand out under both losses.
pub struct Thresholds {
    points: Points,
    curve: Option<Curve>,
    by_loss: [Threshold; 2],
}

struct Threshold {
    loss: Loss,
    cost: f64,
    growth: NoiseGrowth,
}

impl Threshold {
    /// For a model whose values are distances.
    fn new(model: Model, points: &Points, units: &Units) -> Result<Self> {
        let noise = NoiseModel { known_variance: units.stated_variance(model.loss), ..model.noise };
        let model = Model { noise, ..model };
        let noise =
            robust_noise::noise(robust_noise::variance(model, points)?, model, points.rank());
        let cost = noise.margin(FALSE_ALARM / model.graph.term_count().max(1) as f64);
        Ok(Self { loss: model.loss, cost, growth: NoiseGrowth::of(model, points)? })
    }

    fn is_exceeded(&self, term: &Term, distance: f64) -> bool {
        let cost = term.cost(self.loss, distance);
        cost > self.cost && cost > self.cost * self.growth.factor(distance)
    }
}

impl Outliers {
    /// Those of the model's terms, once the values are converted by `curve`.
    fn beyond_noise(
        model: Model,
        loss: Loss,
        points: &Points,
        curve: Option<Curve>,
        units: &Units,
    ) -> Result<Self> {
        let calibrated = curve.map(|curve| Calibrated::new(curve, model.graph)).transpose()?;
        let threshold =
            |loss| Threshold::new(model.at(calibrated.as_ref()).with_loss(loss), points, units);
        let by_loss = [threshold(Loss::Stress)?, threshold(loss)?];
        let curve = calibrated.map(|calibrated| calibrated.curve);
        Ok(Self::Beyond(Thresholds { points: points.try_clone()?, curve, by_loss }))
    }

    /// `term` is as the model has it, before any calibration.
    pub fn contains(&self, i: usize, j: usize, term: &Term) -> bool {
        match self {
            Self::Listed(keys) => keys.binary_search(&key(i, j, term)).is_ok(),
            Self::Beyond(Thresholds { points, curve, by_loss }) => {
                let (term, distance) = (in_distances(curve.as_ref(), *term), points.distance(i, j));
                by_loss.iter().all(|threshold| threshold.is_exceeded(&term, distance))
            }
        }
    }

    /// `graph` without them.
    pub fn removed_from(&self, graph: &Graph, team: &Team) -> Result<Graph> {
        graph.filtered(team, |i, j, term| !self.contains(i, j, term))
    }
}

/// The robust fit near `points`. They are near the answer, and a wide ceiling would only disturb them.
fn robust_fit(solver: &LocalSolver, points: &Points, context: &mut Context) -> Result<Candidate> {
    let calibrated = solver.model.calibrate(points, solver.first_ceiling(), context.team)?;
    let model = solver.model.at(calibrated.as_ref());
    let ceiling =
        robust_noise::ceiling(robust_noise::variance(model, points)?, model, points.rank());
    let fit = solver.refine(points.try_clone()?, Some(ceiling), context)?;
    in_rounds(relocate, solver, fit, context)
}

/// Many pairs are judged twice: at the robust fit, and at the fit of those that it keeps.
pub fn set_aside(
    solver: &LocalSolver,
    loss: Loss,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Outliers> {
    let (model, fit) = (solver.model, robust_fit(solver, points, context)?);
    if Snooper::suits(model.graph) {
        let snooped = Snooper::new(solver)?.find(&fit, context)?;
        *points = snooped.fit.points;
        return Ok(Outliers::Listed(snooped.blunders));
    }
    *points = fit.points;
    let curve = fit.calibrated.map(|calibrated| calibrated.curve);
    let first = Outliers::beyond_noise(model, loss, points, curve, &context.units)?;
    if context.monitor.interrupted() {
        return Ok(first);
    }
    let kept = first.removed_from(model.graph, context.team)?;
    let clean = model.on(&kept).without_outliers().with_loss(loss);
    converge(&solver.with(clean), scope, points, context)?;
    let curve = clean.calibrate(points, None, context.team)?.map(|calibrated| calibrated.curve);
    Outliers::beyond_noise(model, loss, points, curve, &context.units)
}
