//! The points around a newcomer to a growing body, which give way to it by Gauss-Newton steps while
//! the rest of the body holds still.

use crate::algebra::{Banded, Points, Short, dense, with_rank};
use crate::model::degrees_of_freedom;
use crate::problem::{Graph, Loss, Term, robust_cost, robust_weight};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::robust_noise::MEDIAN_SQUARE;
use crate::strategy::locate::FEW_STEPS;
use crate::strategy::shared::{FEW_SPARE, SIGNIFICANT};

/// This many points move: about the newcomer's neighbours, and in a chain theirs too.
const MOVING: usize = 16;
/// Each point is damped by this share of its stiffness, which leaves a step almost that of Gauss and Newton.
const DAMPING: f64 = 1e-3;
/// After a step that fails it is damped by this factor more, so that the few steps left reach its whole stiffness.
const DAMPING_FACTOR: f64 = 30.0;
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
    normal: Banded,
    step: Vec<Short>,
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
            normal: Banded::new(rank),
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
        let mut lasts = [0; MOVING];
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
            lasts[self.moving] = self.members.len().min(MOVING) as u32 - 1;
            self.moving += 1;
        }
        self.normal.reshape(&lasts[..self.moving])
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

    fn cost(&self, positions: &[f64], ceiling: Option<f64>) -> f64 {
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
        (spare >= FEW_SPARE as f64)
            .then(|| dense::quantile(&mut self.trial, 0.5) / MEDIAN_SQUARE * count / spare)
    }

    /// Whether the newcomer lies nearer to a member with which it has no pair than to one with which it has.
    pub fn is_crowded(&self, positions: &[f64]) -> bool {
        let distance = |other| Self::distance(positions, self.rank, 0, other);
        // The newcomer's neighbours follow it among the members.
        let own = self.terms.iter().take_while(|(from, ..)| *from == 0);
        let neighbours = own.map(|&(_, other, _)| other).max().unwrap_or(0);
        let stranger =
            (neighbours + 1..self.members.len()).map(distance).fold(f64::INFINITY, f64::min);
        (1..=neighbours).any(|other| distance(other) > stranger)
    }

    /// Whether no two moving points differ in their distance by more than the root of `tolerance`.
    pub fn is_same_shape(&self, first: &[f64], second: &[f64], tolerance: f64) -> bool {
        let gap =
            |a, b| Self::distance(first, self.rank, a, b) - Self::distance(second, self.rank, a, b);
        (0..self.moving).all(|a| (0..a).all(|b| gap(a, b).powi(2) <= tolerance))
    }

    /// Moves the points until a step gains little beside the noise's `variance`. Returns their cost before and after.
    pub fn relax(
        &mut self,
        positions: &mut [f64],
        ceiling: Option<f64>,
        variance: f64,
    ) -> [f64; 2] {
        let first_cost = self.cost(positions, ceiling);
        let (mut cost, mut damping) = (first_cost, DAMPING);
        for _ in 0..FEW_STEPS {
            // Not `vectorized`, for the sake of Valgrind, as in the banded factor.
            with_rank!(self.rank, |rank| self.linearise(positions, rank, ceiling));
            self.solve_for_step(damping);
            self.trial.clear();
            self.trial.extend_from_slice(positions);
            for (position, step) in self.trial.chunks_exact_mut(self.rank).zip(&self.step) {
                dense::add_scaled(position, 1.0, &step.0);
            }
            let gain = cost - self.cost(&self.trial, ceiling);
            if gain > 0.0 {
                positions.copy_from_slice(&self.trial);
                cost -= gain;
            } else {
                damping *= DAMPING_FACTOR;
            }
            if gain.abs() < SIGNIFICANT * variance
                && (gain > 0.0 || damping > DAMPING_FACTOR * DAMPING)
            {
                break;
            }
        }
        [first_cost, cost]
    }

    /// Writes the Gauss-Newton matrix at `positions`, and its right side into `step`.
    #[inline(always)]
    fn linearise(&mut self, positions: &[f64], rank: usize, ceiling: Option<f64>) {
        let Self { normal, step, terms, moving, .. } = self;
        normal.clear();
        step.clear();
        step.resize(*moving, Short::default());
        for &(a, b, term) in terms.iter() {
            let delta =
                Short::between(&positions[a * rank..][..rank], &positions[b * rank..][..rank]);
            let distance = dense::dot(&delta.0[..rank], &delta.0[..rank]).sqrt().max(1e-30);
            let residual = term.residual(Loss::Stress, distance);
            if residual == 0.0 && !term.is_sharp() {
                continue;
            }
            let (weight, unit) =
                (robust_weight(term.weight, residual, ceiling), delta.times(distance.recip()));
            normal.add_spring(rank, (a, (b < *moving).then_some(b)), unit, [weight, 0.0]);
            step[a] = step[a].plus(-weight * residual, unit);
            if b < *moving {
                step[b] = step[b].plus(weight * residual, unit);
            }
        }
    }

    /// Replaces the right side in `step` by the step.
    fn solve_for_step(&mut self, damping: f64) {
        for point in 0..self.moving {
            let trace: f64 = self.normal.diagonal(point).map(|entry| *entry).sum();
            let added = damping * trace / self.rank as f64 + 1e-100;
            self.normal.diagonal(point).for_each(|entry| *entry += added);
        }
        self.normal.factor();
        self.normal.solve(&mut self.step);
    }
}
