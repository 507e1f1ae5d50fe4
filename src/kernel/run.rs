//! Runs a pass over all rows: on which threads, with which instructions, in which shape.

use super::Model;
use super::lanes::Lanes;
use super::model::{Form, GENERAL, PLAIN_SSTRESS, PLAIN_STRESS, Response};
use super::shape::{Narrow, Shape, Wide};
use crate::algebra::Points;
use crate::runtime::limits::MAX_RANK;
use crate::runtime::system::{PREFETCH_AHEAD, prefetch};
use crate::runtime::{Team, Totals};
use pulp::{Arch, Simd};
use std::ops::Range;

/// With more coordinates than this, a pass waits for memory unless it asks for points ahead of time.
const CACHED_VALUES: usize = 1 << 18;

/// Running sums that a pass may use as it likes.
pub type Sums<S> = [Lanes<S>; 4];

/// What a pass does with the pairs of one point.
pub trait Pass: Sync {
    /// Takes in one batch of pairs, by adding to the shape's running sum or to `sums`.
    fn batch<S: Simd, G: Shape<S>>(&self, pairs: &Batch<S, G>, shape: &mut G, sums: &mut Sums<S>);

    /// Writes the point's row of the output, if there is an output: twice the shape's sum.
    #[inline(always)]
    fn finish<S: Simd, G: Shape<S>>(&self, shape: &mut G, _: &mut Sums<S>, out: &mut [f64]) {
        if !out.is_empty() {
            shape.flush(2.0, out);
        }
    }
}

/// A register's worth of the pairs of one point.
pub struct Batch<S: Simd, G: Shape<S>> {
    pub simd: S,
    pub point: usize,
    pub others: *const u32,
    /// `y_i - y_j`.
    pub delta: G::Differences,
    pub response: Response<S>,
}

/// Some rows of a pass. Each rank up to 4 is compiled on its own, and RANK 0 serves the others.
struct Stretch<'a, P, const FORM: Form, const RANK: usize> {
    pass: &'a P,
    model: Model<'a>,
    points: &'a Points,
    rows: Range<usize>,
    out: &'a mut [f64],
}

impl<P: Pass, const FORM: Form, const RANK: usize> Stretch<'_, P, FORM, RANK> {
    #[inline(always)]
    fn sweep<S: Simd, G: Shape<S>>(self, simd: S, mut shape: G) -> Totals {
        let Self { pass, model, points, rows, out } = self;
        let (starts, neighbours) = (model.graph.starts(), model.graph.columns().0);
        let (rank, uncached) =
            (if RANK == 0 { points.rank() } else { RANK }, points.len() > CACHED_VALUES);
        let (width, points) = (out.len() / rows.len().max(1), points.as_ptr());
        let mut totals = [Lanes::splat(simd, 0.0); 4];
        for (row, point) in rows.enumerate() {
            let (mut entry, end) = (starts[point], starts[point + 1]);
            if uncached {
                for &other in
                    neighbours.get(entry + PREFETCH_AHEAD..end + PREFETCH_AHEAD).unwrap_or_default()
                {
                    prefetch(points.wrapping_add(other as usize * rank));
                    prefetch(points.wrapping_add(other as usize * rank + rank - 1));
                }
            }
            while entry < end {
                // SAFETY: a graph's rows are whole batches of indices below its point count, and
                // `run` checked that there is a row of coordinates for each.
                let batch = unsafe {
                    let others = neighbours.as_ptr().add(entry);
                    let delta = shape.differences(points, point, others);
                    let response = model.respond::<S, FORM>(simd, entry, shape.dot(delta, delta));
                    Batch { simd, point, others, delta, response }
                };
                pass.batch(&batch, &mut shape, &mut totals);
                entry += Lanes::<S>::COUNT;
            }
            pass.finish(&mut shape, &mut totals, &mut out[row * width..][..width]);
        }
        [totals[0].sum(), totals[1].sum(), totals[2].sum(), totals[3].sum()]
    }
}

impl<P: Pass, const FORM: Form, const RANK: usize> pulp::WithSimd for Stretch<'_, P, FORM, RANK> {
    type Output = Totals;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Totals {
        if RANK == 0 {
            let rank = self.points.rank();
            self.sweep(simd, Wide::new(simd, rank, &mut [0.0; MAX_RANK]))
        } else {
            self.sweep(simd, Narrow::<S, RANK>::new(simd))
        }
    }
}

fn at_rank<P: Pass, const FORM: Form>(
    arch: Arch,
    pass: &P,
    model: Model,
    points: &Points,
    rows: Range<usize>,
    out: &mut [f64],
) -> Totals {
    match points.rank() {
        1 => arch.dispatch(Stretch::<P, FORM, 1> { pass, model, points, rows, out }),
        2 => arch.dispatch(Stretch::<P, FORM, 2> { pass, model, points, rows, out }),
        3 => arch.dispatch(Stretch::<P, FORM, 3> { pass, model, points, rows, out }),
        4 => arch.dispatch(Stretch::<P, FORM, 4> { pass, model, points, rows, out }),
        _ => arch.dispatch(Stretch::<P, FORM, 0> { pass, model, points, rows, out }),
    }
}

#[cfg(test)]
thread_local! {
    /// Lets tests run the instructions of a processor without SIMD.
    pub static SCALAR_ONLY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Returns the totals, in which each pair counts once.
pub fn run(
    team: &Team,
    model: Model,
    points: &Points,
    pass: &impl Pass,
    out: &mut [f64],
) -> Totals {
    let (count, rank, starts) = (model.graph.point_count(), points.rank(), model.graph.starts());
    assert_eq!(points.count(), count);
    let arch = Arch::new();
    #[cfg(test)]
    let arch = if SCALAR_ONLY.get() { Arch::Scalar } else { arch };
    let work_before = |row: usize| (starts[row] + row) * rank.div_ceil(4);
    let leaf = match model.form() {
        PLAIN_STRESS => at_rank::<_, PLAIN_STRESS>,
        PLAIN_SSTRESS => at_rank::<_, PLAIN_SSTRESS>,
        _ => at_rank::<_, GENERAL>,
    };
    let totals = team
        .sum_rows(count, out, work_before, |rows, out| leaf(arch, pass, model, points, rows, out));
    totals.map(|total| 0.5 * total)
}
