//! Reading a square matrix: which triangle holds the pairs, and which cells only repeat their mirrors.

use super::array::Triangles::{self, Equal, Lower, Unequal, Upper};
use super::array::{Grid, says_something};
use super::sheet::{Pairs, Sheet, is_bound};
use super::{Distances, Problem, check};
use crate::runtime::Warning;
use crate::runtime::error::{Result, shown};
use std::ops::Range;

/// How the values below the diagonal compare with their mirrors, where both are given.
#[derive(Default)]
struct Mirrors {
    equal: usize,
    unequal: usize,
    /// Its row and its column.
    first_unequal: Option<(usize, usize)>,
}

impl Mirrors {
    fn of(grid: &Grid, count: usize) -> Self {
        let mut mirrors = Self::default();
        let mut compare = |row: usize, column: usize| {
            if row <= column || grid.at(row, column).is_nan() || grid.at(column, row).is_nan() {
                return;
            }
            if grid.is_mirrored(row, column) {
                mirrors.equal += 1;
            } else {
                mirrors.unequal += 1;
                mirrors.first_unequal.get_or_insert((row, column));
            }
        };
        if grid.is_sparse() {
            grid.cells().for_each(|(column, row)| compare(row as usize, column as usize));
        } else {
            (0..count).for_each(|column| (column..count).for_each(|row| compare(row, column)));
        }
        mirrors
    }

    /// Whether one triangle is a copy of the other. Two measurements of a pair seldom agree.
    fn are_copies(&self) -> bool {
        self.equal > self.unequal
    }

    fn warning(&self, grid: &Grid) -> Option<Warning> {
        let (row, column) = self.first_unequal.filter(|_| self.are_copies())?;
        let message = format!(
            "the table is symmetric but for {} of its {} pairs. The first is in row[{row}], \
             column[{column}], which has {} where its mirror has {}. Both values of such a pair are \
             used; correct the wrong one, or write NaN for it",
            self.unequal,
            self.equal + self.unequal,
            shown(grid.at(row, column)),
            shown(grid.at(column, row))
        );
        Some(Warning::new(c"asymmetric", message))
    }
}

/// An entry, from whichever triangle the array fills.
#[inline(always)]
fn entry_of(grid: &Grid, triangles: Triangles, row: usize, column: usize) -> f64 {
    match triangles {
        Lower => grid.at(row.max(column), row.min(column)),
        Upper => grid.at(row.min(column), row.max(column)),
        Equal | Unequal => grid.at(row, column),
    }
}

fn is_within(triangles: Triangles, row: usize, column: usize) -> bool {
    match triangles {
        Lower => row > column,
        Upper => row < column,
        Equal | Unequal => row != column,
    }
}

struct Reader<'a, 'data> {
    sheet: &'a Sheet<'data>,
    /// The triangles that the distances fill, and those that each extra fills.
    of_distances: Triangles,
    of_extras: [Triangles; 4],
    /// The triangle that is read, or `Unequal` for both.
    side: Triangles,
    /// Whether a cell that only repeats its mirror is passed over.
    skips_copies: bool,
}

impl Reader<'_, '_> {
    fn value(&self, row: usize, column: usize) -> f64 {
        let given = is_within(self.of_distances, row, column);
        if given { self.sheet.distances.at(row, column) } else { f64::NAN }
    }

    fn has_pair(&self, row: usize, column: usize) -> bool {
        let bounds_it = |(extra, grid): (usize, &Grid)| {
            let triangles = if self.side == Unequal { Unequal } else { self.of_extras[extra] };
            is_bound(entry_of(grid, triangles, row, column))
        };
        is_within(self.side, row, column)
            && (!self.value(row, column).is_nan() || self.sheet.bounds().any(bounds_it))
    }

    /// Whether a cell is above the diagonal, and its mirror is a pair of which all the same is said.
    fn is_copy(&self, row: usize, column: usize) -> bool {
        let agrees = |(extra, grid): (usize, &Grid)| {
            self.of_extras[extra] != Unequal || grid.is_mirrored(row, column)
        };
        row < column
            && self.sheet.distances.is_mirrored(row, column)
            && self.sheet.varying().all(agrees)
            && self.has_pair(column, row)
    }

    fn read_cell(&self, pairs: &mut Pairs, row: usize, column: usize) {
        if self.has_pair(row, column) && !(self.skips_copies && self.is_copy(row, column)) {
            pairs.push(row, column, self.value(row, column));
        }
    }

    fn read_column(&self, pairs: &mut Pairs, rows: Range<usize>, column: usize) {
        let whole = self.sheet.distances.column(column, self.of_distances == Equal);
        let has_gap = |values: &[f64]| values.iter().fold(false, |any, x| any | x.is_nan());
        match whole.map(|values| &values[rows.clone()]) {
            Some(values) if self.side != Unequal && !has_gap(values) => {
                pairs.push_column(rows, column, values)
            }
            _ => rows.for_each(|row| self.read_cell(pairs, row, column)),
        }
    }

    fn pairs(&self, count: usize) -> Result<Pairs> {
        let both_ways = |(column, row)| [(column, row), (row, column)];
        if let Some(cells) = self.sheet.sparse_cells(both_ways)? {
            let mut pairs = Pairs::with_capacity(cells.len())?;
            for (column, row) in cells {
                self.read_cell(&mut pairs, row as usize, column as usize);
            }
            return Ok(pairs);
        }
        let cells = count.saturating_mul(count - 1);
        let mut pairs = Pairs::with_capacity(if self.side == Unequal { cells } else { cells / 2 })?;
        for column in 0..count {
            let rows = match self.side {
                Lower => column + 1..count,
                Upper => 0..column,
                Equal | Unequal => 0..count,
            };
            self.read_column(&mut pairs, rows, column);
        }
        Ok(pairs)
    }
}

/// The problem of a matrix between `count` points.
pub fn read(sheet: &Sheet, count: usize, kind: Distances) -> Result<Problem<'static>> {
    check::point_count(count)?;
    let (grid, mut of_extras) = (&sheet.distances, [Equal; 4]);
    sheet.varying().for_each(|(extra, grid)| of_extras[extra] = grid.triangles());
    let of_distances = grid.triangles();
    let side = match of_distances {
        Lower | Upper if sheet.bounds().all(|(extra, _)| of_extras[extra] != Unequal) => {
            of_distances
        }
        Equal if !of_extras.contains(&Unequal) => Lower,
        _ => Unequal,
    };
    let mirrors =
        if of_distances == Unequal { Mirrors::of(grid, count) } else { Mirrors::default() };
    let skips_copies = side == Unequal && (of_distances == Equal || mirrors.are_copies());
    let pairs = Reader { sheet, of_distances, of_extras, side, skips_copies }.pairs(count)?;

    let read = |extra: usize, grid: &Grid, _, i, j| entry_of(grid, of_extras[extra], i, j);
    let mut problem = sheet.problem(count, pairs, kind, read, |_, i, j| format!("[{i}][{j}]"))?;
    problem.notes.extend(diagonal_warning(grid, count).into_iter().chain(mirrors.warning(grid)));
    Ok(problem)
}

fn diagonal_warning(grid: &Grid, count: usize) -> Option<Warning> {
    let counts = |entry: f64| says_something(entry) && !grid.rounding.same(entry, 0.0);
    let said = (0..count).filter(|&point| counts(grid.at(point, point))).count();
    let message = format!(
        "{said} entries on the diagonal are not 0 or NaN, and are ignored; this may be a matrix of \
         similarities, or a triangle without its diagonal"
    );
    (said > 0).then(|| Warning::new(c"diagonal", message))
}
