//! Cheap estimates of the inverse Hessian: a term for each point, plus an optional coarse one.

use super::Multilevel;
use super::multilevel::{Column, Cycle};
use crate::dense;
use crate::error::Result;
use crate::kernel::{Model, Team, with_rank};
use crate::memory;
use crate::points::Points;
use crate::problem::{Loss, Term};

/// Above this rank blocks would take more memory and time than they save.
const LARGEST_BLOCK: usize = 8;
/// A block is estimated from at most about this many of its point's pairs.
const BLOCK_SAMPLE: usize = 200;

enum Fine {
    /// The sum of each point's edge stiffnesses.
    Degrees(Vec<f64>),
    /// A block of the Hessian for each point: a Cholesky factor, or for high ranks one number.
    /// It is renewed when `moves` reaches `renewal`, at ever longer intervals.
    Blocks { factors: Vec<f64>, order: usize, moves: usize, renewal: usize },
}

pub struct Preconditioner<'a> {
    fine: Fine,
    coarse: Option<Cycle<'a>>,
    columns: Vec<Column>,
}

/// Half the second derivative of a term's cost along its own direction, where it fits.
pub fn stiffness(loss: Loss, term: &Term) -> f64 {
    match loss {
        Loss::Stress => term.weight,
        Loss::SStress => 4.0 * term.weight * (term.size().powi(2) + 1e-3),
    }
}

impl<'a> Preconditioner<'a> {
    fn new(fine: Fine, rank: usize, coarse: Option<&'a Multilevel>) -> Result<Self> {
        let coarse = coarse.map(|levels| Cycle::new(levels, rank)).transpose()?;
        // A pair points along any one axis with a mean square of 1 / rank.
        let columns = vec![Column { stiffness: 2.0 / rank as f64, mass: 0.0 }; rank];
        Ok(Self { fine, coarse, columns })
    }

    pub fn degrees(
        model: Model,
        team: &Team,
        rank: usize,
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let mut degrees = memory::zeros(model.graph.point_count())?;
        let row_work = model.graph.mean_degree() as usize / 2 + 1;
        team.for_rows(&mut degrees, 1, row_work, |first, degrees| {
            for (point, degree) in (first..).zip(degrees) {
                let sum =
                    model.graph.row(point).map(|(_, term)| stiffness(model.loss, &term)).sum();
                *degree = if sum > 0.0 { sum } else { 1.0 };
            }
        });
        Self::new(Fine::Degrees(degrees), rank, coarse)
    }

    pub fn blocks(model: Model, rank: usize, coarse: Option<&'a Multilevel>) -> Result<Self> {
        let order = if rank <= LARGEST_BLOCK { rank } else { 1 };
        let factors = memory::zeros(model.graph.point_count() * order * order)?;
        Self::new(Fine::Blocks { factors, order, moves: 0, renewal: 0 }, rank, coarse)
    }

    /// Thin columns are softer than wide ones, and a penalty on a column stiffens it.
    pub fn set_columns(&mut self, curvatures: &[f64], variances: &[f64]) {
        let total = variances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for ((column, curvature), variance) in
            self.columns.iter_mut().zip(curvatures).zip(variances)
        {
            *column = Column { stiffness: 2.0 * (variance / total).max(0.1), mass: *curvature };
        }
    }

    pub fn move_to(&mut self, model: Model, team: &Team, points: &Points) {
        let Fine::Blocks { factors, order, moves, renewal } = &mut self.fine else { return };
        *moves += 1;
        if *moves < *renewal {
            return;
        }
        *renewal = *moves + (*moves / 2).clamp(1, 10);
        let row_work = 3 * (model.graph.mean_degree() as usize + 1).min(BLOCK_SAMPLE);
        let size = *order * *order;
        team.for_rows(factors, size, row_work, |first, factors| {
            with_rank!(points.rank(), |rank| {
                for (point, block) in (first..).zip(factors.chunks_exact_mut(size)) {
                    factor_block(model, points, rank, point, block);
                }
            });
        });
    }

    pub fn apply(&mut self, team: &Team, residual: &Points, out: &mut Points) {
        if let Some(cycle) = &mut self.coarse {
            cycle.solve(team, residual, &self.columns);
        }
        let (fine, coarse, columns) = (&self.fine, self.coarse.as_ref(), &self.columns[..]);
        team.for_rows(out, residual.rank(), 2 * residual.rank(), |first, out| {
            with_rank!(residual.rank(), |rank| {
                for (point, out) in (first..).zip(out.chunks_exact_mut(rank)) {
                    out.copy_from_slice(&residual[point * rank..][..rank]);
                    fine.solve(point, columns, out);
                    if let Some(cycle) = coarse {
                        dense::add_scaled(out, 1.0, cycle.correction(point, rank));
                    }
                }
            });
        });
    }
}

impl Fine {
    #[inline(always)]
    fn solve(&self, point: usize, columns: &[Column], x: &mut [f64]) {
        match self {
            Self::Degrees(degrees) => x.iter_mut().zip(columns).for_each(|(x, column)| {
                *x /= column.stiffness * degrees[point] + column.mass;
            }),
            Self::Blocks { factors, order: 1, .. } => {
                x.iter_mut().for_each(|x| *x /= factors[point] * factors[point]);
            }
            Self::Blocks { factors, .. } => {
                let size = x.len() * x.len();
                dense::cholesky_solve(&factors[point * size..][..size], x);
            }
        }
    }
}

/// Factors the Hessian's block Σ 4 φ'' δδᵀ + 2 φ' I, with |φ'| for φ' to keep it positive.
#[inline(always)]
fn factor_block(model: Model, points: &Points, rank: usize, point: usize, block: &mut [f64]) {
    let order = if rank <= LARGEST_BLOCK { rank } else { 1 };
    let block = &mut block[..order * order];
    let stride = model.graph.degree(point).div_ceil(BLOCK_SAMPLE).max(1);
    let (own, mut delta) = (&points[point * rank..][..rank], [0.0; LARGEST_BLOCK]);
    let (mut trace, mut slack) = (0.0, 0.0);
    block.fill(0.0);
    for (other, term) in model.graph.sampled_row(point, stride) {
        let (other, weight) = (&points[other * rank..][..rank], term.weight * stride as f64);
        let squared = dense::squared_distance(own, other);
        let along = match model.loss {
            Loss::SStress => {
                let (low, high) = (term.lower * term.lower.abs(), term.upper * term.upper.abs());
                slack += 2.0 * weight * (squared - squared.max(low).min(high)).abs();
                8.0 * weight
            }
            Loss::Stress => {
                let distance = squared.sqrt().max(1e-30);
                slack += weight * (term.residual(Loss::Stress, distance).abs() / distance).min(2.0);
                2.0 * weight / (distance * distance)
            }
        };
        trace += along * squared;
        if order == rank {
            (0..order).for_each(|k| delta[k] = own[k] - other[k]);
            dense::add_outer(block, along, &delta[..order], &delta[..order]);
        }
    }
    let share = if order == rank { 1e-3 } else { 1.0 };
    let diagonal = slack + share * trace / rank as f64;
    (0..order).for_each(|k| block[k * order + k] += diagonal);
    if !(diagonal > 1e-200 && dense::cholesky(block, order)) {
        block.iter_mut().enumerate().for_each(|(k, x)| *x = f64::from(k % (order + 1) == 0));
    }
}
