//! Two ways to lay the differences `y_i - y_j` of a batch of pairs across SIMD lanes.
//!
//! Closures do not inherit the instruction set chosen at run time, so this file uses plain loops.
#![allow(clippy::needless_range_loop)]

use super::lanes::{Lanes, Real};
use crate::problem::WIDEST;
use crate::runtime::limits::MAX_RANK;
use pulp::Simd;

/// The geometry of a batch of pairs that share a point, and a running sum for that point.
pub trait Shape<S: Simd, T: Real> {
    type Differences: Copy;

    /// # Safety
    /// `points` must hold a row of this shape's width for `point` and for each of the
    /// `Lanes::COUNT` indices at `others`, for as long as the differences are used.
    /// In single precision a further block must follow the last row.
    unsafe fn differences(
        &self,
        points: *const T,
        point: usize,
        others: *const u32,
    ) -> Self::Differences;

    /// One dot product for each pair.
    fn dot(&self, a: Self::Differences, b: Self::Differences) -> Lanes<S, T>;

    /// Adds each pair's difference, times its factor, to the running sum.
    fn add(&mut self, factors: Lanes<S, T>, differences: Self::Differences);

    /// Writes as much of the running sum as `out` holds, times `factor`, and clears it.
    fn flush(&mut self, factor: f64, out: &mut [f64]);
}

/// The rows of a register's worth of `others`.
///
/// # Safety
/// That many indices must be readable.
#[inline(always)]
unsafe fn rows_of<S: Simd, T: Real>(
    points: *const T,
    width: usize,
    others: *const u32,
) -> [*const T; WIDEST] {
    let mut rows = [points; WIDEST];
    for lane in 0..Lanes::<S, T>::COUNT {
        // A plain read would be done in a register, and taking that apart costs more than the loads.
        // SAFETY: the caller vouches for the index.
        rows[lane] =
            points.wrapping_add(unsafe { others.add(lane).read_volatile() } as usize * width);
    }
    rows
}

/// Where the first coordinate of a point lies among tiles. A tile holds `WIDEST` points, axis after axis.
#[inline(always)]
pub fn in_tiles(point: usize, width: usize) -> usize {
    point / WIDEST * WIDEST * width + point % WIDEST
}

/// Small ranks: a register holds one coordinate of several pairs. If the points are `TILED`, the
/// others follow each other in one tile, and only the first has an index.
pub struct Narrow<S: Simd, T: Real, const WIDTH: usize, const TILED: bool> {
    zero: Lanes<S, T>,
    sum: [Lanes<S, T>; WIDTH],
}

impl<S: Simd, T: Real, const WIDTH: usize, const TILED: bool> Narrow<S, T, WIDTH, TILED> {
    #[inline(always)]
    pub fn new(zero: Lanes<S, T>) -> Self {
        Self { zero, sum: [zero; WIDTH] }
    }
}

impl<S: Simd, T: Real, const WIDTH: usize, const TILED: bool> Shape<S, T>
    for Narrow<S, T, WIDTH, TILED>
{
    type Differences = [Lanes<S, T>; WIDTH];

    #[inline(always)]
    unsafe fn differences(
        &self,
        points: *const T,
        point: usize,
        others: *const u32,
    ) -> Self::Differences {
        let (zero, block) = (self.zero, Lanes::<S, T>::PER_BLOCK);
        let mut theirs = [zero; WIDTH];
        // SAFETY: the caller vouches for the indices and for their rows. A block ends inside its
        // row, except in single precision, where there is one to spare.
        unsafe {
            if TILED {
                for axis in 0..WIDTH {
                    theirs[axis] =
                        zero.load(points.add(in_tiles(*others as usize, WIDTH) + axis * WIDEST));
                }
            } else {
                let rows = rows_of::<S, T>(points, WIDTH, others);
                for first in 0..WIDTH.div_ceil(block) {
                    let first = first * block;
                    if block == 2 && WIDTH == 1 {
                        theirs[0] = zero.column(&rows, 0);
                        break;
                    }
                    let start = first.min(WIDTH.saturating_sub(block));
                    let columns = zero.columns(&rows, start);
                    let end = WIDTH.min(first + block);
                    theirs[first..end].copy_from_slice(&columns[first - start..end - start]);
                }
            }
            let (first, step) =
                if TILED { (in_tiles(point, WIDTH), WIDEST) } else { (point * WIDTH, 1) };
            for axis in 0..WIDTH {
                theirs[axis] = zero.splat(*points.add(first + axis * step)) - theirs[axis];
            }
        }
        theirs
    }

    #[inline(always)]
    fn dot(&self, a: Self::Differences, b: Self::Differences) -> Lanes<S, T> {
        let mut sum = a[0] * b[0];
        for axis in 1..WIDTH {
            sum = a[axis].mul_add(b[axis], sum);
        }
        sum
    }

    #[inline(always)]
    fn add(&mut self, factors: Lanes<S, T>, differences: Self::Differences) {
        for axis in 0..WIDTH {
            self.sum[axis] = factors.mul_add(differences[axis], self.sum[axis]);
        }
    }

    #[inline(always)]
    fn flush(&mut self, factor: f64, out: &mut [f64]) {
        for axis in 0..WIDTH {
            if let Some(out) = out.get_mut(axis) {
                *out = factor * self.sum[axis].sum();
            }
            self.sum[axis] = self.zero;
        }
    }
}

/// Any width of at least one register: a register holds several coordinates of one pair.
/// The last register of a row ends with the row, so it may overlap the one before it.
pub struct Wide<'a, S: Simd, T: Real> {
    /// Where the last register starts.
    last: usize,
    /// The coordinates ahead of the last register, rounded up to whole registers.
    leading: usize,
    /// 1 in the lanes of the last register that no earlier one holds, 0 in the others.
    fresh: Lanes<S, T>,
    sum: &'a mut [T; MAX_RANK],
    last_sum: Lanes<S, T>,
}

/// The rows whose differences are meant. They are subtracted at each use, from the cache.
#[derive(Clone, Copy)]
pub struct Rows<T> {
    centre: *const T,
    others: [*const T; WIDEST],
}

impl<'a, S: Simd, T: Real> Wide<'a, S, T> {
    #[inline(always)]
    pub fn new(zero: Lanes<S, T>, width: usize, zeros: &'a mut [T; MAX_RANK]) -> Self {
        let count = Lanes::<S, T>::COUNT;
        assert!((count..=MAX_RANK).contains(&width));
        let (last, leading) = (width - count, (width - 1) / count * count);
        let fresh = zero.all(1.0) - zero.first(leading - last);
        Self { last, leading, fresh, sum: zeros, last_sum: zero }
    }

    #[inline(always)]
    fn difference(&self, rows: &Rows<T>, lane: usize, axis: usize) -> Lanes<S, T> {
        debug_assert!(axis <= self.last);
        // SAFETY: `differences` was promised whole rows, and a register at `axis` ends inside one.
        unsafe {
            self.fresh.load(rows.centre.add(axis)) - self.fresh.load(rows.others[lane].add(axis))
        }
    }

    /// `sum`, plus each pair's difference at `axis` times its factor.
    #[inline(always)]
    fn added(
        &self,
        sum: Lanes<S, T>,
        factors: &[T; WIDEST],
        rows: &Rows<T>,
        axis: usize,
    ) -> Lanes<S, T> {
        // Two chains keep the adders busy.
        let mut sums = [sum, sum.all(0.0)];
        for lane in 0..Lanes::<S, T>::COUNT {
            sums[lane % 2] =
                sum.splat(factors[lane]).mul_add(self.difference(rows, lane, axis), sums[lane % 2]);
        }
        sums[0] + sums[1]
    }
}

impl<S: Simd, T: Real> Shape<S, T> for Wide<'_, S, T> {
    type Differences = Rows<T>;

    #[inline(always)]
    unsafe fn differences(&self, points: *const T, point: usize, others: *const u32) -> Rows<T> {
        let width = self.last + Lanes::<S, T>::COUNT;
        // SAFETY: passed on from the caller.
        let others = unsafe { rows_of::<S, T>(points, width, others) };
        Rows { centre: points.wrapping_add(point * width), others }
    }

    #[inline(always)]
    fn dot(&self, a: Rows<T>, b: Rows<T>) -> Lanes<S, T> {
        let count = Lanes::<S, T>::COUNT;
        let mut sums = [self.fresh; WIDEST];
        for lane in 0..count {
            let product =
                self.difference(&a, lane, self.last) * self.difference(&b, lane, self.last);
            sums[lane] = self.fresh * product;
        }
        for axis in (0..self.leading).step_by(count) {
            for lane in 0..count {
                let (x, y) = (self.difference(&a, lane, axis), self.difference(&b, lane, axis));
                sums[lane] = x.mul_add(y, sums[lane]);
            }
        }
        Lanes::sums(sums)
    }

    #[inline(always)]
    fn add(&mut self, factors: Lanes<S, T>, rows: Rows<T>) {
        let mut each = [T::zeroed(); WIDEST];
        factors.store(&mut each);
        for axis in (0..self.leading).step_by(Lanes::<S, T>::COUNT) {
            self.added(factors.read(&self.sum[axis..]), &each, &rows, axis)
                .store(&mut self.sum[axis..]);
        }
        self.last_sum = self.added(self.last_sum, &each, &rows, self.last);
    }

    #[inline(always)]
    fn flush(&mut self, factor: f64, out: &mut [f64]) {
        self.last_sum.store(&mut self.sum[self.last..]);
        for (out, sum) in out.iter_mut().zip(&*self.sum) {
            *out = factor * (*sum).into();
        }
        self.sum[..self.last + Lanes::<S, T>::COUNT].fill(T::zeroed());
        self.last_sum = self.fresh.all(0.0);
    }
}
