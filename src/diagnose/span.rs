//! The flat that some points span.

use crate::algebra::{dense, long_dot, with_rank};

/// Heights below this share of the distances involved count as 0.
const FLAT: f64 = 1e-6;

pub struct Span {
    origin: Vec<f64>,
    /// Orthonormal directions, one after the other.
    axes: Vec<f64>,
    offset: Vec<f64>,
    /// The largest squared distance from the origin so far.
    extent: f64,
}

impl Span {
    pub fn new(rank: usize) -> Self {
        let (origin, axes) = (Vec::with_capacity(rank), Vec::with_capacity(rank * rank));
        Self { origin, axes, offset: vec![0.0; rank], extent: 0.0 }
    }

    pub fn dimension(&self) -> usize {
        self.axes.len() / self.offset.len()
    }

    pub fn is_full(&self) -> bool {
        self.axes.len() == self.offset.len().pow(2)
    }

    pub fn axes(&self) -> std::slice::ChunksExact<'_, f64> {
        self.axes.chunks_exact(self.offset.len())
    }

    /// Becomes the span of `points`. It reads no further once it is the whole space.
    pub fn reset<'a>(&mut self, points: impl IntoIterator<Item = &'a [f64]>) {
        self.origin.clear();
        self.axes.clear();
        // Lengths are in the solver's units, where points this close coincide.
        self.extent = 1e-4;
        for point in points {
            self.add(point);
            if self.is_full() {
                break;
            }
        }
    }

    /// Takes in the direction of a coordinate axis, if it has a point already.
    pub fn add_axis(&mut self, axis: usize) {
        if !self.origin.is_empty() {
            let mut along = self.origin.clone();
            along[axis] += self.extent.sqrt();
            self.add(&along);
        }
    }

    pub fn contains_axis(&self, axis: usize) -> bool {
        self.axes().map(|direction| direction[axis] * direction[axis]).sum::<f64>()
            > 1.0 - FLAT * FLAT
    }

    /// The mirror image of `point`, if the span is a plane that divides the space.
    pub fn mirror(&self, point: &[f64]) -> Option<Vec<f64>> {
        if self.origin.is_empty() || self.dimension() + 1 != point.len() {
            return None;
        }
        let mut image: Vec<_> = point.iter().zip(&self.origin).map(|(x, o)| 2.0 * o - x).collect();
        for axis in self.axes() {
            let along = dense::dot(point, axis) - dense::dot(&self.origin, axis);
            dense::add_scaled(&mut image, 2.0 * along, axis);
        }
        Some(image)
    }

    /// Takes in a point, and says whether it lay outside.
    pub fn add(&mut self, point: &[f64]) -> bool {
        if self.origin.is_empty() {
            self.origin.extend_from_slice(point);
            return true;
        }
        if self.is_full() {
            return false;
        }
        let squared_height = with_rank!(point.len(), |rank| {
            let (offset, point, origin) =
                (&mut self.offset[..rank], &point[..rank], &self.origin[..rank]);
            (0..rank).for_each(|k| offset[k] = point[k] - origin[k]);
            self.extent = self.extent.max(dense::dot(offset, offset));
            for axis in self.axes.chunks_exact(rank) {
                dense::add_scaled(offset, -long_dot(offset, axis), axis);
            }
            dense::dot(offset, offset)
        });
        let outside = squared_height > FLAT * FLAT * self.extent;
        if outside {
            let factor = squared_height.sqrt().recip();
            self.axes.extend(self.offset.iter().map(|x| x * factor));
        }
        outside
    }
}
