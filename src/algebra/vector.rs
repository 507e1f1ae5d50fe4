//! Arithmetic on long vectors, shared among the threads.

use super::{Points, dense, with_rank};
use crate::runtime::Team;
use std::ops::Range;

/// A pair entry costs about as much as this many elements.
const ELEMENTS_PER_ENTRY: usize = 2;

/// A dot product with several running sums, so that it vectorises.
#[inline(always)]
pub fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|k| sums[k] += x[k] * y[k]);
    }
    sums.iter().sum::<f64>() + dense::dot(a_rest, b_rest)
}

/// Runs `work`, which must be inlined, with the processor's widest instructions. Its bits do not change.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

impl Team {
    /// Lets `leaf` rewrite each stretch of `out`, and adds what it returns.
    pub fn update(
        &self,
        out: &mut [f64],
        leaf: impl Fn(Range<usize>, &mut [f64]) -> f64 + Sync,
    ) -> f64 {
        self.sum_rows(out.len(), out, |k| k / ELEMENTS_PER_ENTRY, |range, out| [leaf(range, out)])
            [0]
    }

    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let leaf = |range: Range<usize>, _: &mut [f64]| [long_dot(&a[range.clone()], &b[range])];
        self.sum_rows(a.len(), &mut [], |k| k / ELEMENTS_PER_ENTRY, leaf)[0]
    }

    /// `out = own * out + factor * other`.
    pub fn blend(&self, out: &mut [f64], keep: f64, factor: f64, other: &[f64]) {
        self.update(out, |range, out| {
            out.iter_mut().zip(&other[range]).for_each(|(x, y)| *x = keep * *x + factor * y);
            0.0
        });
    }

    /// `out = base + factor * other`.
    pub fn combine(&self, out: &mut [f64], base: &[f64], factor: f64, other: &[f64]) {
        self.update(out, |range, out| {
            let sources = base[range.clone()].iter().zip(&other[range]);
            out.iter_mut().zip(sources).for_each(|(x, (a, b))| *x = a + factor * b);
            0.0
        });
    }

    /// `out += factor * other`; returns the dot product of the new `out` with `probe`.
    pub fn add_then_dot(&self, out: &mut [f64], factor: f64, other: &[f64], probe: &[f64]) -> f64 {
        self.update(out, |range, out| {
            vectorized(
                #[inline(always)]
                || {
                    dense::add_scaled(out, factor, &other[range.clone()]);
                    long_dot(out, &probe[range])
                },
            )
        })
    }

    /// Writes YᵀY.
    pub fn second_moments(&self, points: &Points, moments: &mut [f64]) {
        if let rank @ ..=4 = points.rank() {
            let leaf = |rows: Range<usize>, _: &mut [f64]| {
                let mut sums = [0.0; 16];
                with_rank!(rank, |rank| {
                    let rows = points[rows.start * rank..rows.end * rank].chunks_exact(rank);
                    rows.for_each(|y| dense::add_outer(&mut sums[..rank * rank], 1.0, y, y));
                });
                sums
            };
            return moments.copy_from_slice(
                &self.sum_rows(points.count(), &mut [], |row| row * rank, leaf)[..rank * rank],
            );
        }
        moments.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                with_rank!(
                    points.rank(),
                    rank,
                    for y in points.chunks_exact(rank) {
                        dense::add_outer(&mut moments[..rank * rank], 1.0, y, y);
                    },
                    5,
                    6,
                    7,
                    8
                )
            },
        );
    }

    /// `out += Y M`, for a rank-by-rank M.
    pub fn add_product(&self, out: &mut Points, points: &Points, matrix: &[f64]) {
        self.for_rows(out, points.rank(), points.rank(), |first, out| {
            with_rank!(
                points.rank(),
                rank,
                {
                    for (out, y) in
                        out.chunks_exact_mut(rank).zip(points[first * rank..].chunks_exact(rank))
                    {
                        (0..rank).for_each(|k| {
                            dense::add_scaled(out, y[k], &matrix[k * rank..][..rank])
                        });
                    }
                },
                2,
                3,
                4,
                5,
                6,
                7,
                8
            );
        });
    }
}
