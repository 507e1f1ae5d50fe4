//! Repair of single points that sit in false minima of their own.

use crate::algebra::{Points, dense};
use crate::kernel::PairCost;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::statistics::GROSS;
use crate::strategy::local::{
    Candidate, HOT, LEAST_CEILING, LocalSolver, Misfit, Size, point_cost,
};
use crate::strategy::locate::Locator;

/// A point is tried if it costs this many times the median one.
const SUSPECT: f64 = 1.5;
/// With this many pairs for each coordinate, in a graph that is not local, only hot points are.
const SURROUNDED: usize = 10;
/// A point with this many pairs for each coordinate has only one minimum.
const FIRM_DEGREE: usize = 50;
/// A move must leave under this share of the point's cost, and have this squared length: the
/// optimiser makes the smaller ones.
const CLEAR_GAIN: f64 = 0.9;
const LEAST_MOVE: f64 = 1e-3;
/// Every point is tried if the median one costs this share of what gross residuals would, and it then
/// moves if that leaves under this share of its cost.
const ROUGH_SHARE: f64 = 0.5;
const SLIGHT_GAIN: f64 = 0.999;
const STEPS: usize = 4;
/// In the robust mode, a point is also tried if this share of its pairs is beyond the ceiling.
const OUTVOTED: f64 = 0.2;

pub fn relocate(
    solver: &LocalSolver,
    best: &Candidate,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    Ok(locate_afresh(solver, solver.model.pair_cost(best.ceiling), points, context)? > 0)
}

/// Locates each badly fitting point afresh from its neighbours. Returns how many moved.
pub fn locate_afresh(
    solver: &LocalSolver,
    pair_cost: PairCost,
    points: &mut Points,
    context: &mut Context,
) -> Result<usize> {
    let (graph, misfit) = (pair_cost.graph, Misfit::of(pair_cost, points, context.team)?);
    let (frame, mut moved) = (solver.model.frame, 0);
    let (rank, held) = (points.rank(), context.units.held_weight());
    let ceiling = pair_cost.ceiling.map(|ceiling| ceiling.max(LEAST_CEILING * graph.mean_weight()));
    let new_locator = || Locator::new(rank, ceiling).within(&frame.region);
    let wild_ceiling = pair_cost.ceiling.filter(|_| solver.model.noise.has_outliers);
    // Many far neighbours leave no false minimum that fits nearly as well.
    let surrounded = solver.traits.is_large_and_random()
        && graph.mean_degree() > (SURROUNDED * points.rank()) as f64;
    let suspect = if surrounded && frame.is_free() { HOT } else { SUSPECT };
    // Values that are far from Euclidean leave many points a second place, and none stands out.
    let is_rough = pair_cost.ceiling.is_none()
        && solver.traits.size != Size::Large
        && misfit.median > GROSS * GROSS * ROUGH_SHARE * graph.mean_weight();
    let (threshold, clear_gain) =
        if is_rough { (0.0, SLIGHT_GAIN) } else { (suspect * misfit.median, CLEAR_GAIN) };
    let strays = frame.strays(points).map(|stray| stray.point as usize);
    let outvoted = |&point: &usize| {
        wild_ceiling
            .is_some_and(|ceiling| point_cost(pair_cost, points, point) > OUTVOTED * ceiling)
    };
    let outvoted = (0..points.count())
        .filter(outvoted)
        .filter(|&point| frame.known_of(point).len() < points.rank());
    let mut suspects =
        memory::collect(strays.chain(misfit.above(threshold, &frame.fixed)?).chain(outvoted))?;
    let finds_better = |points: &Points, point: usize, locator: &mut Locator| {
        if graph.degree(point) > FIRM_DEGREE * rank
            || graph.row(point).all(|(_, term)| term.length().is_none())
        {
            return Ok(false);
        }
        locator
            .set(graph.row(point).map(|(other, term)| (points.row(other), term.capped(held))))?;
        locator.know(frame.known_of(point));
        let (before, mut cost) = (
            locator.cost(points.row(point)),
            locator.both_sides(if is_rough { 2 * STEPS } else { STEPS }),
        );
        if wild_ceiling
            .is_some_and(|ceiling| cost > OUTVOTED * ceiling * graph.degree(point) as f64)
        {
            cost = locator.by_consensus(cost, STEPS);
        }
        Ok(cost < clear_gain * before
            && dense::squared_distance(points.row(point), &locator.best) > LEAST_MOVE)
    };
    let test = |point, locator: &mut Locator| finds_better(points, point, locator);
    sift(
        (context.team, &mut context.monitor),
        &mut suspects,
        Locator::work(rank),
        new_locator,
        test,
    )?;
    let mut locator = new_locator();
    for (step, point) in suspects.into_iter().enumerate() {
        if context.monitor.interrupted_at(step) {
            break;
        }
        if finds_better(points, point, &mut locator)? {
            points.row_mut(point).copy_from_slice(&locator.best);
            moved += 1;
        }
    }
    Ok(moved)
}
