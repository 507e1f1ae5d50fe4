//! Which points are connected, while pairs are added one by one.

use crate::runtime::error::Result;
use crate::runtime::memory;

/// Disjoint sets of points, as a forest grows.
pub struct Forest(Vec<u32>);

impl Forest {
    /// Each of so many points is a set of its own. The root of a set is always its lowest point.
    pub fn new(count: usize) -> Result<Self> {
        memory::collect(0..count as u32).map(Self)
    }

    pub fn root(&mut self, mut point: u32) -> u32 {
        while self.0[point as usize] != point {
            let grandparent = self.0[self.0[point as usize] as usize];
            self.0[point as usize] = grandparent;
            point = grandparent;
        }
        point
    }

    pub fn connects(&mut self, i: u32, j: u32) -> bool {
        self.root(i) == self.root(j)
    }

    /// False if the points were connected already.
    pub fn join(&mut self, i: u32, j: u32) -> bool {
        let (a, b) = (self.root(i), self.root(j));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}
