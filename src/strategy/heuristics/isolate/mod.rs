//! Least squares lets a wrong point drag its neighbours until it fits them better than its true place does. A
//! robust loss lets them go and puts the misfit on a few pairs, where it can be seen.

mod groups;

use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::{Effort, Misfit};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};
use crate::strategy::shared::{CEILING_STEP, LOW_RANK, REACH_OF_STRAIN};

/// The ceilings of the robust loss, in mean costs. They fall to where a typical pair is let go.
const CEILINGS: [f64; 3] = [CEILING_STEP * CEILING_STEP, CEILING_STEP, 1.0];

/// If no more than this share of the points cost over the mean, they are single strays with their neighbours, and no seam.
const STRAYS: f64 = 0.1;

pub const MEMBER: Member =
    Member::heuristic("isolate", Role::Mend, priority, propose).in_stage(c"repair");

fn priority(situation: &Situation) -> Option<Priority> {
    (situation.terrain.is_firm() && !situation.fit?.is_exact()).then_some(Priority::Fair)
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Situation { solver, rank, fit: Some(fit), .. } = *situation else { return Ok(None) };
    let traits = &solver.traits;
    // Where most points have few pairs to spare, wild values can hide by raising the estimate of the noise.
    let may_hide =
        traits.may_be_wild && !situation.is_large() && (traits.is_sparse(rank) || traits.hubs);
    let (misfit, mean) =
        (Misfit::of_fit(solver, fit, context)?, fit.cost * solver.model.graph.mean_weight());
    let is_concentrated = misfit.is_concentrated();
    // In a large local graph this would crawl along each seam with fits of the whole, and `graft` cuts them out instead.
    let may_have_seams = traits.local && rank <= LOW_RANK && fit.points.count() > REACH_OF_STRAIN;
    let are_strays = is_concentrated
        && fit.ceiling.is_none()
        && misfit.above(mean, &[])?.len() as f64 <= STRAYS * fit.points.count() as f64;
    if !may_hide && !is_concentrated || may_have_seams && !are_strays {
        return Ok(None);
    }
    let (mut points, mut moved) = (fit.points.try_clone()?, 0);
    let stopping = solver.stopping(Effort::BRIEF, context);
    for factor in CEILINGS {
        let robust = solver.under(Some(factor * mean));
        robust.minimize(&mut points, &stopping, context)?;
        moved += robust.locate_afresh(&mut points, context)?;
    }
    if is_concentrated {
        // Under a mild ceiling, a group pays for how far its pairs miss, and not just for their number.
        let mild = solver.under(Some(CEILING_STEP * CEILINGS[0] * mean));
        moved += groups::shake_groups(&mild, &mut points, mean, context)?;
    }
    Ok((moved > 0).then(|| points.into()))
}
