//! Standard errors from the linearised model: the diagonal of σ² (JᵀWJ)⁺, with σ² from the residuals.

use super::Fitted;
use super::envelope::{Envelope, Layout};
use super::span::Span;
use crate::algebra::{Points, bell, dense, long_dot};
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Each point is tied to its place by this share of its own stiffness. Free motions then have a
/// huge but finite variance, and the factorisation needs no pivoting.
const TETHER: f64 = 1e-11;
/// A point is free if a random free motion, of size about 1, moves it more than this.
const MOVES: f64 = 1e-5;

/// JᵀWJ and what is known about it.
struct Normal<'a> {
    matrix: Envelope<'a>,
    /// Each row's tether.
    tethers: Vec<f64>,
    /// The cost of the pairs that have values, and their number.
    cost: f64,
    values: usize,
    /// The motions that anchors or the gauge remove.
    removed: usize,
}

/// The errors relative to the anchors, or else to the main `body`. `None` if interrupted.
pub fn standard_errors(
    fitted: &Fitted,
    body: &[u32],
    context: &mut Context,
) -> Result<Option<Points>> {
    let (count, rank) = (fitted.points.count(), fitted.points.rank());
    let layout = Layout::new(fitted.model.graph, rank)?;
    let Normal { mut matrix, tethers, cost, values, removed } =
        assemble(fitted, body, &layout, context)?;
    if context.monitor.interrupted() || !matrix.factor(&mut context.monitor) {
        return Ok(None);
    }

    // Repeated solves against the tethers leave only the free part of a random motion.
    let mut motion = memory::collect(tethers.iter().map(|_| bell(&mut context.random)))?;
    for _ in 0..4 {
        motion.iter_mut().zip(&tethers).for_each(|(x, tether)| *x *= tether);
        matrix.solve(&mut motion);
    }
    let is_free =
        |point: usize| motion[layout.row(point)..][..rank].iter().any(|x| x.abs() > MOVES);

    // Without anchors, the covariance G of the gauge becomes P G P, where P = I - N Nᵀ removes the
    // rigid motions N of the points that are not free.
    let mut corrections = memory::zeros::<f64>(count * rank)?;
    if fitted.frame.fixed.is_empty() {
        let motions = rigid_motions(fitted.points, &layout, |point| !is_free(point), context)?;
        for own in &motions {
            if context.monitor.interrupted() {
                return Ok(None);
            }
            let mut response = memory::copy(own)?;
            matrix.solve(&mut response);
            let mut twice_less = memory::collect(response.iter().map(|x| -2.0 * x))?;
            motions.iter().for_each(|other| {
                dense::add_scaled(&mut twice_less, long_dot(other, &response), other)
            });
            corrections
                .iter_mut()
                .zip(own.iter().zip(&twice_less))
                .for_each(|(sum, (a, b))| *sum += a * b);
        }
    }
    let Some(variances) = matrix.into_inverse_diagonal(&mut context.monitor)? else {
        return Ok(None);
    };

    let free_motions = dense::dot(&variances, &tethers).round();
    let spare = values as f64 - ((count * rank - removed) as f64 - free_motions);
    let noise = if spare >= 1.0 { cost / spare } else { f64::NAN };
    let mut errors = fitted.points.zeros_like()?;
    for (point, errors) in errors.rows_mut().enumerate() {
        for (error, row) in errors.iter_mut().zip(layout.row(point)..) {
            let variance = (variances[row] + corrections[row]).max(0.0);
            *error = if is_free(point) { f64::INFINITY } else { (noise * variance).sqrt() };
        }
    }
    fitted.frame.fixed.iter().for_each(|&anchor| errors.row_mut(anchor as usize).fill(0.0));
    Ok(Some(errors))
}

fn assemble<'a>(
    fitted: &Fitted,
    body: &[u32],
    layout: &'a Layout,
    context: &mut Context,
) -> Result<Normal<'a>> {
    let (points, loss, rank) = (fitted.points, fitted.model.loss, fitted.points.rank());
    let (mut matrix, mut held) = (Envelope::zeros(layout)?, memory::filled(points.count(), false)?);
    fitted.frame.fixed.iter().for_each(|&anchor| held[anchor as usize] = true);
    let (mut stiffness, mut slope) = (memory::zeros::<f64>(points.count())?, vec![0.0; rank]);
    let square = || (0..rank).flat_map(|a| (0..rank).map(move |b| (a, b)));
    let (mut cost, mut values) = (0.0, 0);
    for (i, j, term) in fitted.model.graph.terms().filter(|(.., term)| term.is_value()) {
        if context.monitor.interrupted_at(values) {
            break;
        }
        let distance = points.distance(i, j);
        (cost, values) = (cost + term.cost(loss, distance), values + 1);
        let factor = term.weight.sqrt()
            * if loss == Loss::Stress { distance.max(1e-30).recip() } else { 2.0 };
        (0..rank).for_each(|k| slope[k] = factor * (points.row(i)[k] - points.row(j)[k]));
        for end in [i, j].into_iter().filter(|&end| !held[end]) {
            let row = layout.row(end);
            stiffness[end] += dense::dot(&slope, &slope);
            square()
                .filter(|(a, b)| a >= b)
                .for_each(|(a, b)| *matrix.at(row + a, row + b) += slope[a] * slope[b]);
        }
        if !held[i] && !held[j] {
            let (row, column) = (layout.row(i), layout.row(j));
            square().for_each(|(a, b)| *matrix.at(row + a, column + b) -= slope[a] * slope[b]);
        }
    }
    stiffness.iter_mut().filter(|own| **own <= 1e-200).for_each(|own| *own = 1.0);

    let mut tethers = memory::zeros(points.len())?;
    for (point, own) in stiffness.iter().enumerate().take_while(|_| context.monitor.stop.is_none())
    {
        for row in (layout.row(point)..).take(rank) {
            tethers[row] = if held[point] { 0.0 } else { TETHER * own };
            *matrix.at(row, row) += if held[point] { 1.0 } else { tethers[row] };
        }
    }

    // The gauge: of some far-apart points of the main body, the first may not move, the second
    // only along their line, the third only in their plane, and so on.
    let mut removed = rank * fitted.frame.fixed.len();
    if fitted.frame.fixed.is_empty() && !body.is_empty() {
        let mut span = Span::new(rank);
        for point in
            points.select(body)?.spanning_rows(rank + 1)?.into_iter().map(|k| body[k] as usize)
        {
            span.add(points.row(point));
            removed += rank - span.dimension();
            for (a, b) in square().filter(|(a, b)| a >= b) {
                let across =
                    f64::from(a == b) - span.axes().map(|axis| axis[a] * axis[b]).sum::<f64>();
                *matrix.at(layout.row(point) + a, layout.row(point) + b) +=
                    stiffness[point] * across;
            }
        }
    }
    Ok(Normal { matrix, tethers, cost, values, removed })
}

/// An orthonormal basis of the shifts and turns of the `firm` points, in the layout's order.
fn rigid_motions(
    points: &Points,
    layout: &Layout,
    firm: impl Fn(usize) -> bool,
    context: &mut Context,
) -> Result<Vec<Vec<f64>>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let shifts = (0..points.rank()).map(|a| (a, a));
    for (a, b) in shifts.chain((0..points.rank()).flat_map(|a| (0..a).map(move |b| (a, b)))) {
        if context.monitor.interrupted() {
            break;
        }
        let mut motion = memory::zeros::<f64>(points.len())?;
        for (point, position) in points.rows().enumerate().filter(|(point, _)| firm(*point)) {
            let row = layout.row(point);
            (motion[row + a], motion[row + b]) =
                if a == b { (1.0, 1.0) } else { (position[b], -position[a]) };
        }
        let before = long_dot(&motion, &motion);
        basis.iter().for_each(|other| {
            let along = long_dot(&motion, other);
            dense::add_scaled(&mut motion, -along, other);
        });
        let after = long_dot(&motion, &motion);
        if after > 1e-20 * before {
            motion.iter_mut().for_each(|x| *x /= after.sqrt());
            memory::push(&mut basis, motion)?;
        }
    }
    Ok(basis)
}
