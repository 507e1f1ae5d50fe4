//! One measurement or bound.

use super::loss::Loss;

/// How much more a broken bound weighs than the value beside it.
pub const BOUND_STIFFNESS: f64 = 1000.0;
/// A narrow range starts at this share of its upper end, or above. A turn about a bond changes the
/// distances across it by a fifth or more.
const NARROW: f64 = 0.85;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A measurement, which has noise and may need calibrating.
    Value,
    /// A range for the distance itself. Its two ends may be equal.
    Bound,
}

/// What one pair asks of a plain distance: to lie in `lower..=upper`, which are equal for a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub lower: f64,
    pub upper: f64,
    pub weight: f64,
    pub kind: Kind,
}

impl Term {
    pub fn value(length: f64, weight: f64) -> Self {
        Self { lower: length, upper: length, weight, kind: Kind::Value }
    }

    pub fn bound(lower: f64, upper: f64, weight: f64) -> Self {
        Self { lower, upper, weight, kind: Kind::Bound }
    }

    /// The weight of the pair that the term belongs to, or for a bound, the least that it can be.
    #[inline(always)]
    pub fn pair_weight(&self) -> f64 {
        if self.is_value() { self.weight } else { self.weight / BOUND_STIFFNESS }
    }

    /// The term as it would be if its pair weighed no more than `cap`.
    #[inline(always)]
    pub fn capped(self, cap: f64) -> Self {
        let most = if self.is_value() { cap } else { cap * BOUND_STIFFNESS };
        Self { weight: self.weight.min(most), ..self }
    }

    /// The weight with which the term resists a small move. A bound is mostly idle, however stiff.
    #[inline(always)]
    pub fn usual_weight(&self) -> f64 {
        if self.is_sharp() { self.weight } else { self.weight.min(1.0) }
    }

    /// The single length that stands for the term, if it has an upper end.
    #[inline(always)]
    pub fn length(&self) -> Option<f64> {
        self.upper.is_finite().then(|| (0.5 * (self.lower + self.upper)).max(0.0))
    }

    #[inline(always)]
    pub fn is_value(&self) -> bool {
        self.kind == Kind::Value
    }

    /// Whether the term allows one length only: it is a value, or a bound with equal ends.
    #[inline(always)]
    pub fn is_sharp(&self) -> bool {
        self.lower == self.upper
    }

    /// Whether the term is a range with two ends.
    #[inline(always)]
    pub fn is_interval(&self) -> bool {
        0.0 < self.lower && self.lower < self.upper && self.upper.is_finite()
    }

    /// Whether the term limits the distance from both sides.
    #[inline(always)]
    pub fn is_two_sided(&self) -> bool {
        self.is_sharp() || self.is_interval()
    }

    /// Whether the term only keeps its points apart.
    #[inline(always)]
    pub fn is_repulsive(&self) -> bool {
        self.upper == f64::INFINITY
    }

    /// Whether the term holds its points together, but lets their distance vary twofold.
    #[inline(always)]
    pub fn is_slack(&self) -> bool {
        !self.is_value() && !self.is_repulsive() && 2.0 * self.lower < self.upper
    }

    /// Whether the term holds its points together, and is not slack.
    #[inline(always)]
    pub fn is_tight(&self) -> bool {
        !self.is_slack() && !self.is_repulsive()
    }

    /// Whether the term leaves its distance too little play for a hinge to turn. Bonds and angles do.
    #[inline(always)]
    pub fn is_narrow(&self) -> bool {
        self.is_sharp() || self.lower >= NARROW * self.upper
    }

    /// The order of magnitude of the distance asked for.
    pub fn size(&self) -> f64 {
        if self.lower == 0.0 && self.upper.is_finite() { self.upper } else { self.lower.abs() }
    }

    #[inline(always)]
    pub fn residual(&self, loss: Loss, distance: f64) -> f64 {
        let fitted = loss.measure(distance);
        fitted - fitted.max(loss.measure(self.lower)).min(loss.measure(self.upper))
    }

    #[inline(always)]
    pub fn cost(&self, loss: Loss, distance: f64) -> f64 {
        self.weight * self.residual(loss, distance).powi(2)
    }
}
