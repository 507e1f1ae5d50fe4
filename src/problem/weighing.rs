//! Which of the caller's weights counts as 1.
//!
//! Tolerances are set against the cost of a pair of weight 1. If that were the heaviest pair, one
//! baseline held by a tiny `Sigma` would make every other residual look like nothing. So the unit
//! comes from the pairs that hold the points together, and heavier pairs are *stiff*.

use super::{Forest, Problem};
use crate::runtime::error::{Result, require, shown};
use crate::runtime::memory;

/// Weights within this factor of each other are alike: the optimiser meets them all in one run. The
/// iterations that it needs grow with the root of this factor.
pub const ALIKE: f64 = 100.0;
/// A standard deviation may be this many times smaller than a usual pair's. The rounding of a yet
/// stiffer pair's residual would outweigh the other pairs of an exact fit.
const MOST_SIGMA_RATIO: f64 = 1e10;
/// The points count as held together by this many spanning forests, since a point in space needs
/// four pairs.
const FORESTS: usize = 4;
/// Weights are sorted by the number of times that the heaviest must be halved to reach them. More
/// halvings than this are beyond `MOST_SIGMA_RATIO`, and are not told apart.
const MOST_HALVINGS: usize = 67;

/// Both are in the caller's units.
#[derive(Clone, Copy, Debug)]
pub struct Weighing {
    /// The weight that counts as 1.
    pub unit: f64,
    /// No less than `unit`: the most weight that is alike with that of a usual pair. It is higher
    /// where a few light pairs are all that holds some point.
    pub usual: f64,
}

/// The place of the last of the `groups` of pairs, heaviest first, that is needed to hold the points
/// together. Each pair goes to the first forest that it adds to, and those pairs keep every cut of
/// the graph up to `FORESTS` pairs (Nagamochi and Ibaraki).
fn last_needed(problem: &Problem, groups: &[Vec<u32>]) -> Result<usize> {
    let forest = |_| Forest::new(problem.point_count);
    let mut forests = (0..FORESTS).map(forest).collect::<Result<Vec<_>>>()?;
    let mut last = 0;
    for (place, group) in groups.iter().enumerate() {
        for &pair in group {
            let (i, j) = (problem.first[pair as usize], problem.second[pair as usize]);
            // What the last forest connects, all the others do.
            if !forests[FORESTS - 1].connects(i, j)
                && forests.iter_mut().any(|forest| forest.join(i, j))
            {
                last = place;
            }
        }
    }
    Ok(last)
}

/// The place of the group that holds a usual pair: the median one of the heaviest pairs that would
/// be plenty to fix a shape. So a table in which most pairs hardly count is judged by the others.
fn usual_group(problem: &Problem, groups: &[Vec<u32>]) -> usize {
    let pairs: usize = groups.iter().map(Vec::len).sum();
    let mut heavier = (pairs / 2).min(FORESTS * problem.point_count);
    let holds_it = |group: &Vec<u32>| match heavier.checked_sub(group.len()) {
        Some(rest) => {
            heavier = rest;
            false
        }
        None => true,
    };
    groups.iter().position(holds_it).unwrap_or(0)
}

impl Weighing {
    pub const EVEN: Self = Self { unit: 1.0, usual: 1.0 };

    pub fn of(problem: &Problem) -> Result<Self> {
        let Some(weights) = &problem.weights else { return Ok(Self::EVEN) };
        let counts = |&pair: &usize| weights[pair] > 0.0 && problem.main_term(pair).is_some();
        let pairs = (0..weights.len()).filter(counts);
        let (mut lightest, mut heaviest, mut heaviest_pair) = (f64::INFINITY, 0.0, 0);
        for pair in pairs.clone() {
            lightest = lightest.min(weights[pair]);
            if weights[pair] > heaviest {
                (heaviest, heaviest_pair) = (weights[pair], pair);
            }
        }
        if heaviest <= ALIKE * lightest {
            return Ok(Self { unit: heaviest, usual: heaviest });
        }

        let mut groups = vec![Vec::new(); MOST_HALVINGS + 1];
        for pair in pairs {
            let halvings = ((heaviest / weights[pair]) as u128).max(1).ilog2() as usize;
            memory::push(&mut groups[halvings.min(MOST_HALVINGS)], pair as u32)?;
        }
        let usual = usual_group(problem, &groups);
        let (name, fault) = match problem.least_sigma {
            Some(_) => {
                ("sigma", format!("under a usual pair's by more than {}", shown(MOST_SIGMA_RATIO)))
            }
            None => (
                "weights",
                format!("above a usual pair's by more than {}", shown(MOST_SIGMA_RATIO.powi(2))),
            ),
        };
        require!(
            usual < MOST_HALVINGS,
            InvalidInput,
            "{name}{} is {fault} times, which rounding does not allow; 1e9 times less sigma, or 1e18 \
             times more weight, holds a pair as firmly",
            problem.entry_indices(heaviest_pair)
        );
        let alike_with = |halvings: usize| heaviest * (ALIKE / 2f64.powi(halvings as i32)).min(1.0);
        let unit = alike_with(last_needed(problem, &groups)?.max(usual));
        Ok(Self { unit: unit.max(f64::MIN_POSITIVE).min(heaviest), usual: alike_with(usual) })
    }
}
