//! Locating many points, each on its own, from a few that are in place.

use super::locator::{Locator, STEPS};
use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::{Context, Ending, Iterate, Outcome, Stopping};
use crate::runtime::error::Result;
use std::sync::atomic::{AtomicBool, Ordering};

/// A thread takes this many points at a time, which outweighs the cost of handing them over.
const SHARE: usize = 512;
/// A point's own steps are cheap, so it is taken to this progress even where the whole need not be.
const MOST_PROGRESS: f64 = 1e-8;

/// Gives `visit` a locator, and the number and the row of each point, on all threads.
fn for_each_point(
    model: Model,
    ceiling: Option<f64>,
    points: &mut Points,
    context: &mut Context,
    visit: impl Fn(&mut Locator, usize, &mut [f64]) -> Result<()> + Sync,
) -> Result<()> {
    let rank = points.rank();
    let visit_all = |(first, rows): (usize, &mut [f64])| {
        let mut locator = Locator::new(rank, ceiling).within(&model.frame.region);
        let mut rows = (first..).zip(rows.chunks_exact_mut(rank));
        rows.try_for_each(|(point, row)| visit(&mut locator, point, row))
    };
    // In slabs, so that the calling thread can look up between them.
    let slab = (2_000_000 / rank.pow(3).max(100)).max(1);
    let share = SHARE.min(slab.div_ceil(8));
    for (first, rows) in (0..).step_by(slab).zip(points.chunks_mut(slab * rank)) {
        if context.monitor.interrupted() {
            break;
        }
        let (work, shares) =
            (Locator::work(rank) * rows.len() / rank, rows.chunks_mut(share * rank));
        context.team.try_for_each(work, (first..).step_by(share).zip(shares), visit_all)?;
    }
    Ok(())
}

/// Locates each point for which `base` has no position, from its pairs to those for which it has.
pub fn locate_all<'a>(
    model: Model,
    ceiling: Option<f64>,
    base: impl Fn(usize) -> Option<&'a [f64]> + Sync,
    points: &mut Points,
    context: &mut Context,
) -> Result<()> {
    // A wild value spoils the linear estimate, and that knows nothing of the frame.
    let (graph, is_linear) =
        (model.pair_cost(ceiling).graph, ceiling.is_none() && model.frame.is_free());
    for_each_point(model, ceiling, points, context, |locator, point, row| {
        if base(point).is_some() {
            return Ok(());
        }
        let measured = graph.row(point).filter(|(_, term)| term.length().is_some());
        if locator.set(measured.filter_map(|(other, term)| Some((base(other)?, term))))? > 0 {
            locator.know(model.frame.known_of(point));
            locator.has_offset = model.owns_offset(point);
            if !is_linear || locator.has_offset || locator.exactly().is_none() {
                let cost = locator.both_sides(STEPS);
                locator.by_consensus(cost, STEPS);
            }
            row.copy_from_slice(&locator.best);
        }
        Ok(())
    })
}

/// Moves each tag of a separable model to its own nearest minimum. One optimiser for them all
/// would go at the pace of the slowest.
pub fn polish_each(
    model: Model,
    ceiling: Option<f64>,
    points: &mut Points,
    stopping: &Stopping,
    context: &mut Context,
) -> Result<Outcome> {
    let (graph, anchors, unfinished) = (model.graph, points.try_clone()?, AtomicBool::new(false));
    let steps = stopping.max_iterations.saturating_sub(stopping.first_iteration);
    for_each_point(model, ceiling, points, context, |locator, point, row| {
        if model.frame.pins(point, row.len()) || graph.degree(point) == 0 {
            return Ok(());
        }
        locator.set(graph.row(point).map(|(anchor, term)| (anchors.row(anchor), term)))?;
        locator.know(model.frame.known_of(point));
        locator.has_offset = model.calibration.is_some() && model.owns_offset(point);
        locator.best.copy_from_slice(row);
        if !locator.descend(steps, stopping.progress.min(MOST_PROGRESS)).has_converged {
            unfinished.store(true, Ordering::Relaxed);
        }
        row.copy_from_slice(&locator.best);
        Ok(())
    })?;
    let cost = model.cost(points, ceiling, context.team)?;
    context.record(Iterate::start(model.loss, cost / graph.total_weight(), f64::NAN), points)?;
    let ending = if context.monitor.stop.is_some() {
        Ending::Interrupted
    } else if unfinished.into_inner() && cost > stopping.exact_cost {
        Ending::IterationLimit
    } else {
        Ending::NoProgress
    };
    Ok(Outcome { cost, ending })
}
