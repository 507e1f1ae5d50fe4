//! Points in the right basin, for each connected part of a problem.

use super::fitter::{Candidate, Fitter};
use super::misfit::Misfit;
use super::search::{at_rank, grown};
use super::traits::Size;
use super::{RankTrial, anchors, dimension};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{EXACT, Frame, Parts};
use crate::runtime::error::Result;

#[derive(Clone, Copy)]
pub struct Ranks {
    pub given: Option<usize>,
    /// The highest to try, if none is given.
    pub most: usize,
}

pub struct Found {
    pub points: Points,
    /// The evidence for their rank, if it was not given.
    pub trials: Vec<RankTrial>,
}

/// Whether a large fit is exact but for a few stray points.
fn looks_exact(fitter: &Fitter, fit: &Candidate, context: &Context) -> Result<bool> {
    let misfit = Misfit::of_fit(fitter, fit, context)?;
    Ok(fitter.traits.size == Size::Large && misfit.is_concentrated() && misfit.has_few_hot_points())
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
    if !grown.is_exact() && !looks_exact(fitter, &grown, context)? {
        return dimension::choose(fitter, max_rank, evidence, context);
    }
    evidence.push(RankTrial {
        rank: grown.points.rank(),
        cost: grown.cost,
        held_out_cost: f64::NAN,
    });
    Ok(grown)
}

/// The caller's start. One that lacks an axis is a saddle, and is nudged.
pub fn adopt(fitter: &Fitter, start: &Points, context: &mut Context) -> Result<Points> {
    let (mut points, variances) = (start.try_clone()?, start.principal_axes().values);
    let flat = variances[start.rank() - 1] <= 1e-15 * variances[0].max(1.0);
    if flat
        && fitter.model(None).cost(context.team, start)
            > EXACT * EXACT * fitter.graph.total_weight()
    {
        points.shake(1e-2, &mut context.random);
    }
    Ok(points)
}

/// Points in the global basin of each connected part of `whole`, and the evidence for their rank.
pub fn find(
    whole: &Fitter,
    parts: &Parts,
    frame: &Frame,
    Ranks { given: rank, most: max_rank }: Ranks,
    context: &mut Context,
) -> Result<Found> {
    let mut evidence = Vec::new();
    if context.monitor.interrupted() {
        let points =
            Points::random(whole.graph.point_count(), rank.unwrap_or(1), 1.0, &mut context.random)?;
        return Ok(Found { points, trials: evidence });
    }
    let mut main_fit = |fitter: &Fitter, frame: &Frame, context: &mut Context| match rank {
        Some(rank) if frame.is_free() => at_rank(fitter, rank, context),
        Some(rank) => anchors::fit(&fitter.on(fitter.graph).with_frame(frame), rank, context),
        None => at_best_rank(fitter, max_rank, &mut evidence, context),
    };
    if parts.ranges.len() == 1 {
        return Ok(Found { points: main_fit(whole, frame, context)?.points, trials: evidence });
    }

    let graph = parts.graph(whole.graph, 0, context.team)?;
    let frame = frame.among(|point| parts.number_in(0, point))?;
    let mut main = main_fit(&Fitter::new(&graph, whole.robust)?, &frame, context)?;
    if frame.is_free() {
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
    Ok(Found { points, trials: evidence })
}
