//! Locating many points, each on its own, from a few that are in place.

use super::locator::Locator;
use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::local::LocalSolver;

/// The points that a thread takes at a time, and the work of locating one, for each coordinate.
const SHARE: usize = 512;
const WORK: usize = 500;
const STEPS: usize = 8;

/// Locates each point for which `base` has no position, from its pairs to those for which it has.
pub fn locate_all<'a>(
    solver: &LocalSolver,
    base: impl Fn(usize) -> Option<&'a [f64]> + Sync,
    points: &mut Points,
    context: &mut Context,
) -> Result<()> {
    // A wild value spoils the linear estimate, so the ceiling starts wide.
    let (graph, frame, ceiling) = (solver.graph, solver.frame, solver.first_model().ceiling);
    let (rank, linear) = (points.rank(), ceiling.is_none() && frame.is_free());
    let locate = |first: usize, rows: &mut [f64]| {
        let mut locator = Locator::new(rank, ceiling).within(&frame.region);
        let rows = (first..).zip(rows.chunks_exact_mut(rank));
        for (point, row) in rows.filter(|(point, _)| base(*point).is_none()) {
            let measured = graph.row(point).filter(|(_, term)| term.length().is_some());
            if locator.set(measured.filter_map(|(other, term)| Some((base(other)?, term))))? > 0 {
                locator.know(frame.known_of(point));
                if !linear || locator.exactly().is_none() {
                    locator.both_sides(STEPS);
                }
                row.copy_from_slice(&locator.best);
            }
        }
        Ok(())
    };
    // In slabs, so that the calling thread can look up between them.
    let slab = (2_000_000 / rank.pow(3).max(100)).max(1);
    let share = SHARE.min(slab.div_ceil(8));
    for (first, rows) in (0..).step_by(slab).zip(points.chunks_mut(slab * rank)) {
        if context.monitor.interrupted() {
            break;
        }
        let (work, shares) = (WORK * rows.len(), rows.chunks_mut(share * rank));
        let shares = (first..).step_by(share).zip(shares);
        context.team.try_for_each(work, shares, |(first, rows)| locate(first, rows))?;
    }
    Ok(())
}
