//! How firmly a term holds its two points.

use crate::problem::{Loss, Term};

/// About these shares of the lower bounds, and of the slack ranges, act at any time.
const BUSY_REPULSIVE: f64 = 0.01;
const BUSY_SLACK: f64 = 0.1;

/// Half the second derivative of a term's cost along its own direction, where it fits.
pub fn stiffness(loss: Loss, term: &Term) -> f64 {
    let weight = term.usual_weight()
        * match term {
            _ if term.is_repulsive() => BUSY_REPULSIVE,
            _ if term.is_slack() => BUSY_SLACK,
            _ => 1.0,
        };
    match loss {
        Loss::Stress => weight,
        Loss::SStress => 4.0 * weight * (term.size().powi(2) + 1e-3),
    }
}
