//! The driver. It searches for the global minimum at one rank: each start of the plan is refined
//! and repaired, until one is clearly right.

use super::cleanest::from_cleanest;
use super::plan::plan;
use super::settled::{self, Standing};
use crate::algebra::Points;
use crate::model::Calibrated;
use crate::optimize::{Context, Iterate};
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver, Misfit, Size};
use crate::strategy::repair::{in_rounds, unfold};
use crate::strategy::start::{GROW, HUBS};
use crate::strategy::{Request, Start};
use std::cell::Cell;

/// Points whose size is within this share of the bounds' are near enough to be pulled to it.
const SAME_SIZE: f64 = 3e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Only the first start, which is repaired only if a few points carry its cost.
    Glance,
    Thorough,
}

/// Refines and repairs a start.
pub fn develop(
    solver: &LocalSolver,
    start: Points,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    repaired(solver, solver.refine(start, solver.first_ceiling(), context)?, depth, context)
}

pub fn repaired(
    solver: &LocalSolver,
    mut best: Candidate,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    if depth == Depth::Glance && !Misfit::of_fit(solver, &best, context)?.is_concentrated() {
        return Ok(best);
    }
    context.monitor.enter(c"repair");
    for &repair in plan(solver, best.points.rank()).repairs {
        best = in_rounds(repair, solver, best, context)?;
    }
    resized(solver, best, context)
}

/// Where the values leave the size open, a robust fit can take the few bounds that fix it for
/// outliers, and no gradient leads back. So the points are brought to the size of the bounds.
fn resized(solver: &LocalSolver, mut fit: Candidate, context: &mut Context) -> Result<Candidate> {
    let factor = solver.model.size_factor(&fit.points)?;
    let Some(factor) = factor.filter(|factor| factor.ln().abs() > SAME_SIZE) else {
        return Ok(fit);
    };
    fit.points.scale(factor);
    solver.refine(fit.points, solver.first_ceiling(), context)
}

/// The minimum that the points from `propose` lead to. It is given a solver whose values are
/// distances: as `best` has them, or else by each of the calibration's guesses in turn.
pub fn descend_from(
    solver: &LocalSolver,
    best: Option<&Candidate>,
    context: &mut Context,
    mut propose: impl FnMut(&LocalSolver, &mut Context) -> Result<Option<Points>>,
) -> Result<Option<Candidate>> {
    let mut under = |calibrated: Option<&Calibrated>, context: &mut Context| -> Result<_> {
        let held = solver.at(calibrated);
        // A rough start says little of the calibration, which could lead it anywhere, and heavy terms
        // would hold it where it is.
        let needs_care = calibrated.is_some() || held.has_heavy_terms();
        let rough_fit =
            |tempered: &LocalSolver, context: &mut Context| match propose(tempered, context)? {
                Some(points) if needs_care => {
                    Ok(Some(tempered.refine(points, held.first_ceiling(), context)?.points))
                }
                proposed => Ok(proposed),
            };
        let Some(points) = held.tempered(context, rough_fit)? else { return Ok(None) };
        let fit = solver.refine(points, solver.first_ceiling(), context)?;
        resized(solver, fit, context).map(Some)
    };
    if let Some(best) = best {
        return under(best.calibrated.as_ref(), context);
    }
    let mut lowest = None::<Candidate>;
    for guess in solver.model.guesses(&context.units)? {
        let calibrated =
            guess.map(|curve| Calibrated::new(curve, solver.model.graph)).transpose()?;
        lowest = match (lowest, under(calibrated.as_ref(), context)?) {
            (Some(old), Some(new)) => Some(solver.better(old, new, context.team)?),
            (old, new) => old.or(new),
        };
    }
    Ok(lowest)
}

fn run(
    start: &Start,
    solver: &LocalSolver,
    rank: usize,
    best: Option<&Candidate>,
    depth: Depth,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    context.monitor.enter(start.name);
    let solve = if depth == Depth::Glance { glance } else { at_rank };
    let runner_up = Cell::new(None);
    let propose = |solver: &LocalSolver, context: &mut Context| {
        let request = Request { solver, rank, best, solve, runner_up: &runner_up };
        let Some(mut points) = (start.propose)(&request, context)? else { return Ok(None) };
        if !solver.model.allows_mirror() {
            // Growth may find fewer axes than the chirality speaks of.
            points = points.with_rank(rank)?;
            solver.model.face_right(&mut points);
        }
        Ok(Some(points))
    };
    let Some(mut fit) = descend_from(solver, best, context, propose)? else { return Ok(None) };
    fit.others.extend(runner_up.take());
    // Among few points the same cost is the same minimum, which has had its repairs.
    if let Some(best) = best.filter(|_| solver.traits.size == Size::Tiny)
        && solver.compare(best, &fit, context.team)?.agree()
    {
        return Ok(Some(fit));
    }
    repaired(solver, fit, depth, context).map(Some)
}

/// What two thorough runs of `start` find, side by side. The history shows only where each ends.
fn run_twice(
    start: &Start,
    solver: &LocalSolver,
    rank: usize,
    best: Option<&Candidate>,
    context: &mut Context,
) -> Result<Vec<Candidate>> {
    context.monitor.enter(start.name);
    let LocalSolver { model, traits, .. } = *solver;
    let fits = context.side_by_side(2, model.graph.term_count(), |_, context| {
        let solver = LocalSolver::with_traits(model, traits);
        run(start, &solver, rank, best, Depth::Thorough, context)
    })?;
    let fits: Vec<_> = fits.into_iter().flatten().collect();
    for fit in &fits {
        context.record(Iterate::start(model.loss, fit.cost, f64::NAN), &fit.points)?;
    }
    Ok(fits)
}

/// The result of `grow`, which has at most `max_rank` columns. A named method replaces it, and it
/// needs values that are the distances exactly.
pub fn grown(
    solver: &LocalSolver,
    max_rank: usize,
    context: &mut Context,
) -> Result<Option<Candidate>> {
    let model = solver.model;
    let has_many_shapes = model.is_varied && solver.traits.is_slack(max_rank);
    if context.tuning.method.is_some()
        || model.noise.is_layout
        || model.spent_freedom() > 0
        || has_many_shapes
    {
        return Ok(None);
    }
    run(&GROW, solver, max_rank, None, Depth::Thorough, context)
}

/// The best fit at `rank`, counting an `earlier` one.
pub fn search(
    solver: &LocalSolver,
    rank: usize,
    earlier: Option<Candidate>,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    if let Some(method) = context.tuning.method {
        context.monitor.enter(method.name());
        let alone = |held: &LocalSolver, context: &mut Context| held.alone(method, rank, context);
        if solver.model.spent_freedom() == 0 {
            return alone(solver, context);
        }
        let fit = descend_from(solver, None, context, |held, context| {
            Ok(Some(alone(held, context)?.points))
        })?;
        return Ok(fit.expect("there is a start under every guess"));
    }
    let best = best_of_starts(solver, rank, earlier, depth, context)?;
    if depth == Depth::Glance || plan(solver, rank).repairs.is_empty() {
        return Ok(best);
    }
    let solve = |core: &LocalSolver, context: &mut Context| {
        best_of_starts(core, rank, None, depth, context)
    };
    let repair = |found, context: &mut Context| repaired(solver, found, depth, context);
    let best = from_cleanest(solver, best, solve, repair, context)?;
    context.monitor.enter(c"repair");
    in_rounds(unfold, solver, best, context)
}

/// Runs the starts of the plan until one is clearly right.
fn best_of_starts(
    solver: &LocalSolver,
    rank: usize,
    earlier: Option<Candidate>,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    let plan = plan(solver, rank);
    let (mut standing, mut is_judged) = (earlier.map(|best| Standing { best, agreeing: 1 }), false);
    for start in plan.starts {
        if let Some(standing) = standing.as_ref().filter(|_| !is_judged)
            && (context.monitor.interrupted()
                || depth == Depth::Glance
                || settled::is_unbeatable(solver, &standing.best)
                || (plan.settled)(solver, standing, context)?)
        {
            break;
        }
        let best = standing.as_ref().map(|standing| &standing.best);
        let found = if start.is_paired && depth == Depth::Thorough {
            run_twice(start, solver, rank, best, context)?
        } else {
            Vec::from_iter(run(start, solver, rank, best, depth, context)?)
        };
        is_judged = found.is_empty();
        for found in found {
            let tallied = tally(solver, standing.take(), found, context)?;
            let tallied = standing.insert(tallied);
            // Several starts have agreed on the hubs already.
            if start.name == HUBS.name && !solver.traits.local {
                tallied.agreeing += 1;
            }
        }
    }
    Ok(standing.expect("every plan has a start that always runs").best)
}

fn tally(
    solver: &LocalSolver,
    standing: Option<Standing>,
    found: Candidate,
    context: &Context,
) -> Result<Standing> {
    let Some(Standing { best, agreeing }) = standing else {
        return Ok(Standing { best: found, agreeing: 1 });
    };
    let (best, comparison) = solver.contest(best, found, context.team)?;
    let agreeing = if comparison.agree() {
        agreeing + 1
    } else if comparison.is_gain() {
        1
    } else {
        agreeing
    };
    Ok(Standing { best, agreeing })
}

/// The best fit of a connected graph at a known rank.
pub fn at_rank(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Candidate> {
    to_depth(solver, rank, Depth::Thorough, context)
}

/// A quick fit of the same. A tiny graph has many false minima and cheap starts, so it gets more than a glance.
fn glance(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Candidate> {
    let depth = if solver.traits.size == Size::Tiny { Depth::Thorough } else { Depth::Glance };
    to_depth(solver, rank, depth, context)
}

fn to_depth(
    solver: &LocalSolver,
    rank: usize,
    depth: Depth,
    context: &mut Context,
) -> Result<Candidate> {
    let usable = rank.min(solver.model.graph.point_count() - 1).max(1);
    let grown = grown(solver, usable, context)?
        .filter(|grown| grown.is_exact() || grown.points.rank() == usable);
    let best = search(solver, usable, grown, depth, context)?;
    Ok(Candidate { points: best.points.with_rank(rank)?, ..best })
}
