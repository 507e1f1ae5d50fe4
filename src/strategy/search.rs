//! The driver. It searches for the global minimum at one rank: each start of the plan is refined
//! and repaired, until one is clearly right.

use super::fitter::{Candidate, Fitter};
use super::plan::plan;
use super::repair::in_rounds;
use super::settled::Standing;
use super::stage::{Request, Start};
use super::start::GROW;
use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;

/// Two costs within this share of each other are taken for the same minimum.
const AGREEMENT: f64 = 3e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Only the first start.
    Glance,
    Thorough,
}

/// Refines and repairs a start.
pub fn develop(fitter: &Fitter, start: Points, context: &mut Context) -> Result<Candidate> {
    let mut best = fitter.refine(start, fitter.first_model().ceiling, context)?;
    context.monitor.enter(c"repair");
    for &repair in plan(fitter, best.points.rank(), context.varied).repairs {
        best = in_rounds(repair, fitter, best, context)?;
    }
    Ok(best)
}

fn run(
    start: &Start,
    fitter: &Fitter,
    rank: usize,
    best: Option<&Candidate>,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    context.monitor.enter(start.name);
    let proposed = (start.propose)(&Request { fitter, rank, best, solve: at_rank }, context)?;
    let Some(mut points) = proposed else { return Ok(None) };
    // Growth may find fewer axes than the chirality speaks of.
    if points.rank() < rank && !fitter.restraints.solid.hands.is_empty() {
        points = points.with_rank(rank)?;
    }
    fitter.restraints.solid.face_right(&mut points);
    develop(fitter, points, context).map(Some)
}

/// The result of `grow`, which has at most `max_rank` columns. A named method replaces it.
pub fn grown(fitter: &Fitter, max_rank: usize, context: &mut Context) -> Result<Option<Candidate>> {
    match context.tuning.method.is_some() || fitter.errors.guessed {
        true => Ok(None),
        false => run(&GROW, fitter, max_rank, None, context),
    }
}

/// The best fit at `rank`, counting an `earlier` one.
pub fn search(
    fitter: &Fitter,
    rank: usize,
    earlier: Option<Candidate>,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    if let Some(method) = context.tuning.method {
        context.monitor.enter(method.name());
        return fitter.alone(method, rank, context);
    }
    let plan = plan(fitter, rank, context.varied);
    let (mut standing, mut judged) = (earlier.map(|best| Standing { best, agreeing: 1 }), false);
    for start in plan.starts {
        if let Some(standing) = standing.as_ref().filter(|_| !judged)
            && (context.monitor.interrupted()
                || depth == Depth::Glance
                || standing.best.is_exact()
                || (plan.settled)(fitter, standing, context)?)
        {
            break;
        }
        let found = run(start, fitter, rank, standing.as_ref().map(|own| &own.best), context)?;
        judged = found.is_none();
        if let Some(found) = found {
            standing = Some(tally(standing, found));
        }
    }
    Ok(standing.expect("every plan has a start that always runs").best)
}

fn tally(standing: Option<Standing>, found: Candidate) -> Standing {
    match standing {
        Some(Standing { best, agreeing })
            if (found.cost - best.cost).abs() <= AGREEMENT * best.cost =>
        {
            Standing { best: best.or_better(found), agreeing: agreeing + 1 }
        }
        Some(standing) if found.cost.is_nan() || standing.best.cost < found.cost => standing,
        _ => Standing { best: found, agreeing: 1 },
    }
}

/// The best fit of a connected graph at a known rank.
pub fn at_rank(fitter: &Fitter, rank: usize, context: &mut Context) -> Result<Candidate> {
    let usable = rank.min(fitter.graph.point_count() - 1).max(1);
    let grown = grown(fitter, usable, context)?
        .filter(|grown| grown.is_exact() || grown.points.rank() == usable);
    let best = search(fitter, usable, grown, Depth::Thorough, context)?;
    Ok(Candidate { points: best.points.with_rank(rank)?, ..best })
}
