//! One unknown constant in every value, such as an antenna's delay. The best offset is the one at
//! whose fit the residuals have mean 0, and the secant method finds it.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, LocalSolver, NoiseModel};

const MAX_STEPS: usize = 30;
/// About this share of an error in the offset stays in the residuals; the points take up the rest.
const FIRST_SLOPE: f64 = 0.3;
/// Steps below this share of the distances end the search for the basin.
const ROUGH: f64 = 1e-4;

/// Runs `work` on the graph less `offset`.
pub fn shifted<T>(
    solver: &LocalSolver,
    offset: f64,
    context: &mut Context,
    work: impl FnOnce(&LocalSolver, &mut Context) -> Result<T>,
) -> Result<T> {
    if !solver.errors.offset {
        return work(solver, context);
    }
    let graph = solver.graph.less(context.team, offset)?;
    work(&solver.on(&graph).with_errors(NoiseModel { offset: false, ..solver.errors }), context)
}

/// The weighted means of the residuals of the values, and of the values less `offset`.
fn means(solver: &LocalSolver, points: &Points, offset: f64, ceiling: Option<f64>) -> [f64; 2] {
    let mut sums = [0.0, 0.0, f64::MIN_POSITIVE];
    for (i, j, term) in solver.graph.terms().filter(|(.., term)| term.is_value()) {
        let (term, distance) = (term.less(offset), points.distance(i, j));
        let cost = term.cost(Loss::Stress, distance);
        let weight = term.weight * ceiling.map_or(1.0, |own| (own / (own + cost)).powi(2));
        let own = [distance - term.lower, term.lower, 1.0];
        (0..3).for_each(|k| sums[k] += weight * own[k]);
    }
    [sums[0] / sums[2], sums[1] / sums[2]]
}

/// Moves the offset of `fit` to its best value, to within `tolerance`. `refit` improves the points at each.
pub fn settle(
    solver: &LocalSolver,
    mut fit: Candidate,
    tolerance: f64,
    context: &mut Context,
    mut refit: impl FnMut(&LocalSolver, Candidate, &mut Context) -> Result<Candidate>,
) -> Result<Candidate> {
    let (mut slope, mut before) = (FIRST_SLOPE, None::<[f64; 2]>);
    for _ in 0..MAX_STEPS {
        let [residual, size] = means(solver, &fit.points, fit.offset, fit.ceiling);
        if let Some([offset, earlier]) = before {
            let secant = (residual - earlier) / (fit.offset - offset);
            slope = if secant > 0.0 { secant.min(1.0) } else { 0.3 * slope };
        }
        let step = (-residual / slope).max(-0.3 * size).min(0.3 * size);
        if step.abs() <= tolerance * size
            || residual.abs() <= 1e-3 * tolerance * size
            || size <= 0.0
            || context.monitor.interrupted()
        {
            break;
        }
        before = Some([fit.offset, residual]);
        let offset = fit.offset + step;
        fit = Candidate {
            offset,
            ..shifted(solver, offset, context, |solver, context| refit(solver, fit, context))?
        };
    }
    Ok(fit)
}

/// What `search` finds, and if the values have an offset, at the best one. It starts from none,
/// and from one that leaves the shortest value short, and searches again at the better.
pub fn around(
    solver: &LocalSolver,
    context: &mut Context,
    mut search: impl FnMut(&LocalSolver, &mut Context) -> Result<Candidate>,
) -> Result<Candidate> {
    if !solver.errors.offset {
        return search(solver, context);
    }
    let mut from = |offset: f64, context: &mut Context| {
        let found = Candidate { offset, ..shifted(solver, offset, context, &mut search)? };
        settle(solver, found, ROUGH, context, |solver, fit, context| {
            solver.refine(fit.points, fit.ceiling, context)
        })
    };
    let mut best = from(0.0, context)?;
    let values = solver.graph.terms().filter(|(.., term)| term.is_value());
    let least = values.fold(f64::INFINITY, |least, (.., term)| least.min(term.lower));
    if least.is_finite() && !best.is_exact() && !context.monitor.interrupted() {
        let mean = means(solver, &best.points, 0.0, None)[1];
        best = best.or_better(from(least - 0.3 * (mean - least), context)?);
        let again = from(best.offset, context)?;
        best = best.or_better(again);
    }
    Ok(best)
}
