//! The cost of a pair as a function φ of its squared distance s, with φ' and φ''.
//!
//! The two plain losses are compiled on their own. Every other combination of loss, weights, bounds
//! and robustness shares one more copy, whose tests never change during a pass and so are predicted.

use super::lanes::Lanes;
use crate::problem::{Graph, Loss, Term};
use pulp::Simd;

/// Squared distances count as at least this, so that stress has a slope at coincident points.
const SHORTEST_SQUARED: f64 = 1e-60;

/// A cost function: the sum over the graph's terms of weight × residual².
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub graph: &'a Graph,
    pub loss: Loss,
    /// If set, a term's cost c becomes c / (1 + c / ceiling), after Geman and McClure, so that a
    /// wild value pulls on nothing. The Hessian then treats the reweighting as constant.
    pub ceiling: Option<f64>,
}

/// What is known of a model when its kernels are compiled.
pub type Form = u8;
pub const PLAIN_STRESS: Form = 0;
pub const PLAIN_SSTRESS: Form = 1;
pub const GENERAL: Form = 2;

/// φ, φ' and φ'' for a batch of pairs. What a pass does not use is optimised away.
pub struct Response<S: Simd> {
    pub weight: Lanes<S>,
    pub residual: Lanes<S>,
    pub cost: Lanes<S>,
    pub slope: Lanes<S>,
    pub curvature: Lanes<S>,
}

impl<'a> Model<'a> {
    pub fn new(graph: &'a Graph, loss: Loss) -> Self {
        Self { graph, loss, ceiling: None }
    }

    /// The same loss on another graph.
    pub fn on<'b>(&self, graph: &'b Graph) -> Model<'b> {
        Model { graph, loss: self.loss, ceiling: self.ceiling }
    }

    /// One term's cost at a plain `distance`.
    #[inline(always)]
    pub fn term_cost(&self, term: &Term, distance: f64) -> f64 {
        let cost = term.cost(self.loss, distance);
        self.ceiling.map_or(cost, |ceiling| cost * ceiling / (ceiling + cost))
    }

    /// One term's φ' at a plain `distance`, without the ceiling.
    #[inline(always)]
    pub fn term_slope(&self, term: &Term, distance: f64) -> f64 {
        let distance = distance.max(SHORTEST_SQUARED.sqrt());
        let pull = term.weight * term.residual(self.loss, distance);
        if self.loss == Loss::Stress { pull / distance } else { 2.0 * pull }
    }

    pub(super) fn form(&self) -> Form {
        let (_, _, upper, weights) = self.graph.columns();
        match (upper.is_empty() && weights.is_empty() && self.ceiling.is_none(), self.loss) {
            (true, Loss::Stress) => PLAIN_STRESS,
            (true, Loss::SStress) => PLAIN_SSTRESS,
            (false, _) => GENERAL,
        }
    }

    /// # Safety
    /// A whole register of entries must start at `entry`.
    #[inline(always)]
    pub(super) unsafe fn respond<S: Simd, const FORM: Form>(
        &self,
        simd: S,
        entry: usize,
        squared: Lanes<S>,
    ) -> Response<S> {
        let (_, lower, upper, weights) = self.graph.columns();
        let (zero, one, general) = (squared.all(0.0), squared.all(1.0), FORM == GENERAL);
        let stress = if general { self.loss == Loss::Stress } else { FORM == PLAIN_STRESS };
        // SAFETY: the caller vouches for `entry`.
        let lower = unsafe { Lanes::load(simd, lower.as_ptr().add(entry)) };
        let (fitted, mut target) = match stress {
            true => (squared.max(one.all(SHORTEST_SQUARED)).sqrt(), lower.max(zero)),
            false => (squared, lower * lower.abs()),
        };
        let mut weight = one;
        if general && !weights.is_empty() {
            // SAFETY: a column that is not empty is as long as the others.
            weight = unsafe { Lanes::load(simd, weights.as_ptr().add(entry)) };
        }
        let mut active_weight = weight;
        if general && !upper.is_empty() {
            // SAFETY: as for the weights.
            let upper = unsafe { Lanes::load(simd, upper.as_ptr().add(entry)) };
            let upper = if stress { upper.max(zero) } else { upper * upper.abs() };
            active_weight = weight.zero_where_between(target, fitted, upper);
            target = fitted.max(target).min(upper);
        }
        let residual = fitted - target;
        let mut pull = weight * residual;
        let mut cost = pull * residual;
        if general && let Some(ceiling) = self.ceiling {
            let damping = one.all(ceiling) / (one.all(ceiling) + cost);
            cost = cost * damping;
            (pull, active_weight) = (pull * damping * damping, active_weight * damping * damping);
        }
        let (slope, curvature) = if stress {
            // φ = w (√s - d)²
            let inverse = one / fitted;
            (pull * inverse, one.all(0.5) * active_weight * target * inverse * inverse * inverse)
        } else {
            // φ = w (s - d²)²
            (pull + pull, active_weight + active_weight)
        };
        Response { weight, residual, cost, slope, curvature }
    }
}
