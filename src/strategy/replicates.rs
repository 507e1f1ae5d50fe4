//! The stage `replicates`: further searches, each from random choices of its own, side by side on the threads.

use super::find::find;
use super::finish::{Finished, Goal, finish};
use super::rank::Ranks;
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::Parts;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A fit with outliers or a calibration keeps up to two graphs, which take this much for each pair.
const GRAPH_BYTES: usize = 100;

/// The searches run this many at a time, and only the best outlives its batch. So memory does not grow with
/// their number.
const BATCH: usize = 64;

pub struct Replicated {
    pub best: Finished,
    /// What each search's points cost.
    pub costs: Vec<f64>,
    /// The points of the first batch.
    pub others: Vec<Points>,
}

/// The place of the best of `fits`. Those that have set different outliers aside are compared under the
/// robust function, at the least noise that any of them shows.
fn best(goal: Goal, fits: &[Finished], context: &Context) -> Result<usize> {
    let (mut model, mut lowest) = (goal.model, None::<f64>);
    if model.noise.has_outliers {
        let solver = goal.search_solver()?;
        for fit in fits {
            lowest = Some(
                solver.ceiling_at(&fit.points, context.team)?.min(lowest.unwrap_or(f64::INFINITY)),
            );
        }
        model = solver.model;
    }
    let mut best = (0, f64::INFINITY);
    for (place, fit) in fits.iter().enumerate() {
        let cost = model.cost(&fit.points, lowest, context.team)?;
        if cost < best.1 {
            best = (place, cost);
        }
    }
    Ok(best.0)
}

/// The best of `count` searches at the rank of the `first`, and what each costs by the `callers` own pairs.
/// A search that a stop cuts short is left out.
pub fn replicate(
    goal: Goal,
    callers: Model,
    parts: &Parts,
    first: Finished,
    count: usize,
    context: &mut Context,
) -> Result<Replicated> {
    context.monitor.announce(c"replicates");
    let (ranks, team) = (Ranks::only(first.points.rank()), context.team);
    let has_graph = !goal.model.is_pairs_alone() || goal.model.noise.has_outliers;
    let of_graph = if has_graph { GRAPH_BYTES * goal.model.graph.term_count() } else { 0 };
    let each = size_of_val(&first.points[..]) + of_graph;
    memory::check_fits(count.min(BATCH).saturating_mul(each))?;
    let costs = vec![callers.cost_of_pairs(&first.points, None, team)?];
    let mut found = Replicated { others: vec![first.points.try_clone()?], best: first, costs };
    while found.costs.len() < count && !context.monitor.interrupted() {
        let size = BATCH.min(count - found.costs.len());
        let batch = context.side_by_side(size, goal.model.graph.term_count(), |_, context| {
            let solver = goal.search_solver()?;
            let points = find(&solver, parts, ranks, context)?.points;
            let fit = finish(&solver, goal, false, points, context)?;
            Ok((!context.monitor.interrupted()).then_some(fit))
        })?;
        let mut fits =
            memory::collect([found.best].into_iter().chain(batch.into_iter().flatten()))?;
        for fit in &fits[1..] {
            memory::push(&mut found.costs, callers.cost_of_pairs(&fit.points, None, team)?)?;
            if found.others.len() < BATCH {
                found.others.push(fit.points.try_clone()?);
            }
        }
        found.best = fits.swap_remove(best(goal, &fits, context)?);
    }
    Ok(found)
}
