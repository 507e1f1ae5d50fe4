//! Some pairs of points, whatever terms they have.

use crate::problem::{Graph, Parts};
use crate::runtime::Team;
use crate::runtime::error::Result;

/// Their ends, the lower first, sorted.
#[derive(Default)]
pub struct LinkSet(pub Vec<(u32, u32)>);

impl LinkSet {
    pub fn ends(i: usize, j: usize) -> (u32, u32) {
        (i.min(j) as u32, i.max(j) as u32)
    }

    pub fn contains(&self, i: usize, j: usize) -> bool {
        self.0.binary_search(&Self::ends(i, j)).is_ok()
    }

    /// `graph` without them.
    pub fn removed_from(&self, graph: &Graph, team: &Team) -> Result<Graph> {
        graph.filtered(team, |i, j, _| !self.contains(i, j))
    }

    /// Drops those that join parts of the rest of `graph`, so that the others can be removed from it
    /// without cutting it.
    pub fn spare_the_bridges(&mut self, graph: &Graph, team: &Team) -> Result<()> {
        if !self.0.is_empty() {
            let labels = Parts::of(&self.removed_from(graph, team)?, &[])?.labels()?;
            self.0.retain(|&(i, j)| labels[i as usize] == labels[j as usize]);
        }
        Ok(())
    }
}
