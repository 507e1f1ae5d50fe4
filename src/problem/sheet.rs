//! The distances and the arrays beside them, and how their pairs become a problem.

use super::array::{Array, Cell, Extras, Grid, says_something};
use super::check::{self, Fault};
use super::rounding::Rounding;
use super::{Distances, Problem};
use crate::runtime::error::{Error, Result, require};
use crate::runtime::memory;

/// The extras' names, and what an absent entry of a sparse one means.
const EXTRAS: [(&str, f64); 4] =
    [("weights", 0.0), ("sigma", f64::NAN), ("lower", f64::NAN), ("upper", f64::NAN)];
/// The place in `EXTRAS` from which they are bounds.
const FIRST_BOUND: usize = 2;

pub struct Sheet<'a> {
    pub distances: Grid<'a>,
    /// In the order of `EXTRAS`.
    pub extras: [Option<Grid<'a>>; 4],
    signed: bool,
}

/// Neither 0 nor infinity bounds anything.
pub fn is_bound(value: f64) -> bool {
    says_something(value) && value.is_finite()
}

/// The pairs read so far.
pub struct Pairs {
    pub first: Vec<u32>,
    pub second: Vec<u32>,
    pub values: Vec<f64>,
}

impl Pairs {
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        let (first, second) = (memory::with_capacity(capacity)?, memory::with_capacity(capacity)?);
        Ok(Self { first, second, values: memory::with_capacity(capacity)? })
    }

    /// Adds a pair, within the capacity.
    #[inline(always)]
    pub fn push(&mut self, first: usize, second: usize, value: f64) {
        self.first.push(first as u32);
        self.second.push(second as u32);
        self.values.push(value);
    }

    /// Adds the pairs from each of `rows` to `column`, within the capacity.
    pub fn push_column(&mut self, rows: std::ops::Range<usize>, column: usize, values: &[f64]) {
        self.first.extend(rows.start as u32..rows.end as u32);
        self.second.resize(self.first.len(), column as u32);
        self.values.extend_from_slice(values);
    }
}

impl<'a> Sheet<'a> {
    pub fn new(distances: Array<'a>, extras: &Extras<'a>) -> Result<Self> {
        let distances = Grid::new("distances", distances, f64::NAN)?;
        require!(
            distances.len() > 0,
            InvalidInput,
            "the distances are empty, so there are no pairs"
        );
        let mut grids = [const { None }; 4];
        let arrays = [extras.weights, extras.sigma, extras.lower, extras.upper];
        for (extra, (name, absent)) in EXTRAS.into_iter().enumerate() {
            let Some(array) = arrays[extra] else { continue };
            let mut grid = Grid::new(name, array, absent)?;
            if extra < FIRST_BOUND {
                grid.rounding = Rounding::RELATIVE;
            }
            let ((rows, columns), (high, wide)) = (grid.shape, distances.shape);
            let vectors =
                grid.is_vector() && distances.is_vector() && grid.len() == distances.len();
            require!(
                grid.len() == 1 || grid.shape == distances.shape || vectors,
                InvalidInput,
                "the size of {name} is {rows}-by-{columns}; it must be one number, or {high}-by-{wide} like the distances"
            );
            grids[extra] = Some(grid);
        }
        Ok(Self { distances, extras: grids, signed: extras.signed })
    }

    /// The arrays of bounds that can bring in a pair which has no value.
    pub fn bounds(&self) -> impl Iterator<Item = (usize, &Grid<'a>)> {
        self.varying().filter(|(extra, _)| *extra >= FIRST_BOUND)
    }

    /// The extras that are more than one number.
    pub fn varying(&self) -> impl Iterator<Item = (usize, &Grid<'a>)> {
        let extras = self.extras.iter().enumerate();
        extras
            .filter_map(|(extra, grid)| Some((extra, grid.as_ref().filter(|grid| grid.len() > 1)?)))
    }

    /// If the distances and bounds are all sparse, the sorted `images` of their cells.
    pub fn sparse_cells(&self, images: impl Fn(Cell) -> [Cell; 2]) -> Result<Option<Vec<Cell>>> {
        let grids = || self.bounds().map(|(_, grid)| grid).chain([&self.distances]);
        if !grids().all(|grid| grid.is_sparse() && (grid.shape == self.distances.shape)) {
            return Ok(None);
        }
        let mut cells = memory::collect(grids().flat_map(Grid::cells).flat_map(images))?;
        cells.sort_unstable();
        cells.dedup();
        Ok(Some(cells))
    }

    /// Checks `pairs` and makes them a problem. `read(extra, grid, pair, i, j)` is a pair's entry of
    /// an extra, and `entry(pair, i, j)` what a refusal calls it.
    pub fn problem(
        &self,
        point_count: usize,
        mut pairs: Pairs,
        kind: Distances,
        read: impl Fn(usize, &Grid, usize, usize, usize) -> f64,
        entry: impl Fn(usize, usize, usize) -> String,
    ) -> Result<Problem<'static>> {
        let Pairs { first, second, values } = &mut pairs;
        let squared = kind == Distances::Squared;
        let column = |extra: usize| {
            let all = |grid: &Grid| {
                let entry = |pair: usize| match grid.len() {
                    1 => grid.at(0, 0),
                    _ => read(extra, grid, pair, first[pair] as usize, second[pair] as usize),
                };
                memory::collect((0..first.len()).map(entry))
            };
            self.extras[extra].as_ref().map(all).transpose()
        };
        let (mut weights, sigma, lower, upper) = (column(0)?, column(1)?, column(2)?, column(3)?);
        for (weight, value) in weights.iter_mut().flatten().zip(values.iter_mut()) {
            // A missing pair needs no weight, and a removed one no valid value.
            if weight.is_nan() && value.is_nan() {
                *weight = 0.0;
            } else if *weight == 0.0 && !check::is_distance(*value, squared) {
                *value = f64::NAN;
            }
        }
        let named = |fault: Fault| -> Error {
            let pair = fault.entry;
            fault.at(&entry(pair, first[pair] as usize, second[pair] as usize))
        };
        if self.signed && !squared {
            check::signed_distances("distances", values).map_err(named)?;
        } else {
            check::distances("distances", values, squared).map_err(named)?;
        }
        check::weights(weights.as_deref().unwrap_or_default()).map_err(named)?;
        check::sigma(sigma.as_deref().unwrap_or_default(), values).map_err(named)?;
        check::bounds(lower.as_deref(), upper.as_deref(), squared).map_err(named)?;

        let Pairs { first, second, values } = pairs;
        let mut problem =
            Problem::of_checked(point_count, first.into(), second.into(), values.into(), kind)?;
        (problem.weights, problem.lower, problem.upper) = (weights, lower, upper);
        problem.signed = self.signed;
        if let Some(sigma) = sigma {
            problem.set_sigma(&sigma)?;
        }
        Ok(problem)
    }
}
