//! Pairs held out of the trials of rank, which show what each rank predicts. They decide nothing.

use super::fitter::{Candidate, Fitter};
use crate::optimize::Context;
use crate::problem::{Graph, Loss, Term, pair_lot};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A smaller or sparser graph cannot spare any: its points would flip, or it would fall apart.
const LEAST_DEGREE: f64 = 5.0;
const LEAST_TERMS: usize = 1000;
/// About this many pairs are held out, and at most this share.
const WANTED: f64 = 200.0;
const MOST_SHARE: f64 = 0.02;

pub struct Holdout {
    pub training: Graph,
    held: Vec<(usize, usize, Term)>,
}

impl Holdout {
    /// Splits by pair of points, so that repeats of a held-out pair cannot give it away. Points with
    /// few pairs keep them all.
    pub fn of(graph: &Graph, context: &Context) -> Result<Option<Self>> {
        if graph.term_count() < LEAST_TERMS || graph.mean_degree() < LEAST_DEGREE {
            return Ok(None);
        }
        let share = MOST_SHARE.min(WANTED / graph.term_count() as f64);
        let least_degree = graph.mean_degree() as usize;
        let is_held = |i, j, term: &Term| {
            pair_lot(i, j, 1) < share
                && term.is_value()
                && graph.degree(i).min(graph.degree(j)) >= least_degree
        };
        let held = memory::collect(graph.terms().filter(|(i, j, term)| is_held(*i, *j, term)))?;
        if held.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            training: graph.filtered(context.team, |i, j, term| !is_held(i, j, term))?,
            held,
        }))
    }

    /// The mean cost of the held-out pairs, less the worst: outliers and mirrored points spoil those at any rank.
    pub fn cost(&self, fitter: &Fitter, fit: &Candidate) -> Result<f64> {
        let cost = |(i, j, term): &(usize, usize, Term)| {
            term.less(fit.offset).cost(Loss::Stress, fit.points.distance(*i, *j))
        };
        let mut costs = memory::collect(self.held.iter().map(cost))?;
        costs.sort_unstable_by(f64::total_cmp);
        let kept = (costs.len() as f64 * if fitter.errors.wild { 0.7 } else { 0.95 }).ceil();
        Ok(costs[..kept as usize].iter().sum::<f64>() / kept / fitter.graph.mean_weight())
    }
}
