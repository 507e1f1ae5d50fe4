//! One of the many shapes that meet slack data, folded from a start that is varied widely.

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{FOLDED, Variation, fold, in_both_hands, open_start};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};

/// A sample must forget the turn of each hinge, so its shake is about a bond long. A small molecule must
/// also start folded up, or hardly any sample is. A protein that did would often end knotted.
const VARIATION: Variation =
    Variation { tightening: 0.35, shrinkage: 1.0, shake: 0.55, most_pivots: usize::MAX };
/// On a small graph, paths from more pivots would take a good part of a sample's time.
const POINTS_PER_PIVOT: usize = 6;

pub const MEMBER: Member =
    Member::heuristic("sample", Role::Start, |_| Some(Priority::Fair), propose).in_stage(c"open");

fn propose(
    &Situation { solver, rank, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    let (graph, lifted) = (solver.model.graph, MAX_RANK.min(rank + 1));
    let most_pivots = (graph.point_count() / POINTS_PER_PIVOT).max(3 * lifted);
    let start = open_start(solver, rank, lifted, Variation { most_pivots, ..VARIATION }, context)?;
    let (points, cost) = fold(solver, start.try_clone()?, rank, context)?;
    if solver.model.allows_mirror() || cost < 2.0 * FOLDED * graph.mean_weight() {
        return Ok(Some(points.into()));
    }
    let [better, _] = in_both_hands(solver, start, (points, cost), context)?;
    Ok(Some(better.into()))
}
