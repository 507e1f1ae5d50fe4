//! One SIMD register of doubles with the usual operators, so that kernels read as formulas.

use crate::problem::BATCH;
use pulp::Simd;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    simd: S,
    value: S::f64s,
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),+) => {$(
        impl<S: Simd> std::ops::$name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.value, other.value))
            }
        }
    )+};
}
operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = {
        assert!(BATCH.is_multiple_of(S::F64_LANES));
        S::F64_LANES
    };

    #[inline(always)]
    fn with(self, value: S::f64s) -> Self {
        Self { simd: self.simd, value }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, value: simd.splat_f64s(value) }
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// # Safety
    /// `source` must be readable for `COUNT` doubles.
    #[inline(always)]
    pub unsafe fn load(simd: S, source: *const f64) -> Self {
        // SAFETY: the caller vouches for the range, and any bits are a valid register.
        Self { simd, value: unsafe { source.cast::<S::f64s>().read_unaligned() } }
    }

    /// The first `COUNT` of `values`.
    #[inline(always)]
    pub fn from_slice(simd: S, values: &[f64]) -> Self {
        let bytes = bytemuck::cast_slice(&values[..Self::COUNT]);
        Self { simd, value: bytemuck::pod_read_unaligned(bytes) }
    }

    #[inline(always)]
    pub fn store(self, out: &mut [f64]) {
        out[..Self::COUNT].copy_from_slice(bytemuck::cast_slice(&[self.value]));
    }

    /// `self * factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(self.value, factor.value, addend.value))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.simd.max_f64s(self.value, other.value))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.simd.min_f64s(self.value, other.value))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.value))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.value))
    }

    /// `self`, with 0 in the lanes where `low < x < high`.
    #[inline(always)]
    pub fn zero_where_between(self, low: Self, x: Self, high: Self) -> Self {
        let simd = self.simd;
        let above = simd.less_than_f64s(low.value, x.value);
        let inside = simd.and_m64s(above, simd.less_than_f64s(x.value, high.value));
        self.with(simd.select_f64s(inside, simd.splat_f64s(0.0), self.value))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.simd.reduce_sum_f64s(self.value)
    }
}
