//! The forms in which people hold distances: a list, a matrix, a `pdist` vector or a table.

use super::array::{Array, Extras, Grid};
use super::sheet::{Pairs, Sheet, is_bound};
use super::{Distances, Form, Problem, check, square};
use crate::runtime::error::{Result, require};
use crate::runtime::{Warning, memory};

/// A full array in which more than this share of the distances are 0 has probably lost its NaNs.
const MANY_ZEROS: f64 = 0.05;
const FEW_ZEROS: usize = 2;

impl Problem<'static> {
    /// Like [`Problem::new`], but with its `extras`, so that a weight of 0 excuses a placeholder.
    /// The problem holds copies.
    pub fn from_list<'a>(
        n_points: usize,
        i: &[u32],
        j: &[u32],
        values: &'a [f64],
        kind: Distances,
        extras: &Extras<'a>,
    ) -> Result<Self> {
        check::pairs(n_points, i, j, values.len())?;
        let sheet = Sheet::new(values.into(), extras)?;
        let pairs = Pairs {
            first: memory::copy(i)?,
            second: memory::copy(j)?,
            values: memory::copy(values)?,
        };
        sheet.problem(
            n_points,
            pairs,
            kind,
            |_, grid, pair, _, _| grid.nth(pair),
            |pair, _, _| format!("[{pair}]"),
        )
    }

    /// Reads a square matrix, either of its triangles, or a vector in the order of `pdist`. NaN is
    /// missing, and the diagonal is ignored. A cell and its mirror are one measurement if
    /// they are equal, unless most mirrors differ.
    /// [`Problem::pairs`] lists the entries that were used, column after column.
    pub fn from_matrix<'a>(
        distances: impl Into<Array<'a>>,
        kind: Distances,
        extras: &Extras<'a>,
    ) -> Result<Self> {
        let sheet = Sheet::new(distances.into(), extras)?;
        let grid = &sheet.distances;
        let (rows, columns) = grid.shape;
        if let Some(count) = pdist_points(grid.len()).filter(|_| grid.is_vector()) {
            return Ok(from_pdist(&sheet, count, kind)?.given_as(Form::Square));
        }
        let triangular =
            grid.is_sparse() && !(grid.uses_triangle(false) && grid.uses_triangle(true));
        require!(
            rows == columns || triangular,
            InvalidInput,
            "the size of the distances is {rows}-by-{columns}; a matrix is square, and a pdist vector has \
             n(n-1)/2 entries. For rows of i, j and d, set Layout to 'list'; for a table between two \
             sets of points, to 'rectangular'"
        );
        let mut problem = square::read(&sheet, rows.max(columns), kind)?;
        note_zeros(&mut problem);
        Ok(problem.given_as(Form::Square))
    }

    /// Reads a table whose rows and columns are different points. The rows' points come first.
    pub fn from_table<'a>(
        distances: impl Into<Array<'a>>,
        kind: Distances,
        extras: &Extras<'a>,
    ) -> Result<Self> {
        let sheet = Sheet::new(distances.into(), extras)?;
        let (rows, columns) = sheet.distances.shape;
        check::point_count(rows.saturating_add(columns))?;
        let read = |grid: &Grid, row: usize, column: usize| {
            if grid.is_vector() { grid.nth(row + column) } else { grid.at(row, column) }
        };
        let cells = sheet.sparse_cells(|cell| [cell; 2])?;
        let mut pairs =
            Pairs::with_capacity(cells.as_ref().map_or(rows.saturating_mul(columns), Vec::len))?;
        let mut visit = |row, column| {
            let value = sheet.distances.at(row, column);
            if !value.is_nan() || sheet.bounds().any(|(_, grid)| is_bound(read(grid, row, column)))
            {
                pairs.push(row, rows + column, value);
            }
        };
        match cells {
            Some(cells) => {
                cells.into_iter().for_each(|(column, row)| visit(row as usize, column as usize))
            }
            None => (0..columns).for_each(|column| (0..rows).for_each(|row| visit(row, column))),
        }
        let entry = |_, i, j| format!("[{i}][{}]", j - rows);
        let problem = sheet.problem(
            rows + columns,
            pairs,
            kind,
            |_, grid, _, i, j| read(grid, i, j - rows),
            entry,
        )?;
        Ok(problem.given_as(Form::Table { rows: rows as u32 }))
    }
}

/// The n for which there are n(n-1)/2 entries.
fn pdist_points(entries: usize) -> Option<usize> {
    let count = (0.5 + (0.25 + 2.0 * entries as f64).sqrt()).round() as usize;
    (count.saturating_mul(count - 1) / 2 == entries).then_some(count)
}

fn from_pdist(sheet: &Sheet, count: usize, kind: Distances) -> Result<Problem<'static>> {
    check::pair_count(sheet.distances.len())?;
    let mut pairs = Pairs::with_capacity(sheet.distances.len())?;
    for column in 0..count {
        (column + 1..count)
            .for_each(|row| pairs.push(row, column, sheet.distances.nth(pairs.values.len())));
    }
    sheet.problem(
        count,
        pairs,
        kind,
        |_, grid, pair, _, _| grid.nth(pair),
        |_, i, j| format!("[{i}][{j}]"),
    )
}

fn note_zeros(problem: &mut Problem) {
    if problem.values.iter().filter(|&&value| value == 0.0).count() <= FEW_ZEROS {
        return;
    }
    let (mut zeros, mut given) = (0usize, 0usize);
    for (pair, value) in problem.values.iter().enumerate() {
        let counts = problem.weight(pair) > 0.0;
        zeros += usize::from(counts & (*value == 0.0));
        given += usize::from(counts & !value.is_nan());
    }
    if zeros > FEW_ZEROS && zeros as f64 > MANY_ZEROS * given as f64 {
        let message = format!(
            "{zeros} of the {given} distances are 0, which says that those points coincide; if they are \
             missing, mark them with NaN"
        );
        problem.notes.push(Warning::new(c"manyZeros", message));
    }
}
