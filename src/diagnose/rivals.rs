//! Points that noise leaves loose: another position, far outside their standard errors, fits the
//! distances as well. Each rival is found by trying it, so a mark is never a guess.

use super::answer::Answer;
use super::guesses::{FEW_POINTS, GrowthOrder, Guesses};
use super::plane::Plane;
use super::turned;
use crate::algebra::{Motion, Points};
use crate::model::Model;
use crate::optimize::{Context, Method};
use crate::problem::{BreadthFirst, Loss, Piece, Term};
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::statistics::{Noise, RIVAL_CHANCE};
use crate::strategy::{Effort, LocalSolver, Locator};

const EFFORT: Effort = Effort { progress: 1e-3, max_iterations: 100 };

struct Rivals<'a> {
    guesses: Guesses<'a>,
    /// A copy of the points, in which a rival is tried and then undone.
    moved: Points,
    window: BreadthFirst,
    loose: &'a mut [bool],
    /// Pair entries read in following folds and in fits.
    work: usize,
}

impl Rivals<'_> {
    /// How much more a pair costs at `moved`.
    fn extra(&self, i: usize, j: usize, term: &Term) -> f64 {
        self.guesses.extra([i, j], term, self.moved.distance(i, j))
    }

    /// Marks those of `group` that lie elsewhere in a rival, if their places in `moved` lead to one.
    fn judge(&mut self, group: &[u32], context: &mut Context) -> Result<()> {
        let graph = self.guesses.pair_cost.graph;
        self.window.clear();
        self.window.surround(graph, group);
        let (mut excess, mut firm) =
            (0.0, self.guesses.pair_cost.loss == Loss::Stress && group.len() == 1);
        for point in group.iter().map(|&point| point as usize) {
            for (other, term) in graph.row(point) {
                let inside =
                    self.window.position(other).is_some_and(|place| (place as usize) < group.len());
                excess += self.extra(point, other, &term) * if inside { 0.5 } else { 1.0 };
                firm = firm && self.guesses.frame.pins(other, self.guesses.points.rank());
            }
            excess += graph.mean_weight()
                * self
                    .guesses
                    .frame
                    .region
                    .squared_gap(self.moved.row(point), self.guesses.frame.known_of(point));
        }
        let is_new = |&point: &u32| {
            !self.loose[point as usize]
                && self.guesses.is_far(point as usize, self.moved.row(point as usize))
        };
        if excess <= self.guesses.gate
            && group.iter().any(is_new)
            && (excess <= self.guesses.margin || !firm && self.relaxes(group, context)?)
        {
            for point in group.iter().map(|&point| point as usize) {
                self.loose[point] |= self.guesses.is_far(point, self.moved.row(point));
            }
        }
        self.undo(group);
        Ok(())
    }

    fn undo(&mut self, group: &[u32]) {
        for point in group.iter().map(|&point| point as usize) {
            self.moved.row_mut(point).copy_from_slice(self.guesses.points.row(point));
        }
    }

    /// Whether the moved `group` fits within the margin once the points around it give way.
    /// It is left at its new places. The window holds it and its neighbours.
    fn relaxes(&mut self, group: &[u32], context: &mut Context) -> Result<bool> {
        let (graph, count, rank) =
            (self.guesses.pair_cost.graph, self.guesses.points.count(), self.guesses.points.rank());
        if count <= FEW_POINTS {
            self.window.surround(graph, &memory::collect(0..count as u32)?);
        }
        let others = self.window.order[group.len()..]
            .iter()
            .filter(|&&point| !self.guesses.frame.pins(point as usize, rank));
        let moving = memory::collect(group.iter().chain(others).copied())?;
        let mut piece = Piece::around(
            (graph, self.guesses.frame, &self.moved),
            &moving,
            &mut self.window,
            context.team,
        )?;
        let old = self.guesses.points.select(&self.window.order)?;
        let model =
            Model::of(&piece.graph).in_frame(&piece.frame).with_loss(self.guesses.pair_cost.loss);
        let solver = LocalSolver::new(model)?;
        let stopping = solver.stopping(EFFORT, context);
        let outcome = context.quietly(|context| {
            solver.minimize(Method::Lbfgs, None, &mut piece.points, &stopping, context)
        })?;
        self.work += 20 * piece.graph.term_count();
        let rest = memory::collect(group.len() as u32..old.count() as u32)?;
        if piece.frame.is_free() && rest.len() > rank {
            Motion::between(&piece.points.select(&rest)?, &old.select(&rest)?)
                .apply(&mut piece.points);
        }
        for (position, &point) in piece.points.rows().zip(group) {
            self.moved.row_mut(point as usize).copy_from_slice(position);
        }
        Ok(outcome.cost - model.cost(&old, None, context.team)? <= self.guesses.margin)
    }

    fn is_spent(&self) -> bool {
        self.work > 1_000_000 + 8 * self.guesses.pair_cost.graph.term_count()
    }

    /// Tries the other minimum of each point that has few pairs.
    fn try_points(&mut self, context: &mut Context) -> Result<()> {
        let (guesses, count) = (self.guesses, self.loose.len());
        let is_open = |&point: &usize| !self.loose[point] && guesses.has_few_pairs(point);
        let (mut open, mut locator) =
            (memory::collect((0..count).filter(is_open))?, guesses.locator());
        let test =
            |point, locator: &mut Locator| Ok(guesses.other_minimum(point, locator)?.is_some());
        let work = Locator::work(guesses.points.rank());
        sift((context.team, &mut context.monitor), &mut open, work, || guesses.locator(), test)?;
        for (step, point) in open.into_iter().enumerate() {
            if context.monitor.interrupted_at(step) || self.is_spent() {
                break;
            }
            if let Some(other) = guesses.other_minimum(point, &mut locator)? {
                self.moved.row_mut(point).copy_from_slice(other);
                self.judge(&[point as u32], context)?;
            }
        }
        Ok(())
    }

    /// Grows a body point by point. A group that can fold is met first at a point whose neighbours
    /// in the body all lie on the fold, so each point is tried against the plane of those.
    fn try_folds(&mut self, context: &mut Context) -> Result<()> {
        let (guesses, count, rank) =
            (self.guesses, self.guesses.points.count(), self.guesses.points.rank());
        let (growth, mut plane) = (guesses.growth(self.loose, context)?, Plane::new(rank));
        // A free body that is still flat would only give the mirror image of the whole.
        let roots = if self.guesses.frame.is_free() {
            rank + 1
        } else {
            self.guesses.frame.fixed.len().max(1)
        };
        let mut open =
            memory::collect(growth.order.iter().skip(roots).map(|&point| point as usize))?;
        let test = |point, plane: &mut Plane| Ok(guesses.can_fold(point, &growth, plane));
        sift(
            (context.team, &mut context.monitor),
            &mut open,
            30 * rank * rank,
            || Plane::new(rank),
            test,
        )?;
        let (mut group, mut inside) = (Vec::new(), memory::zeros::<bool>(count)?);
        for (step, point) in open.into_iter().enumerate() {
            if context.monitor.interrupted_at(step) || self.is_spent() {
                break;
            }
            if !self.loose[point] && guesses.can_fold(point, &growth, &mut plane) {
                let folds = self.fold(point, &plane, &growth, &mut group, &mut inside)?;
                if folds && self.guesses.frame.fixed.is_empty() && 2 * group.len() > count {
                    // The same fold, seen from its other side.
                    self.undo(&group);
                    let rest = memory::collect(
                        (0..count as u32).filter(|&other| !inside[other as usize]),
                    )?;
                    rest.iter()
                        .for_each(|&other| plane.reflect(self.moved.row_mut(other as usize)));
                    self.judge(&rest, context)?;
                } else if folds {
                    self.judge(&group, context)?;
                }
                self.undo(&group);
                group.drain(..).for_each(|other| inside[other as usize] = false);
            }
        }
        Ok(())
    }

    /// Reflects `first` in `moved`, and each point whose pair that would break. They make up
    /// `group`, and are marked `inside`. False if a point of the body would have to follow.
    fn fold(
        &mut self,
        first: usize,
        plane: &Plane,
        growth: &GrowthOrder,
        group: &mut Vec<u32>,
        inside: &mut [bool],
    ) -> Result<bool> {
        let (graph, mut next) = (self.guesses.pair_cost.graph, 0);
        memory::push(group, first as u32)?;
        inside[first] = true;
        while let Some(point) = group.get(next).map(|&point| point as usize) {
            plane.reflect(self.moved.row_mut(point));
            for (other, term) in graph.row(point) {
                self.work += usize::from(next > 0);
                if !inside[other] && self.guesses.breaks(self.extra(point, other, &term)) {
                    if growth.is_before(other, first) {
                        return Ok(false);
                    }
                    inside[other] = true;
                    memory::push(group, other as u32)?;
                }
            }
            next += 1;
        }
        let keeps_known = |&point: &u32| {
            let moved = self.moved.row(point as usize);
            self.guesses.frame.known_of(point as usize).iter().all(|known| {
                (moved[known.axis as usize] - known.value).powi(2) * graph.mean_weight()
                    <= self.guesses.margin
            })
        };
        Ok(group.iter().all(keeps_known))
    }
}

/// Adds to `loose` the points that have a rival within the `noise`.
pub fn mark(
    answer: &Answer,
    noise: Noise,
    loose: &mut [bool],
    context: &mut Context,
) -> Result<()> {
    let Answer { points, network, model, .. } = *answer;
    // Under lighter weights more rivals fit, which errs on the safe side.
    let pair_cost = answer.pair_cost();
    let capped = pair_cost.graph.capped(context.team, context.units.held_weight())?;
    let pair_cost = pair_cost.on(capped.as_ref().unwrap_or(pair_cost.graph));
    let guesses = Guesses::new(pair_cost, model.frame, points, noise.margin(RIVAL_CHANCE));
    // Tags turn over one by one, if at all.
    if model.allows_mirror() && !model.frame.is_free() && !model.is_separable()? {
        turned::mark(&guesses, &network.parts, loose, context)?;
    }
    let (moved, window) = (points.try_clone()?, BreadthFirst::new(points.count())?);
    let mut rivals = Rivals { guesses, moved, window, loose, work: 0 };
    rivals.try_points(context)?;
    rivals.try_folds(context)
}
