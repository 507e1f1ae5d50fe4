//! The one table from a graph's traits to its stages.

use super::settled::{self, Rule};
use crate::strategy::local::LocalSolver;
use crate::strategy::local::Size::{Large, Medium, Tiny};
use crate::strategy::local::Spread::{Ample, Local, Sparse};
use crate::strategy::repair::{isolate, relocate, reorder};
use crate::strategy::start::{
    BRANCHES, BUILD, HUBS, LAYOUT_PIVOTS, LIFT, OPEN, PATCHES, PIVOTS, RANDOM, REFOLD, SCALING,
    SKELETON, SMALL_PATCHES, SPECTRAL,
};
use crate::strategy::{Repair, Start};

pub struct Plan {
    /// The starts worth trying, likeliest first.
    pub starts: &'static [Start],
    /// When to try no more of them.
    pub settled: Rule,
    /// Each start is followed by these, in turn.
    pub repairs: &'static [Repair],
}

const TWO_BUILDS: Start = BUILD.paired();
const REPAIRS: &[Repair] = &[reorder, relocate, isolate];

pub fn plan(solver: &LocalSolver, rank: usize) -> Plan {
    let row = |settled: Rule, starts| Plan { starts, settled, repairs: REPAIRS };
    // Repairs look for the points that misfit, and know nothing of restraints.
    let bare = |settled: Rule, starts| Plan { starts, settled, repairs: &[] };
    let (traits, slack) = (&solver.traits, solver.traits.is_slack(rank));
    // Paths along a chain say nothing of how it bends, but it can be grown if each point has a pair to spare.
    let is_chain = traits.thin && traits.redundancy(rank) > 1.0 + 0.5 / rank as f64;
    match (traits.size, traits.spread(rank)) {
        (Large, _) if solver.model.noise.is_layout => bare(settled::two_agree, &[LAYOUT_PIVOTS]),
        _ if solver.model.noise.is_layout => {
            bare(settled::two_agree, &[LAYOUT_PIVOTS, RANDOM, RANDOM])
        }
        // A varied search is one of many, and is simply repeated if it fails.
        _ if slack && solver.model.is_varied => bare(settled::all_met, &[BRANCHES, OPEN]),
        (Tiny, _) if slack => {
            bare(settled::all_met, &[OPEN, OPEN, OPEN, SKELETON, OPEN, OPEN, OPEN, REFOLD])
        }
        _ if slack => bare(settled::all_met, &[BRANCHES, OPEN, OPEN, SKELETON, REFOLD]),
        _ if !solver.model.restraints.is_empty() => {
            bare(settled::restraints_met, &[SKELETON, REFOLD, OPEN])
        }
        (Tiny, _) => {
            row(settled::three_agree, &[PIVOTS, RANDOM, RANDOM, BUILD, RANDOM, RANDOM, BUILD, LIFT])
        }
        (_, Local) if is_chain => {
            row(settled::two_agree, &[BRANCHES, TWO_BUILDS, BUILD, PIVOTS, SMALL_PATCHES])
        }
        (Medium, Local) => {
            row(settled::two_agree, &[BRANCHES, HUBS, PIVOTS, SMALL_PATCHES, BUILD, BUILD, BUILD])
        }
        (Medium, Sparse) => {
            row(settled::two_agree, &[BRANCHES, HUBS, LIFT, LIFT, BUILD, PIVOTS, LIFT])
        }
        (Medium, Ample) => row(settled::two_agree, &[HUBS, SCALING, RANDOM, PIVOTS, BUILD, LIFT]),
        (Large, Local) => row(settled::looks_right, &[BRANCHES, HUBS, PIVOTS, PATCHES, BUILD]),
        (Large, Sparse) => row(settled::looks_right, &[BRANCHES, HUBS, LIFT]),
        (Large, Ample) => row(settled::looks_right, &[HUBS, SCALING, SPECTRAL, RANDOM, PIVOTS]),
    }
}
