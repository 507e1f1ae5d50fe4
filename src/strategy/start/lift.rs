//! The stage `lift`: several extra dimensions, squeezed out slowly, for graphs with few spare pairs.

use super::pivots;
use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Misfit, Schedule, squeeze};
use crate::strategy::stage::{Request, Start};

pub const LIFT: Start = Start::new(c"lift", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best, .. } = *request;
    let (graph, schedule) = (solver.model.graph, Schedule::SLOW);
    let lifted = if solver.traits.local {
        // Under noise, a local graph spends extra dimensions on crumpling.
        if let Some(best) = best
            && !Misfit::of_fit(solver, best, context)?.is_concentrated()
        {
            return Ok(None);
        }
        pivots::scale(graph, schedule.lifted(rank), pivots::usual_count(rank), context)?
    } else {
        Points::random(graph.point_count(), schedule.lifted(rank), 1.0, &mut context.random)?
    };
    squeeze(solver, lifted, rank, schedule, context).map(Some)
}
