//! Starts for slack data. Of the many shapes that meet such data, an open one is nearer the truth than a crumpled
//! one. So they come from paths that are nearly taut, and are folded from there.

use super::fold::{fold, folds_as_well};
use super::solver::{Effort, LocalSolver};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{Term, pair_lot};
use crate::runtime::error::Result;
use crate::strategy::paths::{scale_paths_by, usual_pivots};
use rand::RngExt;

/// What makes one start differ from the next.
pub struct Variation {
    /// Up to this share of each range is taken off at random.
    pub tightening: f64,
    /// The start's radius is then cut by up to this many typical distances, at random.
    pub shrinkage: f64,
    /// Each point is then thrown this far, in typical distances.
    pub shake: f64,
    /// The paths come from at most this many pivots.
    pub most_pivots: usize,
}

/// No start shrinks to less than this share of its radius.
const SMALLEST: f64 = 0.4;
/// An extra axis is there for parts to pass each other, which takes only a few typical distances.
const DEEPEST: f64 = 3.0;
/// Slack data keep much of the shape of their start, so it gets at least this many pivots.
const PIVOTS: usize = 30;
/// Mirror images that fold as well as each other are compared with this share taken off each slack range.
const TIGHTENING: f64 = 0.2;

/// Points at `lifted` rank that are about as far apart as their ranges allow.
pub fn open_start(
    solver: &LocalSolver,
    rank: usize,
    lifted: usize,
    variation: Variation,
    context: &mut Context,
) -> Result<Points> {
    let (graph, Variation { tightening, shrinkage, shake, most_pivots }) =
        (solver.model.graph, variation);
    let salt = context.random.random::<u32>() as usize;
    let length = |i: usize, j: usize, term: &Term| {
        tightened(*term, tightening * pair_lot(i ^ salt, j ^ salt, 2)).upper.max(0.0)
    };
    let pivots = usual_pivots(rank).max(PIVOTS).min(most_pivots);
    let mut start = scale_paths_by(graph, &length, lifted, pivots, context)?;
    solver.model.face_right(&mut start);
    for axis in rank..lifted {
        let squares: f64 = start.rows().map(|row| row[axis].powi(2)).sum();
        let factor = (DEEPEST / (squares / start.count() as f64).sqrt()).min(1.0);
        start.rows_mut().for_each(|row| row[axis] *= factor);
    }
    if shrinkage > 0.0 {
        let radius = start.principal_axes().values.iter().sum::<f64>().sqrt();
        start.scale((1.0 - shrinkage * context.random.random::<f64>() / radius).max(SMALLEST));
    }
    start.shake(shake, &mut context.random);
    Ok(start)
}

/// What two `folds` cost once some of each slack range is taken off.
fn tight_costs(
    solver: &LocalSolver,
    folds: [&Points; 2],
    context: &mut Context,
) -> Result<[f64; 2]> {
    let tighten = |term: Term| if term.is_slack() { tightened(term, TIGHTENING) } else { term };
    let tight = solver.model.graph.mapped(context.team, tighten)?;
    let judge = solver.on(&tight);
    let stopping = judge.stopping(Effort::BRIEF, context);
    let mut cost = |points: &Points| {
        let fit =
            |context: &mut Context| judge.minimize(&mut points.try_clone()?, &stopping, context);
        context.quietly(fit).map(|outcome| outcome.cost)
    };
    Ok([cost(folds[0])?, cost(folds[1])?])
}

/// The fold of `start` that has these `points` and this `cost`, and that of its mirror image: the better one first.
/// Each centre can take its hand in either image of the whole. The wrong image fits worse, or at least has less
/// room to spare.
pub fn in_both_hands(
    solver: &LocalSolver,
    mut start: Points,
    (points, cost): (Points, f64),
    context: &mut Context,
) -> Result<[Points; 2]> {
    start.mirror();
    let (other, other_cost) = fold(solver, start, points.rank(), context)?;
    let is_close = solver.model.wrong_hands(&points) == solver.model.wrong_hands(&other)
        && folds_as_well(solver.model, cost.max(other_cost), cost.min(other_cost));
    let [cost, other_cost] = if is_close {
        tight_costs(solver, [&points, &other], context)?
    } else {
        [cost, other_cost]
    };
    Ok(if other_cost < cost { [other, points] } else { [points, other] })
}

/// The term with this share of its range taken off the top.
fn tightened(term: Term, share: f64) -> Term {
    Term { upper: term.lower + (1.0 - share) * (term.upper - term.lower), ..term }
}
