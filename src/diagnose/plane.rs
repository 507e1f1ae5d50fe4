//! The plane that best fits some points, as a mirror.

use crate::algebra::dense::{self, Eigen};
use crate::problem::Known;

pub struct Plane {
    centre: Vec<f64>,
    offset: Vec<f64>,
    factor: Vec<f64>,
    axes: Eigen,
}

impl Plane {
    pub fn new(rank: usize) -> Self {
        Self {
            centre: vec![0.0; rank],
            offset: vec![0.0; rank],
            factor: vec![0.0; rank * rank],
            axes: Eigen::new(rank),
        }
    }

    /// Becomes the best plane through `points` that holds the `known` axes. False if they are too few,
    /// or if the sum of their squared heights over any plane exceeds `thickest`.
    pub fn fit<'a>(
        &mut self,
        points: impl Iterator<Item = &'a [f64]> + Clone,
        known: &[Known],
        thickest: f64,
    ) -> bool {
        let (rank, count) = (self.centre.len(), points.clone().count());
        if count + known.len() < rank || count == 0 {
            return false;
        }
        self.centre.fill(0.0);
        points
            .clone()
            .for_each(|point| dense::add_scaled(&mut self.centre, 1.0 / count as f64, point));
        self.axes.matrix.fill(0.0);
        for point in points {
            (0..rank).for_each(|k| self.offset[k] = point[k] - self.centre[k]);
            known.iter().for_each(|own| self.offset[own.axis as usize] = 0.0);
            dense::add_outer(&mut self.axes.matrix, 1.0, &self.offset, &self.offset);
        }
        known.iter().for_each(|own| self.axes.matrix[own.axis as usize * (rank + 1)] = 1e60);
        self.factor.copy_from_slice(&self.axes.matrix);
        self.factor.iter_mut().step_by(rank + 1).for_each(|entry| *entry -= thickest);
        if dense::cholesky(&mut self.factor, rank) {
            return false;
        }
        self.axes.decompose();
        true
    }

    pub fn reflect(&self, position: &mut [f64]) {
        dense::reflect(position, &self.centre, self.axes.vector(position.len() - 1));
    }
}
