//! A first look at many points on all threads, for loops that must go in order but act on few.

use super::error::Result;
use super::{Monitor, Team};

/// A thread takes this much work at a time, and a stop is heard after this many times as much.
const STRETCH: usize = 50_000;
const STRETCHES: usize = 128;
/// It takes at least this many points, since each stretch begins by asking the system for memory.
const LEAST_POINTS: usize = 16;
const GONE: usize = usize::MAX;

/// Drops those `points` that fail `test`, which is this much `work` and has a space from `new`.
/// What is left does not depend on the number of threads.
pub fn sift<T>(
    (team, monitor): (&Team, &mut Monitor),
    points: &mut Vec<usize>,
    work: usize,
    new: impl Fn() -> T + Sync,
    test: impl Fn(usize, &mut T) -> Result<bool> + Sync,
) -> Result<()> {
    let stretch = STRETCH.div_ceil(work).max(LEAST_POINTS);
    for batch in points.chunks_mut((STRETCHES * STRETCH).div_ceil(work)) {
        if monitor.interrupted() {
            break;
        }
        team.try_for_each(work * batch.len(), batch.chunks_mut(stretch), |points| {
            let mut space = new();
            for point in points {
                *point = if test(*point, &mut space)? { *point } else { GONE };
            }
            Ok(())
        })?;
    }
    points.retain(|&point| point != GONE);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_passes_stays_in_order_on_any_number_of_threads() {
        for threads in [1, 3] {
            let (team, mut points) = (Team::new(threads), (0..40_000).rev().collect());
            let test = |point, (): &mut ()| Ok(point % 7 == 0);
            sift((&team, &mut Monitor::new(None, None)), &mut points, 300, || (), test).unwrap();
            assert!(points.into_iter().eq((0..40_000).step_by(7).rev()));
        }
    }
}
