//! What an optimiser needs to know of a cost.

use crate::algebra::Points;
use crate::problem::Loss;
use crate::runtime::error::Error;

/// A cost on configurations, with the geometry of its search space.
pub trait Objective {
    fn loss(&self) -> Loss;

    /// What a cost is divided by to make it a mean.
    fn total_weight(&self) -> f64;

    /// Returns the cost and writes its gradient.
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64;

    /// Changes to double precision, if evaluations are in single and a `gain` an iteration from this
    /// `cost` is near their rounding. Returns whether it did.
    fn sharpen(&mut self, cost: f64, gain: f64) -> bool;

    /// Makes `points`, which have this `cost`, the place at which the preconditioner and the Hessian act.
    fn move_to(&mut self, points: &Points, cost: f64);

    /// Writes a positive definite estimate of the inverse Hessian, times `residual`.
    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points);

    /// An evaluation that runs out of memory costs infinity, and leaves its error to be taken here.
    fn take_failure(&mut self) -> Option<Error>;
}

/// What the paper's methods need besides.
pub trait Curvature: Objective {
    /// The coefficients of t to t⁴ in the cost along a line, if that is a polynomial.
    fn line(&mut self, points: &Points, direction: &Points) -> Option<[f64; 4]>;

    /// Writes the Riemannian Hessian times `direction`.
    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points);
}
