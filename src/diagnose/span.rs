//! The flat that some points span.

use crate::dense;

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
        self.dimension() == self.offset.len()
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

    /// Takes in a point, and says whether it lay outside.
    pub fn add(&mut self, point: &[f64]) -> bool {
        if self.origin.is_empty() {
            self.origin.extend_from_slice(point);
            return true;
        }
        if self.is_full() {
            return false;
        }
        self.offset.copy_from_slice(point);
        dense::add_scaled(&mut self.offset, -1.0, &self.origin);
        self.extent = self.extent.max(dense::dot(&self.offset, &self.offset));
        for axis in self.axes.chunks_exact(point.len()) {
            let along = dense::dot(&self.offset, axis);
            dense::add_scaled(&mut self.offset, -along, axis);
        }
        let squared_height = dense::dot(&self.offset, &self.offset);
        let outside = squared_height > FLAT * FLAT * self.extent;
        if outside {
            self.axes.extend(self.offset.iter().map(|x| x / squared_height.sqrt()));
        }
        outside
    }
}
