//! The stage `patches`: solve overlapping neighbourhoods on their own and stitch them together.
//! Shortest paths bend around bays and holes, but within a small patch they are nearly straight.

use super::pivots;
use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::BreadthFirst;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, LocalSolver, Schedule, squeeze};
use crate::strategy::repair::{in_rounds, relocate};
use crate::strategy::stage::{Request, Start};

/// Points in a patch, for each dimension. A large patch averages more noise, but one of a thin
/// body has room for a part of it to be mirrored.
const SMALL: usize = 40;
const LARGE: usize = 120;
/// A patch that costs this many times the median one is folded, and gets this many more tries.
const FOLDED: f64 = 1.3;
const RETRIES: usize = 3;
/// A median of fewer patches says nothing.
const LEAST_PATCHES: usize = 3;
/// The share of a patch, from its centre, that is trusted. The rim has lost half its pairs.
const CORE: f64 = 0.6;

pub const SMALL_PATCHES: Start =
    Start { name: c"patches", propose: |request, context| stitch(request, SMALL, context) };
pub const PATCHES: Start =
    Start { name: c"patches", propose: |request, context| stitch(request, LARGE, context) };

/// The best fit of one patch. The tries after the first have an extra dimension to unfold in.
fn solve_patch(
    solver: &LocalSolver,
    rank: usize,
    enough: f64,
    context: &mut Context,
) -> Result<Candidate> {
    let attempt = |lifted: usize, context: &mut Context| {
        let start = pivots::scale(solver.model.graph, lifted, 4 * rank + 4, context)?;
        let start = squeeze(solver, start, rank, Schedule::BRISK, context)?;
        let fitted = solver.refine(start, solver.first_ceiling(), context)?;
        in_rounds(relocate, solver, fitted, context)
    };
    let mut best = attempt(rank, context)?;
    for _ in 0..RETRIES {
        if best.cost > enough && !best.is_exact() && !context.monitor.interrupted() {
            best = solver.better(
                best,
                attempt(Schedule::BRISK.lifted(rank), context)?,
                context.team,
            )?;
        }
    }
    Ok(best)
}

fn stitch(request: &Request, size: usize, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, .. } = *request;
    let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
    let size = (size * rank).max(4 * graph.mean_degree() as usize).min(count / 2);
    let (mut points, mut placed) = (Points::zeros(count, rank)?, memory::filled(count, false)?);
    let (mut sweep, mut patch) = (BreadthFirst::new(count)?, BreadthFirst::new(count)?);
    let (mut costs, mut enough) = (Vec::new(), 0.0);
    // In breadth-first order, each new centre has placed points around it.
    sweep.spread(graph, &[rand::RngExt::random_range(&mut context.random, 0..count as u32)], count);
    for &centre in &sweep.order {
        if placed[centre as usize] || context.monitor.interrupted() {
            continue;
        }
        patch.clear();
        patch.spread(graph, &[centre], size);
        let members = &patch.order;
        let piece = graph.among(context.team, members, |point| patch.position(point))?;
        let solver = LocalSolver::new(solver.model.of_piece(&piece))?;
        let Candidate { points: mut local, cost, .. } =
            context.quietly(|context| solve_patch(&solver, rank, enough, context))?;
        memory::push(&mut costs, cost)?;
        if costs.len() == LEAST_PATCHES
            || costs.len() > LEAST_PATCHES && costs.len().is_power_of_two()
        {
            enough = FOLDED * dense::quantile(&mut costs, 0.5);
        }

        let core = &members[..(CORE * members.len() as f64).ceil() as usize];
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
    Ok(Some(points))
}
