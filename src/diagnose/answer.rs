//! What the diagnostics are given.

use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::problem::{Network, Problem};

/// Up to this many points, every test but the standard errors runs by default.
pub const AFFORDABLE_POINTS: usize = 5000;

/// How much the result is asked to say about itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnostics {
    Auto,
    Full,
    Off,
}

/// A finished fit, in the solver's units and numbering.
#[derive(Clone, Copy)]
pub struct Answer<'a> {
    pub problem: &'a Problem<'a>,
    pub network: &'a Network,
    /// The network's pairs, less any outliers.
    pub model: PairCost<'a>,
    pub points: &'a Points,
    /// What the model has taken off each value, if that was an unknown.
    pub offset: Option<f64>,
    /// The model's cost at the points.
    pub cost: f64,
    /// The mean cost of all the caller's pairs.
    pub mean_cost: f64,
    /// The residuals of the caller's pairs, in the caller's units.
    pub residuals: &'a [f64],
    /// The caller's pairs that the model leaves out as outliers.
    pub outliers: &'a [bool],
    /// Whether the network holds every pair, and not a sample.
    pub whole: bool,
}

impl Answer<'_> {
    /// Whether the model is the caller's whole cost.
    pub fn is_complete(&self) -> bool {
        self.whole
            && self.offset.is_none()
            && self.model.graph.term_count() == self.network.graph.term_count()
    }

    /// The cost of the model's values alone.
    pub fn value_cost(&self) -> f64 {
        if !self.model.graph.has_bounds() {
            return self.cost;
        }
        let values = self.model.graph.terms().filter(|(.., term)| term.is_value());
        values.map(|(i, j, term)| term.cost(self.model.loss, self.points.distance(i, j))).sum()
    }

    /// The cost of the pairs that no points can change: between anchors, and among repeats.
    pub fn constant_cost(&self, pure_error: f64) -> f64 {
        let (frame, rank) = (&self.network.frame, self.points.rank());
        let rows = frame.fixed.iter().flat_map(|&i| {
            let row = self.model.graph.row(i as usize);
            row.filter(move |(j, _)| *j < i as usize && frame.known_of(*j).len() == rank).map(
                move |(j, term)| term.cost(self.model.loss, self.points.distance(i as usize, j)),
            )
        });
        // Repeats between anchors are in both.
        (rows.sum::<f64>() + pure_error).min(self.cost)
    }
}
