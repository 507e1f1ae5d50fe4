//! What is asked of the points themselves, beyond their pairs.

use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::problem::{Frame, Units};
use crate::runtime::Team;
use crate::runtime::error::Result;
use std::sync::Arc;

/// Adds a penalty's gradient at some points to a gradient, and returns its cost. It may keep what
/// it has worked out for the next, nearby points.
pub type Evaluator<'a> = Box<dyn FnMut(&Points, &mut Points) -> Result<f64> + 'a>;

/// How a stage changes the penalties to make its own work easier.
#[derive(Clone, Copy)]
pub struct Easing {
    /// The factor on the weights of uncertain coordinates.
    pub anchor_boost: f64,
    /// Whether the points are folding in extra dimensions, where a hand can still change.
    pub is_folding: bool,
}

impl Easing {
    pub const NONE: Self = Self { anchor_boost: 1.0, is_folding: false };
}

/// The rest of the model, as far as a penalty may depend on it.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub pairs: PairCost<'a>,
    pub frame: &'a Frame,
    pub easing: Easing,
    pub team: &'a Team,
}

/// A measurement of one coordinate: a row of the Jacobian with a single 1.
#[derive(Clone, Copy)]
pub struct Measurement {
    /// The coordinate's place among those of all the points.
    pub place: usize,
    pub weight: f64,
    pub residual: f64,
}

pub trait Penalty: Send + Sync {
    fn evaluator<'a>(&'a self, setting: Setting<'a>) -> Result<Evaluator<'a>>;

    /// Adds its Hessian times `direction` to `product`. The methods that need this refuse a restraint.
    fn add_curvature(
        &self,
        _: Setting,
        _points: &Points,
        _direction: &Points,
        _product: &mut Points,
    ) {
    }

    /// What it adds to JᵀWJ and to the noise. A penalty that only sets a limit adds nothing.
    fn measurements(&self, _: Setting, _points: &Points) -> Result<Vec<Measurement>> {
        Ok(Vec::new())
    }
}

/// The new number of a point that is a member of some part.
pub type Renumbering<'a> = &'a (dyn Fn(usize) -> Option<u32> + Sync);

/// A penalty on the shape, wherever that lies on the map.
pub trait Restraint: Penalty {
    /// What concerns only `members`, if anything does.
    fn among(
        &self,
        members: &[u32],
        number: Renumbering,
        team: &Team,
    ) -> Result<Option<Arc<dyn Restraint>>>;

    /// The most by which `points` break it, as a length. It is infinite for what must not be broken at all.
    fn worst_violation(&self, points: &Points) -> Result<f64>;

    /// What to tell the caller if `points` break it by more than the `tolerance`, given the `name` of each point.
    fn complaint(
        &self,
        points: &Points,
        name: &dyn Fn(u32) -> String,
        tolerance: f64,
        units: &Units,
    ) -> Result<Option<String>>;

    /// How far apart two points must be for it to have no hold on them.
    fn clearance(&self) -> f64 {
        0.0
    }

    /// How `points` stand with it, if it tells a shape from its mirror image.
    fn handedness(&self, _points: &Points) -> Option<Handedness> {
        None
    }

    fn is_handed(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub struct Handedness {
    /// It is positive if the points suit the restraint better than their mirror image would.
    pub lean: f64,
    pub wrong_hands: usize,
}

impl Measurement {
    /// Adds its slope to `gradient`, and returns its cost.
    pub fn evaluate(self, gradient: &mut Points) -> f64 {
        gradient[self.place] += 2.0 * self.weight * self.residual;
        self.weight * self.residual * self.residual
    }

    /// Adds its Hessian times `direction` to `product`.
    pub fn add_curvature(self, direction: &Points, product: &mut Points) {
        product[self.place] += 2.0 * self.weight * direction[self.place];
    }
}
