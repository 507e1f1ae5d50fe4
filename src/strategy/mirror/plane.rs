//! The plane that best fits some points, as a mirror.

use crate::algebra::dense::{self, Eigen};
use crate::algebra::with_rank;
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
        let rank = self.centre.len();
        let count = with_rank!(rank, |rank| {
            let (centre, offset) = (&mut self.centre[..rank], &mut self.offset[..rank]);
            centre.fill(0.0);
            let mut count = 0;
            for point in points.clone() {
                dense::add_scaled(centre, 1.0, &point[..rank]);
                count += 1;
            }
            centre.iter_mut().for_each(|x| *x /= count as f64);
            self.axes.matrix.fill(0.0);
            for point in points {
                (0..rank).for_each(|k| offset[k] = point[k] - centre[k]);
                known.iter().for_each(|known| offset[known.axis as usize] = 0.0);
                dense::add_outer(&mut self.axes.matrix[..rank * rank], 1.0, offset, offset);
            }
            count
        });
        if count + known.len() < rank || count == 0 {
            return false;
        }
        known.iter().for_each(|known| self.axes.matrix[known.axis as usize * (rank + 1)] = 1e60);
        self.factor.copy_from_slice(&self.axes.matrix);
        self.factor.iter_mut().step_by(rank + 1).for_each(|entry| *entry -= thickest);
        if dense::cholesky(&mut self.factor, rank) {
            return false;
        }
        self.axes.decompose();
        true
    }

    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    pub fn normal(&self) -> &[f64] {
        self.axes.vector(self.centre.len() - 1)
    }

    /// The mirror image of `position`.
    pub fn image(&mut self, position: &[f64]) -> &[f64] {
        self.offset.copy_from_slice(position);
        dense::reflect(&mut self.offset, &self.centre, self.axes.vector(position.len() - 1));
        &self.offset
    }

    pub fn reflect(&self, position: &mut [f64]) {
        dense::reflect(position, self.centre(), self.normal());
    }
}
