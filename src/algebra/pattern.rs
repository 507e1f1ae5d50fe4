//! Where a sparse Cholesky factor has entries. `faer` orders the nodes and finds the supernodes,
//! which are cut here into panels of bounded width. Each node stands for a block of rows.

use crate::runtime::error::{Error, Result};
use crate::runtime::memory;
use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};
use std::ops::Range;

/// Wider panels gain little in the products, and lengthen the wait for a stop.
const PANEL_COLUMNS: usize = 72;

/// Adjacent nodes whose columns are stored as one dense array, column after column.
pub(super) struct Panel {
    /// Their places in the order.
    pub nodes: Range<usize>,
    /// Its stretch of [`Pattern::rows`]: its own nodes, and then the later ones that it touches.
    pub rows: Range<usize>,
    /// Its stretch of the values.
    pub values: Range<usize>,
}

pub struct Pattern {
    pub(super) block: usize,
    /// Each node's place in the order.
    pub(super) places: Vec<usize>,
    pub(super) panels: Vec<Panel>,
    /// The panel of each place.
    pub(super) owners: Vec<u32>,
    pub(super) rows: Vec<u32>,
}

impl Pattern {
    /// The pattern for `count` nodes, of which each is joined to those that `links` yields for it.
    /// `None` if the factor would take more than `budget` multiplications.
    pub fn new<Links: Iterator<Item = usize>>(
        count: usize,
        block: usize,
        budget: f64,
        links: impl Fn(usize) -> Links,
    ) -> Result<Option<Self>> {
        let (mut starts, mut entries) = (memory::zeros(count + 1)?, Vec::new());
        let mut column = Vec::new();
        for node in 0..count {
            for other in links(node).filter(|&other| other < node).chain([node]) {
                memory::push(&mut column, other)?;
            }
            column.sort_unstable();
            column.dedup();
            memory::reserve(&mut entries, column.len())?;
            entries.append(&mut column);
            starts[node + 1] = entries.len();
        }
        let upper = SymbolicSparseColMatRef::new_checked(count, count, &starts, None, &entries);

        let no_room = || Error::OutOfMemory(64 * entries.len());
        let (mut order, mut places) = (memory::zeros(count)?, memory::zeros(count)?);
        let scratch = amd::order_scratch::<usize>(count, entries.len());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| no_room())?;
        let work = amd::order(
            &mut order,
            &mut places,
            upper,
            Default::default(),
            MemStack::new(&mut scratch),
        )
        .map_err(|_| no_room())?;
        drop(scratch);
        if (work.n_mult_subs_ldl + count as f64) * (block as f64).powi(3) > budget {
            return Ok(None);
        }
        // The rest of the solve needs room too, so a factor may take half of the machine.
        let bytes = (8.0 * (work.n_div + count as f64) * (block * block) as f64) as usize;
        memory::check_fits(bytes.saturating_mul(2)).map_err(|_| Error::OutOfMemory(bytes))?;
        memory::probe(bytes)?;

        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &places, count));
        let supernodal_flop_ratio_threshold = SupernodalThreshold(-1.0);
        let params =
            CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        let symbolic = factorize_symbolic_cholesky(upper, Side::Upper, ordering, params)
            .map_err(|_| no_room())?;
        let SymbolicCholeskyRaw::Supernodal(symbolic) = symbolic.raw() else {
            unreachable!("every ratio is above a negative threshold")
        };

        let owners = memory::with_capacity(count)?;
        let mut pattern = Self { block, places, panels: Vec::new(), owners, rows: Vec::new() };
        for (number, (&first, &end)) in
            symbolic.supernode_begin().iter().zip(symbolic.supernode_end()).enumerate()
        {
            pattern.add_supernode(first..end, symbolic.supernode(number).pattern())?;
        }
        Ok(Some(pattern))
    }

    fn add_supernode(&mut self, nodes: Range<usize>, below: &[usize]) -> Result<()> {
        let (base, width) = (self.rows.len(), (PANEL_COLUMNS / self.block).max(1));
        memory::reserve(&mut self.rows, nodes.len() + below.len())?;
        self.rows.extend(nodes.clone().chain(below.iter().copied()).map(|place| place as u32));
        self.rows[base + nodes.len()..].sort_unstable();
        for first in nodes.clone().step_by(width) {
            let (columns, start) = (first..nodes.end.min(first + width), self.len());
            let rows = base + first - nodes.start..self.rows.len();
            let values = start..start + columns.len() * rows.len() * self.block * self.block;
            self.owners.resize(columns.end, self.panels.len() as u32);
            memory::push(&mut self.panels, Panel { nodes: columns, rows, values })?;
        }
        Ok(())
    }

    /// The number of values.
    pub(super) fn len(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.values.end)
    }

    /// A panel's rows and columns of values.
    pub(super) fn shape(&self, panel: &Panel) -> (usize, usize) {
        (panel.rows.len() * self.block, panel.nodes.len() * self.block)
    }

    /// The later places that a panel touches.
    pub(super) fn below(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows.clone()][panel.nodes.len()..]
    }

    /// Where entry (a, b) of the block between two joined nodes is stored.
    #[inline]
    pub(super) fn locate(&self, i: usize, j: usize) -> impl Fn(usize, usize) -> usize + use<> {
        let (row, column) =
            (self.places[i].max(self.places[j]), self.places[i].min(self.places[j]));
        let panel = &self.panels[self.owners[column] as usize];
        let down = self.rows[panel.rows.clone()].binary_search(&(row as u32));
        let (down, height) = (down.expect("the nodes are joined"), self.shape(panel).0);
        let start =
            panel.values.start + self.block * ((column - panel.nodes.start) * height + down);
        let (a_step, b_step) = if row == self.places[i] { (1, height) } else { (height, 1) };
        move |a, b| start + a * a_step + b * b_step
    }

    /// Cuts the places below `panel` into runs that each belong to one later panel.
    pub(super) fn runs(&self, panel: &Panel) -> impl Iterator<Item = Range<usize>> {
        let same = |a: &u32, b: &u32| self.owners[*a as usize] == self.owners[*b as usize];
        self.below(panel).chunk_by(same).scan(0, |first, run| {
            *first += run.len();
            Some(*first - run.len()..*first)
        })
    }

    /// For the sorted `places`, of which the first `width` are columns of one panel, calls
    /// `visit(column, where it is stored, rows)`. Row k of the places is stored `rows[k]` further on.
    pub(super) fn for_columns(
        &self,
        places: &[u32],
        width: usize,
        rows: &mut Vec<usize>,
        mut visit: impl FnMut(usize, usize, &[usize]),
    ) {
        let (panel, block) = (&self.panels[self.owners[places[0] as usize] as usize], self.block);
        let (panel_rows, height, mut down) =
            (&self.rows[panel.rows.clone()], self.shape(panel).0, 0);
        rows.clear();
        for place in places {
            while panel_rows[down] != *place {
                down += 1;
            }
            rows.extend(down * block..(down + 1) * block);
        }
        for (column, &across) in rows[..width * block].iter().enumerate() {
            visit(column, panel.values.start + across * height, rows);
        }
    }
}
