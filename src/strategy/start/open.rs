//! The stage `open`, for slack data. Of the many shapes that meet such data, an open one is nearer
//! the truth than a crumpled one. So it starts from paths that are nearly taut, and folds from there.

use super::pivots;
use crate::algebra::Points;
use crate::optimize::{Context, Method};
use crate::problem::{Term, pair_lot};
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{Effort, FOLDED, LocalSolver, fold, folds_as_well, roomy_rank};
use crate::strategy::stage::{Request, Start};
use rand::RngExt;

/// What makes one start differ from the next.
struct Variation {
    /// Up to this share of each range is taken off at random.
    tightening: f64,
    /// The start's radius is then cut by up to this many typical distances, at random.
    shrinkage: f64,
    /// Each point is then thrown this far, in typical distances.
    shake: f64,
}

const FIRST_TRY: Variation = Variation { tightening: 0.0, shrinkage: 0.0, shake: 0.05 };
const LATER_TRY: Variation = Variation { tightening: 0.0, shrinkage: 0.0, shake: 0.2 };
/// A sample must forget the turn of each hinge, so its shake is about a bond long. A small molecule must
/// also start folded up, or hardly any sample is. A protein that did would often end knotted.
const FOR_A_SAMPLE: Variation = Variation { tightening: 0.35, shrinkage: 1.0, shake: 0.55 };
/// No start shrinks to less than this share of its radius.
const SMALLEST: f64 = 0.4;
/// An extra axis is there for parts to pass each other, which takes only a few typical distances.
const DEEPEST: f64 = 3.0;
/// Slack data keep much of the shape of their start, so it gets at least this many pivots.
const PIVOTS: usize = 30;
/// On a small graph, paths from more pivots would take a good part of a sample's time.
const POINTS_PER_PIVOT: usize = 6;
/// Mirror images that fold as well as each other are compared with this share taken off each slack range.
const TIGHTENING: f64 = 0.2;
const COMPARISON: Effort = Effort { progress: 1e-2, max_iterations: 100 };

pub const OPEN: Start = Start::new(c"open", propose);

/// Points at `lifted` rank that are about as far apart as their ranges allow.
fn open_start(
    solver: &LocalSolver,
    rank: usize,
    lifted: usize,
    variation: Variation,
    context: &mut Context,
) -> Result<Points> {
    let (graph, Variation { tightening, shrinkage, shake }) = (solver.model.graph, variation);
    let salt = context.random.random::<u32>() as usize;
    let length = |i: usize, j: usize, term: &Term| {
        tightened(*term, tightening * pair_lot(i ^ salt, j ^ salt, 2)).upper.max(0.0)
    };
    let usual = pivots::usual_count(rank).max(PIVOTS);
    let pivot_count = if solver.model.is_varied {
        (graph.point_count() / POINTS_PER_PIVOT).max(3 * lifted).min(usual)
    } else {
        usual
    };
    let mut start = pivots::scale_by(graph, &length, lifted, pivot_count, context)?;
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
    let (stopping, ceiling) = (judge.stopping(COMPARISON, context), judge.first_ceiling());
    let mut cost = |points: &Points| {
        let fit = |context: &mut Context| {
            judge.minimize(Method::Lbfgs, ceiling, &mut points.try_clone()?, &stopping, context)
        };
        context.quietly(fit).map(|outcome| outcome.cost)
    };
    Ok([cost(folds[0])?, cost(folds[1])?])
}

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best, .. } = *request;
    let (variation, lifted) = match best {
        _ if solver.model.is_varied => (FOR_A_SAMPLE, MAX_RANK.min(rank + 1)),
        None => (FIRST_TRY, MAX_RANK.min(rank + 1)),
        Some(_) => (LATER_TRY, roomy_rank(rank)),
    };
    let mut start = open_start(solver, rank, lifted, variation, context)?;
    let (points, cost) = fold(solver, start.try_clone()?, rank, context)?;
    let is_sample =
        solver.model.is_varied && cost < 2.0 * FOLDED * solver.model.graph.mean_weight();
    if solver.model.allows_mirror() || is_sample {
        return Ok(Some(points));
    }

    // Each centre can take its hand in either mirror image of the whole. The wrong image fits
    // worse, or at least has less room to spare.
    start.mirror();
    let (other, other_cost) = fold(solver, start, rank, context)?;
    let is_close = solver.model.wrong_hands(&points) == solver.model.wrong_hands(&other)
        && folds_as_well(solver.model, cost.max(other_cost), cost.min(other_cost));
    let [cost, other_cost] = if is_close {
        tight_costs(solver, [&points, &other], context)?
    } else {
        [cost, other_cost]
    };
    let (winner, loser) = if other_cost < cost { (other, points) } else { (points, other) };
    request.runner_up.set(Some(loser));
    Ok(Some(winner))
}

/// The term with this share of its range taken off the top.
fn tightened(term: Term, share: f64) -> Term {
    Term { upper: term.lower + (1.0 - share) * (term.upper - term.lower), ..term }
}
