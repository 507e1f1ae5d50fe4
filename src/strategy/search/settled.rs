//! When another start is unlikely to beat the best fit.

use crate::algebra::Points;
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{BOUND_TOLERANCE, Loss};
use crate::runtime::error::Result;
use crate::statistics::Noise;
use crate::strategy::local::{Candidate, LocalSolver, Misfit, Size, has_long_pairs};

/// A tangle fits evenly, but with a mean cost above this, which usable data stay under.
const TANGLED_COST: f64 = 0.02;

/// A cost that the stated noise would leave with less than this chance calls for another start.
const UNLIKELY: f64 = 1e-3;

/// The best fit so far, and how many starts have reached it.
pub struct Standing {
    pub best: Candidate,
    pub agreeing: usize,
}

pub type Rule = fn(&LocalSolver, &Standing, &Context) -> Result<bool>;

/// Whether `fit` is exact. A robust fit can be so by taking a fold for outliers, so among pairs
/// that are cheap to search again it must have none.
pub fn is_unbeatable(solver: &LocalSolver, fit: &Candidate) -> bool {
    let has_outliers = |ceiling: f64| {
        let graph = solver.model.at(fit.calibrated.as_ref()).graph;
        graph
            .terms()
            .any(|(i, j, term)| term.cost(Loss::Stress, fit.points.distance(i, j)) > ceiling)
    };
    fit.is_exact() && (solver.traits.size == Size::Large || !fit.ceiling.is_some_and(has_outliers))
}

/// Whether the cost of a least-squares `fit` is beyond what the stated noise could leave.
fn exceeds_stated_noise(solver: &LocalSolver, fit: &Candidate) -> bool {
    let (model, graph) = (solver.model, solver.model.graph);
    let spare = model.spare_terms(fit.points.rank()).max(1.0);
    let stated = model.noise.known_variance.filter(|_| fit.ceiling.is_none());
    stated.is_some_and(|stated| {
        Noise::stated(stated).chance_of(fit.cost * graph.total_weight(), spare) < UNLIKELY
    })
}

/// Three starts agree, on a cost that the stated noise allows.
pub fn three_agree(solver: &LocalSolver, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 3 && !exceeds_stated_noise(solver, &standing.best))
}

/// Two starts agree, and nothing speaks of a fold that they share; or else three agree. A graph of short
/// pairs can fold although it is too small to count as local.
pub fn two_agree(solver: &LocalSolver, standing: &Standing, context: &Context) -> Result<bool> {
    let best = &standing.best;
    Ok(standing.agreeing >= 3
        || standing.agreeing == 2
            && (solver.traits.local
                || solver.traits.size == Size::Large
                || has_long_pairs(&best.points))
            && !exceeds_stated_noise(solver, best)
            && !Misfit::of_fit(solver, best, context)?.is_concentrated())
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

/// The most by which `points` miss a term or a restraint of a model whose values are distances.
pub fn worst_miss(model: Model, points: &Points) -> Result<f64> {
    Ok(model.worst_violation(points)?.max(model.pair_cost(None).graph.largest_miss(points)))
}

pub fn all_met(
    solver: &LocalSolver,
    Standing { best, .. }: &Standing,
    _: &Context,
) -> Result<bool> {
    Ok(worst_miss(solver.model.at(best.calibrated.as_ref()), &best.points)? < BOUND_TOLERANCE)
}

/// The values may be noisy, and were searched well without the restraints.
pub fn restraints_met(solver: &LocalSolver, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 2
        || solver.model.worst_violation(&standing.best.points)? < BOUND_TOLERANCE)
}
