//! What `solve` adds to the paper: starts, continuation, repair and the choice of rank.
//! `docs/strategy.md` gives the measurement behind each stage.

mod anchors;
mod dimension;
mod fitter;
mod grow;
mod hubs;
mod lift;
mod locate;
mod patches;
mod pivots;
mod polish;
mod repair;
mod robust;
mod spectral;
mod stages;
mod windows;

pub use fitter::Fitter;
pub use locate::Locator;
pub use polish::{centre, polish};

use crate::context::Context;
use crate::error::Result;
use crate::memory;
use crate::points::Points;
use crate::problem::{Anchors, Parts};
use crate::solution::RankTrial;
use fitter::{Candidate, EXACT};
use stages::{Depth, grown};

/// The rank if it is known, and the highest allowed.
pub type Ranks = (Option<usize>, usize);

/// The best fit of a connected graph at a known rank.
fn at_rank(fitter: &Fitter, rank: usize, context: &mut Context) -> Result<Candidate> {
    let usable = rank.min(fitter.graph.point_count() - 1).max(1);
    let grown = grown(fitter, usable, context)?
        .filter(|grown| grown.is_exact() || grown.points.rank() == usable);
    let best = stages::search(fitter, usable, grown, Depth::Thorough, context)?;
    Ok(Candidate { points: best.points.with_rank(rank)?, ..best })
}

/// The best fit of a connected graph at the best rank.
fn at_best_rank(
    fitter: &Fitter,
    max_rank: usize,
    evidence: &mut Vec<RankTrial>,
    context: &mut Context,
) -> Result<Candidate> {
    let max_rank = max_rank.min(fitter.graph.point_count() - 1).max(1);
    // Growth has the rank of a clique, so no lower rank is possible. It can only be too low,
    // and then more than a few points misfit.
    let Some(grown) = grown(fitter, max_rank, context)? else {
        return dimension::choose(fitter, max_rank, evidence, context);
    };
    if !grown.is_exact() && !stages::looks_exact(fitter, &grown, context)? {
        return dimension::choose(fitter, max_rank, evidence, context);
    }
    evidence.push(RankTrial {
        rank: grown.points.rank(),
        cost: grown.cost,
        held_out_cost: f64::NAN,
    });
    Ok(grown)
}

/// The caller's start with the anchors in place. One that lacks an axis is a saddle, and is nudged.
pub fn adopt(
    fitter: &Fitter,
    start: &Points,
    anchors: Option<&Anchors>,
    context: &mut Context,
) -> Result<Points> {
    let (mut points, variances) = (start.try_clone()?, start.principal_axes().values);
    let flat = variances[start.rank() - 1] <= 1e-15 * variances[0].max(1.0);
    if flat
        && fitter.model(None).cost(context.team, start)
            > EXACT * EXACT * fitter.graph.total_weight()
    {
        points.shake(1e-2, &mut context.random);
    }
    if let Some(Anchors { members, positions }) = anchors {
        points.scatter(members, positions);
    }
    Ok(points)
}

/// Points in the global basin of each connected part of `whole`, and the evidence for their rank.
pub fn find(
    whole: &Fitter,
    parts: &Parts,
    anchors: Option<&Anchors>,
    (rank, max_rank): Ranks,
    context: &mut Context,
) -> Result<(Points, Vec<RankTrial>)> {
    let mut evidence = Vec::new();
    if context.monitor.interrupted() {
        let mut points =
            Points::random(whole.graph.point_count(), rank.unwrap_or(1), 1.0, &mut context.random)?;
        if let Some(Anchors { members, positions }) = anchors {
            points.scatter(members, positions);
        }
        return Ok((points, evidence));
    }
    let mut main_fit =
        |fitter: &Fitter, anchors: Option<&Anchors>, context: &mut Context| match (anchors, rank) {
            (Some(anchors), _) => anchors::fit(fitter.graph, anchors, fitter.robust, context),
            (None, Some(rank)) => at_rank(fitter, rank, context),
            (None, None) => at_best_rank(fitter, max_rank, &mut evidence, context),
        };
    if parts.ranges.len() == 1 {
        return Ok((main_fit(whole, anchors, context)?.points, evidence));
    }

    let graph = parts.graph(whole.graph, 0, context.team)?;
    // A part's search starts from its anchors, so they are its first points.
    let renumbered = |anchors: &Anchors| -> Result<Anchors> {
        let members = memory::collect(0..anchors.members.len() as u32)?;
        Ok(Anchors { members, positions: anchors.positions.try_clone()? })
    };
    let anchors = anchors.map(renumbered).transpose()?;
    let mut main = main_fit(&Fitter::new(&graph, whole.robust)?, anchors.as_ref(), context)?;
    if anchors.is_none() {
        main.points.turn_to_principal_axes();
    }
    let mut points = Points::zeros(whole.graph.point_count(), main.points.rank())?;
    points.scatter(parts.members(0), &main.points);

    // Nothing says where the other parts lie, so they share the main part's centre.
    for part in (1..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 1) {
        if context.monitor.interrupted() {
            break;
        }
        let graph = parts.graph(whole.graph, part, context.team)?;
        let fitter = Fitter::new(&graph, whole.robust)?;
        let mut fit = context.quietly(|context| at_rank(&fitter, points.rank(), context))?;
        // Under noise, a small part would claim every dimension that it can use.
        if rank.is_none() && main.is_exact() && !fit.is_exact() {
            let own = context
                .quietly(|context| at_best_rank(&fitter, max_rank, &mut Vec::new(), context))?;
            if own.points.rank() > points.rank() {
                (points, fit) = (points.with_rank(own.points.rank())?, own);
            }
        }
        fit.points.turn_to_principal_axes();
        points.scatter(parts.members(part), &fit.points);
    }
    Ok((points, evidence))
}
