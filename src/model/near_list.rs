//! Lower bounds that are broken or nearly so, listed afresh whenever points have moved far (Verlet's
//! list). Most pairs are far apart, and so cost nothing.

use super::penalty::Evaluator;
use crate::algebra::{Points, dense};
use crate::kernel::PairCost;
use crate::problem::Graph;
use crate::runtime::Team;
use crate::runtime::error::Result;

struct NearList {
    graph: Graph,
    /// Where the points were when it was made.
    listed_at: Points,
    gradient: Points,
}

/// Evaluates, under the loss of `pairs`, the bounds that `list` finds within `skin` of being broken.
pub fn near_evaluator<'a>(
    pairs: PairCost<'a>,
    skin: f64,
    team: &'a Team,
    list: impl Fn(&Points) -> Result<Graph> + 'a,
) -> Evaluator<'a> {
    let mut latest = None::<NearList>;
    Box::new(move |points, gradient| {
        // Two points that each move by half the skin can close the gap.
        let stayed = |(then, now)| dense::squared_distance(then, now) <= 0.25 * skin * skin;
        let near = match latest.take() {
            Some(near) if near.listed_at.rows().zip(points.rows()).all(stayed) => near,
            _ => NearList {
                graph: list(points)?,
                listed_at: points.try_clone()?,
                gradient: points.zeros_like()?,
            },
        };
        let near = latest.insert(near);
        let cost = pairs.on(&near.graph).gradient(team, points, &mut near.gradient);
        dense::add_scaled(gradient, 1.0, &near.gradient);
        Ok(cost)
    })
}
