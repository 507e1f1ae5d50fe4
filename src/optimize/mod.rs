//! Fixed-rank optimisers, one a file, over one objective trait.

mod fit;
mod gradient_descent;
pub mod lbfgs;
mod log_det;
mod multilevel;
mod preconditioner;
mod stopping;
#[cfg(test)]
mod tests;
mod trust_region;

pub use fit::Fit;
pub use log_det::Penalized;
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
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64;

    /// Makes `points`, which have this `cost`, the place at which the preconditioner and the Hessian act.
    fn move_to(&mut self, points: &Points, cost: f64);

    /// Writes a positive definite estimate of the inverse Hessian, times `residual`.
    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points);
}

/// What the paper's methods need besides.
pub trait Curvature: Objective {
    /// The coefficients of t to t⁴ in the cost along a line, if that is a polynomial.
    fn line(&self, points: &Points, direction: &Points) -> Option<[f64; 4]>;

    /// Writes the Riemannian Hessian times `direction`.
    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points);
}

/// Improves `points` in place. The cost never rises.
pub fn minimize(
    method: Method,
    objective: &mut impl Curvature,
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
