//! The stage `outliers`: the robust mode tells wild values from noise, and sets them aside.

use super::snooping::{Key, Snooper, key};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::optimize::Context;
use crate::problem::{Graph, Loss, Term};
use crate::runtime::error::Result;
use crate::strategy::local::robust_noise::{self, FALSE_ALARM, NoiseGrowth};
use crate::strategy::local::{LocalSolver, Scope, converge};
use crate::strategy::repair::{in_rounds, relocate};

pub enum Outliers {
    /// Found one by one, among few pairs.
    Listed(Vec<Key>),
    /// Those that cost more than a threshold at the points, under each of two losses. Noise may be
    /// even in the plain distances or in their squares, so an outlier must stand out in both.
    Beyond(Points, [(Loss, f64, NoiseGrowth); 2]),
}

impl Outliers {
    fn beyond_noise(graph: &Graph, loss: Loss, points: Points, context: &Context) -> Result<Self> {
        let threshold = |loss| -> Result<_> {
            let (model, stated) = (PairCost::new(graph, loss), context.units.stated_variance(loss));
            let noise = robust_noise::noise(
                robust_noise::variance(model, &points)?,
                stated,
                model,
                points.rank(),
            );
            Ok((
                loss,
                noise.margin(FALSE_ALARM / graph.term_count().max(1) as f64),
                NoiseGrowth::of(model, &points)?,
            ))
        };
        let thresholds = [threshold(Loss::Stress)?, threshold(loss)?];
        Ok(Self::Beyond(points, thresholds))
    }

    pub fn contains(&self, i: usize, j: usize, term: &Term) -> bool {
        match self {
            Self::Listed(keys) => keys.binary_search(&key(i, j, term)).is_ok(),
            Self::Beyond(points, thresholds) => {
                thresholds.iter().all(|&(loss, threshold, growth)| {
                    let distance = points.distance(i, j);
                    let cost = term.cost(loss, distance);
                    cost > threshold && cost > threshold * growth.factor(distance)
                })
            }
        }
    }
}

/// Many pairs are judged twice: at the robust fit, and at the fit of those that it keeps.
pub fn set_aside(
    solver: &LocalSolver,
    loss: Loss,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Outliers> {
    // Points from the strategy are near the answer, and a wide ceiling would only disturb them.
    let (graph, model) = (solver.graph, solver.model(None));
    let ceiling = robust_noise::ceiling(
        robust_noise::variance(model, points)?,
        solver.errors.stated,
        model,
        points.rank(),
    );
    let fit = solver.refine(points.try_clone()?, Some(ceiling), context)?;
    let fit = in_rounds(relocate, solver, fit, context)?;
    if Snooper::suits(graph) {
        let snooped = Snooper::new(solver)?.find(&fit.points, fit.ceiling, context)?;
        *points = snooped.points;
        return Ok(Outliers::Listed(snooped.blunders));
    }
    *points = fit.points;
    let first = Outliers::beyond_noise(graph, loss, points.try_clone()?, context)?;
    if context.monitor.interrupted() {
        return Ok(first);
    }
    let kept = graph.filtered(context.team, |i, j, term| !first.contains(i, j, term))?;
    converge(&solver.on(&kept).plainly().with_loss(loss), scope, points, context)?;
    Outliers::beyond_noise(graph, loss, points.try_clone()?, context)
}
