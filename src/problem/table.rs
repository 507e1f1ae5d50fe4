//! The values of a nearly full graph as a square table, in single precision, which a pass reads without indices.

use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use std::sync::atomic::{AtomicBool, Ordering};

/// The most values in a SIMD register. A table's rows are whole registers, and a graph's columns go
/// on for this many idle entries, so that a register can be read from any entry.
pub const WIDEST: usize = 16;
/// A cell costs a pass under half of what a listed pair does.
const LEAST_SHARE: f64 = 0.4;

pub struct Table {
    /// The cells of a row: whole registers.
    stride: usize,
    lengths: Vec<f32>,
    /// Empty if every weight is 1.
    weights: Vec<f32>,
}

impl Table {
    /// The length in a cell that has no value.
    pub const MISSING: f32 = f32::MAX;

    /// From the rows and columns of a graph of values. `None` if it has too few pairs, or repeats.
    pub fn of(
        starts: &[usize],
        neighbours: &[u32],
        lower: &[f64],
        shares: &[f64],
        team: &Team,
    ) -> Result<Option<Self>> {
        let count = starts.len() - 1;
        if (starts[count] as f64) < LEAST_SHARE * (count as f64).powi(2) {
            return Ok(None);
        }
        let stride = count.next_multiple_of(WIDEST);
        let spread = |column: &[f64], absent: f32| -> Result<_> {
            let (mut cells, fits) = (memory::zeros(count * stride)?, AtomicBool::new(true));
            team.for_rows(&mut cells, stride, count, |first, cells| {
                for (point, row) in (first..).zip(cells.chunks_exact_mut(stride)) {
                    row.fill(absent);
                    let entries = starts[point]..starts[point + 1];
                    for (&other, &value) in
                        neighbours[entries.clone()].iter().zip(&column[entries.clone()])
                    {
                        row[other as usize] = value as f32;
                    }
                    if row.iter().filter(|&&cell| cell != absent).count() != entries.len() {
                        fits.store(false, Ordering::Relaxed);
                    }
                }
            });
            Ok(fits.into_inner().then_some(cells))
        };
        let Some(lengths) = spread(lower, Self::MISSING)? else { return Ok(None) };
        let weights = if shares.is_empty() { Some(Vec::new()) } else { spread(shares, 0.0)? };
        Ok(weights.map(|weights| Self { stride, lengths, weights }))
    }

    /// A point's lengths, and its weights if there are any.
    #[inline(always)]
    pub fn row(&self, point: usize) -> (&[f32], &[f32]) {
        let cells = point * self.stride..(point + 1) * self.stride;
        (&self.lengths[cells.clone()], self.weights.get(cells).unwrap_or_default())
    }
}
