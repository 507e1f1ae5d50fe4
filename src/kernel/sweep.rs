//! The loops that feed a pass its pairs, a register's worth at a time: from the graph's lists, or from its table.

use super::PairCost;
use super::lanes::{Lanes, Real};
use super::pair_cost::{Form, GENERAL, Response, Terms};
use super::shape::Shape;
use crate::problem::Table;
use crate::runtime::system::{PREFETCH_AHEAD, prefetch};
use pulp::Simd;
use std::ops::Range;

/// The sums that a pass returns.
pub type Totals = [f64; 4];

/// With more bytes of coordinates than this, a pass waits for memory unless it asks for points ahead of time.
const CACHED_BYTES: usize = 2 << 20;

/// Running sums that a pass may use as it likes.
pub type Sums<S, T> = [Lanes<S, T>; 4];

/// What a pass does with the pairs of one point.
pub trait Pass {
    /// Whether it has a meaning for stress.
    const STRESS: bool = true;

    /// Takes in one batch of pairs, by adding to the shape's running sum or to `sums`.
    fn batch<S: Simd, T: Real, G: Shape<S, T>>(
        pairs: &Batch<S, T, G>,
        shape: &mut G,
        sums: &mut Sums<S, T>,
    );

    /// Writes the point's row of the output, if there is an output: twice the shape's sum.
    #[inline(always)]
    fn finish<S: Simd, T: Real, G: Shape<S, T>>(
        shape: &mut G,
        _: &mut Sums<S, T>,
        out: &mut [f64],
    ) {
        if !out.is_empty() {
            shape.flush(2.0, out);
        }
    }
}

/// A register's worth of the pairs of one point. Lanes that hold no pair have a weight of 0.
pub struct Batch<S: Simd, T: Real, G: Shape<S, T>> {
    pub point: usize,
    pub others: *const u32,
    /// The pass's second argument.
    pub direction: *const T,
    /// `y_i - y_j`.
    pub delta: G::Differences,
    pub response: Response<S, T>,
}

/// What a pass reads. It is as `Shape::differences` asks, and so is the direction of a pass that has one.
#[derive(Clone, Copy)]
pub struct Input<'a, T> {
    pub pair_cost: PairCost<'a>,
    /// The values that each point has, of which the last may be padding.
    pub width: usize,
    pub points: &'a [T],
    pub direction: &'a [T],
    /// If this is set, the points and the direction lie in tiles.
    pub table: Option<&'a Table>,
}

/// Some rows of a pass. One that has no output reads each pair from its later point only.
pub struct Stretch<'a, T> {
    pub input: Input<'a, T>,
    pub rows: Range<usize>,
    pub out: &'a mut [f64],
}

impl<T: Real> Stretch<'_, T> {
    #[inline(always)]
    pub fn sweep<P: Pass, const FORM: Form, const TILED: bool, S: Simd, G: Shape<S, T>>(
        self,
        zero: Lanes<S, T>,
        mut shape: G,
    ) -> Totals {
        let Self { input: Input { pair_cost, width, points, direction, table }, rows, out } = self;
        let (graph, (neighbours, lower, upper, weights)) =
            (pair_cost.graph, pair_cost.graph.columns());
        let (once, uncached) = (out.is_empty(), !TILED && size_of_val(points) > CACHED_BYTES);
        let (out_width, points, direction) =
            (out.len() / rows.len().max(1), points.as_ptr(), direction.as_ptr());
        let (weighted, bounded) =
            (FORM == GENERAL && !weights.is_empty(), FORM == GENERAL && !upper.is_empty());
        let mut sums = [zero; 4];
        for (row, point) in rows.enumerate() {
            let (lengths, shares) =
                table.filter(|_| TILED).map_or((&[][..], &[][..]), |table| table.row(point));
            let Range { start: mut entry, end } = match (TILED, once) {
                (true, true) => 0..point,
                (true, false) => 0..graph.point_count(),
                (false, true) => graph.starts()[point]..graph.split(point),
                (false, false) => graph.starts()[point]..graph.starts()[point + 1],
            };
            if uncached {
                for &other in
                    neighbours.get(entry + PREFETCH_AHEAD..end + PREFETCH_AHEAD).unwrap_or_default()
                {
                    prefetch(points.wrapping_add(other as usize * width));
                }
            }
            let degree = graph.degree(point);
            while entry < end {
                let (column, present) = (entry as u32, zero.first(end - entry));
                // SAFETY: a graph's columns and a table's rows go on for a register past their end,
                // and every index is below the point count, for which the input has rows.
                let batch = unsafe {
                    let mut terms = Terms { lower: zero, upper: None, weight: present };
                    if TILED {
                        let length = zero.load(lengths.as_ptr().cast::<T>().add(entry));
                        let missing = zero.all(Table::MISSING.into());
                        (terms.lower, terms.weight) =
                            (length.if_less(length, missing), present.if_less(length, missing));
                        if weighted {
                            terms.weight =
                                present * zero.load(shares.as_ptr().cast::<T>().add(entry));
                        }
                    } else {
                        // The same place in the next row, which the processor would not foresee in time.
                        let ahead = entry + degree;
                        prefetch(neighbours.as_ptr().wrapping_add(ahead));
                        for line in (0..Lanes::<S, T>::COUNT).step_by(8) {
                            prefetch(lower.as_ptr().wrapping_add(ahead + line));
                        }
                        terms.lower = zero.load_doubles(lower.as_ptr().add(entry));
                        if weighted {
                            terms.weight = present * zero.load_doubles(weights.as_ptr().add(entry));
                        }
                        if bounded {
                            terms.upper = Some(zero.load_doubles(upper.as_ptr().add(entry)));
                        }
                    }
                    let others =
                        if TILED { &raw const column } else { neighbours.as_ptr().add(entry) };
                    let delta = shape.differences(points, point, others);
                    let response = pair_cost.respond::<S, T, FORM>(terms, shape.dot(delta, delta));
                    Batch { point, others, direction, delta, response }
                };
                P::batch(&batch, &mut shape, &mut sums);
                entry += Lanes::<S, T>::COUNT;
            }
            P::finish(&mut shape, &mut sums, &mut out[row * out_width..][..out_width]);
        }
        let share = if once { 1.0 } else { 0.5 };
        [share * sums[0].sum(), share * sums[1].sum(), share * sums[2].sum(), share * sums[3].sum()]
    }
}
