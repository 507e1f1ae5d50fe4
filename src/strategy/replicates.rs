//! The stage `replicates`: further searches, each from random choices of its own, side by side on the threads.

use super::finish::{Finished, Goal, finish};
use super::portfolios::find;
use super::search::{Minima, Ranks};
use crate::model::Model;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// A fit with outliers or a calibration keeps up to two graphs, which take this much for each pair.
const GRAPH_BYTES: usize = 100;

/// The searches run this many at a time, and only the best outlives its batch. So memory does not grow with
/// their number.
const BATCH: usize = 64;

pub struct Replicated {
    pub best: Finished,
    /// What each search's points cost.
    pub costs: Vec<f64>,
    /// The distinct minima among them.
    pub others: Minima,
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

/// Adds what a `fit` costs by the `callers` own pairs to the `costs`, and its points to the `others`.
fn note(
    callers: Model,
    fit: &Finished,
    costs: &mut Vec<f64>,
    others: &mut Minima,
    team: &Team,
) -> Result<()> {
    let cost = callers.cost_of_pairs(&fit.points, None, team)?;
    let are_free = callers.frame.is_free() && callers.allows_mirror();
    others.keep(fit.points.try_clone()?, cost / callers.graph.total_weight(), are_free)?;
    memory::push(costs, cost)
}

/// The best of `count` searches at the rank of the `first`, and what each costs by the `callers` own pairs.
/// A search that a stop cuts short is left out.
pub fn replicate(
    goal: Goal,
    callers: Model,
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
    let mut found = Replicated { best: first, costs: Vec::new(), others: Minima::default() };
    note(callers, &found.best, &mut found.costs, &mut found.others, team)?;
    while found.costs.len() < count && !context.monitor.interrupted() {
        let size = BATCH.min(count - found.costs.len());
        let batch = context.side_by_side(size, goal.model.graph.term_count(), |_, context| {
            let solver = goal.search_solver()?;
            let points = find(&solver, ranks, context)?.pool.best.points;
            let fit = finish(&solver, goal, false, points, context)?;
            Ok((!context.monitor.interrupted()).then_some(fit))
        })?;
        let mut fits =
            memory::collect([found.best].into_iter().chain(batch.into_iter().flatten()))?;
        for fit in &fits[1..] {
            note(callers, fit, &mut found.costs, &mut found.others, team)?;
        }
        found.best = fits.swap_remove(best(goal, &fits, context)?);
    }
    Ok(found)
}
