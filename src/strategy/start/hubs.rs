//! The stage `hubs`: where a few points hold nearly all the pairs, as in the sample of a dense
//! problem, solve those alone and locate each other point from them.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{LocalSolver, Scope, converge, hubs_of};
use crate::strategy::locate::locate_all;
use crate::strategy::stage::{Request, Start};

/// Pairs among the hubs that each of their coordinates needs.
const LEAST_REDUNDANCY: f64 = 2.0;

pub const HUBS: Start = Start { name: c"hubs", propose };

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank, best: None, solve } = *request else { return Ok(None) };
    let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
    if !solver.traits.hubs {
        return Ok(None);
    }
    let hubs = memory::collect(hubs_of(graph))?;
    if hubs.len() <= rank + 1 {
        return Ok(None);
    }
    let mut numbers = memory::filled(count, None)?;
    hubs.iter().zip(0..).for_each(|(&hub, number)| numbers[hub as usize] = Some(number));
    let core = graph.among(context.team, &hubs, |point| numbers[point])?;
    let core = LocalSolver::new(solver.model.of_piece(&core))?;
    if core.traits.redundancy(rank) < LEAST_REDUNDANCY {
        return Ok(None);
    }
    let solved = context.quietly(|context| -> Result<_> {
        let mut fit = solve(&core, rank, context)?;
        if fit.is_exact() && !solver.model.noise.has_outliers {
            converge(&core, Scope::Whole, &mut fit.points, context)?;
        }
        Ok(fit.points)
    })?;

    let mut points = Points::zeros(count, rank)?;
    let base = |point: usize| Some(solved.row(numbers[point]? as usize));
    locate_all(solver.model, solver.first_ceiling(), base, &mut points, context)?;
    points.scatter(&hubs, &solved);
    Ok(Some(points))
}
