//! The orthogonal matrix that is nearest to a square one, by one-sided Jacobi rotations (Hestenes).
//!
//! Flat or straight sets of points give matrices that are nearly singular. Jacobi's method finds even their
//! smallest singular vectors to rounding error. The singular value decomposition of nalgebra 0.35 is off by
//! several percent there.

use super::dense;
use nalgebra::DMatrix;

/// The sweeps converge quadratically, and no order that we allow was seen to need half as many.
const MOST_SWEEPS: usize = 40;

/// Turns rows `a` and `b` of `matrix` in their plane.
fn rotate(matrix: &mut [f64], order: usize, [a, b]: [usize; 2], (cos, sin): (f64, f64)) {
    let (before, rest) = matrix.split_at_mut(b * order);
    for (x, y) in before[a * order..][..order].iter_mut().zip(&mut rest[..order]) {
        (*x, *y) = (cos * *x - sin * *y, sin * *x + cos * *y);
    }
}

/// Rotates the rows of `matrix` until they are orthogonal. Returns the product of the rotations.
fn orthogonalize_rows(matrix: &mut [f64], order: usize) -> Vec<f64> {
    let mut turns = vec![0.0; order * order];
    turns.iter_mut().step_by(order + 1).for_each(|one| *one = 1.0);
    // A row that is only the rounding of the others has no direction worth finding.
    let negligible = f64::EPSILON.powi(2) * dense::dot(matrix, matrix);
    for _ in 0..MOST_SWEEPS {
        let mut has_rotated = false;
        for rows in (0..order).flat_map(|b| (0..b).map(move |a| [a, b])) {
            let [first, second] = rows.map(|row| &matrix[row * order..][..order]);
            let [of_first, of_second, coupling] =
                [(first, first), (second, second), (first, second)]
                    .map(|(a, b)| super::long_dot(a, b));
            let rounding = order as f64 * f64::EPSILON * (of_first * of_second).sqrt();
            if coupling.abs() > rounding && of_first.min(of_second) > negligible {
                let rotation = dense::jacobi_rotation(of_first, of_second, coupling);
                rotate(matrix, order, rows, rotation);
                rotate(&mut turns, order, rows, rotation);
                has_rotated = true;
            }
        }
        if !has_rotated {
            break;
        }
    }
    turns
}

/// Adds to an orthonormal `basis` the direction in which `vector` leaves it. False if it hardly does.
fn extend_basis(basis: &mut Vec<f64>, mut vector: Vec<f64>) -> bool {
    let (order, before) = (vector.len(), dense::dot(&vector, &vector));
    // The second round removes what rounding has left of the first.
    for known in basis.chunks_exact(order).cycle().take(2 * basis.len() / order) {
        let along = dense::dot(&vector, known);
        dense::add_scaled(&mut vector, -along, known);
    }
    let after = dense::dot(&vector, &vector);
    // Some coordinate axis always keeps 1 / order of its squared length.
    let is_new = after.is_normal() && after > 0.5 * before / order as f64;
    if is_new {
        basis.extend(vector.iter().map(|x| x / after.sqrt()));
    }
    is_new
}

/// Whether an orthogonal `matrix` mirrors.
pub fn mirrors(matrix: &[f64], order: usize) -> bool {
    DMatrix::from_column_slice(order, order, matrix).determinant() < 0.0
}

/// U Vᵀ, where `matrix` = U Σ Vᵀ. Unless it `may_mirror`, it is the nearest that does not. Both are row-major.
pub fn nearest_orthogonal(mut matrix: Vec<f64>, order: usize, may_mirror: bool) -> Vec<f64> {
    // Squares of the entries must neither overflow nor vanish.
    let largest = matrix.iter().fold(0.0, |most, x| x.abs().max(most));
    let is_usable = largest.is_normal() && matrix.iter().all(|x| x.is_finite());
    matrix.iter_mut().for_each(|x| *x = if is_usable { *x / largest } else { 0.0 });

    // The rows of `left` are the columns of U, and those of `matrix` become the rows of Σ Vᵀ.
    let left = orthogonalize_rows(&mut matrix, order);
    let mut factors: Vec<_> = left.chunks_exact(order).zip(matrix.chunks_exact(order)).collect();
    factors.sort_by(|(_, a), (_, b)| dense::dot(b, b).total_cmp(&dense::dot(a, a)));
    let mut right = Vec::with_capacity(order * order);
    let mut axes = (0..order).map(|axis| (0..order).map(|k| f64::from(k == axis)).collect());
    for &(own_left, scaled) in &factors {
        // Where the matrix says nothing, a direction stays as it is if it can.
        let mut choices = [scaled, own_left].into_iter().map(<[f64]>::to_vec).chain(&mut axes);
        choices.any(|choice| extend_basis(&mut right, choice));
    }

    let mut nearest = vec![0.0; order * order];
    for ((own_left, _), own_right) in factors.iter().zip(right.chunks_exact(order)) {
        dense::add_outer(&mut nearest, 1.0, own_left, own_right);
    }
    if !may_mirror && mirrors(&nearest, order) {
        dense::add_outer(&mut nearest, -2.0, factors[order - 1].0, &right[order * (order - 1)..]);
    }
    nearest
}
