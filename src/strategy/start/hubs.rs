//! The stage `hubs`: where a few points hold nearly all the pairs, as in the sample of a dense
//! problem, solve those alone and locate each other point from them.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{LocalSolver, Scope, converge, hubs_of};
use crate::strategy::locate::Core;
use crate::strategy::stage::{Request, Start};

/// Pairs among the hubs that each of their coordinates needs.
const LEAST_REDUNDANCY: f64 = 2.0;

pub const HUBS: Start = Start::new(c"hubs", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best: None, solve, .. } = *request else { return Ok(None) };
    let graph = solver.model.graph;
    if !solver.traits.hubs {
        return Ok(None);
    }
    let hubs = memory::collect(hubs_of(graph))?;
    if hubs.len() <= rank + 1 {
        return Ok(None);
    }
    let core = Core::new(graph, &hubs, context.team)?;
    let inner = LocalSolver::new(solver.model.of_piece(&core.graph))?;
    if inner.traits.redundancy(rank) < LEAST_REDUNDANCY {
        return Ok(None);
    }
    let solved = context.quietly(|context| -> Result<_> {
        let mut fit = solve(&inner, rank, context)?;
        if fit.is_exact() && !solver.model.noise.has_outliers {
            converge(&inner, Scope::Whole, &mut fit.points, context)?;
        }
        Ok(fit.points)
    })?;

    core.with_the_rest(solver.model, solver.first_ceiling(), &solved, context).map(Some)
}
