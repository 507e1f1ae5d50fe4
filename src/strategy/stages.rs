//! The search for the global minimum at one rank: a list of starts, each refined and repaired,
//! until one is clearly right.

use super::fitter::{Candidate, Fitter, LARGE_TERMS};
use super::lift::{self, Schedule};
use super::repair::{self, Misfit};
use super::{grow, hubs, patches, pivots, spectral};
use crate::context::Context;
use crate::error::Result;
use crate::limits::MAX_RANK;
use crate::points::Points;
use std::ffi::CStr;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Pivots,
    Patches,
    Spectral,
    Random,
    Lift,
}

/// Up to this many points a start costs microseconds, and false minima are common.
const TINY_POINTS: usize = 30;
/// Two costs within this share of each other are taken for the same minimum.
const AGREEMENT: f64 = 3e-3;

/// The stages worth trying on this graph, likeliest first.
fn plan(fitter: &Fitter, rank: usize) -> &'static [Stage] {
    use Stage::*;
    let large = fitter.graph.term_count() >= LARGE_TERMS;
    if fitter.graph.point_count() <= TINY_POINTS {
        &[Pivots, Random, Random, Random, Random, Random, Random, Lift]
    } else if fitter.is_local() {
        if large { &[Pivots, Patches] } else { &[Pivots, Patches, Lift, Patches, Lift] }
    } else if fitter.redundancy(rank) < 2.5 {
        if large { &[Lift] } else { &[Lift, Lift, Pivots, Lift, Lift] }
    } else if large {
        &[Spectral, Random, Pivots]
    } else {
        &[Random, Pivots, Lift, Random]
    }
}

impl Stage {
    fn name(self) -> &'static CStr {
        match self {
            Self::Pivots => c"pivots",
            Self::Patches => c"patches",
            Self::Spectral => c"spectral",
            Self::Random => c"random",
            Self::Lift => c"lift",
        }
    }

    fn start(self, fitter: &Fitter, rank: usize, context: &mut Context) -> Result<Points> {
        let (graph, count) = (fitter.graph, fitter.graph.point_count());
        let pivot_count = if count < 20_000 { 30 } else { 12 }.max(3 * rank);
        let schedule = if self == Self::Lift { Schedule::SLOW } else { Schedule::BRISK };
        let lifted_rank = (rank + schedule.extra_rank).min(MAX_RANK);
        match self {
            Self::Pivots => pivots::start(graph, rank, pivot_count, context),
            Self::Patches => patches::stitch(fitter, rank, context),
            Self::Lift if fitter.is_local() => {
                let lifted = pivots::start(graph, lifted_rank, pivot_count, context)?;
                lift::squeeze(fitter, lifted, rank, schedule, context)
            }
            Self::Spectral => {
                let lifted = spectral::start(graph, lifted_rank, context)?;
                lift::squeeze(fitter, lifted, rank, schedule, context)
            }
            Self::Random | Self::Lift => {
                let lifted = Points::random(count, lifted_rank, 1.0, &mut context.random)?;
                lift::squeeze(fitter, lifted, rank, schedule, context)
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Only the first stage.
    Glance,
    Thorough,
}

/// Refines and repairs a start.
pub fn develop(fitter: &Fitter, start: Points, context: &mut Context) -> Result<Candidate> {
    let refined = fitter.refine(start, fitter.first_model().ceiling, context)?;
    repair::repair(fitter, refined, context)
}

/// The result of `grow`, which has at most `max_rank` columns. A named method replaces it.
pub fn grown(fitter: &Fitter, max_rank: usize, context: &mut Context) -> Result<Option<Candidate>> {
    if context.options.method().is_some() {
        return Ok(None);
    }
    context.monitor.stage = c"grow";
    let start = grow::grow(fitter.graph, max_rank, context)?;
    start.map(|start| develop(fitter, start, context)).transpose()
}

/// Whether a large fit is exact but for a few stray points.
pub fn looks_exact(fitter: &Fitter, fit: &Candidate, context: &Context) -> Result<bool> {
    let misfit = Misfit::of(fitter.model(fit.ceiling), &fit.points, context.team)?;
    let few_strays =
        misfit.is_concentrated() && misfit.hot_share(fitter.graph.mean_weight()) < 1e-3;
    Ok(fitter.graph.term_count() >= LARGE_TERMS && few_strays)
}

/// The best fit at `rank`, counting an `earlier` one.
pub fn search(
    fitter: &Fitter,
    rank: usize,
    earlier: Option<Candidate>,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    if let Some(method) = context.options.method() {
        return fitter.alone(method, rank, context);
    }
    let (mut best, mut agreeing) = (earlier, 1);
    if best.is_none() {
        context.monitor.stage = c"hubs";
        let start = hubs::start(fitter, rank, context)?;
        context.monitor.stage = c"hubs";
        best = start.map(|start| develop(fitter, start, context)).transpose()?;
    }
    for stage in plan(fitter, rank) {
        if let Some(best) = &best
            && (context.monitor.interrupted()
                || depth == Depth::Glance
                || is_settled(fitter, best, agreeing, context)?)
        {
            break;
        }
        // Under noise, a local graph spends extra dimensions on crumpling.
        if let Some(best) = best.as_ref().filter(|_| *stage == Stage::Lift && fitter.is_local())
            && !Misfit::of(fitter.model(best.ceiling), &best.points, context.team)?
                .is_concentrated()
        {
            continue;
        }
        context.monitor.stage = stage.name();
        let start = stage.start(fitter, rank, context)?;
        context.monitor.stage = stage.name();
        let found = develop(fitter, start, context)?;
        best = Some(match best {
            None => found,
            Some(best) => {
                if (found.cost - best.cost).abs() <= AGREEMENT * best.cost {
                    agreeing += 1;
                } else if found.cost < best.cost {
                    agreeing = 1;
                }
                best.or_better(found)
            }
        });
    }
    Ok(best.expect("the first stage always runs"))
}

/// Whether another start is unlikely to beat a fit that `agreeing` starts have reached.
fn is_settled(
    fitter: &Fitter,
    best: &Candidate,
    agreeing: usize,
    context: &Context,
) -> Result<bool> {
    let graph = fitter.graph;
    if best.is_exact() || graph.point_count() <= TINY_POINTS {
        return Ok(best.is_exact() || agreeing >= 3);
    }
    let large = graph.term_count() >= LARGE_TERMS;
    if agreeing < 2 && !large {
        return Ok(false);
    }
    let misfit = Misfit::of(fitter.model(best.ceiling), &best.points, context.team)?;
    // A fold shows as a line of hot points. A tangle fits evenly, but worse than usable data do.
    let untangled = best.cost < 0.02 || fitter.redundancy(best.points.rank()) > 8.0;
    let unfolded = !fitter.is_local() || misfit.hot_share(graph.mean_weight()) < 1e-3;
    Ok(large && untangled && unfolded || agreeing >= 2 && !misfit.is_concentrated())
}
