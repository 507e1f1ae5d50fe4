//! The points around a newcomer to a growing body, which give way to it by Gauss-Newton steps while
//! the rest of the body holds still.

use crate::algebra::{Points, dense, vectorized, with_rank};
use crate::model::degrees_of_freedom;
use crate::problem::{Graph, Loss, Term, robust_cost, robust_weight};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::robust_noise::MEDIAN_SQUARE;

/// This many points move: about the newcomer's neighbours, and in a chain theirs too.
const MOVING: usize = 16;
/// They take at most this many steps, and stop at one that gains under this many variances.
const MOST_STEPS: usize = 4;
const LEAST_GAIN: f64 = 10.0;
/// Each point is damped by this share of its stiffness, and by this factor more after a step that fails.
const DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 30.0;
/// A median needs this many spare pairs.
const LEAST_SPARE: f64 = 3.0;
const OUTSIDE: u32 = u32::MAX;

pub struct Window {
    rank: usize,
    /// The newcomer, the other points that move, and then their neighbours that hold still.
    members: Vec<u32>,
    moving: usize,
    /// Each point's place among the members.
    places: Vec<u32>,
    /// The pairs of the moving points, by places, the lower first.
    terms: Vec<(usize, usize, Term)>,
    /// Scratch space.
    normal: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
}

impl Window {
    pub fn new(point_count: usize, rank: usize) -> Result<Self> {
        Ok(Self {
            rank,
            members: Vec::new(),
            moving: 0,
            places: memory::filled(point_count, OUTSIDE)?,
            terms: Vec::new(),
            normal: Vec::new(),
            step: Vec::new(),
            trial: Vec::new(),
        })
    }

    /// Centres the window on `newcomer`. The body is the points numbered below it.
    pub fn open(&mut self, graph: &Graph, newcomer: usize) -> Result<()> {
        self.members.drain(..).for_each(|point| self.places[point as usize] = OUTSIDE);
        self.terms.clear();
        self.members.push(newcomer as u32);
        (self.places[newcomer], self.moving) = (0, 0);
        while self.moving < self.members.len().min(MOVING) {
            let row = graph.row(self.members[self.moving] as usize);
            for (other, term) in row.filter(|&(other, _)| other <= newcomer) {
                if self.places[other] == OUTSIDE {
                    self.places[other] = self.members.len() as u32;
                    memory::push(&mut self.members, other as u32)?;
                }
                if self.places[other] as usize > self.moving {
                    memory::push(
                        &mut self.terms,
                        (self.moving, self.places[other] as usize, term),
                    )?;
                }
            }
            self.moving += 1;
        }
        Ok(())
    }

    /// The members' coordinates.
    pub fn positions(&self, points: &Points) -> Result<Vec<f64>> {
        let mut positions = memory::with_capacity(self.members.len() * self.rank)?;
        self.members.iter().for_each(|&point| positions.extend(points.row(point as usize)));
        Ok(positions)
    }

    pub fn store(&self, positions: &[f64], points: &mut Points) {
        for (position, &point) in
            positions.chunks_exact(self.rank).zip(&self.members[..self.moving])
        {
            points.row_mut(point as usize).copy_from_slice(position);
        }
    }

    #[inline(always)]
    fn distance(positions: &[f64], rank: usize, a: usize, b: usize) -> f64 {
        dense::squared_distance(&positions[a * rank..][..rank], &positions[b * rank..][..rank])
            .sqrt()
    }

    pub fn cost(&self, positions: &[f64], ceiling: Option<f64>) -> f64 {
        with_rank!(self.rank, |rank| {
            let cost = |&(a, b, term): &(usize, usize, Term)| {
                term.cost(Loss::Stress, Self::distance(positions, rank, a, b))
            };
            self.terms.iter().map(|entry| robust_cost(cost(entry), ceiling)).sum()
        })
    }

    /// The variance of a pair of weight 1, from the median of the values, if enough are spare.
    pub fn variance(&mut self, positions: &[f64]) -> Option<f64> {
        let values = self.terms.iter().filter(|(.., term)| term.is_sharp());
        self.trial.clear();
        self.trial.extend(values.map(|&(a, b, term)| {
            term.cost(Loss::Stress, Self::distance(positions, self.rank, a, b))
        }));
        let unknowns =
            degrees_of_freedom(self.members.len(), self.rank).min((self.moving * self.rank) as f64);
        let (count, spare) = (self.trial.len() as f64, self.trial.len() as f64 - unknowns);
        (spare >= LEAST_SPARE)
            .then(|| dense::quantile(&mut self.trial, 0.5) / MEDIAN_SQUARE * count / spare)
    }

    /// Whether no two moving points differ in their distance by more than the root of `tolerance`.
    pub fn is_same_shape(&self, first: &[f64], second: &[f64], tolerance: f64) -> bool {
        let gap =
            |a, b| Self::distance(first, self.rank, a, b) - Self::distance(second, self.rank, a, b);
        (0..self.moving).all(|a| (0..a).all(|b| gap(a, b).powi(2) <= tolerance))
    }

    /// Moves the points until a step gains little beside the noise's `variance`, and returns their cost.
    pub fn relax(&mut self, positions: &mut [f64], ceiling: Option<f64>, variance: f64) -> f64 {
        let (mut cost, mut damping) = (self.cost(positions, ceiling), DAMPING);
        for _ in 0..MOST_STEPS {
            if !with_rank!(self.rank, |rank| self.find_step(positions, rank, ceiling, damping)) {
                break;
            }
            self.trial.clear();
            self.trial.extend_from_slice(positions);
            dense::add_scaled(&mut self.trial, 1.0, &self.step);
            let gain = cost - self.cost(&self.trial, ceiling);
            if gain > 0.0 {
                positions.copy_from_slice(&self.trial);
                cost -= gain;
            } else {
                damping *= DAMPING_FACTOR;
            }
            if gain.abs() < LEAST_GAIN * variance
                && (gain > 0.0 || damping > DAMPING_FACTOR * DAMPING)
            {
                break;
            }
        }
        cost
    }

    /// Leaves the Gauss-Newton step in `step`. False if there is none.
    #[inline(always)]
    fn find_step(
        &mut self,
        positions: &[f64],
        rank: usize,
        ceiling: Option<f64>,
        damping: f64,
    ) -> bool {
        let order = self.moving * rank;
        let stride = order.next_multiple_of(dense::BLOCK);
        let Self { normal, step, terms, .. } = self;
        normal.clear();
        normal.resize(order * stride, 0.0);
        step.clear();
        step.resize(order, 0.0);
        let mut unit = [0.0; super::MOST_RANK];
        let unit = &mut unit[..rank];
        for &(a, b, term) in terms.iter() {
            let distance = Self::distance(positions, rank, a, b).max(1e-30);
            let residual = term.residual(Loss::Stress, distance);
            if residual == 0.0 && !term.is_sharp() {
                continue;
            }
            let (weight, inverse) =
                (robust_weight(term.weight, residual, ceiling), distance.recip());
            (0..rank).for_each(|k| {
                unit[k] = (positions[a * rank + k] - positions[b * rank + k]) * inverse
            });
            let mut add_block = |row: usize, column: usize, factor: f64| {
                for k in 0..rank {
                    dense::add_scaled(
                        &mut normal[(row * rank + k) * stride + column * rank..][..rank],
                        factor * unit[k],
                        unit,
                    );
                }
            };
            add_block(a, a, weight);
            dense::add_scaled(&mut step[a * rank..][..rank], -weight * residual, unit);
            if b < self.moving {
                add_block(b, b, weight);
                add_block(a, b, -weight);
                dense::add_scaled(&mut step[b * rank..][..rank], weight * residual, unit);
            }
        }
        for point in 0..self.moving {
            let diagonal = (point * rank..(point + 1) * rank).map(|k| k * (stride + 1));
            let stiffness = diagonal.clone().map(|entry| normal[entry]).sum::<f64>() / rank as f64;
            diagonal.for_each(|entry| normal[entry] += damping * stiffness + 1e-100);
        }
        vectorized(
            #[inline(always)]
            || dense::eliminate(normal, stride, &mut [0.0; MOVING * super::MOST_RANK], step),
        )
    }
}
