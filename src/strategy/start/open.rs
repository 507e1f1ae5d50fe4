//! The stage `open`, for slack data. Of the many shapes that meet such data, an open one is nearer
//! the truth than a crumpled one. So it starts from paths that are nearly taut, and folds from there.

use super::pivots;
use crate::algebra::Points;
use crate::optimize::{Context, Method};
use crate::problem::{Term, pair_lot};
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{Effort, FOLDED, fold};
use crate::strategy::stage::{Request, Start};
use rand::RngExt;

/// What makes one start differ from the next.
struct Variation {
    /// Up to this share of each range is taken off at random.
    tightening: f64,
    /// Each point is then thrown this far, in typical distances.
    shake: f64,
}

const FIRST_TRY: Variation = Variation { tightening: 0.0, shake: 0.05 };
const LATER_TRY: Variation = Variation { tightening: 0.2, shake: 0.1 };
const FOR_A_SAMPLE: Variation = Variation { tightening: 0.35, shake: 0.2 };
/// The extra axis is there for parts to pass each other, which takes only a few typical distances.
const DEEPEST: f64 = 3.0;
/// Slack data keep much of the shape of their start, so it gets at least this many pivots.
const PIVOTS: usize = 30;
/// On a small graph, paths from more pivots would take a good part of a sample's time.
const POINTS_PER_PIVOT: usize = 6;
/// One mirror image is clearly the wrong one if its fold costs this many times the other's.
const CLEARLY: f64 = 3.0;
/// Otherwise they are compared with this share taken off each slack range.
const TIGHTENING: f64 = 0.2;
const COMPARISON: Effort = Effort { progress: 1e-2, max_iterations: 100 };

pub const OPEN: Start = Start { name: c"open", propose };

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best, .. } = *request;
    let (graph, lifted) = (solver.model.graph, MAX_RANK.min(rank + 1));
    let Variation { tightening, shake } = if context.varied {
        FOR_A_SAMPLE
    } else if best.is_some() {
        LATER_TRY
    } else {
        FIRST_TRY
    };
    let salt = context.random.random::<u32>() as usize;
    let length = |i: usize, j: usize, term: &Term| {
        tightened(*term, tightening * pair_lot(i ^ salt, j ^ salt, 2)).upper.max(0.0)
    };
    let usual = pivots::usual_count(rank).max(PIVOTS);
    let pivot_count = if context.varied {
        (graph.point_count() / POINTS_PER_PIVOT).max(3 * lifted).min(usual)
    } else {
        usual
    };
    let mut start = pivots::scale_by(graph, &length, lifted, pivot_count, context)?;
    solver.model.face_right(&mut start);
    let depth = (start.rows().map(|row| row[lifted - 1].powi(2)).sum::<f64>()
        / start.count() as f64)
        .sqrt();
    if lifted > rank && depth > DEEPEST {
        start.rows_mut().for_each(|row| row[rank] *= DEEPEST / depth);
    }
    start.shake(shake, &mut context.random);
    let (points, cost) = fold(solver, start.try_clone()?, rank, context)?;
    if solver.model.allows_mirror() || context.varied && cost < 2.0 * FOLDED * graph.mean_weight() {
        return Ok(Some(points));
    }
    // Each centre can take its hand in either mirror image of the whole. The wrong image fits
    // worse, or at least has less room to spare.
    start.mirror();
    let (other, other_cost) = fold(solver, start, rank, context)?;
    let wrong = [&points, &other].map(|folded| solver.model.wrong_hands(folded));
    if wrong[0] != wrong[1]
        || cost.max(other_cost) > CLEARLY * cost.min(other_cost).max(FOLDED * graph.mean_weight())
    {
        return Ok(Some(if other_cost < cost { other } else { points }));
    }
    let tight = graph.mapped(context.team, |term| {
        if term.is_slack() { tightened(term, TIGHTENING) } else { term }
    })?;
    let judge = solver.on(&tight);
    let mut strain = |points: &Points| {
        let (stopping, ceiling) = (judge.stopping(COMPARISON, context), judge.first_ceiling());
        context.quietly(|context| {
            judge.minimize(Method::Lbfgs, ceiling, &mut points.try_clone()?, &stopping, context)
        })
    };
    Ok(Some(if strain(&other)?.cost < strain(&points)?.cost { other } else { points }))
}

/// The term with this share of its range taken off the top.
fn tightened(term: Term, share: f64) -> Term {
    Term { upper: term.lower + (1.0 - share) * (term.upper - term.lower), ..term }
}
