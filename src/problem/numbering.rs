//! New numbers for the points of a large graph, under which neighbours lie close in memory.

use super::{Graph, Parts};
use crate::algebra::Points;
use crate::runtime::Team;
use crate::runtime::error::Result;

/// Fewer points than this stay in the cache in any order.
const CACHED_POINTS: usize = 30_000;

/// The breadth-first order of the caller's graph, unless the caller's numbers are kept.
#[derive(Default)]
pub struct Numbering(Option<super::BreadthFirst>);

impl Numbering {
    pub fn localize(graph: Graph, team: &Team) -> Result<(Graph, Self)> {
        if graph.point_count() < CACHED_POINTS {
            return Ok((graph, Self(None)));
        }
        let search = Parts::of(&graph, &[])?.search;
        Ok((graph.reordered(team, &search.order, &search.positions)?, Self(Some(search))))
    }

    /// The solver's number for one of the caller's.
    #[inline]
    pub fn number(&self, point: u32) -> u32 {
        self.0.as_ref().and_then(|search| search.position(point as usize)).unwrap_or(point)
    }

    /// The caller's number for one of the solver's.
    pub fn original(&self, point: u32) -> u32 {
        self.0.as_ref().map_or(point, |search| search.order[point as usize])
    }

    pub fn inwards(&self, points: Points) -> Result<Points> {
        match &self.0 {
            Some(search) => points.select(&search.order),
            None => Ok(points),
        }
    }

    pub fn outwards(&self, points: Points) -> Result<Points> {
        let Some(search) = &self.0 else { return Ok(points) };
        let mut original = points.zeros_like()?;
        original.scatter(&search.order, &points);
        Ok(original)
    }

    /// One value for each point, in the caller's order.
    pub fn values_outwards<T: Copy>(&self, values: &[T]) -> Result<Vec<T>> {
        crate::runtime::memory::collect(
            (0..values.len() as u32).map(|point| values[self.number(point) as usize]),
        )
    }
}
