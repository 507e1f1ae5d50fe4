//! Random points with one extra dimension, which is then squeezed out.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Schedule, squeeze_random};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};

pub const MEMBER: Member =
    Member::heuristic("random", Role::Start, priority, propose).in_stage(c"random");
/// A layout has values for pairs that lie far apart, whatever its graph.
pub const OF_A_LAYOUT: Member =
    Member::heuristic("layout", Role::Start, |_| Some(Priority::Likely), propose)
        .in_stage(c"random");

fn priority(situation: &Situation) -> Option<Priority> {
    matches!(situation.terrain, Terrain::Tiny | Terrain::Ample).then_some(Priority::Likely)
}

fn propose(
    &Situation { solver, rank, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    Ok(Some(squeeze_random(solver, rank, Schedule::BRISK, context)?.into()))
}
