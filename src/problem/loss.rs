//! What a residual costs.

use std::ops::{Add, Div};

/// What a residual is the difference of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// Plain distances.
    Stress,
    /// Squared distances, as in the paper.
    SStress,
}

impl Loss {
    /// The power of the distance that it measures. A share of a square is twice that share of its root.
    pub fn power(self) -> f64 {
        if self == Self::Stress { 1.0 } else { 2.0 }
    }

    /// The plain length that has this `measure`, which is not negative.
    #[inline(always)]
    pub fn length(self, measure: f64) -> f64 {
        if self == Self::Stress { measure } else { measure.sqrt() }
    }

    /// A plain length in the terms of this loss.
    #[inline(always)]
    pub fn measure(self, length: f64) -> f64 {
        match self {
            Self::Stress => length.max(0.0),
            Self::SStress => length * length.abs(),
        }
    }
}

/// The robust function of Geman and McClure, for numbers and for SIMD registers. It multiplies a
/// term's `cost` by this factor, so that no term costs more than the `ceiling`. It multiplies the
/// term's pull by the factor's square, so that a wild value pulls on nothing.
#[inline(always)]
pub fn robust_factor<T: Copy + Add<Output = T> + Div<Output = T>>(cost: T, ceiling: T) -> T {
    ceiling / (ceiling + cost)
}

/// A term's `cost`, under the robust function if there is a `ceiling`.
#[inline(always)]
pub fn robust_cost(cost: f64, ceiling: Option<f64>) -> f64 {
    ceiling.map_or(cost, |ceiling| cost * robust_factor(cost, ceiling))
}

/// The weight with which a term pulls, under the robust function if there is a `ceiling`.
#[inline(always)]
pub fn robust_weight(weight: f64, residual: f64, ceiling: Option<f64>) -> f64 {
    let cost = weight * residual * residual;
    ceiling.map_or(weight, |ceiling| weight * robust_factor(cost, ceiling).powi(2))
}
