//! The stage `random`: random points with one extra dimension, which is then squeezed out.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Schedule, squeeze};
use crate::strategy::stage::{Request, Start};

pub const RANDOM: Start = Start::new(c"random", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, .. } = *request;
    let (count, schedule) = (solver.model.graph.point_count(), Schedule::BRISK);
    let lifted = Points::random(count, schedule.lifted(rank), 1.0, &mut context.random)?;
    squeeze(solver, lifted, rank, schedule, context).map(Some)
}
