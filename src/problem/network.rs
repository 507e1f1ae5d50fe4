//! A problem as the solver holds it: in its own units and numbering, and cut into parts.

use super::{Anchors, Graph, Numbering, Parts, Problem, Units};
use crate::runtime::error::Result;
use crate::runtime::memory;

pub struct Network {
    pub graph: Graph,
    pub numbering: Numbering,
    pub parts: Parts,
    pub anchors: Option<Anchors>,
}

impl Network {
    /// `graph` is in the order of `numbering`. Coordinates are measured from `origin`.
    pub fn new(
        problem: &Problem,
        graph: Graph,
        numbering: Numbering,
        units: &Units,
        origin: &[f64],
    ) -> Result<Self> {
        let inwards = |anchors: &Anchors| -> Result<_> {
            let members = anchors.members.iter().map(|&point| numbering.number(point));
            let positions = units.scaled_points(&anchors.positions, origin)?;
            Ok(Anchors { members: memory::collect(members)?, positions })
        };
        let anchors = problem.anchors.as_ref().map(inwards).transpose()?;
        let parts = Parts::of(&graph, anchors.as_ref().map_or(&[], |own| &own.members))?;
        Ok(Self { graph, numbering, parts, anchors })
    }

    /// The points that do not move.
    pub fn fixed(&self) -> &[u32] {
        self.anchors.as_ref().map_or(&[], |anchors| &anchors.members)
    }
}
