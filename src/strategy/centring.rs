//! The stage `centre`. A fit that meets all its bounds stops where it first does, on their edge. The likeliest
//! place is in the middle of what they allow, so that is found, and then drawn into the bounds.

use super::local::{LocalSolver, SAME_ROUGH_COST};
use super::portfolios::find;
use super::search::{Minima, Pool, Ranks};
use super::shared::FINALISTS;
use crate::algebra::{Motion, Points, dense};
use crate::model::Midpoints;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;

/// The mean cost below which bounds count as met, before the polish.
const NEARLY_MET: f64 = 1e-9;
/// Beside its interval, a midpoint pulls with this share of its weight, so that the ends still prevail.
const MIDPOINT_WEIGHT: f64 = 0.1;

fn search(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Pool> {
    Ok(context.quietly(|context| find(solver, Ranks::only(rank), context))?.pool)
}

/// A `shape` that meets the bounds, drawn towards the middle of its intervals.
fn drawn_in(solver: &LocalSolver, shape: Points, context: &mut Context) -> Result<Points> {
    let drawn = solver.model.graph.with_midpoints(context.team, MIDPOINT_WEIGHT)?;
    Ok(solver.on(&drawn).refine(shape, context)?.points)
}

/// The mean of a `first` such shape, and a few others.
fn mean_shape(solver: &LocalSolver, first: Points, context: &mut Context) -> Result<Points> {
    let mut sum = first.try_clone()?;
    for _ in 1..FINALISTS {
        let mut shape =
            drawn_in(solver, search(solver, first.rank(), context)?.best.points, context)?;
        Motion::between(&shape, &first).apply(&mut shape);
        dense::add_scaled(&mut sum, 1.0, &shape);
    }
    sum.scale((FINALISTS as f64).recip());
    Ok(sum)
}

/// Returns the other minima that it has met.
pub fn centre(solver: &LocalSolver, points: &mut Points, context: &mut Context) -> Result<Minima> {
    let (graph, team, mut others) = (solver.model.graph, context.team, Minima::default());
    let count = |kind: fn(&Term) -> bool| graph.terms().filter(|(.., term)| kind(term)).count();
    if !graph.has_bounds()
        || count(Term::is_interval) <= count(Term::is_sharp)
        || context.monitor.interrupted()
    {
        return Ok(others);
    }
    let calibrated = solver.model.calibrate(points, None, team)?;
    let model = solver.model.at(calibrated.as_ref()).without_outliers();
    let mean_cost =
        |points: &Points| model.cost(points, None, team).map(|cost| cost / graph.total_weight());
    let before = mean_cost(points)?;
    let are_measurements = Midpoints::suit(graph) && model.restraints.is_empty();
    // A wild interval would bend the fit of the midpoints.
    if before > NEARLY_MET && (solver.model.noise.has_outliers || !are_measurements) {
        return Ok(others);
    }
    let held = solver.with(model);
    let middle = if !are_measurements {
        drawn_in(&held, points.try_clone()?, context)?
    } else if solver.traits.is_slack(points.rank()) {
        // Where the bounds fix no shape, a fit of their midpoints would follow the errors of those.
        mean_shape(&held, drawn_in(&held, points.try_clone()?, context)?, context)?
    } else {
        // A part may still lie mirrored within the bounds, and the midpoints tell which side is likelier.
        let values = Midpoints::of(model.graph, team)?.graph;
        let pool = search(&LocalSolver::new(model.on(&values))?, points.rank(), context)?;
        others = pool.others;
        pool.best.points
    };
    let moved = held.refine(middle, context)?.points;
    if mean_cost(&moved)? <= NEARLY_MET + (1.0 + SAME_ROUGH_COST) * before {
        *points = moved;
    }
    Ok(others)
}
