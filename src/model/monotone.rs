//! Monotone least squares, by pooling adjacent violators (Ayer and others; Kruskal).

use crate::runtime::error::Result;
use crate::runtime::memory;

/// Adjacent items that share one fitted value, their weighted mean.
#[derive(Clone, Copy)]
pub struct Block {
    pub sum: f64,
    pub weight: f64,
    /// The place after its last item.
    pub end: usize,
}

impl Block {
    pub fn mean(&self) -> f64 {
        self.sum / self.weight
    }
}

/// The fit that never falls, of all the items pushed so far. The blocks of a fit of some later items
/// can be pushed in their place, so stretches can be fitted side by side.
#[derive(Default)]
pub struct Monotone(pub Vec<Block>);

impl Monotone {
    #[inline(always)]
    pub fn push(&mut self, mut block: Block) -> Result<()> {
        while let Some(last) =
            self.0.pop_if(|last| last.sum * block.weight > block.sum * last.weight)
        {
            (block.sum, block.weight) = (block.sum + last.sum, block.weight + last.weight);
        }
        memory::push(&mut self.0, block)
    }

    /// Gives the fitted values of items whose places never fall, from `first` on. A place that
    /// has no item gets that of the next, or of the last. There must be one.
    pub fn reader(&self, first: usize) -> impl FnMut(usize) -> f64 {
        let mut number = self.0.partition_point(|block| block.end <= first).min(self.0.len() - 1);
        move |place| {
            while self.0[number].end <= place && number + 1 < self.0.len() {
                number += 1;
            }
            self.0[number].mean()
        }
    }
}
