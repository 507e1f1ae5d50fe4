//! The objective: a model's cost, on the quotient manifold or with anchors held still.

use super::preconditioner::Preconditioner;
use super::{Multilevel, Objective};
use crate::error::Result;
use crate::kernel::{Model, Team};
use crate::manifold::HorizontalSpace;
use crate::points::Points;

pub struct Fit<'a> {
    model: Model<'a>,
    team: &'a Team,
    /// The points that do not move.
    fixed: &'a [u32],
    /// Absent where rigid motion needs no care: with anchors, and in L-BFGS.
    horizontal: Option<HorizontalSpace>,
    preconditioner: Preconditioner<'a>,
    /// If not empty, the cost gains `squeeze[k]` times the sum of squares of column k.
    squeeze: &'a [f64],
}

impl<'a> Fit<'a> {
    /// For the paper's methods: quotient geometry, and one block of the Hessian a point.
    pub fn second_order(
        model: Model<'a>,
        team: &'a Team,
        rank: usize,
        fixed: &'a [u32],
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::blocks(model, rank, coarse)?;
        let horizontal = fixed.is_empty().then(|| HorizontalSpace::new(rank));
        Ok(Self { model, team, fixed, horizontal, preconditioner, squeeze: &[] })
    }

    /// For L-BFGS, whose iterations should cost little more than their pass.
    pub fn first_order(
        model: Model<'a>,
        team: &'a Team,
        rank: usize,
        fixed: &'a [u32],
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::degrees(model, team, rank, coarse)?;
        Ok(Self { model, team, fixed, horizontal: None, preconditioner, squeeze: &[] })
    }

    /// Adds a penalty on each column, for points on their principal axes with these `variances`.
    pub fn squeezed(mut self, squeeze: &'a [f64], variances: &[f64]) -> Self {
        self.preconditioner.set_columns(squeeze, variances);
        Self { squeeze, ..self }
    }

    fn hold_anchors(&self, direction: &mut Points) {
        self.fixed.iter().for_each(|&point| direction.row_mut(point as usize).fill(0.0));
    }

    fn project(&mut self, points: &Points, direction: &mut Points) {
        match &mut self.horizontal {
            Some(space) => space.project(points, direction),
            None => self.hold_anchors(direction),
        }
    }

    /// Adds the penalty's gradient at `points` to `out`, and returns the penalty.
    fn add_squeeze(&self, points: &Points, out: &mut Points) -> f64 {
        if self.squeeze.is_empty() {
            return 0.0;
        }
        let rank = points.rank();
        let leaf = |rows: std::ops::Range<usize>, out: &mut [f64]| {
            let mut penalty = 0.0;
            for (point, out) in rows.zip(out.chunks_exact_mut(rank)) {
                let mut own = 0.0;
                for ((out, y), strength) in out.iter_mut().zip(points.row(point)).zip(self.squeeze)
                {
                    *out += 2.0 * strength * y;
                    own += strength * y * y;
                }
                penalty += own;
            }
            [penalty, 0.0, 0.0, 0.0]
        };
        self.team.sum_rows(points.count(), out, |row| row * rank / 2, leaf)[0]
    }
}

impl Objective for Fit<'_> {
    fn model(&self) -> Model<'_> {
        self.model
    }

    /// The gradient of a cost that ignores rigid motion is horizontal already.
    fn evaluate(&self, points: &Points, gradient: &mut Points) -> f64 {
        let cost = self.model.gradient(self.team, points, gradient);
        let penalty = self.add_squeeze(points, gradient);
        self.hold_anchors(gradient);
        cost + penalty
    }

    fn line(&self, points: &Points, direction: &Points) -> Option<[f64; 4]> {
        self.squeeze.is_empty().then(|| self.model.line(self.team, points, direction))?
    }

    fn move_to(&mut self, points: &Points) {
        if let Some(space) = &mut self.horizontal {
            space.move_to(points);
        }
        self.preconditioner.move_to(self.model, self.team, points);
    }

    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points) {
        self.model.hessian(self.team, points, direction, product);
        self.add_squeeze(direction, product);
        self.project(points, product);
    }

    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points) {
        self.preconditioner.apply(self.team, residual, out);
        self.project(points, out);
    }
}
