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

/// A flip that lowers the cost.
struct Gain {
    excess: f64,
    group: Vec<u32>,
    joint: Vec<u32>,
    positions: Points,
}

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
    let visit = |Flip { group, joint, moved, excess, .. }: Flip, _: &mut [bool]| {
        if excess >= guesses.enough {
            return Ok(None);
        }
        let (positions, group, joint) =
            (moved.select(group)?, memory::copy(group)?, memory::copy(joint)?);
        Ok(Some(Gain { excess, group, joint, positions }))
    };
    let mut gains = Flips::new(guesses, &mut memory::zeros(count)?, &visit)?
        .try_folds(|point, _| is_strained[point], context)?;

    // The best come first, and each keeps the later ones off its points and its joint.
    gains.sort_unstable_by(|a, b| a.excess.total_cmp(&b.excess));
    let mut is_taken = memory::zeros::<bool>(count)?;
    for Gain { group, joint, positions, .. } in &gains {
        if !group.iter().any(|&point| is_taken[point as usize]) {
            points.scatter(group, positions);
            let around = joint.iter().flat_map(|&point| graph.neighbours(point as usize));
            group.iter().chain(around).for_each(|&point| is_taken[point as usize] = true);
        }
    }
    Ok(!gains.is_empty())
}
