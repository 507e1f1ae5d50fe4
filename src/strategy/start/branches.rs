//! The stage `branches`: chains and trees fit exactly in any pose, but an optimiser only crawls
//! along them. So they are peeled off, and put back one point at a time, pointing outwards.

use super::pivots;
use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::LocalSolver;
use crate::strategy::locate::Locator;
use crate::strategy::stage::{Request, Start};

const STEPS: usize = 30;

pub const BRANCHES: Start = Start::new(c"branches", propose);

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

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best: None, solve, .. } = *request else { return Ok(None) };
    let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
    let (order, mut placed) = peel(graph, rank)?;
    if 2 * order.len() < count {
        return Ok(None);
    }
    let mut guide = pivots::scale(graph, rank, pivots::usual_count(rank), context)?;
    if solver.model.is_varied {
        guide.shake(1.0, &mut context.random);
    }
    let mut points = guide.try_clone()?;
    let core = memory::collect((0..count as u32).filter(|&point| placed[point as usize]))?;
    if !core.is_empty() {
        let piece = graph.among(context.team, &core, |point| {
            Some(core.binary_search(&(point as u32)).ok()? as u32)
        })?;
        let solver = LocalSolver::new(solver.model.of_piece(&piece))?;
        let solved = context.quietly(|context| solve(&solver, rank, context))?.points;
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
            locator.polish(STEPS);
            points.row_mut(point).copy_from_slice(&locator.best);
        }
        placed[point] = true;
    }
    Ok(Some(points))
}
