//! Leaving a saddle along the smallest eigenvector of the dual matrix (the paper's section IV-C).

use crate::algebra::eigen::{self, Eigenpair, Pencil};
use crate::algebra::{Points, dense, long_dot};
use crate::kernel::PairCost;
use crate::optimize::{Context, retract};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// The dual matrix S against the identity, away from the constant vector and Y's columns.
/// At a minimum those are in its kernel, where they would hide a small positive eigenvalue.
struct DualMatrix<'a> {
    pair_cost: PairCost<'a>,
    team: &'a Team,
    points: &'a Points,
    kernel: Vec<Vec<f64>>,
    products: Vec<f64>,
}

impl Pencil for DualMatrix<'_> {
    fn multiply(&mut self, x: &[f64], a_x: &mut [f64], b_x: &mut [f64]) {
        self.pair_cost.dual(self.team, self.points, x, &mut self.products);
        a_x.iter_mut().zip(self.products.iter().step_by(2)).for_each(|(to, from)| *to = *from);
        b_x.copy_from_slice(x);
    }

    fn deflate(&self, x: &mut [f64]) {
        self.kernel.iter().for_each(|known| dense::add_scaled(x, -long_dot(x, known), known));
    }
}

/// The smallest eigenpair of the dual matrix at `points`, to the accuracy that `enough` accepts.
pub fn smallest_dual_eigenpair(
    pair_cost: PairCost,
    points: &Points,
    max_steps: usize,
    enough: impl Fn(f64, f64) -> bool,
    context: &mut Context,
) -> Result<Eigenpair> {
    let count = points.count();
    let products = memory::zeros(2 * count)?;
    let mut dual =
        DualMatrix { pair_cost, team: context.team, points, kernel: Vec::new(), products };
    for k in 0..=points.rank() {
        let entry = |row: &[f64]| if k == 0 { 1.0 } else { row[k - 1] };
        let mut column = memory::collect(points.rows().map(entry))?;
        let before = long_dot(&column, &column);
        (0..2).for_each(|_| dual.deflate(&mut column));
        let after = long_dot(&column, &column);
        if after > 1e-20 * before && after.is_normal() {
            column.iter_mut().for_each(|x| *x /= after.sqrt());
            dual.kernel.push(column);
        }
    }
    eigen::smallest(
        &mut dual,
        count,
        max_steps,
        enough,
        context.team,
        &mut context.random,
        &mut context.monitor,
    )
}

/// Moves `points` along `axis`, a direction that they do not use, by the eigenvector. The step is
/// taken only if it lowers the cost, and the result says whether it was.
pub fn escape(
    pair_cost: PairCost,
    points: &mut Points,
    axis: &[f64],
    pair: &Eigenpair,
    context: &mut Context,
) -> Result<bool> {
    if pair.value.is_nan() || pair.value >= 0.0 {
        return Ok(false);
    }
    let team = context.team;
    let (mut direction, mut trial) = (points.zeros_like()?, points.zeros_like()?);
    direction.rows_mut().zip(&pair.vector).for_each(|(row, &v)| dense::add_scaled(row, v, axis));
    let cost = pair_cost.cost(team, points);
    let cost_at = |step: f64, trial: &mut Points| {
        retract(team, trial, points, step, &direction);
        pair_cost.cost(team, trial)
    };

    // Along this line the cost is f + λ t² + q t⁴, exactly for s-stress. One probe gives q.
    let probe = 0.1 * (points.count() as f64).sqrt();
    let quartic = (cost_at(probe, &mut trial) - cost - pair.value * probe * probe) / probe.powi(4);
    let mut step = if quartic > 0.0 { (-0.5 * pair.value / quartic).sqrt() } else { probe };
    // The Armijo rule, on the second-order term.
    for _ in 0..30 {
        let decrease = cost - cost_at(step, &mut trial);
        if decrease > 0.0 && decrease >= -0.1 * pair.value * step * step {
            *points = trial;
            return Ok(true);
        }
        if context.monitor.interrupted() {
            break;
        }
        step /= 2.0;
    }
    Ok(false)
}

/// `points` with one more column, and that column's axis.
pub fn with_new_axis(points: &Points) -> Result<(Points, Vec<f64>)> {
    let mut axis = vec![0.0; points.rank() + 1];
    axis[points.rank()] = 1.0;
    Ok((points.with_rank(axis.len())?, axis))
}

/// `points` without the unit direction `axis`. The reflection that turns it into the last column
/// leaves the other columns as nearly alone as it can.
pub fn without_axis(points: &Points, axis: &[f64]) -> Result<Points> {
    let (mut normal, last) = (axis.to_vec(), axis.len() - 1);
    normal[last] += normal[last].signum();
    let (factor, mut turned) = (-2.0 / dense::dot(&normal, &normal), points.try_clone()?);
    turned
        .rows_mut()
        .for_each(|row| dense::add_scaled(row, factor * dense::dot(row, &normal), &normal));
    turned.with_rank(last)
}
