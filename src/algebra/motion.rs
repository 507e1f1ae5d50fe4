//! Rigid motions of a configuration.

use super::Points;
use super::dense::{self, Eigen};
use nalgebra::DMatrix;

/// A rigid motion, reflections included: `x -> rotation (x - from) + to`.
pub struct Motion {
    from: Vec<f64>,
    rotation: Vec<f64>,
    to: Vec<f64>,
}

impl Motion {
    /// The motion that carries `source` closest to `target` (orthogonal Procrustes).
    pub fn between(source: &Points, target: &Points) -> Self {
        Self::closest(source, target, true)
    }

    /// The same, among the motions that reflect only if they `may_mirror`.
    pub fn closest(source: &Points, target: &Points, may_mirror: bool) -> Self {
        let (rank, from, to) = (source.rank(), source.centroid(), target.centroid());
        let mut cross = DMatrix::<f64>::zeros(rank, rank);
        for (a, b) in source.rows().zip(target.rows()) {
            for (r, c) in (0..rank).flat_map(|c| (0..rank).map(move |r| (r, c))) {
                cross[(r, c)] += (a[r] - from[r]) * (b[c] - to[c]);
            }
        }
        // U Vᵀ in nalgebra's column-major order is V Uᵀ in our row-major one.
        let rotation = Some(cross)
            .filter(|cross| cross.iter().all(|x| x.is_finite()))
            .and_then(|cross| cross.try_svd_unordered(true, true, 1e-15, 100 * rank))
            .and_then(|svd| {
                let (mut u, v_t) = (svd.u?, svd.v_t?);
                if !may_mirror && (&u * &v_t).determinant() < 0.0 {
                    u.column_mut(svd.singular_values.imin()).neg_mut();
                }
                Some(u * v_t)
            })
            .unwrap_or_else(|| DMatrix::identity(rank, rank));
        Self { from, rotation: rotation.as_slice().to_vec(), to }
    }

    pub fn apply(&self, points: &mut Points) {
        let mut offset = vec![0.0; points.rank()];
        for row in points.rows_mut() {
            offset.copy_from_slice(row);
            dense::add_scaled(&mut offset, -1.0, &self.from);
            let axes = self.rotation.chunks_exact(offset.len());
            for ((x, axis), shift) in row.iter_mut().zip(axes).zip(&self.to) {
                *x = dense::dot(axis, &offset) + shift;
            }
        }
    }
}

impl Points {
    /// Centres the points on their principal axes, and returns the variances, largest first.
    /// In the plane and in space, where points can have a handedness, they keep it.
    pub fn turn_to_principal_axes(&mut self) -> Vec<f64> {
        let (rank, Eigen { values, mut vectors, .. }) = (self.rank(), self.principal_axes());
        if rank <= 3 && DMatrix::from_column_slice(rank, rank, &vectors).determinant() < 0.0 {
            vectors[rank * (rank - 1)..].iter_mut().for_each(|x| *x = -*x);
        }
        let (from, to) = (self.centroid(), vec![0.0; self.rank()]);
        Motion { from, rotation: vectors, to }.apply(self);
        values
    }
}
