//! The caller's lower bounds, as a restraint. They only keep points apart, so starts leave them out of the graph.

use super::near_list::near_evaluator;
use super::penalty::{Evaluator, Penalty, Renumbering, Restraint, Setting};
use crate::algebra::{Points, dense};
use crate::problem::{Graph, Units};
use crate::runtime::Team;
use crate::runtime::error::Result;
use std::sync::Arc;

/// Bounds are listed if they are within this share of a typical distance of being broken.
const SKIN: f64 = 0.6;

pub struct LowerBounds(pub Graph);

impl Penalty for LowerBounds {
    fn evaluator<'a>(&'a self, Setting { pairs, team, .. }: Setting<'a>) -> Result<Evaluator<'a>> {
        Ok(near_evaluator(pairs, SKIN, team, move |points| {
            self.0.filtered(team, |i, j, term| {
                dense::squared_distance(points.row(i), points.row(j)) < (term.lower + SKIN).powi(2)
            })
        }))
    }
}

impl Restraint for LowerBounds {
    fn among(
        &self,
        members: &[u32],
        number: Renumbering,
        team: &Team,
    ) -> Result<Option<Arc<dyn Restraint>>> {
        let graph = self.0.among(team, members, number)?;
        Ok((graph.term_count() > 0).then(|| Arc::new(Self(graph)) as _))
    }

    fn worst_violation(&self, points: &Points) -> Result<f64> {
        Ok(self.0.largest_miss(points))
    }

    /// They are back among the pairs by the time that an answer is judged.
    fn complaint(
        &self,
        _: &Points,
        _: &dyn Fn(u32) -> String,
        _: f64,
        _: &Units,
    ) -> Result<Option<String>> {
        Ok(None)
    }

    fn clearance(&self) -> f64 {
        self.0.terms().fold(0.0, |most, (.., term)| term.lower.max(most))
    }
}
