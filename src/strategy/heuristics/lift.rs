//! Several extra dimensions, squeezed out slowly, for graphs with few spare pairs. Under noise, a local graph would
//! spend them on crumpling.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Schedule, squeeze_random};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};

pub const MEMBER: Member =
    Member::heuristic("lift", Role::Start, priority, propose).in_stage(c"lift");

fn priority(situation: &Situation) -> Option<Priority> {
    (situation.terrain == Terrain::Sparse).then_some(Priority::Likely)
}

fn propose(
    &Situation { solver, rank, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    Ok(Some(squeeze_random(solver, rank, Schedule::SLOW, context)?.into()))
}
