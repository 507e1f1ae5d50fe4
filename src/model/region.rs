//! The penalty that keeps free coordinates in the region. A step outside counts as the residual of one more pair.

use super::penalty::{Evaluator, Penalty, Setting};
use crate::algebra::Points;
use crate::problem::Frame;
use crate::runtime::error::Result;

pub struct RegionPenalty;

/// The place of each coordinate that lies outside the region, and how far.
fn gaps<'a>(frame: &'a Frame, points: &'a Points) -> impl Iterator<Item = (usize, f64)> + 'a {
    frame.strays(points).map(|edge| {
        let place = edge.point as usize * points.rank() + edge.axis as usize;
        (place, points[place] - edge.value)
    })
}

impl Penalty for RegionPenalty {
    fn evaluator<'a>(&'a self, setting: Setting<'a>) -> Result<Evaluator<'a>> {
        let weight = setting.pairs.graph.mean_weight();
        Ok(Box::new(move |points, gradient| {
            let mut cost = 0.0;
            for (place, gap) in gaps(setting.frame, points) {
                cost += weight * gap * gap;
                gradient[place] += 2.0 * weight * gap;
            }
            Ok(cost)
        }))
    }

    fn add_curvature(
        &self,
        setting: Setting,
        points: &Points,
        direction: &Points,
        product: &mut Points,
    ) {
        let curvature = 2.0 * setting.pairs.graph.mean_weight();
        gaps(setting.frame, points)
            .for_each(|(place, _)| product[place] += curvature * direction[place]);
    }
}
