//! Single points that sit in false minima of their own are located afresh from their neighbours.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};

pub const MEMBER: Member =
    Member::heuristic("relocate", Role::Mend, priority, propose).in_stage(c"repair");

fn priority(situation: &Situation) -> Option<Priority> {
    situation.terrain.is_firm().then_some(Priority::Likely)
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Some(fit) = situation.fit else { return Ok(None) };
    let mut points = fit.points.try_clone()?;
    Ok((situation.solver.locate_afresh(&mut points, context)? > 0).then(|| points.into()))
}
