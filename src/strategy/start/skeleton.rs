//! The stage `skeleton`: where the tight pairs fix the shape, solve those alone.
//! The bounds and restraints then only have to be checked.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::strategy::local::{LocalSolver, firm_rank};
use crate::strategy::stage::{Request, Start};

pub const SKELETON: Start = Start::new(c"skeleton", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, solve, .. } = *request;
    if firm_rank(solver.model.graph, Term::is_tight)? < rank {
        return Ok(None);
    }
    let firm = !solver.traits.is_slack(rank);
    let tight = solver.model.graph.filtered(context.team, |_, _, term| firm || !term.is_slack())?;
    let bare = LocalSolver::new(solver.model.of_piece(&tight))?;
    Ok(Some(context.quietly(|context| solve(&bare, rank, context))?.points))
}
