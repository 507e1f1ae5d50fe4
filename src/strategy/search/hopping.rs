//! The stage `hop`. Values that are far from Euclidean have many minima of nearly the same cost, so two
//! starts that agree prove little. The best fit is disturbed and mended, again and again.

use super::driver::{Depth, develop};
use crate::algebra::{Points, Random, dense};
use crate::optimize::{Context, Method};
use crate::problem::{EXACT, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, Effort, LocalSolver};
use rand::RngExt;

/// Hops are made where the mean cost is above this, which is a stress of about 6%. Judged tables that
/// fit better than that showed no second minimum which the starts could miss.
const ROUGH_COST: f64 = 0.0035;
/// Among more pairs than this, hops are dear, and single points matter too little to gain much.
const MOST_TERMS: usize = 20_000;
/// There are this many hops, or as many as add up to this many pairs. A map of 350 influenza strains
/// needs about 50 to come within 1% of its best on every seed.
const MOST_HOPS: usize = 60;
const BUDGET: usize = 300_000;
/// If this many in a row at the start all lead back, there is no other minimum to find.
const ENOUGH_RETURNS: usize = 9;
/// The minima differ by less than a rough fit can tell, so each is fitted with this effort. Costs within
/// this share of each other are then the same.
const EFFORT: Effort = Effort { progress: 1e-5, max_iterations: 200 };
const SAME_COST: f64 = 1e-4;
/// Shakes take turns at these sizes, in typical distances: a small one mends a part, and a large one
/// starts afresh. That would only tangle a local graph, so there a part is mirrored instead.
const SHAKES: [f64; 3] = [0.3, 0.6, 1.5];
/// A mirrored part has from this share of the points to half of them.
const LEAST_SHARE: f64 = 0.05;

/// Mirrors the points around a random one, in the plane that best fits their joint with the rest.
fn turn_over(graph: &Graph, points: &mut Points, random: &mut Random) -> Result<()> {
    let (count, centre) = (points.count(), random.random_range(0..points.count()));
    let distances = memory::collect((0..count).map(|point| points.distance(centre, point)))?;
    let share = LEAST_SHARE * (0.5 / LEAST_SHARE).powf(random.random());
    let radius = dense::quantile(&mut memory::copy(&distances)?, share);
    let is_near = |point: usize| distances[point] <= radius;
    let crosses =
        |&(i, j, term): &(usize, usize, Term)| is_near(i) != is_near(j) && !term.is_repulsive();
    let ends = graph.terms().filter(crosses).flat_map(|(i, j, _)| [i as u32, j as u32]);
    let joint = points.select(&memory::collect(ends.chain([centre as u32]))?)?;
    let (middle, axes) = (joint.centroid(), joint.principal_axes());
    for point in (0..count).filter(|&point| is_near(point)) {
        dense::reflect(points.row_mut(point), &middle, axes.vector(joint.rank() - 1));
    }
    Ok(())
}

fn mended(solver: &LocalSolver, start: Points, context: &mut Context) -> Result<Candidate> {
    let mut fit = develop(solver, start, Depth::Thorough, context)?;
    let stopping = solver.stopping(EFFORT, context);
    solver.minimize(Method::Lbfgs, None, &mut fit.points, &stopping, context)?;
    solver.refine(fit.points, None, context)
}

/// Whether the residuals at `points` are large, and are those of values under least squares.
fn calls_for_hops(solver: &LocalSolver, points: &Points, context: &Context) -> Result<bool> {
    let (model, graph) = (solver.model, solver.model.graph);
    let is_least_squares =
        !model.noise.has_outliers && !model.noise.is_layout && model.restraints.is_empty();
    // A fit of the order alone has many minima at any stress.
    let least_cost = if model.is_ordinal() { EXACT * EXACT } else { ROUGH_COST };
    Ok(is_least_squares
        && !solver.model.is_varied
        && !solver.traits.is_slack(points.rank())
        && graph.term_count() <= MOST_TERMS
        && model.cost_of_pairs(points, None, context.team)? > least_cost * graph.total_weight())
}

/// The best fit that hops from `points` reach, or `None` if the values do not call for any.
pub fn hop(
    solver: &LocalSolver,
    points: &Points,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    if !calls_for_hops(solver, points, context)? {
        return Ok(None);
    }
    let (graph, rank) = (solver.model.graph, points.rank());
    let (mut best, mut has_left) = (mended(solver, points.try_clone()?, context)?, false);
    for (number, size) in
        SHAKES.into_iter().cycle().take(MOST_HOPS.min(BUDGET / graph.term_count())).enumerate()
    {
        if context.monitor.interrupted() || number == ENOUGH_RETURNS && !has_left {
            break;
        }
        context.monitor.enter(c"hop");
        let mut start = best.points.try_clone()?;
        if solver.traits.local && rank > 1 && size > SHAKES[0] {
            turn_over(graph, &mut start, &mut context.random)?;
        } else {
            start.shake(size / (rank as f64).sqrt(), &mut context.random);
        }
        let found = mended(solver, start, context)?;
        has_left |= (found.cost - best.cost).abs() > SAME_COST * best.cost;
        best = solver.better(best, found, context.team)?;
    }
    Ok(Some(best))
}
