//! Keeps a calibration, and the distances that its values stand for, in step with moving points.

use super::calibration::{Calibration, Curve, Reading, Readings};
use crate::algebra::{Points, dense, with_rank};
use crate::kernel::PairCost;
use crate::problem::{Graph, Term, robust_cost};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use std::sync::Arc;

/// A curve, and a graph with the distances that it makes of the values.
pub struct Calibrated {
    pub curve: Curve,
    pub graph: Graph,
}

impl Calibrated {
    pub fn new(curve: Curve, source: &Graph) -> Result<Self> {
        let mut calibrated = Self { curve, graph: source.try_clone()? };
        calibrated.convert(source, &Team::new(1))?;
        Ok(calibrated)
    }

    fn convert(&mut self, source: &Graph, team: &Team) -> Result<()> {
        let Curve { calibration, parameters } = &self.curve;
        let gain = self.curve.slope().powi(2);
        self.graph.recalibrate(team, source, gain, self.curve.own_offsets(), |values| {
            calibration.to_distances(parameters, values)
        })
    }
}

pub struct Calibrator<'a> {
    /// The values as they were given.
    source: PairCost<'a>,
    team: &'a Team,
    readings: Vec<Reading>,
    bounds: Vec<(usize, usize, Term)>,
    broken_bounds: Vec<f64>,
    calibrated: Calibrated,
    /// The parameters from which each fit starts. A wild trial step does not disturb them.
    accepted: Vec<f64>,
}

impl<'a> Calibrator<'a> {
    /// Fits the calibration to `points` from nothing.
    pub fn new(
        calibration: &Arc<dyn Calibration>,
        source: PairCost<'a>,
        points: &Points,
        team: &'a Team,
    ) -> Result<Self> {
        let values = source.graph.terms().filter(|(.., term)| term.is_value());
        let readings = calibration.arrange(&mut values.map(|(i, j, term)| Reading {
            ends: [i as u32, j as u32],
            value: term.lower,
            weight: term.weight,
            distance: 0.0,
        }))?;
        let all = source.graph.has_bounds().then(|| source.graph.terms()).into_iter().flatten();
        let bounds = memory::collect(all.filter(|(.., term)| !term.is_value()))?;
        let curve = Curve { calibration: calibration.clone(), parameters: Vec::new() };
        let calibrated = Calibrated { curve, graph: source.graph.try_clone()? };
        let (broken_bounds, accepted) = (memory::with_capacity(bounds.len())?, Vec::new());
        let mut calibrator =
            Self { source, team, readings, bounds, broken_bounds, calibrated, accepted };
        calibrator.refit(points)?;
        calibrator.accept();
        Ok(calibrator)
    }

    pub fn refit(&mut self, points: &Points) -> Result<()> {
        self.team.for_rows(&mut self.readings, 1, points.rank(), |_, readings| {
            with_rank!(points.rank(), |rank| {
                for reading in readings.iter_mut() {
                    let [a, b] = reading.ends.map(|end| &points[end as usize * rank..][..rank]);
                    reading.distance = dense::squared_distance(a, b).sqrt();
                }
            })
        });
        let costs = self
            .bounds
            .iter()
            .map(|(i, j, term)| term.cost(self.source.loss, points.distance(*i, *j)));
        self.broken_bounds.clear();
        self.broken_bounds.extend(costs.filter(|&cost| cost > 0.0));

        let readings = Readings {
            values: &self.readings,
            broken_bounds: &self.broken_bounds,
            loss: self.source.loss,
            ceiling: self.source.ceiling,
            team: self.team,
        };
        let Curve { calibration, parameters } = &mut self.calibrated.curve;
        if !self.accepted.is_empty() {
            parameters.clone_from(&self.accepted);
        }
        calibration.fit(readings, parameters)?;
        self.calibrated.convert(self.source.graph, self.team)
    }

    /// Makes the latest fit the one from which later ones start.
    pub fn accept(&mut self) {
        let Curve { calibration, parameters } = &self.calibrated.curve;
        // A monotone fit has one answer, and no start.
        if !calibration.keeps_only_order() {
            self.accepted.clone_from(parameters);
        }
    }

    /// The cost of the distances that the values now stand for.
    pub fn pair_cost(&self) -> PairCost<'_> {
        self.source.on(&self.calibrated.graph)
    }

    /// What that cost leaves out. It takes a distance below 0 for 0, since a pull beyond that would
    /// make a cusp where the points meet. The rest of such a miss is charged here, or else an offset
    /// above every value would fit at no cost.
    pub fn cost_below_zero(&self) -> f64 {
        let graph = &self.calibrated.graph;
        if self.calibrated.curve.calibration.keeps_only_order()
            || !graph.columns().1.iter().fold(false, |any, &length| any | (length < 0.0))
        {
            return 0.0;
        }
        let below_zero = graph.terms().filter(|(.., term)| term.lower < 0.0);
        let cost = |term: Term| robust_cost(term.weight * term.lower.powi(2), self.source.ceiling);
        below_zero.map(|(.., term)| cost(term)).sum()
    }

    pub fn calibrated(&self) -> &Calibrated {
        &self.calibrated
    }

    pub fn into_calibrated(self) -> Calibrated {
        self.calibrated
    }
}
