//! Two ways to lay the differences `y_i - y_j` of a batch of pairs across SIMD lanes.
//!
//! Closures do not inherit the instruction set chosen at run time, so this file uses plain loops.
#![allow(clippy::needless_range_loop)]

use super::lanes::Lanes;
use crate::problem::BATCH;
use crate::runtime::limits::MAX_RANK;
use pulp::Simd;

/// The geometry of a batch of pairs that share a point, and a running sum for that point.
pub trait Shape<S: Simd> {
    type Differences: Copy;

    /// # Safety
    /// `points` must hold a row of this shape's rank for `point` and for each of the
    /// `Lanes::COUNT` indices at `others`, for as long as the differences are used.
    unsafe fn differences(
        &self,
        points: *const f64,
        point: usize,
        others: *const u32,
    ) -> Self::Differences;

    /// One dot product for each pair.
    fn dot(&self, a: Self::Differences, b: Self::Differences) -> Lanes<S>;

    /// Adds each pair's difference, times its factor, to the running sum.
    fn add(&mut self, factors: Lanes<S>, differences: Self::Differences);

    /// Writes the running sum times `factor`, and clears it.
    fn flush(&mut self, factor: f64, out: &mut [f64]);
}

/// Small ranks: a register holds one coordinate of several pairs.
pub struct Narrow<S: Simd, const RANK: usize> {
    simd: S,
    sum: [Lanes<S>; RANK],
}

impl<S: Simd, const RANK: usize> Narrow<S, RANK> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { simd, sum: [Lanes::splat(simd, 0.0); RANK] }
    }
}

impl<S: Simd, const RANK: usize> Shape<S> for Narrow<S, RANK> {
    type Differences = [Lanes<S>; RANK];

    #[inline(always)]
    unsafe fn differences(
        &self,
        points: *const f64,
        point: usize,
        others: *const u32,
    ) -> Self::Differences {
        let mut differences = [Lanes::splat(self.simd, 0.0); RANK];
        for axis in 0..RANK {
            let mut gathered = [0.0; BATCH];
            for lane in 0..Lanes::<S>::COUNT {
                // SAFETY: the caller vouches for the index and for its row.
                gathered[lane] = unsafe { *points.add(*others.add(lane) as usize * RANK + axis) };
            }
            // SAFETY: the caller vouches for this row.
            let own = Lanes::splat(self.simd, unsafe { *points.add(point * RANK + axis) });
            differences[axis] = own - Lanes::from_slice(self.simd, &gathered);
        }
        differences
    }

    #[inline(always)]
    fn dot(&self, a: Self::Differences, b: Self::Differences) -> Lanes<S> {
        let mut sum = a[0] * b[0];
        for axis in 1..RANK {
            sum = a[axis].mul_add(b[axis], sum);
        }
        sum
    }

    #[inline(always)]
    fn add(&mut self, factors: Lanes<S>, differences: Self::Differences) {
        for axis in 0..RANK {
            self.sum[axis] = factors.mul_add(differences[axis], self.sum[axis]);
        }
    }

    #[inline(always)]
    fn flush(&mut self, factor: f64, out: &mut [f64]) {
        for axis in 0..RANK {
            out[axis] = factor * self.sum[axis].sum();
            self.sum[axis] = Lanes::splat(self.simd, 0.0);
        }
    }
}

/// Any rank of at least one register: a register holds several coordinates of one pair.
/// The last register of a row ends with the row, so it may overlap the one before it.
pub struct Wide<'a, S: Simd> {
    simd: S,
    /// Where the last register starts.
    last: usize,
    /// The coordinates ahead of the last register, rounded up to whole registers.
    leading: usize,
    /// 1 in the lanes of the last register that no earlier one holds, 0 in the others.
    fresh: Lanes<S>,
    sum: &'a mut [f64; MAX_RANK],
    last_sum: Lanes<S>,
}

/// The rows whose differences are meant. They are subtracted at each use, from the cache.
#[derive(Clone, Copy)]
pub struct Rows {
    own: *const f64,
    others: [*const f64; BATCH],
}

impl<'a, S: Simd> Wide<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, rank: usize, zeros: &'a mut [f64; MAX_RANK]) -> Self {
        let count = Lanes::<S>::COUNT;
        assert!((count..=MAX_RANK).contains(&rank));
        let (last, leading) = (rank - count, (rank - 1) / count * count);
        let mut fresh = [1.0; BATCH];
        fresh[..leading - last].fill(0.0);
        let fresh = Lanes::from_slice(simd, &fresh);
        Self { simd, last, leading, fresh, sum: zeros, last_sum: Lanes::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn difference(&self, rows: Rows, lane: usize, axis: usize) -> Lanes<S> {
        debug_assert!(axis <= self.last);
        // SAFETY: `differences` was promised whole rows, and a register at `axis` ends inside one.
        unsafe {
            Lanes::load(self.simd, rows.own.add(axis))
                - Lanes::load(self.simd, rows.others[lane].add(axis))
        }
    }
}

impl<S: Simd> Shape<S> for Wide<'_, S> {
    type Differences = Rows;

    #[inline(always)]
    unsafe fn differences(&self, points: *const f64, point: usize, others: *const u32) -> Rows {
        let rank = self.last + Lanes::<S>::COUNT;
        let mut rows = Rows { own: points.wrapping_add(point * rank), others: [points; BATCH] };
        for lane in 0..Lanes::<S>::COUNT {
            // SAFETY: the caller vouches for the index.
            rows.others[lane] = points.wrapping_add(unsafe { *others.add(lane) } as usize * rank);
        }
        rows
    }

    #[inline(always)]
    fn dot(&self, a: Rows, b: Rows) -> Lanes<S> {
        let count = Lanes::<S>::COUNT;
        let mut sums = [self.fresh; BATCH];
        for lane in 0..count {
            let product = self.difference(a, lane, self.last) * self.difference(b, lane, self.last);
            sums[lane] = self.fresh * product;
        }
        for axis in (0..self.leading).step_by(count) {
            for lane in 0..count {
                let (x, y) = (self.difference(a, lane, axis), self.difference(b, lane, axis));
                sums[lane] = x.mul_add(y, sums[lane]);
            }
        }
        let mut dots = [0.0; BATCH];
        for lane in 0..count {
            dots[lane] = sums[lane].sum();
        }
        Lanes::from_slice(self.simd, &dots)
    }

    #[inline(always)]
    fn add(&mut self, factors: Lanes<S>, rows: Rows) {
        let (count, mut each) = (Lanes::<S>::COUNT, [0.0; BATCH]);
        factors.store(&mut each);
        for axis in (0..self.leading).step_by(count) {
            let mut sum = Lanes::from_slice(self.simd, &self.sum[axis..]);
            for lane in 0..count {
                sum = factors.all(each[lane]).mul_add(self.difference(rows, lane, axis), sum);
            }
            sum.store(&mut self.sum[axis..]);
        }
        for lane in 0..count {
            let difference = self.difference(rows, lane, self.last);
            self.last_sum = factors.all(each[lane]).mul_add(difference, self.last_sum);
        }
    }

    #[inline(always)]
    fn flush(&mut self, factor: f64, out: &mut [f64]) {
        let (factor, zero) = (self.fresh.all(factor), self.fresh.all(0.0));
        for axis in (0..self.leading).step_by(Lanes::<S>::COUNT) {
            (factor * Lanes::from_slice(self.simd, &self.sum[axis..])).store(&mut out[axis..]);
            zero.store(&mut self.sum[axis..]);
        }
        (factor * self.last_sum).store(&mut out[self.last..]);
        self.last_sum = zero;
    }
}
