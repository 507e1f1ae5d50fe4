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

    /// Sorts the problem's pairs, in the units that the solve will use.
    pub fn prepare(&mut self, problem: &Problem, rank: Option<usize>) -> Result<(Units, Graph)> {
        // No solve holds fewer copies of the points, or less bookkeeping, than this.
        memory::check_fits(problem.point_count * (100 + 130 * rank.unwrap_or(1)))?;
        let mut units = Units::of(problem)?;
        let graph = problem.graph(self.team, &units)?;
        units.calibrate(problem, &graph);
        self.monitor.units = units;
        Ok((units, graph))
    }

    /// Runs `work` without recording its iterations.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.monitor.quiet, true);
        let outcome = work(self);
        self.monitor.quiet = before;
        outcome
    }
}
