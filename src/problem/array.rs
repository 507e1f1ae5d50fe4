//! A caller's two-dimensional array, full or sparse.

use super::check;
use super::rounding::Rounding;
use crate::runtime::error::{Result, require};
use crate::runtime::memory;
use ndarray::{ArrayView1, ArrayView2, Axis};

/// A full array, from an `ArrayView2` or as one column from a slice; or a sparse one.
#[derive(Clone, Copy, Debug)]
pub struct Array<'a>(Storage<'a>);

#[derive(Clone, Copy, Debug)]
enum Storage<'a> {
    Full(ArrayView2<'a, f64>),
    Sparse { shape: (usize, usize), i: &'a [u32], j: &'a [u32], values: &'a [f64] },
}

impl<'a> From<ArrayView2<'a, f64>> for Array<'a> {
    fn from(view: ArrayView2<'a, f64>) -> Self {
        Self(Storage::Full(view))
    }
}

impl<'a> From<&'a [f64]> for Array<'a> {
    fn from(values: &'a [f64]) -> Self {
        ArrayView1::from(values).insert_axis(Axis(1)).into()
    }
}

impl<'a> Array<'a> {
    /// An array of this `shape` with `values[k]` in row `i[k]` and column `j[k]`. Every other entry
    /// is absent, and so is a 0.
    pub fn sparse(shape: (usize, usize), i: &'a [u32], j: &'a [u32], values: &'a [f64]) -> Self {
        Self(Storage::Sparse { shape, i, j, values })
    }
}

/// The arrays that go with the distances. Each has their shape, or is one number for all.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Extras<'a> {
    /// As for `Problem::set_weights`. Under a weight of 0, any placeholder may stand for a distance.
    pub weights: Option<Array<'a>>,
    /// As for `Problem::set_sigma`.
    pub sigma: Option<Array<'a>>,
    /// As for `Problem::set_bounds`.
    pub lower: Option<Array<'a>>,
    /// As for `Problem::set_bounds`.
    pub upper: Option<Array<'a>>,
    /// Lets plain values be negative. A solve then refuses them, unless it has the option `offset`.
    pub signed: bool,
}

/// A column, and a row: cells sort in the order in which they are read.
pub type Cell = (u32, u32);

/// An array whose entries can be looked up.
pub struct Grid<'a> {
    pub shape: (usize, usize),
    full: Option<ArrayView2<'a, f64>>,
    /// The sorted entries of a sparse array.
    entries: Vec<(Cell, f64)>,
    absent: f64,
    pub rounding: Rounding,
}

/// Which triangles of a square array say something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangles {
    Lower,
    Upper,
    Equal,
    Unequal,
}

pub fn says_something(value: f64) -> bool {
    value != 0.0 && !value.is_nan()
}

impl<'a> Grid<'a> {
    /// What a sparse array lacks reads as `absent`.
    pub fn new(name: &str, Array(storage): Array<'a>, absent: f64) -> Result<Self> {
        let (shape, i, j, values) = match storage {
            Storage::Full(view) => {
                let (shape, entries) = (view.dim(), Vec::new());
                let rounding = Rounding::of(view.len(), |k| view[(k / shape.1, k % shape.1)]);
                return Ok(Self { shape, full: Some(view), entries, absent, rounding });
            }
            Storage::Sparse { shape, i, j, values } => (shape, i, j, values),
        };
        check::pair_count(shape.0.max(shape.1))?;
        for (axis, indices, size) in [("i", i, shape.0), ("j", j, shape.1)] {
            check::same_length(axis, indices.len(), values.len())?;
            check::indices(axis, indices, size)?;
        }
        let cells = j.iter().copied().zip(i.iter().copied());
        let mut entries = memory::collect(cells.zip(values.iter().copied()))?;
        entries.retain(|entry| entry.1 != 0.0);
        entries.sort_unstable_by_key(|entry| entry.0);
        for pair in entries.windows(2) {
            let (column, row) = pair[0].0;
            require!(
                pair[0].0 != pair[1].0,
                InvalidInput,
                "{name}[{row}][{column}] is given twice; give repeated measurements as a list"
            );
        }
        let rounding = Rounding::of(entries.len(), |k| entries[k].1);
        Ok(Self { shape, full: None, entries, absent, rounding })
    }

    pub fn is_sparse(&self) -> bool {
        self.full.is_none()
    }

    pub fn is_vector(&self) -> bool {
        self.shape.0 == 1 || self.shape.1 == 1
    }

    pub fn len(&self) -> usize {
        self.shape.0.saturating_mul(self.shape.1)
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        if let Some(view) = &self.full {
            return view.get((row, column)).copied().unwrap_or(self.absent);
        }
        let found =
            self.entries.binary_search_by_key(&(column as u32, row as u32), |entry| entry.0);
        found.map_or(self.absent, |entry| self.entries[entry].1)
    }

    /// An entry of a vector, whether that is a row or a column.
    #[inline(always)]
    pub fn nth(&self, entry: usize) -> f64 {
        if self.shape.1 == 1 { self.at(entry, 0) } else { self.at(0, entry) }
    }

    /// The cells that a sparse array holds.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.entries.iter().map(|entry| entry.0)
    }

    /// Whether anything is said below the diagonal, or if `above`, above it.
    pub fn uses_triangle(&self, above: bool) -> bool {
        let Some(view) = &self.full else {
            let inside = |(column, row): Cell| row != column && (row < column) == above;
            return self.entries.iter().any(|&(cell, value)| inside(cell) && !value.is_nan());
        };
        // The triangle is read along the array's own order.
        let (view, after) =
            if view.is_standard_layout() { (view.view(), above) } else { (view.t(), !above) };
        view.rows().into_iter().enumerate().any(|(k, line)| {
            let (first, end) = if after { (k + 1, line.len()) } else { (0, k) };
            (first..end.min(line.len())).any(|entry| says_something(line[entry]))
        })
    }

    /// Whether a cell says the same as its mirror, but for rounding.
    pub fn is_mirrored(&self, row: usize, column: usize) -> bool {
        self.rounding.same(self.at(row, column), self.at(column, row))
    }

    fn is_symmetric(&self) -> bool {
        let same = |a: f64, b: f64| self.rounding.same(a, b);
        let Some(view) = &self.full else {
            return self
                .cells()
                .all(|(column, row)| self.is_mirrored(row as usize, column as usize));
        };
        let (count, values) = (view.nrows(), view.as_slice_memory_order());
        let Some(values) = values.filter(|_| view.is_square()) else {
            return view.is_square() && view.iter().zip(view.t()).all(|(&a, &b)| same(a, b));
        };
        // In tiles, since one triangle is read across the array's order.
        const TILE: usize = 64;
        let tile = |top: usize, left: usize| {
            let (mut equal, end) = (true, count.min(top + TILE));
            for line in left..count.min(left + TILE) {
                let (along, across) = (
                    &values[line * count..][top..end],
                    values[top * count + line..].iter().step_by(count),
                );
                // The test for identical bits has no branch, and nearly always settles it.
                let mut cells = along.iter().zip(across);
                let identical =
                    cells.clone().fold(true, |all, (a, b)| all & (a.to_bits() == b.to_bits()));
                equal &= identical || cells.all(|(&a, &b)| same(a, b));
            }
            equal
        };
        (0..count).step_by(TILE).all(|left| (left..count).step_by(TILE).all(|top| tile(top, left)))
    }

    /// A column of a full array, if it lies in one piece. A `symmetric` one's row does as well.
    pub fn column(&self, column: usize, symmetric: bool) -> Option<&[f64]> {
        let view = self.full.as_ref()?;
        view.column(column).to_slice().or_else(|| view.row(column).to_slice().filter(|_| symmetric))
    }

    pub fn triangles(&self) -> Triangles {
        match (self.uses_triangle(false), self.uses_triangle(true)) {
            (true, false) => Triangles::Lower,
            (false, true) => Triangles::Upper,
            _ if self.is_symmetric() => Triangles::Equal,
            _ => Triangles::Unequal,
        }
    }
}
