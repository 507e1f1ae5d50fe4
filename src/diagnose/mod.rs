//! How far an answer can be trusted. `docs/trust.md` says what each finding does and does not promise.

mod bound;
mod envelope;
mod loose;
mod span;
mod stress;
mod uncertainty;

use crate::context::Context;
use crate::error::Result;
use crate::kernel::Model;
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
    /// Whether the model holds every pair: the robust mode leaves its outliers out.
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
    let (wanted, uncertainty) =
        (context.options.diagnostics(), context.options.flag(Key::Uncertainty));
    solution.component = numbering.values_outwards(&parts.labels()?)?;
    if parts.ranges.len() > 1 {
        let message = format!(
            "the pairs form {} disconnected parts; each is solved on its own, and nothing is known \
             of the distances between them",
            parts.ranges.len()
        );
        solution.warn(c"disconnected", message);
    }

    if fitted.complete {
        context.monitor.stage = c"bound";
        let (weight, negligible) =
            (graph.total_weight(), CERTIFIED_RESIDUAL.powi(2) * graph.total_weight());
        let found = match wanted {
            _ if fitted.cost <= negligible => Some(0.0),
            Diagnostics::Off => None,
            _ => bound::lower_bound(fitted, parts, wanted == Diagnostics::Full, context)?,
        };
        solution.bound_checked = found.is_some();
        solution.lower_bound =
            found.map_or(0.0, |bound| units.cost(loss, bound / weight).min(solution.cost));
        solution.certified =
            fitted.cost - found.unwrap_or(0.0) <= CERTIFIED_GAP * fitted.cost + negligible;
    }
    if wanted == Diagnostics::Off && !uncertainty {
        return Ok(());
    }

    context.monitor.stage = c"loose";
    let found = loose::find(fitted, wanted == Diagnostics::Full, context)?;
    (solution.loose, solution.loose_checked) =
        (numbering.values_outwards(&found.loose)?, found.complete);
    if let Some(message) = found.advice(fitted.points.rank()) {
        solution.warn(c"loosePoints", message);
    }
    if uncertainty {
        context.monitor.stage = c"uncertainty";
        if let Some(mut errors) = uncertainty::standard_errors(fitted, &found.loose, context)? {
            errors.scale(units.length);
            solution.std_error = Some(numbering.outwards(errors)?);
        }
    }
    Ok(())
}
