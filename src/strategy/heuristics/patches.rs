//! Overlapping neighbourhoods are solved on their own and stitched together.
//! Shortest paths bend around bays and holes, but within a small patch they are nearly straight.

use crate::algebra::{Motion, Points, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{BreadthFirst, Graph};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::local::{Candidate, LocalSolver, STRAINED, Schedule, squeeze};
use crate::strategy::paths::scale_paths;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};
use crate::strategy::shared::FEW_TRIES;
use rand::RngExt;

/// A patch has this many points for each dimension. In a larger one of a thin body, a part could be mirrored.
const SMALL: usize = 40;
/// Across a large field the errors of many patches add up, so each has this many, and averages more noise.
const LARGE: usize = 120;
/// The share of a patch, from its centre, that is trusted. The rim has lost half its pairs.
const CORE: f64 = 0.6;

pub const MEMBER: Member =
    Member::heuristic("patches", Role::Start, priority, propose).in_stage(c"patches");

fn priority(situation: &Situation) -> Option<Priority> {
    situation.once(match situation.terrain {
        Terrain::Local => Priority::Likely,
        Terrain::Chain => Priority::Unlikely,
        _ => return None,
    })
}

/// The points of each patch, from its centre outwards. Each core overlaps some of those before it.
fn cover(graph: &Graph, size: usize, context: &mut Context) -> Result<Vec<Vec<u32>>> {
    let count = graph.point_count();
    let (mut sweep, mut patch) = (BreadthFirst::new(count)?, BreadthFirst::new(count)?);
    let (mut is_covered, mut patches) = (memory::filled(count, false)?, Vec::new());
    sweep.spread(graph, &[context.random.random_range(0..count as u32)], count);
    for &centre in &sweep.order {
        if !is_covered[centre as usize] && !context.monitor.interrupted() {
            patch.clear();
            patch.spread(graph, &[centre], size);
            core_of(&patch.order).iter().for_each(|&point| is_covered[point as usize] = true);
            memory::push(&mut patches, memory::copy(&patch.order)?)?;
        }
    }
    Ok(patches)
}

fn core_of(members: &[u32]) -> &[u32] {
    &members[..(CORE * members.len() as f64).ceil() as usize]
}

/// The pairs among `members`.
fn piece(graph: &Graph, members: &[u32], team: &Team) -> Result<Graph> {
    // A patch is a few hops wide, and the points are numbered breadth first, so its numbers lie close.
    let first = members.iter().min().map_or(0, |&first| first as usize);
    let end = members.iter().max().map_or(0, |&last| last as usize + 1);
    let mut places = memory::zeros::<u32>(end - first)?;
    members.iter().zip(1..).for_each(|(&point, place)| places[point as usize - first] = place);
    graph.among(team, members, |point| places.get(point.wrapping_sub(first))?.checked_sub(1))
}

/// A fit of one patch, from a start of `lifted` columns.
fn attempt(
    solver: &LocalSolver,
    lifted: usize,
    rank: usize,
    context: &mut Context,
) -> Result<Candidate> {
    let start = scale_paths(solver.model.graph, lifted, context)?;
    let start = squeeze(solver, start, rank, Schedule::BRISK, context)?;
    solver.relocated(solver.refine(start, context)?, context)
}

/// The fit of each patch, or `None` if interrupted. One that is folded gets an extra dimension to unfold in.
fn solve_all(
    model: Model,
    patches: &[Vec<u32>],
    rank: usize,
    context: &mut Context,
) -> Result<Option<Vec<Candidate>>> {
    let terms = patches.first().map_or(0, Vec::len) * model.graph.mean_degree() as usize / 2;
    let fits = context.side_by_side(patches.len(), terms, |number, context| {
        let piece = piece(model.graph, &patches[number], context.team)?;
        attempt(&LocalSolver::new(model.of_piece(&piece))?, rank, rank, context).map(Some)
    })?;
    let mut fits = memory::collect(fits.into_iter().flatten())?;
    if fits.len() < patches.len() || context.monitor.interrupted() {
        return Ok(None);
    }
    let enough =
        STRAINED * dense::quantile(&mut memory::collect(fits.iter().map(|fit| fit.cost))?, 0.5);
    let is_folded = |fit: &Candidate| fit.cost > enough && !fit.is_exact();
    for _ in 0..FEW_TRIES {
        let folded = memory::collect((0..fits.len()).filter(|&number| is_folded(&fits[number])))?;
        let gains = context.side_by_side(folded.len(), terms, |place, context| {
            let piece = piece(model.graph, &patches[folded[place]], context.team)?;
            let solver = LocalSolver::new(model.of_piece(&piece))?;
            let fit = attempt(&solver, Schedule::BRISK.lifted(rank), rank, context)?;
            Ok(solver.compare(&fits[folded[place]], &fit, context.team)?.is_gain().then_some(fit))
        })?;
        for (number, gain) in folded.into_iter().zip(gains) {
            if let Some(fit) = gain {
                fits[number] = fit;
            }
        }
    }
    Ok(Some(fits))
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Situation { solver, rank, terrain, .. } = *situation;
    let size = if situation.is_large() && terrain == Terrain::Local { LARGE } else { SMALL };
    let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
    let size = (size * rank).max(4 * graph.mean_degree() as usize).min(count / 2);
    let patches = cover(graph, size, context)?;
    let Some(fits) = solve_all(solver.model, &patches, rank, context)? else { return Ok(None) };

    let (mut points, mut placed) = (Points::zeros(count, rank)?, memory::filled(count, false)?);
    for (members, Candidate { points: mut local, .. }) in patches.iter().zip(fits) {
        let core = core_of(members);
        let shared =
            memory::collect((0..core.len() as u32).filter(|&k| placed[core[k as usize] as usize]))?;
        if !shared.is_empty() {
            let targets = memory::collect(shared.iter().map(|&k| core[k as usize]))?;
            Motion::between(&local.select(&shared)?, &points.select(&targets)?).apply(&mut local);
        }
        for (position, &point) in local.rows().zip(core) {
            if !std::mem::replace(&mut placed[point as usize], true) {
                points.row_mut(point as usize).copy_from_slice(position);
            }
        }
    }
    Ok(Some(points.into()))
}
