//! The penalty that keeps free coordinates in the region. A step outside counts as the residual of one more pair.

use super::penalty::{Evaluator, Measurement, Penalty, Setting};
use crate::algebra::Points;
use crate::runtime::error::Result;

pub struct RegionPenalty;

/// Each coordinate that lies outside the region, as if it had been measured to lie on the edge.
fn oversteps<'a>(
    setting: Setting<'a>,
    points: &'a Points,
) -> impl Iterator<Item = Measurement> + 'a {
    let weight = setting.pairs.graph.mean_weight();
    setting.frame.strays(points).map(move |edge| {
        let place = edge.point as usize * points.rank() + edge.axis as usize;
        Measurement { place, weight, residual: points[place] - edge.value }
    })
}

impl Penalty for RegionPenalty {
    fn evaluator<'a>(&'a self, setting: Setting<'a>) -> Result<Evaluator<'a>> {
        Ok(Box::new(move |points, gradient| {
            Ok(oversteps(setting, points).map(|row| row.evaluate(gradient)).sum())
        }))
    }

    fn add_curvature(
        &self,
        setting: Setting,
        points: &Points,
        direction: &Points,
        product: &mut Points,
    ) {
        oversteps(setting, points).for_each(|row| row.add_curvature(direction, product));
    }
}
