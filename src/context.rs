//! What every step of one solve shares.

use crate::error::Result;
use crate::kernel::Team;
use crate::memory;
use crate::monitor::Monitor;
use crate::options::{Key, Options};
use crate::points::Random;
use crate::problem::{Graph, Problem, Units};
use rand::SeedableRng;

pub struct Context<'a> {
    pub options: &'a Options,
    pub team: &'a Team,
    pub monitor: Monitor<'a>,
    pub random: Random,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a Options, team: &'a Team) -> Self {
        Self {
            options,
            team,
            monitor: Monitor::new(options.callback.as_deref(), options.get(Key::MaxTime)),
            random: Random::seed_from_u64(options.number(Key::Seed) as u64),
        }
    }

    /// Chooses the units in which the problem will be solved.
    pub fn adopt_units(&mut self, problem: &Problem, rank: Option<usize>) -> Result<()> {
        // No solve holds fewer copies of the points, or less bookkeeping, than this.
        memory::check_fits(problem.point_count * (100 + 130 * rank.unwrap_or(1)))?;
        self.monitor.units = Units::of(problem)?;
        Ok(())
    }

    /// The graph of all pairs. From here on, the history's costs are the caller's own.
    pub fn sort_pairs(&mut self, problem: &Problem) -> Result<Graph> {
        self.monitor.announce(c"setup");
        let graph = problem.graph(self.team, &self.monitor.units)?;
        self.monitor.units.calibrate(problem, &graph);
        Ok(graph)
    }

    /// Runs `work` without recording its iterations.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.monitor.quiet, true);
        let outcome = work(self);
        self.monitor.quiet = before;
        outcome
    }
}
