//! What makes points a solid body: radii that keep them apart, and a handedness.

use super::cells::near_pairs;
use super::{Graph, Hand, Numbering, Problem, Term, Units};
use crate::algebra::Points;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// In the solver's units and numbering.
pub struct Solid {
    /// Each point's radius, and the pairs that the data mention, to which radii do not apply.
    pub balls: Option<(Vec<f64>, Graph)>,
    pub hands: Vec<Hand>,
    /// The weight of each overlap and each wrong hand: that of a usual pair.
    pub weight: f64,
}

pub static NO_SOLID: Solid = Solid { balls: None, hands: Vec::new(), weight: 1.0 };

impl Solid {
    pub fn new(
        problem: &Problem,
        graph: &Graph,
        numbering: &Numbering,
        units: &Units,
        team: &Team,
    ) -> Result<Self> {
        let mut balls = None;
        if problem.radii.iter().any(|&radius| radius > 0.0) {
            let given =
                |point| problem.radii[numbering.original(point) as usize % problem.radii.len()];
            let radii = (0..graph.point_count() as u32)
                .map(|point| units.scaled(Term::exactly(given(point), 1.0)).lower);
            balls = Some((memory::collect(radii)?, graph.filtered(team, |_, _, _| true)?));
        }
        let rank = problem.chirality_rank.unwrap_or(0);
        let hands = problem.chirality.chunks_exact(rank + 1).enumerate().map(|(row, given)| {
            let corners = std::array::from_fn(|k| numbering.number(given[k.min(rank)]));
            let terms = corners.iter().flat_map(|&corner| graph.row(corner as usize));
            let edges = terms.filter(|(other, _)| corners.contains(&(*other as u32)));
            let lengths =
                edges.filter_map(|(_, term)| term.length()).filter(|&length| length > 1e-9);
            let (sum, count) =
                lengths.fold((0.0, 0.0), |(sum, count), length| (sum + length, count + 1.0));
            Hand { corners, rank, size: if count > 0.0 { sum / count } else { 1.0 }, row }
        });
        Ok(Self { balls, hands: memory::collect(hands)?, weight: graph.mean_weight() })
    }

    pub fn is_empty(&self) -> bool {
        self.balls.is_none() && self.hands.is_empty()
    }

    /// What concerns only `members`, whose new numbers `number` gives.
    pub fn among(
        &self,
        team: &Team,
        members: &[u32],
        number: impl Fn(usize) -> Option<u32> + Sync,
    ) -> Result<Self> {
        let mut balls = None;
        if let Some((radii, mentioned)) = &self.balls {
            let radii = memory::collect(members.iter().map(|&point| radii[point as usize]))?;
            balls = Some((radii, mentioned.among(team, members, &number)?));
        }
        let renumbered = |hand: &Hand| {
            let [a, b, c, d] = hand.corners.map(|corner| number(corner as usize));
            Some(Hand { corners: [a?, b?, c?, d?], ..*hand })
        };
        Ok(Self {
            balls,
            hands: memory::collect(self.hands.iter().filter_map(renumbered))?,
            weight: self.weight,
        })
    }

    /// The two balls that overlap most, and by how much.
    pub fn worst_overlap(&self, points: &Points) -> Result<Option<(u32, u32, f64)>> {
        let Some((radii, mentioned)) = &self.balls else { return Ok(None) };
        let touching = near_pairs(&Team::new(1), points, radii, mentioned, 0.0, 1.0)?.into_iter();
        let overlaps = touching
            .map(|(i, j, term)| (i, j, term.lower - points.distance(i as usize, j as usize)));
        Ok(overlaps.max_by(|a, b| a.2.total_cmp(&b.2)))
    }

    /// Mirrors the points if that suits the chirality better.
    pub fn face_right(&self, points: &mut Points) {
        if self.hands.iter().map(|hand| hand.height(points).0).sum::<f64>() < 0.0 {
            points.mirror();
        }
    }

    /// The rows that have the wrong hand, each with its height.
    pub fn wrong_hands<'a>(&'a self, points: &'a Points) -> impl Iterator<Item = (&'a Hand, f64)> {
        self.hands.iter().map(|hand| (hand, hand.height(points).0)).filter(|own| own.1 <= 0.0)
    }
}
