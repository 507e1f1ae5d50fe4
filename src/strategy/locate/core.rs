//! A few points that are solved alone, and from which the others are then located.

use super::each_point::locate_all;
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

pub struct Core<'a> {
    members: &'a [u32],
    /// Each point's place among the members, if it is one.
    numbers: Vec<Option<u32>>,
    /// The pairs among the members.
    pub graph: Graph,
}

impl<'a> Core<'a> {
    pub fn new(whole: &Graph, members: &'a [u32], team: &Team) -> Result<Self> {
        let mut numbers = memory::filled(whole.point_count(), None)?;
        members.iter().zip(0..).for_each(|(&point, number)| numbers[point as usize] = Some(number));
        let graph = whole.among(team, members, |point| numbers[point])?;
        Ok(Self { members, numbers, graph })
    }

    /// All the points of the `whole`: the members where they were `solved`, and each other one where
    /// its pairs with them put it, under the calibration that suits the members.
    pub fn with_the_rest(
        &self,
        whole: Model,
        ceiling: Option<f64>,
        solved: &Points,
        context: &mut Context,
    ) -> Result<Points> {
        let mut points = Points::zeros(self.numbers.len(), solved.rank())?;
        let base = |point: usize| Some(solved.row(self.numbers[point]? as usize));
        points.scatter(self.members, solved);
        let calibrated =
            whole.calibrate_among(&points, |point| base(point).is_some(), ceiling, context.team)?;
        locate_all(whole.at(calibrated.as_ref()), ceiling, base, &mut points, context)?;
        Ok(points)
    }
}
