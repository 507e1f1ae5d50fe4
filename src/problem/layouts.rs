//! The forms in which people hold distances: a list, a matrix, a `pdist` vector or a table.

use super::array::{Array, Cell, Extras, Grid, Triangles, says_something};
use super::sheet::{Pairs, Sheet};
use super::{Distances, Problem, check};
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
    /// missing, and the diagonal is ignored. Two equal triangles are one set of measurements.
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
            return from_pdist(&sheet, count, kind);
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
        from_square(&sheet, rows.max(columns), kind)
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
        let read = |grid: &Grid, row: usize, column: usize| match grid.is_vector() {
            true => grid.nth(row + column),
            false => grid.at(row, column),
        };
        let cells = sparse_cells(&sheet, |cell| [cell; 2])?;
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
        let mut problem = sheet.problem(
            rows + columns,
            pairs,
            kind,
            |_, grid, _, i, j| read(grid, i, j - rows),
            entry,
        )?;
        note_zeros(&mut problem);
        Ok(problem)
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

/// Neither 0 nor infinity bounds anything.
fn is_bound(value: f64) -> bool {
    says_something(value) && value.is_finite()
}

/// If the distances and bounds are all sparse, the sorted `images` of their cells.
fn sparse_cells(sheet: &Sheet, images: impl Fn(Cell) -> [Cell; 2]) -> Result<Option<Vec<Cell>>> {
    let grids = || sheet.bounds().map(|(_, grid)| grid).chain([&sheet.distances]);
    if !grids().all(|grid| grid.is_sparse() && (grid.shape == sheet.distances.shape)) {
        return Ok(None);
    }
    let mut cells = memory::collect(grids().flat_map(Grid::cells).flat_map(images))?;
    cells.sort_unstable();
    cells.dedup();
    Ok(Some(cells))
}

/// An entry, from whichever triangle the array fills.
#[inline(always)]
fn entry_of(grid: &Grid, triangles: Triangles, row: usize, column: usize) -> f64 {
    match triangles {
        Triangles::Lower => grid.at(row.max(column), row.min(column)),
        Triangles::Upper => grid.at(row.min(column), row.max(column)),
        Triangles::Equal | Triangles::Unequal => grid.at(row, column),
    }
}

fn from_square(sheet: &Sheet, count: usize, kind: Distances) -> Result<Problem<'static>> {
    use Triangles::*;
    check::point_count(count)?;
    let (grid, own, mut others) = (&sheet.distances, sheet.distances.triangles(), [Equal; 4]);
    sheet.varying().for_each(|(extra, grid)| others[extra] = grid.triangles());
    // A pair is read once, unless its two entries differ in what is said of it.
    let side = match own {
        Lower | Upper if sheet.bounds().all(|(extra, _)| others[extra] != Unequal) => own,
        Equal if !others.contains(&Unequal) => Lower,
        _ => Unequal,
    };
    let within = |triangle, row: usize, column: usize| match triangle {
        Lower => row > column,
        Upper => row < column,
        Equal | Unequal => row != column,
    };

    let cells = sparse_cells(sheet, |(column, row)| [(column, row), (row, column)])?;
    let most = count.saturating_mul(count - 1) / if side == Unequal { 1 } else { 2 };
    let mut pairs = Pairs::with_capacity(cells.as_ref().map_or(most, Vec::len))?;
    let visit = |pairs: &mut Pairs, row: usize, column: usize| {
        let value = if within(own, row, column) { grid.at(row, column) } else { f64::NAN };
        let bounded = |(extra, grid): (usize, &Grid)| {
            is_bound(entry_of(
                grid,
                if side == Unequal { side } else { others[extra] },
                row,
                column,
            ))
        };
        if within(side, row, column) && (!value.is_nan() || sheet.bounds().any(bounded)) {
            pairs.push(row, column, value);
        }
    };
    match cells {
        Some(cells) => cells
            .into_iter()
            .for_each(|(column, row)| visit(&mut pairs, row as usize, column as usize)),
        None => {
            for column in 0..count {
                let rows = if side == Lower { column + 1 } else { 0 }..if side == Upper {
                    column
                } else {
                    count
                };
                let whole = grid.column(column, own == Equal).map(|values| &values[rows.clone()]);
                match whole.filter(|values| {
                    side != Unequal && !values.iter().fold(false, |any, x| any | x.is_nan())
                }) {
                    Some(values) => pairs.push_column(rows, column, values),
                    None => rows.for_each(|row| visit(&mut pairs, row, column)),
                }
            }
        }
    }
    let read = |extra: usize, grid: &Grid, _, i, j| entry_of(grid, others[extra], i, j);
    let mut problem = sheet.problem(count, pairs, kind, read, |_, i, j| format!("[{i}][{j}]"))?;
    note_diagonal(&mut problem, grid);
    note_zeros(&mut problem);
    Ok(problem)
}

fn note_diagonal(problem: &mut Problem, grid: &Grid) {
    let said =
        (0..problem.point_count).filter(|&point| says_something(grid.at(point, point))).count();
    if said > 0 {
        let message = format!(
            "{said} entries on the diagonal are not 0 or NaN, and are ignored; this may be a matrix of \
             similarities, or a triangle without its diagonal"
        );
        problem.notes.push(Warning::new(c"diagonal", message));
    }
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
