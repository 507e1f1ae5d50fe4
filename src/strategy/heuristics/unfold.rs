//! Groups that lie on the wrong side of the points that hold them are mirrored.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Misfit, STRAINED, TANGLED_COST};
use crate::strategy::mirror::{FEW_POINTS, Flip, Flips, Guesses};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};

/// A flip must gain this share of the margin. Less is gained by converging.
const LEAST_GAIN: f64 = 0.2;

pub const MEMBER: Member =
    Member::heuristic("unfold", Role::Check, priority, propose).in_stage(c"repair");

fn priority(situation: &Situation) -> Option<Priority> {
    let best = situation.fit?;
    // Where the residuals are gross, every point could be mirrored within them.
    let suits = situation.terrain.is_firm() && !situation.is_large() && best.cost < TANGLED_COST;
    (suits && !situation.solver.traits.is_braced(&best.points)).then_some(Priority::Likely)
}

/// A flip that lowers the cost.
struct Gain {
    excess: f64,
    group: Vec<u32>,
    joint: Vec<u32>,
    positions: Points,
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Situation { solver, fit: Some(best), .. } = *situation else { return Ok(None) };
    let (graph, count, mut points) =
        (solver.model.graph, best.points.count(), best.points.try_clone()?);
    let Some(guesses) = Guesses::at_fit(solver.model, &solver.traits, best)? else {
        return Ok(None);
    };
    let guesses = Guesses { enough: -LEAST_GAIN * guesses.margin, ..guesses };
    // A fold strains its joint, and among few points it strains them all.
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
    let mut closed = memory::zeros(count)?;
    let mut flips = Flips::new(guesses, &mut closed, &visit)?;
    flips.try_necks(context)?;
    let mut gains = flips.try_folds(|point, _| is_strained[point], context)?.kept;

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
    Ok((!gains.is_empty()).then(|| points.into()))
}
