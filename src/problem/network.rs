//! A problem as the solver holds it: in its own units and numbering, and cut into parts.

use super::{Frame, Graph, Numbering, Parts, Problem, Units};
use crate::runtime::error::Result;

pub struct Network {
    pub graph: Graph,
    pub numbering: Numbering,
    pub parts: Parts,
    pub frame: Frame,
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
        let mut frame = problem.frame.among(|point| Some(numbering.number(point as u32)))?;
        units.scale_frame(&mut frame, origin);
        let parts = Parts::of(&graph, &frame.fixed)?;
        Ok(Self { graph, numbering, parts, frame })
    }

    /// The solver's numbers for the two ends of one of the caller's pairs.
    #[inline]
    pub fn ends(&self, problem: &Problem, pair: usize) -> [usize; 2] {
        [problem.first[pair], problem.second[pair]]
            .map(|point| self.numbering.number(point) as usize)
    }
}
