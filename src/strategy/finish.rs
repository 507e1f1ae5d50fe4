//! The last stages, which take points in the right basin to the minimum of the caller's own cost.

use super::fitter::Fitter;
use super::polish::{Polished, Scope, converge};
use super::repair::{Cleaned, centre, set_aside};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::error::Result;

pub struct Finished {
    pub polished: Polished,
    /// Present in the robust mode.
    pub cleaned: Option<Cleaned>,
}

/// `own_start` says that the points are the caller's, who wants the minimum nearest to them.
pub fn finish(
    fitter: Fitter,
    loss: Loss,
    scope: Scope,
    own_start: bool,
    points: &mut Points,
    context: &mut Context,
) -> Result<Finished> {
    fitter.frame.impose(points);
    if !own_start && context.tuning.method.is_none() {
        context.monitor.enter(c"centre");
        centre(&fitter, points, context)?;
    }
    context.monitor.enter(c"outliers");
    let cleaned =
        fitter.robust.then(|| set_aside(&fitter, loss, scope, points, context)).transpose()?;

    context.monitor.enter(match (context.tuning.method, scope) {
        (Some(method), _) => method.name(),
        (None, Scope::Sample) => c"sample",
        (None, Scope::Whole) => c"polish",
    });
    let fitter = match &cleaned {
        Some(cleaned) => fitter.on(&cleaned.kept).plainly(),
        None => fitter,
    };
    let polished = converge(&fitter.with_loss(loss), scope, points, context)?;
    Ok(Finished { polished, cleaned })
}
