//! The objective: a model's cost, on the quotient manifold or in a frame.

use super::manifold::HorizontalSpace;
use super::preconditioner::{Blocks, Preconditioner};
use super::{Curvature, Multilevel, Objective};
use crate::algebra::Points;
use crate::kernel::{PairCost, Single};
use crate::problem::Frame;
use crate::runtime::Team;
use crate::runtime::error::Result;

/// With fewer pairs, or fewer for each point, rounding the points costs what single precision saves.
const SINGLE_TERMS: usize = 10_000;
const SINGLE_DEGREE: f64 = 12.0;
/// Single precision serves while the residuals are this many times its rounding,
const CLEAR_RESIDUAL: f64 = 300.0;
/// and while an iteration gains this many times the rounding of the cost.
const CLEAR_GAIN: f64 = 10.0;
/// Powers of a larger residual could overflow it.
const LARGEST_RESIDUAL: f64 = 1e3;

pub struct ModelObjective<'a> {
    pair_cost: PairCost<'a>,
    team: &'a Team,
    frame: &'a Frame,
    /// Absent where rigid motion needs no care: with anchors, and in L-BFGS.
    horizontal: Option<HorizontalSpace>,
    preconditioner: Preconditioner<'a>,
    /// Present while single precision serves.
    single: Option<Single<'a>>,
    /// Whether the cost and gradient are in double precision even then.
    exact_costs: bool,
}

fn single<'a>(pair_cost: PairCost<'a>, team: &Team, rank: usize) -> Result<Option<Single<'a>>> {
    let pays = pair_cost.graph.term_count() >= SINGLE_TERMS
        && pair_cost.graph.mean_degree() >= SINGLE_DEGREE;
    if pays { Single::new(pair_cost, team, rank) } else { Ok(None) }
}

impl<'a> ModelObjective<'a> {
    /// For the paper's methods: the quotient geometry, and a block of the Hessian for each point.
    pub fn second_order(
        pair_cost: PairCost<'a>,
        team: &'a Team,
        rank: usize,
        frame: &'a Frame,
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(pair_cost, team, rank, Blocks::Early, coarse)?;
        let horizontal = frame.is_free().then(|| HorizontalSpace::new(rank));
        let single = single(pair_cost, team, rank)?;
        Ok(Self { pair_cost, team, frame, horizontal, preconditioner, single, exact_costs: true })
    }

    /// For L-BFGS, whose iterations should cost little more than their pass.
    pub fn first_order(
        pair_cost: PairCost<'a>,
        team: &'a Team,
        rank: usize,
        frame: &'a Frame,
        coarse: Option<&'a Multilevel>,
    ) -> Result<Self> {
        let preconditioner = Preconditioner::new(pair_cost, team, rank, Blocks::Late, coarse)?;
        let single = single(pair_cost, team, rank)?;
        Ok(Self {
            pair_cost,
            team,
            frame,
            horizontal: None,
            preconditioner,
            single,
            exact_costs: false,
        })
    }

    /// Tells the preconditioner that the points lie on their principal axes with these `variances`,
    /// and that a penalty adds `curvatures` to the columns.
    pub fn expect_penalty(&mut self, curvatures: &[f64], variances: &[f64]) {
        self.preconditioner.set_columns(curvatures, variances);
    }

    /// Tells the preconditioner that the pairs join any points, whether near or far.
    pub fn expect_scattered(&mut self) {
        self.preconditioner.set_scattered();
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

    /// Gives up single precision for good, unless the residuals behind `cost` stand clear of its rounding.
    fn review_precision(&mut self, cost: f64) {
        let residual = (cost / self.pair_cost.graph.total_weight()).sqrt();
        let serves = |single: &Single| {
            (CLEAR_RESIDUAL * single.rounding()..LARGEST_RESIDUAL).contains(&residual)
        };
        self.single = self.single.take().filter(serves);
    }

    fn pairs_cost(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        if let Some(single) = self.single.as_mut().filter(|_| !self.exact_costs) {
            single.move_to(points);
            let cost = single.gradient(self.team, gradient);
            self.review_precision(cost);
            if self.single.is_some() {
                return cost;
            }
        }
        self.pair_cost.gradient(self.team, points, gradient)
    }

    fn project(&mut self, points: &Points, direction: &mut Points) {
        match &mut self.horizontal {
            Some(space) => space.project(points, direction),
            None => self.frame.hold(direction),
        }
    }
}

impl Objective for ModelObjective<'_> {
    fn pair_cost(&self) -> PairCost<'_> {
        self.pair_cost
    }

    /// The gradient of a cost that ignores rigid motion is horizontal already.
    fn evaluate(&mut self, points: &Points, gradient: &mut Points) -> f64 {
        let mut cost = self.pairs_cost(points, gradient);
        let weight = self.pair_cost.graph.mean_weight();
        self.for_strays(points, |place, gap| {
            cost += weight * gap * gap;
            gradient[place] += 2.0 * weight * gap;
        });
        self.frame.hold(gradient);
        cost
    }

    /// The pairs' roundings are independent, so they add as a random walk does.
    fn sharpen(&mut self, cost: f64, gain: f64) -> bool {
        let weight = self.pair_cost.graph.mean_weight();
        let blurred = |single: &mut Single| {
            let rounding = single.rounding() * (cost * weight).sqrt() + 1e-9 * cost;
            gain < CLEAR_GAIN * rounding
        };
        !self.exact_costs && self.single.take_if(blurred).is_some()
    }

    fn move_to(&mut self, points: &Points, cost: f64) {
        if let Some(single) = self.single.as_mut().filter(|_| self.exact_costs) {
            single.move_to(points);
            self.review_precision(cost);
        }
        if let Some(space) = &mut self.horizontal {
            space.move_to(points);
        }
        self.preconditioner.move_to(
            self.pair_cost,
            self.team,
            points,
            cost / self.pair_cost.graph.total_weight(),
        );
    }

    fn precondition(&mut self, points: &Points, residual: &Points, out: &mut Points) {
        self.preconditioner.apply(self.team, points, residual, out);
        self.project(points, out);
    }
}

impl Curvature for ModelObjective<'_> {
    fn line(&mut self, points: &Points, direction: &Points) -> Option<[f64; 4]> {
        match &mut self.single {
            _ if self.frame.has_region() => None,
            Some(single) if self.exact_costs => single.line(self.team, direction),
            _ => self.pair_cost.line(self.team, points, direction),
        }
    }

    fn hessian(&mut self, points: &Points, direction: &Points, product: &mut Points) {
        match &mut self.single {
            Some(single) if self.exact_costs => single.hessian(self.team, direction, product),
            _ => self.pair_cost.hessian(self.team, points, direction, product),
        }
        let curvature = 2.0 * self.pair_cost.graph.mean_weight();
        self.for_strays(points, |place, _| product[place] += curvature * direction[place]);
        self.project(points, product);
    }
}
