//! The passes in single precision, on a rounded copy of the points. A register then holds twice the pairs.

use super::PairCost;
use super::passes::{Gradient, Hessian, Line};
use super::run::{TILED_WIDTH, instructions, run};
use super::shape::in_tiles;
use super::shuffles::BLOCK;
use super::sweep::Input;
use crate::algebra::Points;
use crate::problem::{Loss, Table, WIDEST};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// Points in single precision, padded with zeros to a width that has a kernel.
struct Rounded {
    values: Vec<f32>,
    /// The values start here, at a cache line.
    first: usize,
}

impl Rounded {
    fn zeros(count: usize, width: usize) -> Result<Self> {
        let values: Vec<f32> =
            memory::zeros(count.next_multiple_of(WIDEST) * width + BLOCK + WIDEST)?;
        Ok(Self { first: values.as_ptr().align_offset(64).min(WIDEST), values })
    }

    /// Returns the largest coordinate.
    fn set(&mut self, points: &Points, width: usize, tiled: bool) -> f32 {
        let (values, rank) = (&mut self.values[self.first..], points.rank());
        if !tiled && width == rank {
            values.iter_mut().zip(points.iter()).for_each(|(to, from)| *to = *from as f32);
        } else {
            for (point, row) in points.rows().enumerate() {
                let (first, step) =
                    if tiled { (in_tiles(point, width), WIDEST) } else { (point * width, 1) };
                row.iter()
                    .enumerate()
                    .for_each(|(axis, x)| values[first + axis * step] = *x as f32);
            }
        }
        // Sizes sort as their bits do, with NaN last.
        f32::from_bits(values.iter().fold(0, |most, x| most.max(x.abs().to_bits())))
    }
}

pub struct Single<'a> {
    pair_cost: PairCost<'a>,
    table: Option<&'a Table>,
    shape: (usize, usize),
    width: usize,
    points: Rounded,
    direction: Rounded,
    /// The largest coordinate of the points.
    extent: f64,
}

impl<'a> Single<'a> {
    /// `None` on a processor without SIMD, where nothing would be gained.
    pub fn new(pair_cost: PairCost<'a>, team: &Team, rank: usize) -> Result<Option<Self>> {
        if matches!(instructions(), pulp::Arch::Scalar) {
            return Ok(None);
        }
        let count = pair_cost.graph.point_count();
        let width = match rank {
            ..=2 => 2,
            3..=12 => rank.next_multiple_of(4),
            _ => rank.next_multiple_of(WIDEST),
        };
        Ok(Some(Self {
            pair_cost,
            table: if width <= TILED_WIDTH { pair_cost.graph.table(team)? } else { None },
            shape: (count, rank),
            width,
            points: Rounded::zeros(count, width)?,
            direction: Rounded::zeros(count, width)?,
            extent: 0.0,
        }))
    }

    /// Makes `points` those of the passes that follow.
    pub fn move_to(&mut self, points: &Points) {
        assert_eq!((points.count(), points.rank()), self.shape);
        self.extent = self.points.set(points, self.width, self.table.is_some()).into();
    }

    /// About the most that rounding adds to a residual, at weight 1. It is large for tiny points too, whose powers would vanish.
    pub fn rounding(&self) -> f64 {
        let size = self.extent + self.extent.recip();
        let size = if self.pair_cost.loss == Loss::Stress { size } else { size * size };
        f64::from(f32::EPSILON) * size * self.pair_cost.graph.heaviest().sqrt()
    }

    fn input(&self) -> Input<'_, f32> {
        let [points, direction] =
            [&self.points, &self.direction].map(|copy| &copy.values[copy.first..]);
        Input { pair_cost: self.pair_cost, width: self.width, points, direction, table: self.table }
    }

    fn along(&mut self, direction: &Points) -> Input<'_, f32> {
        assert_eq!((direction.count(), direction.rank()), self.shape);
        self.direction.set(direction, self.width, self.table.is_some());
        self.input()
    }

    /// As [`PairCost::gradient`].
    pub fn gradient(&self, team: &Team, gradient: &mut Points) -> f64 {
        run::<Gradient, _>(team, self.input(), gradient)[0]
    }

    /// As [`PairCost::hessian`].
    pub fn hessian(&mut self, team: &Team, direction: &Points, product: &mut Points) {
        run::<Hessian, _>(team, self.along(direction), product);
    }

    /// As [`PairCost::line`].
    pub fn line(&mut self, team: &Team, direction: &Points) -> Option<[f64; 4]> {
        self.pair_cost.is_quartic().then(|| run::<Line, _>(team, self.along(direction), &mut []))
    }
}
