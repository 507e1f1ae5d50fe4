//! Chains and trees fit exactly in any pose, but an optimiser only crawls
//! along them. So they are peeled off, and put back one point at a time, pointing outwards.

use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::locate::{Locator, STEPS};
use crate::strategy::paths::scale_paths;
use crate::strategy::search::{
    Found, Member, Priority, Ranks, Role, Search, Situation, Terrain, descend_from,
};

pub const MEMBER: Member =
    Member::relaxation("branches", Role::Start, priority, |situation, search, context| {
        solve(situation, search, 0.0, context)
    })
    .in_stage(c"branches");
/// The same for a sample, whose branches point every way since their guide is shaken by a typical distance.
pub const OF_A_SAMPLE: Member = Member::relaxation(
    "sample",
    Role::Start,
    |_| Some(Priority::First),
    |situation, search, context| solve(situation, search, 1.0, context),
)
.in_stage(c"branches");

fn priority(situation: &Situation) -> Option<Priority> {
    let suits = matches!(
        situation.terrain,
        Terrain::Slack | Terrain::Chain | Terrain::Local | Terrain::Sparse
    );
    (suits && situation.fit.is_none()).then_some(Priority::First)
}

/// Removes points that hang on at most `rank` others, which are all joined to each other: such a
/// point has a place however those lie. Returns them in order, and which are left.
fn peel(graph: &Graph, rank: usize) -> Result<(Vec<u32>, Vec<bool>)> {
    let count = graph.point_count();
    let (mut left, mut order) = (memory::filled(count, true)?, Vec::new());
    // A pair may be given in both directions.
    let (most, mut degrees) =
        (2 * rank, memory::collect((0..count).map(|point| graph.degree(point)))?);
    let mut queue =
        memory::collect((0..count as u32).filter(|&point| degrees[point as usize] <= most))?;
    let joined = |a: u32, b: u32| {
        let (a, b) =
            if graph.degree(a as usize) < graph.degree(b as usize) { (a, b) } else { (b, a) };
        graph.neighbours(a as usize).contains(&b)
    };
    let mut around = Vec::new();
    while let Some(point) = queue.pop() {
        let neighbours = graph.neighbours(point as usize);
        around.clear();
        around.extend(neighbours.iter().filter(|&&other| left[other as usize]));
        around.sort_unstable();
        around.dedup();
        let is_clique = || (0..around.len()).all(|a| (0..a).all(|b| joined(around[a], around[b])));
        if left[point as usize] && around.len() <= rank && is_clique() {
            left[point as usize] = false;
            memory::push(&mut order, point)?;
            for &other in neighbours.iter().filter(|&&other| left[other as usize]) {
                degrees[other as usize] -= 1;
                if degrees[other as usize] <= most {
                    memory::push(&mut queue, other)?;
                }
            }
        }
    }
    Ok((order, left))
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    shake: f64,
    context: &mut Context,
) -> Result<Option<Found>> {
    let graph = situation.solver.model.graph;
    let (order, is_in_core) = peel(graph, situation.rank)?;
    if 2 * order.len() < graph.point_count() {
        return Ok(None);
    }
    let pool = descend_from(situation.solver, None, context, |solver, context| {
        let mut guide = scale_paths(solver.model.graph, situation.rank, context)?;
        guide.shake(shake, &mut context.random);
        let mut points = regrown(
            &Situation { solver, ..*situation },
            search,
            (&order, &is_in_core),
            guide,
            context,
        )?;
        solver.model.face_right(&mut points);
        Ok(Some(points))
    })?;
    Ok(pool.map(Found::of))
}

/// The core as a search finds it, and the points that were peeled off in this `order`, each in the direction from its
/// parent that the `guide` shows.
fn regrown(
    situation: &Situation,
    search: &dyn Search,
    (order, is_in_core): (&[u32], &[bool]),
    mut guide: Points,
    context: &mut Context,
) -> Result<Points> {
    let Situation { solver, rank, .. } = *situation;
    let (graph, count, mut placed) = (solver.model.graph, guide.count(), memory::copy(is_in_core)?);
    let mut points = guide.try_clone()?;
    let core = memory::collect((0..count as u32).filter(|&point| placed[point as usize]))?;
    if !core.is_empty() {
        let piece = graph.among(context.team, &core, |point| {
            Some(core.binary_search(&(point as u32)).ok()? as u32)
        })?;
        let (model, depth) = (solver.model.of_piece(&piece), situation.inner_depth());
        let found =
            context.quietly(|context| search.solve(model, Ranks::only(rank), depth, context))?;
        let solved = found.pool.best.points;
        Motion::between(&guide.select(&core)?, &solved).apply(&mut guide);
        points.scatter(&core, &solved);
    }
    let mut locator = Locator::new(rank, None);
    for (step, point) in order.iter().rev().map(|&point| point as usize).enumerate() {
        if context.monitor.interrupted_at(step) {
            break;
        }
        let holds = graph.row(point).filter(|(other, _)| placed[*other]);
        if let Some((parent, term)) = holds.clone().next() {
            locator.set(holds.map(|(other, term)| (points.row(other), term)))?;
            let factor = term.size() / guide.distance(point, parent).max(1e-30);
            locator.best.copy_from_slice(points.row(parent));
            dense::add_scaled(&mut locator.best, factor, guide.row(point));
            dense::add_scaled(&mut locator.best, -factor, guide.row(parent));
            // Nothing mends a tree, so each of its points is taken to the end.
            locator.polish(4 * STEPS);
            points.row_mut(point).copy_from_slice(&locator.best);
        }
        placed[point] = true;
    }
    Ok(points)
}
