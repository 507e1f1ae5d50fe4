//! Points in the right basin, for each connected part of a problem.

use super::fitter::{Errors, Fitter};
use super::search::at_rank;
use super::{Verdict, anchors, dimension, offset};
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
    /// What is to be taken off each value.
    pub offset: f64,
    /// Empty if the rank was given.
    pub verdict: Verdict,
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
    if context.monitor.interrupted() {
        let points =
            Points::random(whole.graph.point_count(), rank.unwrap_or(1), 1.0, &mut context.random)?;
        return Ok(Found { points, offset: 0.0, verdict: Verdict::default() });
    }
    let main_fit = |fitter: &Fitter, frame: &Frame, context: &mut Context| {
        let Some(rank) = rank else { return dimension::choose(fitter, max_rank, context) };
        let fit = offset::around(fitter, context, |fitter, context| match frame.is_free() {
            true => at_rank(fitter, rank, context),
            false => anchors::fit(&fitter.on(fitter.graph).with_frame(frame), rank, context),
        })?;
        Ok((fit, Verdict::default()))
    };
    if parts.ranges.len() == 1 {
        let (fit, verdict) = main_fit(whole, frame, context)?;
        return Ok(Found { points: fit.points, offset: fit.offset, verdict });
    }

    let graph = parts.graph(whole.graph, 0, context.team)?;
    let frame = frame.among(|point| parts.number_in(0, point))?;
    let (mut main, verdict) = main_fit(&Fitter::new(&graph, whole.errors)?, &frame, context)?;
    if frame.is_free() {
        main.points.turn_to_principal_axes();
    }
    let mut points = Points::zeros(whole.graph.point_count(), main.points.rank())?;
    points.scatter(parts.members(0), &main.points);

    // Nothing says where the other parts lie, so they share the main part's centre.
    let errors = Errors { offset: false, ..whole.errors };
    for part in (1..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 1) {
        if context.monitor.interrupted() {
            break;
        }
        let graph =
            parts.graph(whole.graph, part, context.team)?.less(context.team, main.offset)?;
        let fitter = Fitter::new(&graph, errors)?;
        let mut fit = context.quietly(|context| at_rank(&fitter, points.rank(), context))?;
        // Under noise, a small part would claim every dimension that it can use.
        if rank.is_none() && main.is_exact() && !fit.is_exact() {
            let fitter = fitter.with_errors(Errors { stated: Some(EXACT * EXACT), ..errors });
            let own = context.quietly(|context| dimension::choose(&fitter, max_rank, context))?.0;
            if own.points.rank() > points.rank() && own.is_exact() {
                (points, fit) = (points.with_rank(own.points.rank())?, own);
            }
        }
        fit.points.turn_to_principal_axes();
        points.scatter(parts.members(part), &fit.points);
    }
    Ok(Found { points, offset: main.offset, verdict })
}
