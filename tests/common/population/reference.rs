//! The minimum nearest the truth, by damped Gauss-Newton steps on the pairs that are no blunders. It
//! shares no code with the library.

use super::Drawn;
use crate::common::distance;
use nalgebra::DVector;

const STEPS: usize = 40;
const INNER_STEPS: usize = 300;

/// One weighted residual, and its slopes by the places of the unknowns: the coordinates, then the offset.
struct Row {
    residual: f64,
    slopes: Vec<(usize, f64)>,
}

fn rows(drawn: &Drawn, unknowns: &DVector<f64>) -> Vec<Row> {
    let (case, rank, offset) = (&drawn.case, drawn.case.rank, unknowns.len() - 1);
    let row = |pair: usize| {
        let (i, j, root) =
            (case.i[pair] as usize, case.j[pair] as usize, drawn.weight(pair).sqrt());
        let length = distance(unknowns.as_slice(), rank, i, j);
        let mut slopes = Vec::from_iter(drawn.offset.map(|_| (offset, root)));
        for (end, other) in
            [(i, j), (j, i)].into_iter().filter(|ends| !drawn.anchors.contains(&(ends.0 as u32)))
        {
            let along = |axis| {
                (unknowns[end * rank + axis] - unknowns[other * rank + axis]) / length.max(1e-300)
            };
            slopes.extend((0..rank).map(|axis| (end * rank + axis, root * along(axis))));
        }
        Row { residual: root * (length + unknowns[offset] - case.d[pair]), slopes }
    };
    (0..case.d.len()).filter(|&pair| !drawn.is_blunder[pair]).map(row).collect()
}

fn cost(rows: &[Row]) -> f64 {
    rows.iter().map(|row| row.residual.powi(2)).sum()
}

/// The sum of the rows' slopes, each times the `factor` of its row.
fn sum_of_slopes(rows: &[Row], len: usize, factor: impl Fn(&Row) -> f64) -> DVector<f64> {
    let mut sum = DVector::zeros(len);
    for row in rows {
        let factor = factor(row);
        row.slopes.iter().for_each(|&(place, slope)| sum[place] += factor * slope);
    }
    sum
}

/// Solves the damped normal equations by conjugate gradients.
fn step(rows: &[Row], len: usize, damping: f64) -> DVector<f64> {
    let mut diagonal = DVector::zeros(len);
    rows.iter()
        .flat_map(|row| &row.slopes)
        .for_each(|&(place, slope)| diagonal[place] += slope * slope);
    diagonal.add_scalar_mut(1e-3 * diagonal.mean() + 1e-300);
    let (mut step, mut residual) =
        (DVector::zeros(len), sum_of_slopes(rows, len, |row| -row.residual));
    let mut direction = residual.component_div(&diagonal);
    let first = residual.dot(&direction);
    let mut size = first;
    for _ in 0..INNER_STEPS {
        if size <= 1e-8 * first {
            break;
        }
        let change =
            |row: &Row| row.slopes.iter().map(|&(place, slope)| slope * direction[place]).sum();
        let product =
            sum_of_slopes(rows, len, change) + damping * diagonal.component_mul(&direction);
        let length = size / direction.dot(&product);
        step += length * &direction;
        residual -= length * product;
        let scaled = residual.component_div(&diagonal);
        let before = std::mem::replace(&mut size, residual.dot(&scaled));
        direction = scaled + size / before * direction;
    }
    step
}

/// The points and the offset.
pub fn fit(drawn: &Drawn) -> (Vec<f64>, f64) {
    let truth = drawn.case.truth.iter().copied().chain([drawn.offset.unwrap_or(0.0)]);
    let mut unknowns = DVector::from_vec(truth.collect());
    let (mut current, mut damping) = (rows(drawn, &unknowns), 1e-4);
    for _ in 0..STEPS {
        let trial = &unknowns + step(&current, unknowns.len(), damping);
        let (before, moved) = (cost(&current), rows(drawn, &trial));
        let gain = before - cost(&moved);
        if gain > 0.0 {
            (unknowns, current, damping) = (trial, moved, damping / 5.0);
        } else {
            damping *= 20.0;
        }
        if gain.abs() <= 1e-5 * before {
            break;
        }
    }
    let (offset, points) = unknowns.as_slice().split_last().unwrap();
    (points.to_vec(), *offset)
}
