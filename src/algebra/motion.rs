//! Rigid motions of a configuration.

use super::Points;
use super::dense::{self, Eigen};
use super::polar::{mirrors, nearest_orthogonal};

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
        let (mut cross, mut offset) = (vec![0.0; rank * rank], vec![0.0; rank]);
        for (old, new) in source.rows().zip(target.rows()) {
            offset.copy_from_slice(old);
            dense::add_scaled(&mut offset, -1.0, &from);
            for ((row, x), centre) in cross.chunks_exact_mut(rank).zip(new).zip(&to) {
                dense::add_scaled(row, x - centre, &offset);
            }
        }
        Self { from, rotation: nearest_orthogonal(cross, rank, may_mirror), to }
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
        if rank <= 3 && mirrors(&vectors, rank) {
            vectors[rank * (rank - 1)..].iter_mut().for_each(|x| *x = -*x);
        }
        let (from, to) = (self.centroid(), vec![0.0; self.rank()]);
        Motion { from, rotation: vectors, to }.apply(self);
        values
    }
}
