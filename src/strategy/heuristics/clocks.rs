//! Values that hold unknown offsets give no distance to build on. So random points get extra dimensions, and are
//! fitted with the offsets free while a ridge squeezes those dimensions out.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{Effort, Schedule, squeeze};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};

pub const MEMBER: Member =
    Member::heuristic("clocks", Role::Start, priority, propose).in_stage(c"lift");

/// The starts take turns at these extra dimensions and ridges. A ridge is a share of a point's weight, and keeps points
/// from running off early. Each choice favours some minimum, so only one that several choices reach is believed.
const VARIANTS: [(usize, f64); 4] = [(2, 1e-4), (1, 1e-6), (0, 1e-3), (2, 1e-6)];
/// After a fit under that ridge alone, the extra axes get these.
const SQUEEZES: [f64; 2] = [3e-3, 1e-1];

/// The next step changes the cost anyway, so each ends early.
const STEP: Effort = Effort { progress: 1.0, ..Effort::BRIEF };

fn priority(situation: &Situation) -> Option<Priority> {
    // On a local graph the usual starts do better, since a point's mean value tells its offset roughly.
    let priority = if situation.solver.traits.local { Priority::Unlikely } else { Priority::First };
    situation.solver.model.has_own_offsets().then_some(priority)
}

fn propose(
    &Situation { solver, rank, calls, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    let (extra_rank, usual) = VARIANTS[calls % VARIANTS.len()];
    let (model, lifted) = (solver.model, (rank + extra_rank).min(MAX_RANK));
    let offsets = model.offsets_of_piece(model.graph, 0..model.graph.point_count() as u32)?;
    let solver = solver.with(model.of_piece(model.graph).with_offsets(offsets.as_ref()));
    let mut points = Points::random(model.graph.point_count(), lifted, 1.0, &mut context.random)?;
    let stopping = solver.stopping(STEP, context);
    for squeezing in [usual].into_iter().chain(SQUEEZES.into_iter().filter(|_| lifted > rank)) {
        points.turn_to_principal_axes();
        let ridge: Vec<_> =
            (0..lifted).map(|axis| if axis < rank { usual } else { squeezing }).collect();
        if solver.marquardt(&ridge, &mut points, &stopping, context)?.is_none() {
            return Ok(Some(squeeze(&solver, points, rank, Schedule::BRISK, context)?.into()));
        }
    }
    Ok(Some(points.with_rank(rank)?.into()))
}
