//! The order in which a rigid body grows: always the point with the most neighbours inside it.

use super::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

#[derive(Clone, Copy, Default)]
struct State {
    /// Distinct neighbours inside, up to the cap.
    count: u32,
    /// The last of them, plus 1, so that a repeated pair counts once.
    last: u32,
}

pub struct Frontier {
    inside: Vec<bool>,
    states: Vec<State>,
    /// For each count, the points that have reached it, and how many of those were taken.
    queues: Vec<(Vec<u32>, usize)>,
    /// The points inside, in the order they joined.
    pub members: Vec<u32>,
    /// The points that are inside or at the cap. Once all are, counting can stop.
    saturated: usize,
    /// Pair entries read so far.
    pub work: usize,
}

impl Frontier {
    /// Counts from `cap` upwards are equally good, and are served in order of arrival.
    pub fn new(point_count: usize, cap: usize) -> Result<Self> {
        Ok(Self {
            inside: memory::zeros(point_count)?,
            states: memory::filled(point_count, State::default())?,
            queues: vec![(Vec::new(), 0); cap + 1],
            members: memory::with_capacity(point_count)?,
            saturated: 0,
            work: 0,
        })
    }

    pub fn clear(&mut self) {
        for point in self.members.drain(..).chain(self.queues[1].0.iter().copied()) {
            (self.inside[point as usize], self.states[point as usize]) = (false, State::default());
        }
        for (queue, taken) in &mut self.queues {
            queue.clear();
            *taken = 0;
        }
        self.saturated = 0;
    }

    #[inline(always)]
    pub fn contains(&self, point: usize) -> bool {
        self.inside[point]
    }

    /// Takes `point` in, and counts it for the neighbours that a `usable` term joins it to.
    pub fn admit(
        &mut self,
        graph: &Graph,
        point: usize,
        usable: impl Fn(&Term) -> bool,
    ) -> Result<()> {
        let cap = self.queues.len() as u32 - 1;
        self.inside[point] = true;
        self.members.push(point as u32);
        self.saturated += usize::from(self.states[point].count < cap);
        if self.saturated == self.inside.len() {
            return Ok(());
        }
        self.work += graph.degree(point);
        for (other, term) in graph.row(point) {
            let state = &mut self.states[other];
            if state.count < cap
                && !self.inside[other]
                && state.last != point as u32 + 1
                && usable(&term)
            {
                *state = State { count: state.count + 1, last: point as u32 + 1 };
                self.saturated += usize::from(state.count == cap);
                memory::push(&mut self.queues[state.count as usize].0, other as u32)?;
            }
        }
        Ok(())
    }

    /// The outside point with the most neighbours inside, if it has at least `least`, and that
    /// number. If it is not admitted, it comes up again when its count rises.
    pub fn next(&mut self, least: usize) -> Option<(usize, usize)> {
        for (count, (queue, taken)) in self.queues.iter_mut().enumerate().skip(least.max(1)).rev() {
            while let Some(&point) = queue.get(*taken) {
                *taken += 1;
                let point = point as usize;
                if !self.inside[point] && self.states[point].count as usize == count {
                    return Some((point, count));
                }
            }
        }
        None
    }
}
