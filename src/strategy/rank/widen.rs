//! The stage `widen`: the start for a trial of rank, from the fit of the rank below.

use crate::algebra::{Points, dense, eigen};
use crate::kernel::{Dual, PairCost};
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::LocalSolver;
use crate::strategy::shared::POWER_STEPS;

/// No point starts farther along the new axis than this many times the median one, so that a few
/// strays cannot claim it.
const FARTHEST: f64 = 4.0;
/// The variances tried for the new axis, in root mean square residuals.
const VARIANCES: [f64; 3] = [0.04, 0.2, 1.0];

/// The points `below` with one more axis, along which the pairs that are too short pull hardest: the lowest
/// eigenvector of the dual matrix. That of s-stress is used, whose entries stay finite where points coincide.
pub fn widen(solver: &LocalSolver, below: &Points, context: &mut Context) -> Result<Points> {
    let (count, rank, team) = (below.count(), below.rank(), context.team);
    let mut dual = Dual::new(PairCost::new(solver.model.graph, Loss::SStress), below, &[], team)?;
    let enough = |value: f64, error: f64| error < -0.2 * value;
    let mut axis = eigen::smallest(
        &mut dual,
        count,
        POWER_STEPS,
        enough,
        team,
        &mut context.random,
        &mut context.monitor,
    )?
    .vector;

    let centre = dense::quantile(&mut memory::copy(&axis)?, 0.5);
    let limit = FARTHEST
        * dense::quantile(&mut memory::collect(axis.iter().map(|x| (x - centre).abs()))?, 0.5);
    axis.iter_mut().for_each(|x| *x = (*x - centre).max(-limit).min(limit));
    let size = (dense::dot(&axis, &axis) / count as f64).sqrt().max(f64::MIN_POSITIVE);

    let mut points = below.with_rank(rank + 1)?;
    let residual =
        (solver.model.pair_cost(None).cost(team, below) / solver.model.graph.total_weight()).sqrt();
    let stretch = |points: &mut Points, variance: f64| {
        let deviation = (variance * residual).sqrt();
        points.rows_mut().zip(&axis).for_each(|(row, x)| row[rank] = x / size * deviation);
    };
    let costs = VARIANCES.map(|variance| {
        stretch(&mut points, variance);
        (solver.model.pair_cost(None).cost(team, &points), variance)
    });
    stretch(
        &mut points,
        costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1,
    );
    Ok(points)
}
