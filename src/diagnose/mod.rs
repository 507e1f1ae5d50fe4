//! How far an answer can be trusted. `docs/trust.md` says what each finding does and does not promise.

mod bodies;
mod bound;
mod envelope;
mod loose;
mod span;
mod stress;
mod uncertainty;

use crate::context::Context;
use crate::error::Result;
use crate::kernel::Model;
use crate::memory;
use crate::options::{Diagnostics, Key};
use crate::points::Points;
use crate::problem::{Numbering, Parts};
use crate::solution::Solution;

/// Up to this many points, every test but the standard errors runs by default.
const AFFORDABLE_POINTS: usize = 5000;
/// A cost is certified if it is within this share of the bound,
const CERTIFIED_GAP: f64 = 1e-4;
/// or if its residuals are below this share of a typical distance.
const CERTIFIED_RESIDUAL: f64 = 1e-6;

/// A finished fit, in the solver's units and numbering.
pub struct Fitted<'a> {
    pub model: Model<'a>,
    pub points: &'a Points,
    pub fixed: &'a [u32],
    /// The model's cost at the points.
    pub cost: f64,
    /// Whether the model holds every pair: a sample does not, nor a robust fit with outliers.
    pub complete: bool,
}

/// Adds the findings to `solution`.
pub fn report(
    fitted: &Fitted,
    parts: &Parts,
    numbering: &Numbering,
    solution: &mut Solution,
    context: &mut Context,
) -> Result<()> {
    let (Model { graph, loss, .. }, units) = (fitted.model, context.monitor.units);
    let wanted = context.options.diagnostics();
    solution.component = numbering.values_outwards(&parts.labels()?)?;
    if parts.ranges.len() > 1 {
        let message = format!(
            "the pairs form {} disconnected parts; each is solved on its own, and nothing is known \
             of the distances between them",
            parts.ranges.len()
        );
        solution.warn(c"disconnected", message);
    }

    let (weight, negligible) = (graph.total_weight(), CERTIFIED_RESIDUAL.powi(2));
    // An exact fit meets the trivial bound.
    let mut bound = (solution.mean_cost <= negligible).then_some(0.0);
    if bound.is_none()
        && fitted.complete
        && wanted != Diagnostics::Off
        && !context.monitor.interrupted()
    {
        context.monitor.announce(c"bound");
        let found = match fitted.cost <= negligible * weight {
            true => Some(0.0),
            false => bound::lower_bound(fitted, parts, wanted == Diagnostics::Full, context)?,
        };
        bound = found.map(|bound| units.mean_cost(loss, bound / weight).min(solution.mean_cost));
    }
    let gap = solution.mean_cost - bound.unwrap_or(0.0);
    solution.bound_checked = bound.is_some();
    solution.lower_bound = units.squared_residual(loss, bound.unwrap_or(0.0));
    solution.certified = gap <= CERTIFIED_GAP * solution.mean_cost + negligible;
    // Standard errors are taken relative to the main body.
    if wanted == Diagnostics::Off && !context.options.flag(Key::Uncertainty)
        || context.monitor.interrupted()
    {
        return Ok(());
    }

    context.monitor.announce(c"loose");
    let found = loose::find(fitted, wanted == Diagnostics::Full, context)?;
    (solution.loose, solution.loose_checked) =
        (numbering.values_outwards(&found.loose)?, found.complete);
    if let Some(message) = found.advice(fitted.points.rank()) {
        solution.warn(c"loosePoints", message);
    }
    Ok(())
}

/// Adds the standard errors, if they were asked for, after [`report`].
pub fn add_standard_errors(
    fitted: &Fitted,
    numbering: &Numbering,
    solution: &mut Solution,
    context: &mut Context,
) -> Result<()> {
    if !context.options.flag(Key::Uncertainty) || context.monitor.interrupted() {
        return Ok(());
    }
    context.monitor.announce(c"uncertainty");
    let pinned = (0..solution.loose.len()).filter(|&point| !solution.loose[point]);
    let body = memory::collect(pinned.map(|point| numbering.number(point as u32)))?;
    if let Some(mut errors) = uncertainty::standard_errors(fitted, &body, context)? {
        errors.scale(context.monitor.units.length);
        solution.std_error = Some(numbering.outwards(errors)?);
    }
    Ok(())
}
