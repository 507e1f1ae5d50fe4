//! Breadth-first search, and the connected parts that it finds.

use super::Graph;
use crate::runtime::error::Result;
use crate::runtime::system::prefetch;
use crate::runtime::{Team, memory};
use std::ops::Range;

/// A reusable breadth-first search.
pub struct BreadthFirst {
    /// The points reached, nearest first.
    pub order: Vec<u32>,
    /// Each point's position in `order`, or `UNSEEN`.
    pub(super) positions: Vec<u32>,
}

const UNSEEN: u32 = u32::MAX;
/// Rows are fetched from memory this many points ahead.
const AHEAD: usize = 8;

impl BreadthFirst {
    pub fn new(point_count: usize) -> Result<Self> {
        let order = memory::with_capacity(point_count)?;
        Ok(Self { order, positions: memory::filled(point_count, UNSEEN)? })
    }

    pub fn clear(&mut self) {
        self.order.drain(..).for_each(|point| self.positions[point as usize] = UNSEEN);
    }

    #[inline(always)]
    pub fn position(&self, point: usize) -> Option<u32> {
        Some(self.positions[point]).filter(|&position| position != UNSEEN)
    }

    /// Adds `point`, unless it has been reached.
    #[inline(always)]
    pub fn visit(&mut self, point: u32) {
        if self.positions[point as usize] == UNSEEN {
            self.positions[point as usize] = self.order.len() as u32;
            self.order.push(point);
        }
    }

    /// Adds `group`, and then its neighbours.
    pub fn surround(&mut self, graph: &Graph, group: &[u32]) {
        let around = group.iter().flat_map(|&member| graph.neighbours(member as usize));
        group.iter().chain(around).for_each(|&point| self.visit(point));
    }

    /// Adds the unseen points around `roots`, until `order` holds at least `enough`.
    /// Returns the mean number of hops to them.
    pub fn spread(&mut self, graph: &Graph, roots: &[u32], enough: usize) -> f64 {
        let first = self.order.len();
        roots.iter().for_each(|&root| self.visit(root));
        let (mut next, mut ring_end, mut hops, mut total_hops) = (first, self.order.len(), 1, 0);
        while next < self.order.len() && self.order.len() < enough {
            if next == ring_end {
                (ring_end, hops) = (self.order.len(), hops + 1);
            }
            if let Some(&ahead) = self.order.get(next + AHEAD) {
                prefetch(graph.neighbours(ahead as usize).as_ptr());
            }
            let before = self.order.len();
            graph.neighbours(self.order[next] as usize).iter().for_each(|&other| self.visit(other));
            total_hops += hops * (self.order.len() - before);
            next += 1;
        }
        total_hops as f64 / (self.order.len() - first).max(1) as f64
    }
}

/// The connected parts. Anchors count as joined to each other, since they share a frame.
pub struct Parts {
    /// All points, part after part, each part in breadth-first order.
    pub search: BreadthFirst,
    /// Each part's stretch of that order: the anchors' part first, and then by falling size.
    pub ranges: Vec<Range<usize>>,
}

impl Parts {
    pub fn of(graph: &Graph, anchors: &[u32]) -> Result<Self> {
        let count = graph.point_count();
        let (mut search, mut ranges) = (BreadthFirst::new(count)?, Vec::new());
        if !anchors.is_empty() {
            search.spread(graph, anchors, count);
            ranges.push(0..search.order.len());
        }
        for root in 0..count {
            if search.position(root).is_none() {
                let first = search.order.len();
                search.spread(graph, &[root as u32], count);
                memory::push(&mut ranges, first..search.order.len())?;
            }
        }
        let free = if anchors.is_empty() { &mut ranges[..] } else { &mut ranges[1..] };
        free.sort_unstable_by_key(|range| (std::cmp::Reverse(range.len()), range.start));
        Ok(Self { search, ranges })
    }

    pub fn members(&self, part: usize) -> &[u32] {
        &self.search.order[self.ranges[part].clone()]
    }

    /// One part of `whole` on its own, numbered as in `members`.
    pub fn graph(&self, whole: &Graph, part: usize, team: &Team) -> Result<Graph> {
        whole.among(team, self.members(part), |point| self.number_in(part, point))
    }

    /// The place of `point` among the members of `part`.
    pub fn number_in(&self, part: usize, point: usize) -> Option<u32> {
        let (range, position) = (&self.ranges[part], self.search.position(point)?);
        range.contains(&(position as usize)).then(|| position - range.start as u32)
    }

    /// The number of each point's part.
    pub fn labels(&self) -> Result<Vec<u32>> {
        let mut labels = memory::zeros(self.search.order.len())?;
        for part in 0..self.ranges.len() {
            self.members(part).iter().for_each(|&point| labels[point as usize] = part as u32);
        }
        Ok(labels)
    }
}
