//! One row of the chirality: points whose signed area or volume must be positive.

use crate::algebra::Points;

#[derive(Clone, Copy, Debug)]
pub struct Hand {
    /// The first `rank` + 1 count.
    pub corners: [u32; 4],
    pub rank: usize,
    /// About how far apart they are.
    pub size: f64,
    /// Which of the caller's rows it is.
    pub row: usize,
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

impl Hand {
    /// The determinant of the edges from the first corner, on the first `rank` axes, scaled to a
    /// length; and its slopes against each corner.
    #[inline]
    pub fn height(&self, points: &Points) -> (f64, [[f64; 3]; 4]) {
        let (first, mut edges) =
            (points.row(self.corners[0] as usize), [[0.0, 0.0, 0.0], [0.0; 3], [0.0, 0.0, 1.0]]);
        for (edge, &corner) in edges.iter_mut().zip(&self.corners[1..=self.rank]) {
            let other = points.row(corner as usize);
            (0..self.rank).for_each(|k| edge[k] = other[k] - first[k]);
        }
        let (factor, mut slopes) = (self.size.powi(1 - self.rank as i32), [[0.0; 3]; 4]);
        for corner in 0..self.rank {
            slopes[corner + 1] =
                cross(edges[(corner + 1) % 3], edges[(corner + 2) % 3]).map(|x| factor * x);
            (0..3).for_each(|k| slopes[0][k] -= slopes[corner + 1][k]);
        }
        ((0..3).map(|k| edges[0][k] * slopes[1][k]).sum(), slopes)
    }
}
