//! The stage `centre`. A fit that meets all its bounds stops where it first does, on their edge.
//! This draws it towards the middle of its intervals, if it can meet them there too.

use super::local::LocalSolver;
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;

/// The mean cost below which bounds count as met, before the polish.
const NEARLY_MET: f64 = 1e-9;
/// The middle of an interval pulls with this share of its weight, so that the ends still prevail.
const MIDPOINT_WEIGHT: f64 = 0.1;

pub fn centre(solver: &LocalSolver, points: &mut Points, context: &mut Context) -> Result<()> {
    let (graph, team) = (solver.model.graph, context.team);
    let count = |kind: fn(&Term) -> bool| graph.terms().filter(|(.., term)| kind(term)).count();
    if !graph.has_bounds()
        || count(Term::is_interval) <= count(Term::is_sharp)
        || context.monitor.interrupted()
    {
        return Ok(());
    }
    let calibrated = solver.model.calibrate(points, None, team)?;
    let model = solver.model.at(calibrated.as_ref()).without_outliers();
    let is_met = |points: &Points| {
        model.pair_cost(None).cost(team, points) <= NEARLY_MET * graph.total_weight()
    };
    if !is_met(points) {
        return Ok(());
    }
    let (mut moved, drawn) =
        (points.try_clone()?, model.graph.with_midpoints(team, MIDPOINT_WEIGHT)?);
    for graph in [&drawn, model.graph] {
        moved = solver.with(model.on(graph)).refine(moved, context)?.points;
    }
    if is_met(&moved) {
        *points = moved;
    }
    Ok(())
}
