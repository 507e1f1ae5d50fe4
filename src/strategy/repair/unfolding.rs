//! Repair of groups that lie on the wrong side of the points that hold them.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::GROSS;
use crate::strategy::local::{Candidate, LocalSolver, Misfit, Size};
use crate::strategy::mirror::{FEW_POINTS, Flip, Flips, Guesses};

/// A fold strains its joint, so only points that cost this many times the median one are tried.
const STRAINED: f64 = 1.3;
/// A flip must gain this share of the margin. Less is gained by converging.
const LEAST_GAIN: f64 = 0.2;

pub fn unfold(
    solver: &LocalSolver,
    best: &Candidate,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    // Where the residuals are gross, every point could be mirrored within them.

    if solver.traits.size == Size::Large
        || best.cost > GROSS * GROSS
        || solver.traits.is_braced(&best.points)
    {
        return Ok(false);
    }
    let (graph, count) = (solver.model.graph, points.count());
    let Some(guesses) = Guesses::at_fit(solver.model, &solver.traits, best)? else {
        return Ok(false);
    };
    let guesses = Guesses { enough: -LEAST_GAIN * guesses.margin, ..guesses };
    // Among few points a fold strains them all.
    let mut is_strained = memory::filled(count, count <= FEW_POINTS)?;
    if count > FEW_POINTS {
        let misfit = Misfit::of_fit(solver, best, context)?;
        for point in misfit.above(STRAINED * misfit.median, &[])? {
            is_strained[point] = true;
        }
    }
    let (mut is_taken, mut has_moved) = (memory::zeros::<bool>(count)?, false);
    let mut visit = |Flip { group, joint, moved, excess, .. }: Flip, _: &mut [bool]| {
        if excess < guesses.enough && !group.iter().any(|&point| is_taken[point as usize]) {
            points.scatter(group, &moved.select(group)?);
            let around = joint.iter().flat_map(|&point| graph.neighbours(point as usize));
            group.iter().chain(around).for_each(|&point| is_taken[point as usize] = true);
            has_moved = true;
        }
        Ok(())
    };
    let mut closed = memory::zeros(count)?;
    let mut flips = Flips::new(guesses, &mut closed, &mut visit)?;
    flips.try_folds(|point, _| is_strained[point], context)?;
    Ok(has_moved)
}
