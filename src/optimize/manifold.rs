//! The quotient geometry of the paper's section III: configurations that differ by a rigid motion
//! are one point of the search space.

use crate::algebra::dense::{self, Eigen};
use crate::algebra::{Points, with_rank};
use crate::runtime::Team;

/// The horizontal space at a configuration: the directions that neither turn nor shift it.
pub struct HorizontalSpace {
    centroid: Vec<f64>,
    /// The eigenpairs of YᵀY, for the centred Y.
    gram: Eigen,
    shift: Vec<f64>,
    /// Two rank-by-rank matrices of scratch space.
    skew: Vec<f64>,
    product: Vec<f64>,
}

/// `out = M X Mᵀ`, or `Mᵀ X M` if `back`, written over X.
fn change_basis(basis: &[f64], back: bool, matrix: &mut [f64], product: &mut [f64], rank: usize) {
    let at = |r: usize, c: usize| if back { basis[c * rank + r] } else { basis[r * rank + c] };
    for _side in 0..2 {
        product.fill(0.0);
        for (r, row) in product.chunks_exact_mut(rank).enumerate() {
            for (c, source) in matrix.chunks_exact(rank).enumerate() {
                dense::add_scaled(row, at(r, c), source);
            }
        }
        (0..rank * rank).for_each(|k| matrix[k] = product[k % rank * rank + k / rank]);
    }
}

impl HorizontalSpace {
    pub fn new(rank: usize) -> Self {
        let (vector, matrix) = (vec![0.0; rank], vec![0.0; rank * rank]);
        Self {
            centroid: vector.clone(),
            gram: Eigen::new(rank),
            shift: vector,
            skew: matrix.clone(),
            product: matrix,
        }
    }

    /// Becomes the horizontal space at `points`.
    pub fn move_to(&mut self, points: &Points) {
        let share = 1.0 / points.count() as f64;
        self.centroid.fill(0.0);
        self.gram.matrix.fill(0.0);
        with_rank!(points.rank(), |rank| {
            let (centroid, centred) = (&mut self.centroid[..rank], &mut self.shift[..rank]);
            points.chunks_exact(rank).for_each(|y| dense::add_scaled(centroid, share, y));
            for y in points.chunks_exact(rank) {
                (0..rank).for_each(|k| centred[k] = y[k] - centroid[k]);
                dense::add_outer(&mut self.gram.matrix[..rank * rank], 1.0, centred, centred);
            }
        });
        self.gram.decompose();
    }

    /// Replaces Z by Z - YΩ less its mean row, where Ω YᵀY + YᵀY Ω = YᵀZ - ZᵀY.
    pub fn project(&mut self, points: &Points, direction: &mut Points) {
        let count = points.count() as f64;
        self.shift.fill(0.0);
        self.product.fill(0.0);
        with_rank!(points.rank(), |rank| {
            for (y, z) in points.chunks_exact(rank).zip(direction.chunks_exact(rank)) {
                dense::add_scaled(&mut self.shift[..rank], 1.0 / count, z);
                for (k, row) in self.product[..rank * rank].chunks_exact_mut(rank).enumerate() {
                    dense::add_scaled(row, y[k] - self.centroid[k], z);
                }
            }
        });
        self.solve_sylvester();
        with_rank!(points.rank(), |rank| {
            for (y, z) in points.chunks_exact(rank).zip(direction.chunks_exact_mut(rank)) {
                dense::add_scaled(z, -1.0, &self.shift[..rank]);
                for (k, row) in self.skew[..rank * rank].chunks_exact(rank).enumerate() {
                    dense::add_scaled(z, self.centroid[k] - y[k], row);
                }
            }
        });
    }

    /// From YᵀZ in `product` to Ω in `skew`. In the eigenbasis of YᵀY the equation is diagonal.
    fn solve_sylvester(&mut self) {
        let Self { gram: Eigen { values, vectors, .. }, skew, product, .. } = self;
        let rank = values.len();
        (0..rank * rank).for_each(|k| skew[k] = product[k] - product[k % rank * rank + k / rank]);
        change_basis(vectors, false, skew, product, rank);
        for (k, entry) in skew.iter_mut().enumerate() {
            // A turn among directions that a rank-deficient Y lacks moves nothing.
            let sum = values[k / rank] + values[k % rank];
            *entry = if sum > 1e-14 * values[0] { *entry / sum } else { 0.0 };
        }
        change_basis(vectors, true, skew, product, rank);
    }
}

/// The retraction Y + t ξ.
pub fn retract(team: &Team, out: &mut Points, points: &Points, step: f64, direction: &Points) {
    team.combine(out, points, step, direction);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;
    use nalgebra::DMatrix;

    #[test]
    fn projection_is_horizontal_and_removes_only_a_rigid_motion() {
        for rank in [1, 2, 3, 4, 7, 35] {
            let mut random = random(rank as u64);
            let mut points = Points::random(60, rank, 1.0, &mut random).unwrap();
            points.translate(1.0, &vec![5.0; rank]);
            let before = Points::random(60, rank, 1.0, &mut random).unwrap();
            let (mut after, mut space) = (before.try_clone().unwrap(), HorizontalSpace::new(rank));
            space.move_to(&points);
            space.project(&points, &mut after);

            let matrix = |p: &Points| DMatrix::from_row_slice(60, rank, p);
            let (y, z, removed) =
                (matrix(&points), matrix(&after), matrix(&before) - matrix(&after));
            assert!((y.transpose() * &z - z.transpose() * &y).norm() < 1e-11);
            assert!(z.row_sum().norm() < 1e-12);
            for i in 1..60 {
                let stretch = (y.row(i) - y.row(i / 2)).dot(&(removed.row(i) - removed.row(i / 2)));
                assert!(stretch.abs() < 1e-12);
            }
        }
    }
}
