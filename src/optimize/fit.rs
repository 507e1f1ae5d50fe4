//! The objective: a model's cost, on the quotient manifold or in a frame.

use super::manifold::HorizontalSpace;
use super::preconditioner::{Blocks, Preconditioner};
use super::{Curvature, Multilevel, Objective};
use crate::algebra::Points;
use crate::kernel::Model;
use crate::problem::Frame;
use crate::runtime::Team;
use crate::runtime::error::Result;

pub struct Fit<'a> {
    model: Model<'a>,
    team: &'a Team,
    frame: &'a Frame,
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
        frame: &'a Frame,
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(model, team, rank, Blocks::Early, coarse)?;
        let horizontal = frame.is_free().then(|| HorizontalSpace::new(rank));
        Ok(Self { model, team, frame, horizontal, preconditioner })
    }

    /// For L-BFGS, whose iterations should cost little more than their pass.
    pub fn first_order(
        model: Model<'a>,
        team: &'a Team,
        rank: usize,
        frame: &'a Frame,
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(model, team, rank, Blocks::Late, coarse)?;
        Ok(Self { model, team, frame, horizontal: None, preconditioner })
    }

    /// Tells the preconditioner that the points lie on their principal axes with these `variances`,
    /// and that a penalty adds `curvatures` to the columns.
    pub fn expect_penalty(&mut self, curvatures: &[f64], variances: &[f64]) {
        self.preconditioner.set_columns(curvatures, variances);
    }

    pub fn frame(&self) -> &'a Frame {
        self.frame
    }

    pub fn team(&self) -> &'a Team {
        self.team
    }

    /// Calls `visit` with the place of each coordinate that lies outside the region, and how far.
    /// Each such gap counts as the residual of one more pair.
    fn for_strays(&self, points: &Points, mut visit: impl FnMut(usize, f64)) {
        for stray in self.frame.strays(points) {
            let place = stray.point as usize * points.rank() + stray.axis as usize;
            visit(place, points[place] - stray.value);
        }
    }

    fn project(&mut self, points: &Points, direction: &mut Points) {
        match &mut self.horizontal {
            Some(space) => space.project(points, direction),
            None => self.frame.hold(direction),
        }
    }
}

impl Objective for Fit<'_> {
    fn model(&self) -> Model<'_> {
        self.model
    }

    /// The gradient of a cost that ignores rigid motion is horizontal already.
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        let mut cost = self.model.gradient(self.team, points, gradient);
        let weight = self.model.graph.mean_weight();
        self.for_strays(points, |place, gap| {
            cost += weight * gap * gap;
            gradient[place] += 2.0 * weight * gap;
        });
        self.frame.hold(gradient);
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
        if self.frame.has_region() { None } else { self.model.line(self.team, points, direction) }
    }

    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points) {
        self.model.hessian(self.team, points, direction, product);
        let curvature = 2.0 * self.model.graph.mean_weight();
        self.for_strays(points, |place, _| product[place] += curvature * direction[place]);
        self.project(points, product);
    }
}
