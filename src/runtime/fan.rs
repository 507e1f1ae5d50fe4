//! Whole solves side by side on a team's threads. Only the calling thread may talk to the host, so
//! it listens for all of them.

use super::crew::{Role, lock};
use super::error::Result;
use super::{Monitor, Team};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

/// While it waits for the helpers, the calling thread listens this often.
const PAUSE: Duration = Duration::from_micros(100);

/// Counts a task as running for as long as it lives, which also covers an error or a panic.
struct Running<'a>(&'a AtomicUsize);

impl<'a> Running<'a> {
    fn start(count: &'a AtomicUsize) -> Self {
        count.fetch_add(1, Relaxed);
        Self(count)
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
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
    let (monitor, stop) = (Mutex::new(monitor), AtomicBool::new(false));
    let stopped = |role| {
        if role == Role::Caller && lock(&monitor).interrupted() {
            stop.store(true, Relaxed);
        }
        stop.load(Relaxed)
    };
    // A task counts from when it is handed out, so that none is missed once the last has gone.
    let running = AtomicUsize::new(0);
    let items = slots.iter_mut().enumerate().map(|item| (item, Running::start(&running)));
    let run = |role, ((number, slot), _running)| {
        let stopped = || stopped(role);
        if stopped() { Ok(()) } else { task(number, slot, Monitor::under(&stopped)) }
    };
    let listen = || {
        while running.load(Relaxed) > 0 && !stopped(Role::Caller) {
            thread::sleep(PAUSE);
        }
    };
    team.try_for_each_then(work, items, run, listen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::StopReason;
    use std::time::Instant;

    #[test]
    fn a_stop_reaches_every_task_whichever_thread_holds_it() {
        let team = Team::new(8);
        for count in [1, 2, 20].repeat(10) {
            let (mut monitor, mut unheard) = (Monitor::new(None, Some(0.01)), vec![false; count]);
            fan_out(&team, &mut monitor, 1 << 30, &mut unheard, |_, unheard, mut monitor| {
                let started = Instant::now();
                while !monitor.interrupted() && !*unheard {
                    thread::sleep(PAUSE);
                    *unheard = started.elapsed() > Duration::from_secs(30);
                }
                Ok(())
            })
            .unwrap();
            assert!(monitor.stop == Some(StopReason::TimeLimit) && !unheard.contains(&true));
        }
    }
}
