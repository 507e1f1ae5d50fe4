//! Some points of a graph, to be solved again while those around them hold still.

use super::{BreadthFirst, Frame, Graph};
use crate::algebra::Points;
use crate::runtime::Team;
use crate::runtime::error::Result;

/// The moving points come first.
pub struct Piece {
    /// The pairs of the moving points.
    pub graph: Graph,
    pub frame: Frame,
    pub points: Points,
}

impl Piece {
    /// `window` is scratch space.
    pub fn around(
        (graph, frame, points): (&Graph, &Frame, &Points),
        moving: &[u32],
        window: &mut BreadthFirst,
        team: &Team,
    ) -> Result<Self> {
        window.clear();
        window.surround(graph, moving);
        let points = points.select(&window.order)?;
        let graph =
            graph.touching(team, &window.order, moving.len(), |point| window.position(point))?;
        Ok(Self { graph, frame: frame.of_piece(moving, &points)?, points })
    }
}
