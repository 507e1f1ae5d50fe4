//! The points that a search for shortest paths has yet to visit, nearest first.
//!
//! Most entries are overtaken by a shorter path before their turn. So only the nearest stand in a
//! heap, and the others wait in a list, from which the overtaken ones drop at little cost.

use crate::problem::Graph;
use crate::runtime::error::{Error, Result};
use crate::runtime::memory;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A heap of this size costs less than the list's upkeep.
const FEW: usize = 32;

/// Floats that are not negative sort as their bits do.
fn pack(length: f32, point: usize) -> u64 {
    u64::from(length.to_bits()) << 32 | point as u64
}

fn unpack(entry: u64) -> (f32, usize) {
    (f32::from_bits((entry >> 32) as u32), entry as u32 as usize)
}

#[derive(Default)]
pub struct Queue {
    /// The entries up to `limit`.
    near: BinaryHeap<Reverse<u64>>,
    far: Vec<u64>,
    limit: u64,
}

impl Queue {
    fn make_room(&mut self, more: usize) -> Result<()> {
        self.near.try_reserve(more).map_err(|_| Error::OutOfMemory(16 * (self.near.len() + more)))
    }

    #[inline(always)]
    pub fn push(&mut self, length: f32, point: usize) -> Result<()> {
        let entry = pack(length, point);
        if entry > self.limit {
            return memory::push(&mut self.far, entry);
        }
        self.make_room(1).map(|()| self.near.push(Reverse(entry)))
    }

    /// The nearest entry whose length is still its point's among `lengths`.
    #[inline(always)]
    pub fn pop(&mut self, graph: &Graph, lengths: &[f32]) -> Result<Option<(f32, usize)>> {
        loop {
            match self.near.pop().map(|entry| unpack(entry.0)) {
                Some((length, point)) if length > lengths[point] => {}
                None if !self.far.is_empty() => self.advance(graph, lengths)?,
                next => return Ok(next),
            }
        }
    }

    /// Moves about the nearest quarter of the list to the heap, and their rows to the cache.
    fn advance(&mut self, graph: &Graph, lengths: &[f32]) -> Result<()> {
        let count = self.far.len();
        self.make_room(count)?;
        self.limit = match count {
            ..=FEW => self.far.iter().copied().fold(0, u64::max),
            _ => (1..4).map(|k| self.far[k * count / 4]).fold(u64::MAX, u64::min),
        };
        let mut kept = 0;
        for k in 0..count {
            let entry = self.far[k];
            let (length, point) = unpack(entry);
            let current = length <= lengths[point];
            self.far[kept] = entry;
            kept += usize::from(current & (entry > self.limit));
            if current & (entry <= self.limit) {
                self.near.push(Reverse(entry));
                graph.prefetch_row(point);
            }
        }
        self.far.truncate(kept);
        Ok(())
    }

    /// The points of the entries that are left.
    pub fn into_points(self) -> impl Iterator<Item = usize> {
        self.near.into_iter().map(|entry| entry.0).chain(self.far).map(|entry| unpack(entry).1)
    }
}
