//! What every step of one solve shares.

use crate::kernel::Team;
use crate::monitor::Monitor;
use crate::options::{Key, Options};
use crate::points::Random;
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

    /// Runs `work` without recording its iterations.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.monitor.quiet, true);
        let outcome = work(self);
        self.monitor.quiet = before;
        outcome
    }
}
