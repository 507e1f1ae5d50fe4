//! The dual matrix against the graph's own Laplacian, as a pencil whose eigenpairs can be sought.

use super::PairCost;
use crate::algebra::Points;
use crate::algebra::eigen::Pencil;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

pub struct Dual<'a> {
    pair_cost: PairCost<'a>,
    points: &'a Points,
    /// Vectors are 0 at these points.
    fixed: &'a [u32],
    team: &'a Team,
    degrees: Vec<f64>,
    products: Vec<f64>,
}

impl<'a> Dual<'a> {
    pub fn new(
        pair_cost: PairCost<'a>,
        points: &'a Points,
        fixed: &'a [u32],
        team: &'a Team,
    ) -> Result<Self> {
        let degrees =
            memory::collect((0..points.count()).map(|point| pair_cost.graph.row_weight(point)))?;
        Ok(Self {
            pair_cost,
            points,
            fixed,
            team,
            degrees,
            products: memory::zeros(2 * points.count())?,
        })
    }
}

impl Pencil for Dual<'_> {
    fn multiply(&mut self, x: &[f64], a_x: &mut [f64], b_x: &mut [f64]) {
        self.pair_cost.dual(self.team, self.points, x, &mut self.products);
        for (k, both) in self.products.chunks_exact(2).enumerate() {
            (a_x[k], b_x[k]) = (both[0], both[1]);
        }
    }

    fn deflate(&self, x: &mut [f64]) {
        self.fixed.iter().for_each(|&point| x[point as usize] = 0.0);
    }

    fn precondition(&mut self, residual: &mut [f64]) {
        residual.iter_mut().zip(&self.degrees).for_each(|(x, degree)| *x /= degree.max(1e-100));
    }
}
