//! Fixed-rank optimisers, one a file, over one objective trait.

mod fit;
mod gradient_descent;
mod lbfgs;
mod multilevel;
mod preconditioner;
mod stopping;
#[cfg(test)]
mod tests;
mod trust_region;

pub use fit::Fit;
pub use multilevel::Multilevel;
pub use stopping::{Ending, Outcome, Stopping};

use crate::context::Context;
use crate::error::Result;
use crate::kernel::Model;
use crate::options::Method;
use crate::points::Points;

/// A cost on configurations, with the geometry of its search space.
pub trait Objective {
    /// The pairs and loss behind the cost.
    fn model(&self) -> Model<'_>;

    /// Returns the cost and writes its gradient.
    fn evaluate(&self, points: &Points, gradient: &mut Points) -> f64;

    /// The coefficients of t to t⁴ in the cost along a line, if that is a polynomial.
    fn line(&self, points: &Points, direction: &Points) -> Option<[f64; 4]>;

    /// Makes `points` the place at which the two operators below act.
    fn move_to(&mut self, points: &Points);

    /// Writes the Riemannian Hessian times `direction`.
    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points);

    /// Writes a positive definite estimate of the inverse Hessian, times `residual`.
    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points);
}

/// Improves `points` in place. The cost never rises.
pub fn minimize(
    method: Method,
    objective: &mut impl Objective,
    points: &mut Points,
    stopping: &Stopping,
    context: &mut Context,
) -> Result<Outcome> {
    match method {
        Method::GradientDescent => gradient_descent::minimize(objective, points, stopping, context),
        Method::TrustRegion => trust_region::minimize(objective, points, stopping, context),
        Method::Lbfgs => lbfgs::minimize(objective, points, stopping, context),
    }
}
