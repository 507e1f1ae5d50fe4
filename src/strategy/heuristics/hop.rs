//! Values that are far from Euclidean have many minima of nearly the same cost. The best fit is shaken, again and again.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};

/// Shakes take turns at these sizes, in typical distances: a small one mends a part, and a large one starts afresh.
const SHAKES: [f64; 3] = [0.3, 0.6, 1.5];

pub const MEMBER: Member = Member::heuristic("hop", Role::Kick, priority, propose).in_stage(c"hop");

fn priority(situation: &Situation) -> Option<Priority> {
    (situation.terrain.is_firm() && situation.solver.is_rough(situation.fit?))
        .then_some(Priority::Fair)
}

fn propose(
    &Situation { fit, rank, calls, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    let Some(best) = fit else { return Ok(None) };
    let mut points = best.points.try_clone()?;
    points.shake(SHAKES[calls % SHAKES.len()] / (rank as f64).sqrt(), &mut context.random);
    Ok(Some(points.into()))
}
