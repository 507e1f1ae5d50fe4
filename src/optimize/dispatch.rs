//! Runs an optimiser by name.

use super::{Context, Curvature, Method, Outcome, Stopping, gradient_descent, lbfgs, trust_region};
use crate::algebra::Points;
use crate::runtime::error::Result;

/// Improves `points` in place. The cost never rises.
pub fn minimize(
    method: Method,
    objective: &mut impl Curvature,
    points: &mut Points,
    stopping: &Stopping,
    context: &mut Context,
) -> Result<Outcome> {
    let outcome = match method {
        Method::GradientDescent => gradient_descent::minimize(objective, points, stopping, context),
        Method::TrustRegion => trust_region::minimize(objective, points, stopping, context),
        Method::Lbfgs => lbfgs::minimize(objective, points, stopping, context),
    }?;
    objective.take_failure().map_or(Ok(outcome), Err)
}
