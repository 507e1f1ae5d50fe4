//! Helper threads that join the calling thread in one job at a time.
//!
//! Jobs last from 50 µs, and follow each other closely. A general pool parks the caller and wakes
//! its workers for each, which ate all the gain on passes of 2 ms. Here the caller works too, and
//! helpers stay awake for a moment after a job.

use super::helper::Helper;
use super::memory;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const STACK_BYTES: usize = 1 << 20;
const STAY_AWAKE: Duration = Duration::from_millis(2);

/// Which of a crew's threads is running a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The host's thread, which alone may talk to the host.
    Caller,
    Helper,
}

type Job<'a> = dyn Fn(Role) + Sync + 'a;

#[derive(Default)]
struct Board {
    /// Not really static: `Crew::run` takes it down, and waits for its users, before it returns.
    job: Option<&'static Job<'static>>,
    panic: Option<Box<dyn Send + std::any::Any>>,
    dismissed: bool,
    /// The helpers that wait for the bell.
    sleepers: usize,
}

#[derive(Default)]
struct Shared {
    board: Mutex<Board>,
    /// Rises whenever the board has news.
    edition: AtomicUsize,
    bell: Condvar,
    /// Helpers that are starting or inside the job.
    busy: AtomicUsize,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn help(&self) {
        self.busy.fetch_sub(1, Ordering::Release);
        let mut seen = 0;
        loop {
            let has_news = || self.edition.load(Ordering::Acquire) != seen;
            let idle_since = Instant::now();
            while !has_news() && idle_since.elapsed() < STAY_AWAKE {
                thread::yield_now();
            }
            let mut board = lock(&self.board);
            while !has_news() {
                board.sleepers += 1;
                board = self.bell.wait(board).unwrap_or_else(PoisonError::into_inner);
                board.sleepers -= 1;
            }
            seen = self.edition.load(Ordering::Acquire);
            if board.dismissed {
                return;
            }
            let Some(job) = board.job else { continue };
            self.busy.fetch_add(1, Ordering::Relaxed);
            drop(board);
            if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| job(Role::Helper))) {
                lock(&self.board).panic = Some(payload);
            }
            self.busy.fetch_sub(1, Ordering::Release);
        }
    }

    fn wait_until_idle(&self) {
        while self.busy.load(Ordering::Acquire) > 0 {
            thread::yield_now();
        }
    }
}

pub struct Crew {
    shared: Arc<Shared>,
    helpers: Vec<Helper>,
}

impl Crew {
    /// Starts as many of the helpers as the system allows, which may be none.
    pub fn start(helpers: usize) -> Self {
        let mut crew = Self { shared: Arc::default(), helpers: Vec::with_capacity(helpers) };
        // A thread allocates as it starts and aborts if it cannot, so they start one at a time.
        while crew.helpers.len() < helpers && memory::probe_for_threads(2 * STACK_BYTES).is_ok() {
            let shared = crew.shared.clone();
            shared.busy.store(1, Ordering::Relaxed);
            let Some(helper) = Helper::start(STACK_BYTES, move || shared.help()) else {
                crew.shared.busy.store(0, Ordering::Relaxed);
                break;
            };
            crew.helpers.push(helper);
            crew.shared.wait_until_idle();
        }
        crew
    }

    /// The number of threads, with the caller's.
    pub fn size(&self) -> usize {
        self.helpers.len() + 1
    }

    fn announce(&self, change: impl FnOnce(&mut Board)) {
        let mut board = lock(&self.shared.board);
        change(&mut board);
        self.shared.edition.fetch_add(1, Ordering::Release);
        let any_sleeps = board.sleepers > 0;
        drop(board);
        if any_sleeps {
            self.shared.bell.notify_all();
        }
    }

    /// Runs `job` here and on each helper that arrives in time. The job shares out its own work,
    /// and must not call this again.
    pub fn run(&self, job: &Job) {
        // SAFETY: only the lifetime changes. Helpers take the job from the board and count
        // themselves busy under one lock; below, even after a panic, it is taken down under that
        // lock and the busy ones are awaited.
        let posted = unsafe { std::mem::transmute::<&Job, &'static Job<'static>>(job) };
        self.announce(|board| board.job = Some(posted));
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| job(Role::Caller)));
        lock(&self.shared.board).job = None;
        self.shared.wait_until_idle();
        let theirs = lock(&self.shared.board).panic.take();
        if let Some(payload) = outcome.err().or(theirs) {
            panic::resume_unwind(payload);
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.announce(|board| board.dismissed = true);
        self.helpers.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Barrier;

    #[test]
    fn a_panic_in_a_helper_reaches_the_caller_and_the_crew_works_on() {
        let (crew, all) = (Crew::start(2), Barrier::new(3));
        let failing = |role| {
            all.wait();
            assert_eq!(role, Role::Caller);
        };
        assert!(panic::catch_unwind(AssertUnwindSafe(|| crew.run(&failing))).is_err());

        thread::sleep(2 * STAY_AWAKE);
        let arrivals = AtomicUsize::new(0);
        crew.run(&|_| {
            all.wait();
            arrivals.fetch_add(1, Ordering::Relaxed);
        });
        assert_eq!(arrivals.into_inner(), 3);
    }
}
