//! Whole solves side by side on a team's threads. Only the calling thread may talk to the host, so
//! it listens for all of them.

use super::crew::lock;
use super::error::Result;
use super::{Monitor, Team};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

/// Counts a task as done, even if it panics.
struct Done<'a>(&'a AtomicUsize);

impl Drop for Done<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// Runs `task` on each of `slots`, with its number and a monitor of its own. Together they are this much `work`.
pub fn fan_out<T: Send>(
    team: &Team,
    monitor: &mut Monitor,
    work: usize,
    slots: &mut [T],
    task: impl Fn(usize, &mut T, Monitor) -> Result<()> + Sync,
) -> Result<()> {
    let (caller, monitor, stop) =
        (thread::current().id(), Mutex::new(monitor), AtomicBool::new(false));
    let stopped = || {
        if thread::current().id() == caller && lock(&monitor).interrupted() {
            stop.store(true, Relaxed);
        }
        stop.load(Relaxed)
    };
    let (count, begun, done) = (slots.len(), AtomicUsize::new(0), AtomicUsize::new(0));
    team.try_for_each(work, slots.iter_mut().enumerate(), |(number, slot)| {
        begun.fetch_add(1, Relaxed);
        let running = Done(&done);
        if !stopped() {
            task(number, slot, Monitor::under(&stopped))?;
        }
        drop(running);
        let is_idle = thread::current().id() == caller && begun.load(Relaxed) == count;
        while is_idle && done.load(Relaxed) < count && !stopped() {
            thread::sleep(Duration::from_micros(100));
        }
        Ok(())
    })
}
