//! Rounding error in the caller's numbers, which is neither refused nor warned of.

use crate::algebra::dense;

/// So many entries are looked at to learn the size of a typical one.
const SAMPLE: usize = 1024;
/// A computed 0 is off by up to this share of a typical entry. That covers a difference in single
/// precision, and the root of a difference in double precision.
const NEAR_ZERO: f64 = 1e-6;
/// Distances are computed as roots, so it is their squares that are off by a share of a typical
/// square. These shares allow a few thousand roundings in double precision, and a few in single.
const DOUBLE_ERROR: f64 = 1e-12;
const SINGLE_ERROR: f64 = 1e-6;

/// The rounding error to expect in one array.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// The median size of the entries that are not 0.
    typical: f64,
}

impl Rounding {
    /// For numbers such as weights, whose smallest still count in full.
    pub const RELATIVE: Self = Self { typical: 0.0 };

    /// For an array of lengths with `len` entries.
    pub fn of(len: usize, entry: impl Fn(usize) -> f64) -> Self {
        let size = |k: usize| Some(entry(k).abs()).filter(|size| size.is_normal());
        // An odd stride does not keep to one row or column of a table of even size.
        let stride = (len / SAMPLE) | 1;
        let mut sizes: Vec<_> = (0..len).step_by(stride).filter_map(size).collect();
        if sizes.is_empty() {
            sizes = (0..len).filter_map(size).take(SAMPLE).collect();
        }
        Self { typical: dense::quantile(&mut sizes, 0.5) }
    }

    pub fn of_slice(values: &[f64]) -> Self {
        Self::of(values.len(), |k| values[k])
    }

    /// Whether `value` is 0 but for rounding. A whole number never is: -1 is a placeholder in any units.
    pub fn is_zero(&self, value: f64) -> bool {
        value == 0.0 || value.abs() <= NEAR_ZERO * self.typical && value.fract() != 0.0
    }

    /// Whether two entries are the same but for rounding. Two missing ones are.
    pub fn same(&self, a: f64, b: f64) -> bool {
        if a == b || a.is_nan() && b.is_nan() {
            return true;
        }
        // Whole numbers fit single precision without ever having been rounded to it.
        let is_single = |x: f64| f64::from(x as f32) == x;
        let both_whole = a.fract() == 0.0 && b.fract() == 0.0;
        let single = is_single(a) && is_single(b) && !both_whole;
        let size = a.abs().max(b.abs()).max(self.typical);
        let gap_of_squares = (a - b).abs() / size * ((a.abs() + b.abs()) / size);
        gap_of_squares <= if single { SINGLE_ERROR } else { DOUBLE_ERROR }
    }
}
