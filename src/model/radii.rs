//! The restraint that keeps balls from overlapping.

use super::near_list::near_evaluator;
use super::penalty::{Evaluator, Penalty, Renumbering, Restraint, Setting};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::problem::{Graph, Network, Problem, Units, near_pairs, usual_radius};
use crate::runtime::error::{Result, rounded};
use crate::runtime::{Team, memory};
use std::sync::Arc;

/// Pairs are listed if they are within this many usual radii of touching.
const SKIN_RADII: f64 = 2.0;

/// In the solver's units and numbering.
pub struct Radii {
    pub radii: Vec<f64>,
    /// The pairs that the data mention, to which radii do not apply.
    pub mentioned: Graph,
    /// The weight of each overlap.
    pub weight: f64,
}

struct Overlap {
    ends: [u32; 2],
    depth: f64,
}

impl Radii {
    /// `None` if no point has a radius.
    pub fn new(
        problem: &Problem,
        network: &Network,
        units: &Units,
        weight: f64,
    ) -> Result<Option<Self>> {
        if !problem.radii.iter().any(|&radius| radius > 0.0) {
            return Ok(None);
        }
        let given =
            |point| problem.radii[network.numbering.original(point) as usize % problem.radii.len()];
        let points = 0..problem.point_count as u32;
        let radii = memory::collect(points.map(|point| given(point) / units.length))?;
        Ok(Some(Self { radii, mentioned: network.graph.try_clone()?, weight }))
    }

    fn worst_overlap(&self, points: &Points) -> Result<Option<Overlap>> {
        let touching = near_pairs(&Team::new(1), points, &self.radii, &self.mentioned, 0.0, 1.0)?;
        let overlaps = touching.into_iter().map(|(i, j, term)| Overlap {
            ends: [i, j],
            depth: term.lower - points.distance(i as usize, j as usize),
        });
        Ok(overlaps.max_by(|a, b| a.depth.total_cmp(&b.depth)))
    }
}

impl Penalty for Radii {
    fn evaluator<'a>(&'a self, Setting { pairs, team, .. }: Setting<'a>) -> Result<Evaluator<'a>> {
        let skin = SKIN_RADII * usual_radius(&self.radii)?;
        // A radius is never an outlier.
        Ok(near_evaluator(PairCost { ceiling: None, ..pairs }, skin, team, move |points| {
            let near = near_pairs(team, points, &self.radii, &self.mentioned, skin, self.weight)?;
            Graph::of_terms(team, points.count(), &near)
        }))
    }
}

impl Restraint for Radii {
    fn among(
        &self,
        members: &[u32],
        number: Renumbering,
        team: &Team,
    ) -> Result<Option<Arc<dyn Restraint>>> {
        let radii = memory::collect(members.iter().map(|&point| self.radii[point as usize]))?;
        if !radii.iter().any(|&radius| radius > 0.0) {
            return Ok(None);
        }
        let mentioned = self.mentioned.among(team, members, number)?;
        Ok(Some(Arc::new(Self { radii, mentioned, weight: self.weight })))
    }

    fn worst_violation(&self, points: &Points) -> Result<f64> {
        Ok(self.worst_overlap(points)?.map_or(0.0, |overlap| overlap.depth))
    }

    fn complaint(
        &self,
        points: &Points,
        name: &dyn Fn(u32) -> String,
        tolerance: f64,
        units: &Units,
    ) -> Result<Option<String>> {
        let worst = self.worst_overlap(points)?.filter(|overlap| overlap.depth > tolerance);
        Ok(worst.map(|Overlap { ends: [i, j], depth }| {
            format!(
                "the fit is poor: radii overlap. The worst pair is {} to {}, which is too close by {}. \
                 Check the radii, and give each bonded pair a value or a bound",
                name(i),
                name(j),
                rounded(depth * units.length)
            )
        }))
    }

    fn clearance(&self) -> f64 {
        2.0 * self.radii.iter().copied().fold(0.0, f64::max)
    }
}
