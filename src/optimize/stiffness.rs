//! How firmly a term holds its two points.

use crate::problem::{Loss, Term};

/// Half the second derivative of a term's cost along its own direction, where it fits.
pub fn stiffness(loss: Loss, term: &Term) -> f64 {
    // Only stiff bounds weigh more than 1, and most of them are idle.
    let weight = term.weight.min(1.0);
    match loss {
        Loss::Stress => weight,
        Loss::SStress => 4.0 * weight * (term.size().powi(2) + 1e-3),
    }
}
