//! The objective: a model's cost, on the quotient manifold or with anchors held still.

use super::manifold::HorizontalSpace;
use super::preconditioner::{Blocks, Preconditioner};
use super::{Curvature, Multilevel, Objective};
use crate::algebra::Points;
use crate::kernel::Model;
use crate::runtime::Team;
use crate::runtime::error::Result;

pub struct Fit<'a> {
    model: Model<'a>,
    team: &'a Team,
    /// The points that do not move.
    fixed: &'a [u32],
    /// Absent where rigid motion needs no care: with anchors, and in L-BFGS.
    horizontal: Option<HorizontalSpace>,
    preconditioner: Preconditioner<'a>,
}

impl<'a> Fit<'a> {
    /// For the paper's methods: the quotient geometry, and a block of the Hessian for each point.
    pub fn second_order(
        model: Model<'a>,
        team: &'a Team,
        rank: usize,
        fixed: &'a [u32],
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(model, team, rank, Blocks::Early, coarse)?;
        let horizontal = fixed.is_empty().then(|| HorizontalSpace::new(rank));
        Ok(Self { model, team, fixed, horizontal, preconditioner })
    }

    /// For L-BFGS, whose iterations should cost little more than their pass.
    pub fn first_order(
        model: Model<'a>,
        team: &'a Team,
        rank: usize,
        fixed: &'a [u32],
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(model, team, rank, Blocks::Late, coarse)?;
        Ok(Self { model, team, fixed, horizontal: None, preconditioner })
    }

    /// Tells the preconditioner that the points lie on their principal axes with these `variances`,
    /// and that a penalty adds `curvatures` to the columns.
    pub fn expect_penalty(&mut self, curvatures: &[f64], variances: &[f64]) {
        self.preconditioner.set_columns(curvatures, variances);
    }

    pub fn team(&self) -> &'a Team {
        self.team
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
}

impl Objective for Fit<'_> {
    fn model(&self) -> Model<'_> {
        self.model
    }

    /// The gradient of a cost that ignores rigid motion is horizontal already.
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        let cost = self.model.gradient(self.team, points, gradient);
        self.hold_anchors(gradient);
        cost
    }

    fn move_to(&mut self, points: &Points, cost: f64) {
        if let Some(space) = &mut self.horizontal {
            space.move_to(points);
        }
        self.preconditioner.move_to(
            self.model,
            self.team,
            points,
            cost / self.model.graph.total_weight(),
        );
    }

    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points) {
        self.preconditioner.apply(self.team, residual, out);
        self.project(points, out);
    }
}

impl Curvature for Fit<'_> {
    fn line(&self, points: &Points, direction: &Points) -> Option<[f64; 4]> {
        self.model.line(self.team, points, direction)
    }

    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points) {
        self.model.hessian(self.team, points, direction, product);
        self.project(points, product);
    }
}
