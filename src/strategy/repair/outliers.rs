//! The stage `outliers`: the robust mode tells wild values from noise, and sets them aside.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{Graph, Loss};
use crate::runtime::error::Result;
use crate::strategy::fitter::Fitter;
use crate::strategy::polish::{Scope, converge};
use crate::strategy::robust::{self, Outliers};

/// The test that found the outliers, and the graph without them.
pub struct Cleaned {
    pub outliers: Outliers,
    pub kept: Graph,
}

/// The outliers are judged twice: at the robust fit, and at the fit of the pairs that it keeps.
pub fn set_aside(
    fitter: &Fitter,
    loss: Loss,
    scope: Scope,
    points: &mut Points,
    context: &mut Context,
) -> Result<Cleaned> {
    // Points from the strategy are near the answer, and a wide ceiling would only disturb them.
    let variance = robust::variance(fitter.model(None), points)?;
    let ceiling = robust::ceiling(variance, fitter.graph);
    *points = fitter.refine(points.try_clone()?, Some(ceiling), context)?.points;
    let clean = |points: &Points, context: &Context| -> Result<Cleaned> {
        let outliers = Outliers::at(fitter.graph, loss, points.try_clone()?)?;
        let kept =
            fitter.graph.filtered(context.team, |i, j, term| !outliers.contains(i, j, term))?;
        Ok(Cleaned { outliers, kept })
    };
    let first = clean(points, context)?;
    if context.monitor.interrupted() {
        return Ok(first);
    }
    let kept = fitter.on(&first.kept).plainly().with_loss(loss);
    converge(&kept, scope, points, context)?;
    clean(points, context)
}
