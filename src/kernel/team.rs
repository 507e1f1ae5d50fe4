//! The threads of one solve.
//!
//! They start at the first piece of work that is large enough, and are joined before the solve
//! returns. No thread outlives a call, so the host may fork or unload the library at any time.
//!
//! Work is halved recursively at places that depend on its size alone, and sums are added along
//! that tree. So the bits of a result do not depend on the number of threads.

use crate::memory;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;
use std::thread::JoinHandle;

/// Work, in pair entries or their equal, below which waking the threads costs more than it saves.
const PARALLEL_WORK: usize = 150_000;
/// Work at which halving stops.
const LEAF_WORK: usize = 16_384;
const STACK_BYTES: usize = 1 << 20;

/// Sums that a piece of work returns.
pub type Totals = [f64; 4];

pub struct Team {
    /// 0 asks for every core.
    requested: usize,
    crew: OnceLock<Option<Crew>>,
}

struct Crew {
    // Fields drop in order: the pool tells its threads to end, and then they are joined.
    pool: rayon::ThreadPool,
    _threads: Joined,
}

struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        // A panic in a task was already passed to the thread that gave the task.
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Crew {
    /// `None` if the threads cannot start, and then the solve carries on serially.
    fn start(requested: usize) -> Option<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let count = Some(if requested == 0 { cores() } else { requested }).filter(|&n| n > 1)?;
        memory::probe(2 * count * STACK_BYTES).ok()?;
        let mut threads = Joined(Vec::with_capacity(count));
        let (started, wait_for_start) = std::sync::mpsc::sync_channel(1);
        let builder = rayon::ThreadPoolBuilder::new().num_threads(count);
        let builder = builder.start_handler(move |_| _ = started.send(()));
        let pool = builder.spawn_handler(|worker| {
            // A thread allocates as it starts and aborts if it cannot, so they start one at a time.
            memory::probe(STACK_BYTES).map_err(std::io::Error::other)?;
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            threads.0.push(thread.spawn(|| worker.run())?);
            wait_for_start.recv().map_err(std::io::Error::other)
        });
        let pool = pool.build().ok()?;
        Some(Self { pool, _threads: threads })
    }
}

/// How rows become work: `before(row)` is the work in all rows ahead of `row`.
struct Tree<'a, T> {
    width: usize,
    before: &'a (dyn Fn(usize) -> usize + Sync),
    leaf: &'a (dyn Fn(Range<usize>, &mut [T]) -> Totals + Sync),
}

impl<T: Send> Tree<'_, T> {
    fn run(&self, rows: Range<usize>, out: &mut [T], parallel: bool) -> Totals {
        if rows.len() < 2 || (self.before)(rows.end) - (self.before)(rows.start) <= LEAF_WORK {
            return (self.leaf)(rows, out);
        }
        let middle = rows.start.midpoint(rows.end);
        let (low, high) = out.split_at_mut((middle - rows.start) * self.width);
        let mut low = || self.run(rows.start..middle, low, parallel);
        let mut high = || self.run(middle..rows.end, high, parallel);
        let (a, b) = if parallel { rayon::join(low, high) } else { (low(), high()) };
        std::array::from_fn(|k| a[k] + b[k])
    }
}

impl Team {
    pub fn new(threads: usize) -> Self {
        Self { requested: threads, crew: OnceLock::new() }
    }

    fn pool(&self, work: usize) -> Option<&rayon::ThreadPool> {
        if work < PARALLEL_WORK {
            return None;
        }
        self.crew.get_or_init(|| Crew::start(self.requested)).as_ref().map(|crew| &crew.pool)
    }

    /// How many threads would share this much work.
    pub fn width(&self, work: usize) -> usize {
        self.pool(work).map_or(1, rayon::ThreadPool::current_num_threads)
    }

    /// Runs `task` on each item, in parallel if there are several. Each should be large.
    pub fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(&mut T) + Sync) {
        match self.pool(if items.len() > 1 { PARALLEL_WORK } else { 0 }) {
            Some(pool) => pool.install(|| items.par_iter_mut().for_each(&task)),
            None => items.iter_mut().for_each(task),
        }
    }

    /// Gives `leaf` stretches of `rows` rows, each with its part of `out`, and adds what it returns.
    pub fn sum_rows<T: Send>(
        &self,
        rows: usize,
        out: &mut [T],
        before: impl Fn(usize) -> usize + Sync,
        leaf: impl Fn(Range<usize>, &mut [T]) -> Totals + Sync,
    ) -> Totals {
        let tree = Tree { width: out.len() / rows.max(1), before: &before, leaf: &leaf };
        match self.pool(before(rows)) {
            Some(pool) => pool.install(|| tree.run(0..rows, out, true)),
            None => tree.run(0..rows, out, false),
        }
    }

    /// Gives `leaf` stretches of `out`, in rows of `width` that each cost `row_work`, along with
    /// the number of the stretch's first row.
    pub fn for_rows<T: Send>(
        &self,
        out: &mut [T],
        width: usize,
        row_work: usize,
        leaf: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let leaf = |rows: Range<usize>, out: &mut [T]| {
            leaf(rows.start, out);
            Totals::default()
        };
        self.sum_rows(out.len() / width, out, |row| row * row_work, leaf);
    }
}
