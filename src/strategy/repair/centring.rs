//! The stage `centre`. A fit that meets all its bounds stops where it first does, on their edge.
//! This draws it towards the middle of its intervals, if it can meet them there too.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::strategy::local::LocalSolver;

/// The mean cost below which bounds count as met, before the polish.
const NEARLY_MET: f64 = 1e-9;
const MIDPOINT_WEIGHT: f64 = 0.1;

pub fn centre(solver: &LocalSolver, points: &mut Points, context: &mut Context) -> Result<()> {
    let graph = solver.graph;
    let count = |kind: fn(&Term) -> bool| graph.terms().filter(|(.., term)| kind(term)).count();
    if !graph.has_bounds()
        || count(Term::is_interval) <= count(Term::is_value)
        || context.monitor.interrupted()
    {
        return Ok(());
    }
    let cost = solver.model(None).cost(context.team, points) / graph.total_weight();
    if cost > NEARLY_MET {
        return Ok(());
    }
    let (mut moved, drawn) =
        (points.try_clone()?, graph.with_midpoints(context.team, MIDPOINT_WEIGHT)?);
    for graph in [&drawn, graph] {
        moved = solver.on(graph).plainly().refine(moved, None, context)?.points;
    }
    if solver.model(None).cost(context.team, &moved) / graph.total_weight() <= NEARLY_MET {
        *points = moved;
    }
    Ok(())
}
