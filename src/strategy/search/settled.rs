//! When another start is unlikely to beat the best fit.

use crate::algebra::Points;
use crate::optimize::{Context, Restraints};
use crate::problem::{Graph, Loss, MET};
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver, Misfit};

/// A tangle fits evenly, but with a mean cost above this, which usable data stay under.
const TANGLED_COST: f64 = 0.02;

/// The best fit so far, and how many starts have reached it.
pub struct Standing {
    pub best: Candidate,
    pub agreeing: usize,
}

pub type Rule = fn(&LocalSolver, &Standing, &Context) -> Result<bool>;

pub fn three_agree(_: &LocalSolver, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 3)
}

/// Two starts agree, and no few points carry the cost.
pub fn two_agree(solver: &LocalSolver, standing: &Standing, context: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 2
        && !Misfit::of_fit(solver, &standing.best, context)?.is_concentrated())
}

/// The fit is neither tangled nor folded, or else two starts agree.
pub fn looks_right(solver: &LocalSolver, standing: &Standing, context: &Context) -> Result<bool> {
    let (best, traits) = (&standing.best, solver.traits);
    let untangled = best.cost < TANGLED_COST || traits.is_dense(best.points.rank());
    // A fold shows as a line of hot points.
    if untangled && (!traits.local || Misfit::of_fit(solver, best, context)?.has_few_hot_points()) {
        return Ok(true);
    }
    two_agree(solver, standing, context)
}

/// The most by which `points` break a restraint. A wrong hand is not to be borne at all.
fn restraint_miss(solver: &LocalSolver, points: &Points) -> Result<f64> {
    let Restraints { solid, listed } = solver.restraints;
    if solid.wrong_hands(points).next().is_some() {
        return Ok(f64::INFINITY);
    }
    let overlap = solid.worst_overlap(points)?.map_or(0.0, |own| own.2);
    Ok(listed.map_or(0.0, |listed| largest_miss(listed, points)).max(overlap))
}

fn largest_miss(graph: &Graph, points: &Points) -> f64 {
    let misses =
        graph.terms().map(|(i, j, term)| term.residual(Loss::Stress, points.distance(i, j)));
    misses.fold(0.0, |most, miss| most.max(miss.abs()))
}

/// The most by which `points` miss a term or a restraint.
pub fn worst_miss(solver: &LocalSolver, points: &Points) -> Result<f64> {
    Ok(restraint_miss(solver, points)?.max(largest_miss(solver.graph, points)))
}

pub fn all_met(solver: &LocalSolver, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(worst_miss(solver, &standing.best.points)? < MET)
}

/// The values may be noisy, and were searched well without the restraints.
pub fn restraints_met(solver: &LocalSolver, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 2 || restraint_miss(solver, &standing.best.points)? < MET)
}
