//! A fit with penalties on overlaps, on wrong hands, and on axes that are to be squeezed out.

use super::contacts::{Contacts, Restraints};
use super::{Context, ModelObjective, Objective, Outcome, Stopping, lbfgs};
use crate::algebra::{Points, dense};
use crate::kernel::PairCost;
use crate::runtime::error::{Error, Result};

/// What is asked while points fold in extra dimensions.
#[derive(Clone, Copy)]
pub struct Pressure {
    /// The height that each row of the chirality should have, as a share of its size.
    pub margin: f64,
    /// The axes from this one on cost `strength` times their squared coordinates.
    pub rank: usize,
    pub strength: f64,
}

impl Pressure {
    /// In the end a row need only be positive, so that a nearly flat one is not bent.
    pub const NONE: Self = Self { margin: 1e-3, rank: usize::MAX, strength: 0.0 };
}

pub struct Restrained<'a> {
    fit: ModelObjective<'a>,
    restraints: Restraints<'a>,
    pressure: Pressure,
    contacts: Contacts,
    scratch: Points,
    /// An evaluation that runs out of memory costs infinity, and leaves its error here.
    failure: Option<Error>,
}

impl<'a> Restrained<'a> {
    pub fn new(
        mut fit: ModelObjective<'a>,
        restraints: Restraints<'a>,
        pressure: Pressure,
        points: &Points,
    ) -> Result<Self> {
        if pressure.rank < points.rank() {
            let curvature = |axis| if axis < pressure.rank { 0.0 } else { 2.0 * pressure.strength };
            let curvatures: Vec<_> = (0..points.rank()).map(curvature).collect();
            fit.expect_penalty(&curvatures, &vec![1.0; points.rank()]);
        }
        let (contacts, scratch) = (Contacts::new(restraints)?, points.zeros_like()?);
        Ok(Self { fit, restraints, pressure, contacts, scratch, failure: None })
    }

    /// By L-BFGS, since the penalties have no Hessian.
    pub fn minimize(
        mut self,
        points: &mut Points,
        stopping: &Stopping,
        context: &mut Context,
    ) -> Result<Outcome> {
        let outcome = lbfgs::minimize(&mut self, points, stopping, context)?;
        self.failure.map_or(Ok(outcome), Err)
    }

    fn add_hands(&self, points: &Points, gradient: &mut Points) -> f64 {
        let (solid, mut cost) = (self.restraints.solid, 0.0);
        for hand in &solid.hands {
            let (height, slopes) = hand.height(points);
            let lack = self.pressure.margin * hand.size - height;
            if lack > 0.0 {
                cost += solid.weight * lack * lack;
                for (&corner, slopes) in hand.corners[..=hand.rank].iter().zip(&slopes) {
                    let row = &mut gradient.row_mut(corner as usize)[..hand.rank];
                    dense::add_scaled(row, -2.0 * solid.weight * lack, &slopes[..hand.rank]);
                }
            }
        }
        cost
    }
}

impl Objective for Restrained<'_> {
    fn pair_cost(&self) -> PairCost<'_> {
        self.fit.pair_cost()
    }

    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        let (mut cost, team) = (self.fit.evaluate(points, gradient), self.fit.team());
        if let Err(error) = self.contacts.cover(self.restraints, points, team) {
            self.failure = Some(error);
            return f64::INFINITY;
        }
        // A listed bound may be an outlier, and a radius may not.
        let pair_cost = self.fit.pair_cost();
        let of_radii =
            self.contacts.of_radii.as_ref().map(|own| PairCost::new(own, pair_cost.loss));
        for pair_cost in of_radii
            .into_iter()
            .chain(self.contacts.of_bounds.as_ref().map(|own| pair_cost.on(own)))
        {
            cost += pair_cost.gradient(team, points, &mut self.scratch);
            dense::add_scaled(gradient, 1.0, &self.scratch);
        }
        let Pressure { rank, strength, .. } = self.pressure;
        for (row, slopes) in
            points.rows().zip(gradient.rows_mut()).take_while(|_| rank < points.rank())
        {
            cost += strength * dense::dot(&row[rank..], &row[rank..]);
            dense::add_scaled(&mut slopes[rank..], 2.0 * strength, &row[rank..]);
        }
        cost += self.add_hands(points, gradient);
        self.fit.frame().hold(gradient);
        cost
    }

    fn sharpen(&mut self, cost: f64, gain: f64) -> bool {
        self.fit.sharpen(cost, gain)
    }

    fn move_to(&mut self, points: &Points, cost: f64) {
        self.fit.move_to(points, cost);
    }

    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points) {
        self.fit.precondition(points, residual, out);
    }
}
