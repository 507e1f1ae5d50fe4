//! What the strategy needs to know of a graph, measured once.

use crate::problem::{Graph, Search};
use crate::runtime::error::Result;

/// Up to this many points a start costs microseconds, and false minima are common.
const TINY_POINTS: usize = 30;
/// From this many pairs on, each pass counts, and a fit is accepted without a second to confirm it.
const LARGE_TERMS: usize = 100_000;
/// A graph is local if its paths are this many times a random graph's, and this many hops more.
const LOCAL_STRETCH: f64 = 1.25;
const LOCAL_MARGIN: f64 = 0.4;
/// Narrower graphs gain nothing from a coarse correction.
const WIDE_HOPS: f64 = 6.0;
/// With fewer pairs for each degree of freedom, random starts end in tangles.
const SPARSE_REDUNDANCY: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Tiny,
    Medium,
    Large,
}

/// How the pairs are spread, for a given rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// Pairs join only nearby points.
    Local,
    /// Pairs join any points, and few are spare.
    Sparse,
    /// Pairs join any points, and many are spare.
    Ample,
}

#[derive(Clone, Copy, Debug)]
pub struct Traits {
    pub size: Size,
    /// Whether pairs join only nearby points: then paths are longer than in a random graph.
    pub local: bool,
    /// Whether it is local, and so many hops across that the optimiser needs a coarse correction.
    pub wide: bool,
    points: usize,
    terms: usize,
}

impl Traits {
    pub fn of(graph: &Graph) -> Result<Self> {
        let (points, terms) = (graph.point_count(), graph.term_count());
        let hops = Search::new(points)?.spread(graph, &[0], points);
        let random_hops = (points as f64).ln() / graph.mean_degree().max(2.0).ln();
        let local = hops > LOCAL_STRETCH * random_hops + LOCAL_MARGIN;
        let size = match (points, terms) {
            (_, LARGE_TERMS..) => Size::Large,
            (..=TINY_POINTS, _) => Size::Tiny,
            _ => Size::Medium,
        };
        Ok(Self { size, local, wide: local && hops > WIDE_HOPS, points, terms })
    }

    /// Pairs for each degree of freedom of a configuration of this rank.
    pub fn redundancy(&self, rank: usize) -> f64 {
        self.terms as f64 / degrees_of_freedom(self.points, rank).max(1.0)
    }

    pub fn spread(&self, rank: usize) -> Spread {
        match self.local {
            true => Spread::Local,
            false if self.redundancy(rank) < SPARSE_REDUNDANCY => Spread::Sparse,
            false => Spread::Ample,
        }
    }
}

/// The coordinates of `count` points, less the rigid motions.
pub fn degrees_of_freedom(count: usize, rank: usize) -> f64 {
    let rank = rank.min(count - 1);
    (count * rank - rank * (rank + 1) / 2) as f64
}
