//! The one table from a graph's traits to its stages.

use super::repair::{isolate, reassemble, relocate};
use super::settled::{self, Rule};
use super::stage::{Repair, Start};
use super::start::{HUBS, LIFT, PATCHES, PIVOTS, RANDOM, SMALL_PATCHES, SPECTRAL};
use super::traits::Size::{Large, Medium, Tiny};
use super::traits::Spread::{Ample, Local, Sparse};
use super::traits::Traits;

pub struct Plan {
    /// The starts worth trying, likeliest first.
    pub starts: &'static [Start],
    /// When to try no more of them.
    pub settled: Rule,
}

/// Each start is followed by these, in turn.
pub const REPAIRS: &[Repair] = &[relocate, isolate, reassemble];

pub fn plan(traits: &Traits, rank: usize) -> Plan {
    let row = |settled, starts| Plan { starts, settled };
    match (traits.size, traits.spread(rank)) {
        (Tiny, _) => row(
            settled::three_agree as Rule,
            &[PIVOTS, RANDOM, RANDOM, RANDOM, RANDOM, RANDOM, RANDOM, LIFT],
        ),
        (Medium, Local) => row(
            settled::two_agree,
            &[HUBS, PIVOTS, SMALL_PATCHES, PATCHES, LIFT, SMALL_PATCHES, LIFT],
        ),
        (Medium, Sparse) => row(settled::two_agree, &[HUBS, LIFT, LIFT, PIVOTS, LIFT, LIFT]),
        (Medium, Ample) => row(settled::two_agree, &[HUBS, RANDOM, PIVOTS, LIFT, RANDOM]),
        (Large, Local) => row(settled::looks_right, &[HUBS, PIVOTS, PATCHES, SMALL_PATCHES]),
        (Large, Sparse) => row(settled::looks_right, &[HUBS, LIFT]),
        (Large, Ample) => row(settled::looks_right, &[HUBS, SPECTRAL, RANDOM, PIVOTS]),
    }
}
