//! Where the tight pairs fix the shape, those are solved alone. The bounds and restraints then only have to be checked.

use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::strategy::local::{LocalSolver, firm_rank};
use crate::strategy::search::{
    Found, Member, Priority, Ranks, Role, Search, Situation, descend_from,
};

pub const MEMBER: Member =
    Member::relaxation("skeleton", Role::Start, priority, solve).in_stage(c"skeleton");

fn priority(situation: &Situation) -> Option<Priority> {
    situation.once(Priority::First).filter(|_| !situation.terrain.is_firm())
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, rank, fit, .. } = *situation;
    if firm_rank(solver.model.graph, Term::is_tight)? < rank {
        return Ok(None);
    }
    let bare_shape = |held: &LocalSolver, context: &mut Context| {
        let is_firm = !held.traits.is_slack(rank);
        let tight =
            held.model.graph.filtered(context.team, |_, _, term| is_firm || !term.is_slack())?;
        let (bare, depth) = (held.model.of_piece(&tight), situation.inner_depth());
        let found =
            context.quietly(|context| search.solve(bare, Ranks::only(rank), depth, context))?;
        let mut points = found.pool.best.points;
        held.model.face_right(&mut points);
        Ok(Some(points))
    };
    Ok(descend_from(solver, fit, context, bare_shape)?.map(Found::of))
}
