//! Folding under restraints: in one extra dimension, parts can pass each other and centres can
//! change their hand. A rising penalty then squeezes that dimension out.

use super::solver::{Effort, LocalSolver};
use crate::algebra::Points;
use crate::model::{Easing, Model};
use crate::optimize::{Context, Method, ModelObjective, Order, Stopping, minimize};
use crate::problem::{Graph, NO_FRAME};
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;

/// The penalty on the extra coordinate in weights of a pair, and the most iterations under it.
const STEPS: [(f64, usize); 5] = [(2e-3, 15), (2e-3, 200), (2e-2, 200), (2e-1, 200), (2.0, 200)];
const PROGRESS: f64 = 3e-3;
/// A step ends at this many times the gain that ends the search.
const HASTE: f64 = 10.0;
/// A sample whose cost is below this many weights of a pair is folded, with no knot left to undo.
pub const FOLDED: f64 = 0.05;
/// Rigid groups that one extra dimension leaves tangled often come free in this many. On an RNA of 1,758 atoms
/// that about halves the squared misses, and more gain nothing.
const ROOMY: usize = 3;
/// Folds that differ only by chance cost up to this many times each other.
const CLEARLY: f64 = 3.0;
/// A range is left out of a step if its pair starts this far from both its ends.
const CLEAR: f64 = 0.2;

/// The rank at which to fold again what a first fold has left strained.
pub fn roomy_rank(rank: usize) -> usize {
    MAX_RANK.min(rank + ROOMY)
}

/// Whether a fold at this `cost` meets the data about as well as one at the `least`.
pub fn folds_as_well(model: Model, cost: f64, least: f64) -> bool {
    cost <= CLEARLY * least.max(FOLDED * model.graph.mean_weight())
}

/// The terms that may act in the next step. A later step, or the last fit, mends any others.
fn busy_terms(graph: &Graph, points: &Points, team: &Team) -> Result<Graph> {
    graph.filtered(team, |i, j, term| {
        !term.is_slack()
            || !(term.lower + CLEAR..term.upper - CLEAR).contains(&points.distance(i, j))
    })
}

/// From points with extra columns to `rank` columns. Also returns the last cost.
pub fn fold(
    solver: &LocalSolver,
    mut points: Points,
    rank: usize,
    context: &mut Context,
) -> Result<(Points, f64)> {
    let (graph, weight, mut cost) =
        (solver.model.graph, solver.model.graph.mean_weight(), f64::INFINITY);
    let mostly_slack = 2 * solver.traits.slack_terms > graph.term_count();
    for (step, (strength, max_iterations)) in STEPS.into_iter().enumerate() {
        let mut stopping = solver.stopping(Effort { progress: PROGRESS, max_iterations }, context);
        if solver.model.is_varied {
            stopping.exact_cost = FOLDED * weight;
        }
        let stopping = Stopping { least_gain: HASTE * solver.idle_gain(rank), ..stopping };
        let busy = (mostly_slack && step > 0)
            .then(|| busy_terms(graph, &points, context.team))
            .transpose()?;
        let easing = Easing { is_folding: true, ..solver.model.easing };
        let model =
            Model { easing, ..solver.model.on(busy.as_ref().unwrap_or(graph)).in_frame(&NO_FRAME) };
        let (ceiling, coarse) = (solver.first_ceiling(), solver.coarse()?);
        let mut objective =
            ModelObjective::new(model, ceiling, Order::First, &points, coarse, context.team)?;
        objective.penalize_axes(rank..points.rank(), strength * weight);
        cost = minimize(Method::Lbfgs, &mut objective, &mut points, &stopping, context)?.cost;
        if context.monitor.interrupted() {
            break;
        }
    }
    Ok((points.with_rank(rank)?, cost))
}
