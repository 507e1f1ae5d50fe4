//! The penalty on known coordinates that are not exact. Each is one more measurement.

use super::penalty::{Evaluator, Measurement, Penalty, Setting};
use crate::algebra::Points;
use crate::runtime::error::Result;
use crate::runtime::memory;

pub struct UncertainAnchors;

fn measured(setting: Setting, points: &Points) -> impl Iterator<Item = Measurement> {
    let uncertain = setting.frame.known.iter().filter(|known| !known.is_exact());
    uncertain.map(move |known| {
        let place = known.point as usize * points.rank() + known.axis as usize;
        let weight = setting.easing.anchor_boost / known.sigma.powi(2);
        Measurement { place, weight, residual: points[place] - known.value }
    })
}

impl Penalty for UncertainAnchors {
    fn evaluator<'a>(&'a self, setting: Setting<'a>) -> Result<Evaluator<'a>> {
        Ok(Box::new(move |points, gradient| {
            Ok(measured(setting, points).map(|row| row.evaluate(gradient)).sum())
        }))
    }

    fn add_curvature(
        &self,
        setting: Setting,
        points: &Points,
        direction: &Points,
        product: &mut Points,
    ) {
        measured(setting, points).for_each(|row| row.add_curvature(direction, product));
    }

    fn measurements(&self, setting: Setting, points: &Points) -> Result<Vec<Measurement>> {
        memory::collect(measured(setting, points))
    }
}
