//! One SIMD register, of doubles or of singles, with the usual operators, so that kernels read as formulas.

use crate::problem::WIDEST;
use bytemuck::Pod;
use pulp::Simd;

/// A precision, and its instructions.
pub trait Real: Pod + Into<f64> + Sync {
    type Register<S: Simd>: Pod;
    /// Squared distances count as at least this, so that stress has a slope at coincident points.
    const SHORTEST_SQUARED: f64;
    /// `WIDEST` ones, and then as many zeros.
    const RAMP: &'static [[Self; WIDEST]; 2];

    fn nearest(value: f64) -> Self;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Register<S>;
    fn apply<S: Simd>(
        simd: S,
        operation: Operation,
        to: [Self::Register<S>; 3],
    ) -> Self::Register<S>;
    fn sum<S: Simd>(simd: S, register: Self::Register<S>) -> Self;
}

/// What is done to the registers a, b and c. It is always known when compiling.
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Max,
    Min,
    Abs,
    Sqrt,
    /// a b + c
    MulAdd,
    /// c - a b
    SubMul,
    /// c where a < b, and 0 elsewhere.
    IfLess,
}

macro_rules! real {
    ($real:ident, $shortest:literal, $register:ident $splat:ident $add:ident $sub:ident $mul:ident $div:ident
     $max:ident $min:ident $abs:ident $sqrt:ident $mul_add:ident $sub_mul:ident $less:ident $select:ident $sum:ident) => {
        impl Real for $real {
            type Register<S: Simd> = S::$register;
            const SHORTEST_SQUARED: f64 = $shortest;
            const RAMP: &'static [[Self; WIDEST]; 2] = &[[1.0; WIDEST], [0.0; WIDEST]];

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                value as _
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }

            #[inline(always)]
            fn apply<S: Simd>(
                simd: S,
                operation: Operation,
                [a, b, c]: [S::$register; 3],
            ) -> S::$register {
                match operation {
                    Operation::Add => simd.$add(a, b),
                    Operation::Sub => simd.$sub(a, b),
                    Operation::Mul => simd.$mul(a, b),
                    Operation::Div => simd.$div(a, b),
                    Operation::Max => simd.$max(a, b),
                    Operation::Min => simd.$min(a, b),
                    Operation::Abs => simd.$abs(a),
                    Operation::Sqrt => simd.$sqrt(a),
                    Operation::MulAdd => simd.$mul_add(a, b, c),
                    Operation::SubMul => simd.$sub_mul(a, b, c),
                    Operation::IfLess => simd.$select(simd.$less(a, b), c, simd.$splat(0.0)),
                }
            }

            #[inline(always)]
            fn sum<S: Simd>(simd: S, register: S::$register) -> Self {
                simd.$sum(register)
            }
        }
    };
}
real!(f64, 1e-60, f64s splat_f64s add_f64s sub_f64s mul_f64s div_f64s max_f64s min_f64s abs_f64s sqrt_f64s
    mul_add_e_f64s negate_mul_add_e_f64s less_than_f64s select_f64s reduce_sum_f64s);
real!(f32, 1e-20, f32s splat_f32s add_f32s sub_f32s mul_f32s div_f32s max_f32s min_f32s abs_f32s sqrt_f32s
    mul_add_e_f32s negate_mul_add_e_f32s less_than_f32s select_f32s reduce_sum_f32s);

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd, T: Real> {
    simd: S,
    pub(super) value: T::Register<S>,
}

macro_rules! operators {
    ($($name:ident $method:ident),+) => {$(
        impl<S: Simd, T: Real> std::ops::$name for Lanes<S, T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.apply(Operation::$name, other, other)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Real> Lanes<S, T> {
    pub const COUNT: usize = size_of::<T::Register<S>>() / size_of::<T>();

    #[inline(always)]
    fn apply(self, operation: Operation, b: Self, c: Self) -> Self {
        Self { value: T::apply(self.simd, operation, [self.value, b.value, c.value]), ..self }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        const { assert!(Self::COUNT <= WIDEST) };
        Self { simd, value: T::splat(simd, T::zeroed()) }
    }

    /// A register with these bits.
    #[inline(always)]
    pub fn with(self, bits: impl Pod) -> Self {
        Self { value: bytemuck::cast(bits), ..self }
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        self.splat(T::nearest(value))
    }

    #[inline(always)]
    pub fn splat(self, value: T) -> Self {
        Self { value: T::splat(self.simd, value), ..self }
    }

    /// 1 in the first `count` lanes, and 0 in the others.
    #[inline(always)]
    pub fn first(self, count: usize) -> Self {
        self.read(&T::RAMP.as_flattened()[WIDEST - count.min(WIDEST)..])
    }

    /// # Safety
    /// `source` must be readable for `COUNT` values.
    #[inline(always)]
    pub unsafe fn load(self, source: *const T) -> Self {
        // SAFETY: the caller vouches for the range, and any bits are a valid register.
        self.with(unsafe { source.cast::<T::Register<S>>().read_unaligned() })
    }

    /// The same from doubles.
    ///
    /// # Safety
    /// As for `load`.
    #[inline(always)]
    pub unsafe fn load_doubles(self, source: *const f64) -> Self {
        let mut values = [T::zeroed(); WIDEST];
        for (lane, value) in values[..Self::COUNT].iter_mut().enumerate() {
            // SAFETY: the caller vouches for the range.
            *value = T::nearest(unsafe { *source.add(lane) });
        }
        self.read(&values)
    }

    /// The first `COUNT` of `values`.
    #[inline(always)]
    pub fn read(self, values: &[T]) -> Self {
        let bytes = bytemuck::cast_slice(&values[..Self::COUNT]);
        Self { value: bytemuck::pod_read_unaligned(bytes), ..self }
    }

    #[inline(always)]
    pub fn store(self, out: &mut [T]) {
        out[..Self::COUNT].copy_from_slice(bytemuck::cast_slice(&[self.value]));
    }

    /// `self * factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.apply(Operation::MulAdd, factor, addend)
    }

    /// `self - a * b`.
    #[inline(always)]
    pub fn sub_mul(self, a: Self, b: Self) -> Self {
        a.apply(Operation::SubMul, b, self)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.apply(Operation::Max, other, other)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.apply(Operation::Min, other, other)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.apply(Operation::Abs, self, self)
    }

    /// The square root, and its inverse. Where the processor can estimate that, Newton's steps
    /// reach the last digit sooner than its divider does.
    #[inline(always)]
    pub fn root_and_inverse(self) -> (Self, Self) {
        let (one, half) = (self.all(1.0), self.all(0.5));
        let Some(mut inverse) = self.rough_inverse_root() else {
            let root = self.apply(Operation::Sqrt, self, self);
            return (root, one / root);
        };
        for _ in 0..size_of::<T>() / 4 {
            inverse = (half * inverse).mul_add(one.sub_mul(self * inverse, inverse), inverse);
        }
        let root = self * inverse;
        ((half * inverse).mul_add(self.sub_mul(root, root), root), inverse)
    }

    /// `self` in the lanes where `a < b`, and 0 in the others.
    #[inline(always)]
    pub fn if_less(self, a: Self, b: Self) -> Self {
        a.apply(Operation::IfLess, b, self)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        T::sum(self.simd, self.value).into()
    }
}
