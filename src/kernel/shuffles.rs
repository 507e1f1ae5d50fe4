//! What pulp has no portable name for: moving values between lanes, and the estimate of a root.
//!
//! A register of 32 bytes exists only where pulp has found AVX2, and one of 64 only with AVX-512.
//! That is what makes the instructions here safe. Other processors take the plain loops.
#![allow(clippy::needless_range_loop)]

use super::lanes::{Lanes, Real};
use crate::problem::WIDEST;
use pulp::Simd;
#[cfg(target_arch = "x86_64")]
use {bytemuck::cast, std::arch::x86_64::*};

/// The bytes that one load takes from a point's row.
pub const BLOCK: usize = 16;

impl<S: Simd, T: Real> Lanes<S, T> {
    /// The coordinates in a block.
    pub const PER_BLOCK: usize = BLOCK / size_of::<T>();

    /// Register k holds value k of each lane's row, for k below `PER_BLOCK`.
    ///
    /// # Safety
    /// A block must be readable at `offset` in each of the first `COUNT` rows.
    #[inline(always)]
    pub unsafe fn columns(self, rows: &[*const T; WIDEST], offset: usize) -> [Self; 4] {
        let mut columns = [self; 4];
        #[cfg(target_arch = "x86_64")]
        if Self::BYTES >= 32 {
            for k in 0..Self::PER_BLOCK {
                // SAFETY: passed on from the caller.
                columns[k] = unsafe { self.blocks(rows, k, offset) };
            }
            let [a, b, c, d] = columns;
            if Self::PER_BLOCK == 2 {
                let [x, y] = a.zip(b);
                return [x, y, c, d];
            }
            let ([a, c], [b, d]) = (a.zip(c), b.zip(d));
            let ([x, y], [z, w]) = (a.zip(b), c.zip(d));
            return [x, y, z, w];
        }
        for k in 0..Self::PER_BLOCK {
            // SAFETY: passed on from the caller.
            columns[k] = unsafe { self.column(rows, offset + k) };
        }
        columns
    }

    /// The value at `offset` in each lane's row.
    ///
    /// # Safety
    /// It must be readable in each of the first `COUNT` rows.
    #[inline(always)]
    pub unsafe fn column(self, rows: &[*const T; WIDEST], offset: usize) -> Self {
        let mut values = [T::zeroed(); WIDEST];
        for lane in 0..Self::COUNT {
            // SAFETY: the caller vouches for it.
            values[lane] = unsafe { *rows[lane].add(offset) };
        }
        self.read(&values)
    }

    /// Lane k is the sum of all the lanes of register k.
    #[inline(always)]
    pub fn sums(mut registers: [Self; WIDEST]) -> Self {
        // Loops of known length unroll, and stay in registers.
        macro_rules! halve {
    ($($count:literal),+) => {$(
        for k in 0..if $count < Self::COUNT { $count } else { 0 } {
            registers[k] = registers[2 * k].add_neighbours(registers[2 * k + 1]);
        }
    )+};
}
        halve!(8, 4, 2, 1);
        registers[0]
    }

    /// The sums of neighbouring lanes: first those of `self`, and then those of `other`.
    #[inline(always)]
    fn add_neighbours(self, other: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the register's size vouches for the instructions.
        unsafe {
            let (a, b) = (self.value, other.value);
            match (Self::BYTES, size_of::<T>()) {
                (64, 4) => {
                    let even = _mm512_setr_epi32(
                        0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30,
                    );
                    let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
                    return self.with(_mm512_permutex2var_ps(cast(a), even, cast(b)))
                        + self.with(_mm512_permutex2var_ps(cast(a), odd, cast(b)));
                }
                (64, _) => {
                    let even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
                    let odd = _mm512_add_epi64(even, _mm512_set1_epi64(1));
                    return self.with(_mm512_permutex2var_pd(cast(a), even, cast(b)))
                        + self.with(_mm512_permutex2var_pd(cast(a), odd, cast(b)));
                }
                (32, size) => {
                    let sums = match size {
                        4 => cast(_mm256_hadd_ps(cast(a), cast(b))),
                        _ => _mm256_hadd_pd(cast(a), cast(b)),
                    };
                    return self.with(_mm256_permute4x64_pd::<0b11_01_10_00>(sums));
                }
                _ => {}
            }
        }
        let (mut both, mut sums) = ([T::zeroed(); 2 * WIDEST], [T::zeroed(); WIDEST]);
        self.store(&mut both);
        other.store(&mut both[Self::COUNT..]);
        for lane in 0..Self::COUNT {
            sums[lane] = T::nearest(both[2 * lane].into() + both[2 * lane + 1].into());
        }
        self.read(&sums)
    }

    /// One over the square root, to 11 bits in singles and 14 in doubles, if there is such an instruction.
    #[inline(always)]
    pub fn rough_inverse_root(self) -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the register's size vouches for the instructions.
        unsafe {
            match (Self::BYTES, size_of::<T>()) {
                (64, 4) => return Some(self.with(_mm512_rsqrt14_ps(cast(self.value)))),
                (64, _) => return Some(self.with(_mm512_rsqrt14_pd(cast(self.value)))),
                (32, 4) => return Some(self.with(_mm256_rsqrt_ps(cast(self.value)))),
                _ => {}
            }
        }
        None
    }
}

#[cfg(target_arch = "x86_64")]
impl<S: Simd, T: Real> Lanes<S, T> {
    const BYTES: usize = size_of::<T::Register<S>>();

    /// The blocks at `offset` in every `PER_BLOCK`-th row, from row `first` on.
    ///
    /// # Safety
    /// As for `columns`, and the register must have at least 32 bytes.
    #[inline(always)]
    unsafe fn blocks(self, rows: &[*const T; WIDEST], first: usize, offset: usize) -> Self {
        let block = |k: usize| rows[first + k * Self::PER_BLOCK].wrapping_add(offset).cast();
        // SAFETY: the caller vouches for the blocks, and the register's size for the instructions.
        unsafe {
            let low = _mm256_loadu2_m128(block(1), block(0));
            if Self::BYTES == 32 {
                return self.with(low);
            }
            let high = _mm256_loadu2_m128(block(3), block(2));
            self.with(_mm512_insertf32x8::<1>(_mm512_castps256_ps512(low), high))
        }
    }

    /// Within each block, takes values from the two registers in turn: the lower halves, and the upper.
    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        macro_rules! halves {
            ($lower:ident, $upper:ident) => {{
                let (a, b) = (cast(self.value), cast(other.value));
                // SAFETY: the casts have checked the register's size, which vouches for the instructions.
                unsafe { [self.with($lower(a, b)), self.with($upper(a, b))] }
            }};
        }
        match (Self::BYTES, size_of::<T>()) {
            (64, 4) => halves!(_mm512_unpacklo_ps, _mm512_unpackhi_ps),
            (64, _) => halves!(_mm512_unpacklo_pd, _mm512_unpackhi_pd),
            (_, 4) => halves!(_mm256_unpacklo_ps, _mm256_unpackhi_ps),
            _ => halves!(_mm256_unpacklo_pd, _mm256_unpackhi_pd),
        }
    }
}
