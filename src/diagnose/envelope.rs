//! A symmetric matrix stored from each row's first entry to its diagonal, with its Cholesky factor
//! and the entries of its inverse in the same storage.
//!
//! In breadth-first order a local graph's envelope is a narrow band. A general sparse solver would
//! store less, but those at hand neither give the inverse's diagonal nor can be interrupted.

use crate::algebra::{dense, long_dot};
use crate::problem::{Graph, Parts, Search};
use crate::runtime::error::Result;
use crate::runtime::{Monitor, memory};

/// An order of the points that keeps the envelope narrow, with a block of rows for each point.
pub struct Layout {
    order: Search,
    block: usize,
    /// The first column of each row. It never falls from one row to the next.
    firsts: Vec<usize>,
}

impl Layout {
    pub fn new(graph: &Graph, block: usize) -> Result<Self> {
        // The last point that a search reaches lies on the rim, which makes a better root.
        let rim = Parts::of(graph, &[])?.members(0).last().copied();
        let order = Parts::of(graph, rim.as_slice())?.search;
        let (mut firsts, mut least) = (memory::zeros(block * graph.point_count())?, usize::MAX);
        for (position, &point) in order.order.iter().enumerate().rev() {
            let around = graph
                .neighbours(point as usize)
                .iter()
                .filter_map(|&other| order.position(other as usize));
            least = around.fold(least.min(position), |least, other| least.min(other as usize));
            firsts[position * block..][..block].fill(least * block);
        }
        Ok(Self { order, block, firsts })
    }

    pub fn entry_count(&self) -> usize {
        self.firsts
            .iter()
            .enumerate()
            .fold(0, |sum: usize, (row, first)| sum.saturating_add(row + 1 - first))
    }

    /// The first of a point's rows.
    pub fn row(&self, point: usize) -> usize {
        self.order.position(point).expect("every point is in a part") as usize * self.block
    }
}

pub struct Envelope<'a> {
    firsts: &'a [usize],
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl<'a> Envelope<'a> {
    pub fn zeros(layout: &'a Layout) -> Result<Self> {
        let (firsts, values) = (&layout.firsts[..], memory::zeros(layout.entry_count())?);
        let mut starts = memory::zeros(firsts.len() + 1)?;
        (0..firsts.len()).for_each(|row| starts[row + 1] = starts[row] + row + 1 - firsts[row]);
        Ok(Self { firsts, starts, values })
    }

    /// The entry at (`a`, `b`) and at (`b`, `a`).
    pub fn at(&mut self, a: usize, b: usize) -> &mut f64 {
        let row = a.max(b);
        &mut self.values[self.starts[row] + (a.min(b) - self.firsts[row])]
    }

    /// A row without its diagonal entry, and that entry.
    fn row(&self, row: usize) -> (&[f64], f64) {
        let end = self.starts[row + 1] - 1;
        (&self.values[self.starts[row]..end], self.values[end])
    }

    /// Becomes its Cholesky factor. False if it is not positive definite, or if interrupted.
    pub fn factor(&mut self, monitor: &mut Monitor) -> bool {
        for (row, &first) in self.firsts.iter().enumerate() {
            let (earlier, own) = self.values[..self.starts[row + 1]].split_at_mut(self.starts[row]);
            for (k, column) in (first..row).enumerate() {
                let other = &earlier[self.starts[column + 1] - 1 - k..self.starts[column + 1]];
                own[k] = (own[k] - long_dot(&own[..k], &other[..k])) / other[k];
            }
            let (off_diagonal, diagonal) = own.split_at_mut(row - first);
            let pivot = diagonal[0] - long_dot(off_diagonal, off_diagonal);
            if !(pivot > 0.0 && pivot.is_finite()) || monitor.interrupted() {
                return false;
            }
            diagonal[0] = pivot.sqrt();
        }
        true
    }

    /// Solves in place, once factored.
    pub fn solve(&self, x: &mut [f64]) {
        for (row, &first) in self.firsts.iter().enumerate() {
            let (entries, diagonal) = self.row(row);
            x[row] = (x[row] - long_dot(entries, &x[first..row])) / diagonal;
        }
        for (row, &first) in self.firsts.iter().enumerate().rev() {
            let (entries, diagonal) = self.row(row);
            x[row] /= diagonal;
            let solved = x[row];
            dense::add_scaled(&mut x[first..row], -solved, entries);
        }
    }

    /// From the factor to the diagonal of the inverse, by Takahashi's recurrence: a column of the
    /// inverse within the envelope needs only the columns after it. `None` if interrupted.
    pub fn into_inverse_diagonal(mut self, monitor: &mut Monitor) -> Result<Option<Vec<f64>>> {
        let size = self.firsts.len();
        let (mut factors, mut product) = (memory::zeros::<f64>(size)?, memory::zeros::<f64>(size)?);
        for column in (0..size).rev() {
            if monitor.interrupted() {
                return Ok(None);
            }
            let (below, pivot) = (
                column + 1..self.firsts.partition_point(|&first| first <= column),
                self.row(column).1,
            );
            below.clone().for_each(|row| factors[row] = *self.at(row, column) / pivot);
            for row in below.clone() {
                let (entries, diagonal) = self.row(row);
                let entries = &entries[below.start - self.firsts[row]..];
                product[row] =
                    long_dot(entries, &factors[below.start..row]) + diagonal * factors[row];
                dense::add_scaled(&mut product[below.start..row], factors[row], entries);
            }
            below.clone().for_each(|row| *self.at(row, column) = -product[row]);
            *self.at(column, column) =
                pivot.powi(-2) + long_dot(&factors[below.clone()], &product[below]);
        }
        memory::collect((0..size).map(|row| self.row(row).1)).map(Some)
    }
}
