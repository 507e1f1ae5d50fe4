//! Single points that sit in false minima of their own.

use super::candidate::Candidate;
use super::comparison::LEAST_CEILING;
use super::misfit::{HOT, Misfit, STRAINED, point_cost};
use super::solver::LocalSolver;
use crate::algebra::{Points, dense};
use crate::optimize::Context;
use crate::problem::BOUND_TOLERANCE;
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::strategy::locate::{FEW_STEPS, Locator};
use crate::strategy::shared::MOST_ROUNDS;

/// With more pairs than this for each coordinate, a point is not wrong together with its neighbours.
pub const SURROUNDED: usize = 10;
/// A point with this many pairs for each coordinate has only one minimum.
const FIRM_DEGREE: usize = 50;
/// A move must leave under this share of the cost of what moves. The optimiser makes the smaller ones.
pub const CLEAR_GAIN: f64 = 0.9;
/// In the robust mode, a point is also tried if this share of its pairs is beyond the ceiling.
const OUTVOTED: f64 = 0.2;

impl LocalSolver<'_> {
    /// `fit` with its badly fitting points located afresh, for as long as that pays.
    pub fn relocated(&self, mut fit: Candidate, context: &mut Context) -> Result<Candidate> {
        for _ in 0..MOST_ROUNDS {
            let mut points = fit.points.try_clone()?;
            let is_done = fit.is_exact() && fit.ceiling.is_none() || context.monitor.interrupted();
            if is_done || self.at(&fit).locate_afresh(&mut points, context)? == 0 {
                break;
            }
            let moved = self.under(fit.ceiling).refine(points, context)?;
            let comparison = self.compare(&fit, &moved, context.team)?;
            if comparison.is_gain() {
                fit = moved;
            }
            if !comparison.is_clear_gain() {
                break;
            }
        }
        Ok(fit)
    }

    /// Locates each badly fitting point afresh from its neighbours. Returns how many moved.
    pub fn locate_afresh(&self, points: &mut Points, context: &mut Context) -> Result<usize> {
        let pair_cost = self.pair_cost();
        let (graph, misfit) = (pair_cost.graph, Misfit::of(pair_cost, points, context.team)?);
        let (model, frame, mut moved) = (self.model, self.model.frame, 0);
        let (rank, held) = (points.rank(), context.units.held_weight());
        let ceiling =
            pair_cost.ceiling.map(|ceiling| ceiling.max(LEAST_CEILING * graph.mean_weight()));
        let new_locator = || Locator::new(rank, ceiling).within(&frame.region);
        let wild_ceiling = pair_cost.ceiling.filter(|_| self.model.noise.has_outliers);
        // Many far neighbours leave no false minimum that fits nearly as well.
        let surrounded =
            self.traits.is_large_and_random() && graph.mean_degree() > (SURROUNDED * rank) as f64;
        let threshold = misfit.median * if surrounded && frame.is_free() { HOT } else { STRAINED };
        let strays = frame.strays(points).map(|stray| stray.point as usize);
        let outvoted = |&point: &usize| {
            wild_ceiling
                .is_some_and(|ceiling| point_cost(pair_cost, points, point) > OUTVOTED * ceiling)
        };
        let outvoted = (0..points.count())
            .filter(outvoted)
            .filter(|&point| frame.known_of(point).len() < points.rank());
        let mut suspects =
            memory::collect(strays.chain(misfit.above(threshold, &frame.fixed)?).chain(outvoted))?;
        let finds_better = |points: &Points, point: usize, locator: &mut Locator| {
            if graph.degree(point) > FIRM_DEGREE * rank
                || graph.row(point).all(|(_, term)| term.length().is_none())
            {
                return Ok(false);
            }
            locator.set(
                graph.row(point).map(|(other, term)| (points.row(other), term.capped(held))),
            )?;
            locator.know(frame.known_of(point));
            locator.has_offset = model.owns_offset(point);
            let (before, mut cost) =
                (locator.cost(points.row(point)), locator.both_sides(FEW_STEPS));
            if wild_ceiling
                .is_some_and(|ceiling| cost > OUTVOTED * ceiling * graph.degree(point) as f64)
            {
                cost = locator.by_consensus(cost, FEW_STEPS);
            }
            Ok(cost < CLEAR_GAIN * before
                && dense::squared_distance(points.row(point), &locator.best)
                    > BOUND_TOLERANCE.powi(2))
        };
        context.work +=
            2 * FEW_STEPS * suspects.iter().map(|&point| graph.degree(point)).sum::<usize>();
        let test = |point, locator: &mut Locator| finds_better(points, point, locator);
        sift(
            (context.team, &mut context.monitor),
            &mut suspects,
            Locator::work(rank),
            new_locator,
            test,
        )?;
        let mut locator = new_locator();
        for (step, point) in suspects.into_iter().enumerate() {
            if context.monitor.interrupted_at(step) {
                break;
            }
            if finds_better(points, point, &mut locator)? {
                points.row_mut(point).copy_from_slice(&locator.best);
                moved += 1;
            }
        }
        Ok(moved)
    }
}
