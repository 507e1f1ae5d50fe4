//! An open shape, folded in extra dimensions until it meets slack data.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{Variation, fold, in_both_hands, open_start, roomy_rank};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};

/// The first try keeps to the paths. Later ones are shaken further, in typical distances, so that they differ.
const SHAKES: [f64; 2] = [0.05, 0.2];

pub const MEMBER: Member =
    Member::heuristic("open", Role::Start, priority, propose).in_stage(c"open");

fn priority(situation: &Situation) -> Option<Priority> {
    match situation.terrain {
        Terrain::Slack => Some(Priority::Likely),
        Terrain::Restrained => Some(Priority::Fair),
        _ => None,
    }
}

fn propose(
    &Situation { solver, rank, fit, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    let (shake, lifted) = match fit {
        None => (SHAKES[0], MAX_RANK.min(rank + 1)),
        Some(_) => (SHAKES[1], roomy_rank(rank)),
    };
    let variation = Variation { tightening: 0.0, shrinkage: 0.0, shake, most_pivots: usize::MAX };
    let start = open_start(solver, rank, lifted, variation, context)?;
    let folded = fold(solver, start.try_clone()?, rank, context)?;
    if solver.model.allows_mirror() {
        return Ok(Some(folded.0.into()));
    }
    let [points, other] = in_both_hands(solver, start, folded, context)?;
    Ok(Some(Proposal { points, runner_up: Some(other) }))
}
