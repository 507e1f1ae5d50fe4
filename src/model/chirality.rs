//! The restraint that gives a shape its hand: rows of points whose signed area or volume must be positive.

use super::penalty::{Evaluator, Handedness, Penalty, Renumbering, Restraint, Setting};
use crate::algebra::{Points, dense};
use crate::problem::{Graph, Network, Problem, Units};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use nalgebra::Matrix3;
use std::sync::Arc;

/// A row is asked for this height, as a share of its size. It need only be positive, so that a
/// nearly flat one is not bent.
const LEAST_HEIGHT: f64 = 1e-3;
/// While the points fold it is pushed this far from flat, so that it does not stay there.
const FOLDING_HEIGHT: f64 = 0.15;
/// If its pairs fix its height, it is pushed to this share of that. A rigid group then cannot rest half
/// way to its mirror image.
const KNOWN_SHARE: f64 = 0.8;
/// Once the points have folded, a row weighs as much as this many pairs. It gives way to a pull by the pull over
/// its weight, and with less, the pulls of data that can be met take it past flat.
const STIFFNESS: f64 = 100.0;

/// One row.
#[derive(Clone, Copy, Debug)]
pub struct Hand {
    /// The first `rank` + 1 count.
    pub corners: [u32; 4],
    pub rank: usize,
    /// About how far apart they are.
    pub size: f64,
    /// The height that it is pushed to while the points fold.
    pub folding_height: f64,
    /// Which of the caller's rows it is.
    pub row: usize,
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

impl Hand {
    /// The determinant of the edges from the first corner, on the first `rank` axes, scaled to a
    /// length; and its slopes against each corner.
    #[inline]
    pub fn height(&self, points: &Points) -> (f64, [[f64; 3]; 4]) {
        let (first, mut edges) =
            (points.row(self.corners[0] as usize), [[0.0, 0.0, 0.0], [0.0; 3], [0.0, 0.0, 1.0]]);
        for (edge, &corner) in edges.iter_mut().zip(&self.corners[1..=self.rank]) {
            let other = points.row(corner as usize);
            (0..self.rank).for_each(|k| edge[k] = other[k] - first[k]);
        }
        let (factor, mut slopes) = (self.size.powi(1 - self.rank as i32), [[0.0; 3]; 4]);
        for corner in 0..self.rank {
            slopes[corner + 1] =
                cross(edges[(corner + 1) % 3], edges[(corner + 2) % 3]).map(|x| factor * x);
            (0..3).for_each(|k| slopes[0][k] -= slopes[corner + 1][k]);
        }
        ((0..3).map(|k| edges[0][k] * slopes[1][k]).sum(), slopes)
    }
}

/// In the solver's units and numbering.
pub struct Chirality {
    pub hands: Vec<Hand>,
    /// The weight of each wrong hand.
    pub weight: f64,
}

/// The mean length that the pairs among some `corners` ask for, or 1 if there are none.
fn size_of_row(graph: &Graph, corners: &[u32; 4]) -> f64 {
    let terms = corners.iter().flat_map(|&corner| graph.row(corner as usize));
    let edges = terms.filter(|(other, _)| corners.contains(&(*other as u32)));
    let lengths = edges.filter_map(|(_, term)| term.length()).filter(|&length| length > 1e-9);
    let (sum, count) = lengths.fold((0.0, 0.0), |(sum, count), length| (sum + length, count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}

/// The size of the determinant of a row, if single lengths join all its `corners`. Its square is the
/// determinant of the products of the edges.
fn known_determinant(graph: &Graph, corners: &[u32]) -> Option<f64> {
    let squared = |a: usize, b: usize| {
        let mut row = graph.row(corners[a] as usize);
        let (_, term) =
            row.find(|(other, term)| *other == corners[b] as usize && term.is_sharp())?;
        term.length().map(|length| length * length)
    };
    let mut products = Matrix3::identity();
    for a in 1..corners.len() {
        products[(a - 1, a - 1)] = squared(0, a)?;
        for b in 1..a {
            let product = 0.5 * (squared(0, a)? + squared(0, b)? - squared(a, b)?);
            (products[(a - 1, b - 1)], products[(b - 1, a - 1)]) = (product, product);
        }
    }
    Some(products.determinant().max(0.0).sqrt())
}

impl Chirality {
    /// `None` if the problem has no rows.
    pub fn new(problem: &Problem, network: &Network, weight: f64) -> Result<Option<Self>> {
        let Some(rank) = problem.chirality_rank else { return Ok(None) };
        let hands = problem.chirality.chunks_exact(rank + 1).enumerate().map(|(row, given)| {
            let corners = std::array::from_fn(|k| network.numbering.number(given[k.min(rank)]));
            let size = size_of_row(&network.graph, &corners);
            let known = known_determinant(&network.graph, &corners[..=rank]);
            let folding_height = known.map_or(FOLDING_HEIGHT * size, |known| {
                KNOWN_SHARE * known * size.powi(1 - rank as i32)
            });
            Hand { corners, rank, size, folding_height, row }
        });
        Ok(Some(Self { hands: memory::collect(hands)?, weight }))
    }

    /// The rows that have the wrong hand, each with its height.
    fn wrong_hands<'a>(&'a self, points: &'a Points) -> impl Iterator<Item = (&'a Hand, f64)> {
        let heights = self.hands.iter().map(|hand| (hand, hand.height(points).0));
        heights.filter(|&(_, height)| height <= 0.0)
    }
}

impl Penalty for Chirality {
    fn evaluator<'a>(&'a self, setting: Setting<'a>) -> Result<Evaluator<'a>> {
        let is_folding = setting.easing.is_folding;
        let weight = if is_folding { self.weight } else { STIFFNESS * self.weight };
        Ok(Box::new(move |points, gradient| {
            let mut cost = 0.0;
            for hand in &self.hands {
                let (height, slopes) = hand.height(points);
                let wanted =
                    if is_folding { hand.folding_height } else { LEAST_HEIGHT * hand.size };
                let lack = wanted - height;
                if lack > 0.0 {
                    cost += weight * lack * lack;
                    for (&corner, slopes) in hand.corners[..=hand.rank].iter().zip(&slopes) {
                        let row = &mut gradient.row_mut(corner as usize)[..hand.rank];
                        dense::add_scaled(row, -2.0 * weight * lack, &slopes[..hand.rank]);
                    }
                }
            }
            Ok(cost)
        }))
    }
}

impl Restraint for Chirality {
    fn among(
        &self,
        _: &[u32],
        number: Renumbering,
        _: &Team,
    ) -> Result<Option<Arc<dyn Restraint>>> {
        let renumbered = |hand: &Hand| {
            let [a, b, c, d] = hand.corners.map(|corner| number(corner as usize));
            Some(Hand { corners: [a?, b?, c?, d?], ..*hand })
        };
        let hands = memory::collect(self.hands.iter().filter_map(renumbered))?;
        Ok((!hands.is_empty()).then(|| Arc::new(Self { hands, weight: self.weight }) as _))
    }

    fn worst_violation(&self, points: &Points) -> Result<f64> {
        Ok(if self.wrong_hands(points).next().is_some() { f64::INFINITY } else { 0.0 })
    }

    fn complaint(
        &self,
        points: &Points,
        name: &dyn Fn(u32) -> String,
        _: f64,
        _: &Units,
    ) -> Result<Option<String>> {
        let worst = self.wrong_hands(points).min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(worst.map(|(hand, _)| {
            let names: Vec<_> = hand.corners[..=hand.rank].iter().map(|&corner| name(corner)).collect();
            format!(
                "the fit is poor: {} of the {} rows of the chirality have the wrong hand. The worst is row[{}], of {}. \
                 Check the order of its points and the anchors, or try another Seed",
                self.wrong_hands(points).count(),
                self.hands.len(),
                hand.row,
                names.join(", ")
            )
        }))
    }

    fn handedness(&self, points: &Points) -> Option<Handedness> {
        let lean = self.hands.iter().map(|hand| hand.height(points).0).sum();
        Some(Handedness { lean, wrong_hands: self.wrong_hands(points).count() })
    }

    fn is_handed(&self) -> bool {
        true
    }
}
