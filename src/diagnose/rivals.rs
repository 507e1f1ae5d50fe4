//! Points that noise leaves loose: another position, far outside their standard errors, fits the
//! distances as well. Each rival is found by trying it, so a mark is never a guess.

use super::fitted::Fitted;
use super::plane::Plane;
use crate::algebra::{Motion, Points, dense};
use crate::kernel::Model;
use crate::optimize::{Context, Method};
use crate::problem::{Frame, Frontier, Loss, Piece, Search, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Noise, RIVAL_CHANCE};
use crate::strategy::{Effort, Errors, Fitter, Locator};

/// Up to this many points, all of them give way to a rival; above it, only its neighbours.
const FEW_POINTS: usize = 100;
/// Giving way can take this factor off a rival's excess cost, among few points and among many.
const SLACK: [f64; 2] = [300.0, 6.0];
/// A point with more than this many pairs for each of rank + 1 is tried only by reflection.
const FEW_PAIRS: usize = 3;
/// A move within this many margins by the linear model is what the standard errors describe.
const DESCRIBED: f64 = 2.0;
const EFFORT: Effort = Effort { progress: 1e-3, max_iterations: 100 };

struct Rivals<'a> {
    model: Model<'a>,
    frame: &'a Frame,
    points: &'a Points,
    /// A rival fits as well if it costs less than this more.
    margin: f64,
    /// It is worth a fit if it costs less than this more as first placed.
    gate: f64,
    /// A copy of the points, in which a rival is tried and then undone.
    moved: Points,
    window: Search,
    loose: &'a mut [bool],
    /// Pair entries read in following folds and in fits.
    work: usize,
}

impl Rivals<'_> {
    /// Whether the linear model of a point's pairs rules out its move to `position`.
    fn is_far(&self, point: usize, position: &[f64]) -> bool {
        let own = self.points.row(point);
        let cost = |(other, term): (usize, Term)| {
            let ends = own.iter().zip(self.points.row(other)).zip(position);
            let along: f64 = ends.map(|((x, other), new)| (x - other) * (new - x)).sum();
            let squared = dense::squared_distance(own, self.points.row(other)).max(1e-60);
            term.weight.min(1.0)
                * along
                * along
                * if self.model.loss == Loss::Stress { squared.recip() } else { 4.0 }
        };
        self.model.graph.row(point).map(cost).sum::<f64>() > DESCRIBED * self.margin
    }

    /// How much more a pair costs at `moved`.
    fn extra(&self, i: usize, j: usize, term: &Term) -> f64 {
        self.model.term_cost(term, self.moved.distance(i, j))
            - self.model.term_cost(term, self.points.distance(i, j))
    }

    /// Marks those of `group` that lie elsewhere in a rival, if their places in `moved` lead to one.
    fn judge(&mut self, group: &[u32], context: &mut Context) -> Result<()> {
        let graph = self.model.graph;
        self.window.clear();
        self.window.surround(graph, group);
        let (mut excess, mut firm) = (0.0, self.model.loss == Loss::Stress && group.len() == 1);
        for point in group.iter().map(|&point| point as usize) {
            for (other, term) in graph.row(point) {
                let inside =
                    self.window.position(other).is_some_and(|place| (place as usize) < group.len());
                excess += self.extra(point, other, &term) * if inside { 0.5 } else { 1.0 };
                firm = firm && self.frame.known_of(other).len() == self.points.rank();
            }
            excess += graph.mean_weight()
                * self.frame.region.squared_gap(self.moved.row(point), self.frame.known_of(point));
        }
        let is_new = |&point: &u32| {
            !self.loose[point as usize]
                && self.is_far(point as usize, self.moved.row(point as usize))
        };
        if excess <= self.gate
            && group.iter().any(is_new)
            && (excess <= self.margin || !firm && self.relaxes(group, context)?)
        {
            for point in group.iter().map(|&point| point as usize) {
                self.loose[point] |= self.is_far(point, self.moved.row(point));
            }
        }
        self.undo(group);
        Ok(())
    }

    fn undo(&mut self, group: &[u32]) {
        for point in group.iter().map(|&point| point as usize) {
            self.moved.row_mut(point).copy_from_slice(self.points.row(point));
        }
    }

    /// Whether the moved `group` fits within the margin once the points around it give way.
    /// It is left at its new places. The window holds it and its neighbours.
    fn relaxes(&mut self, group: &[u32], context: &mut Context) -> Result<bool> {
        let (graph, count, rank) = (self.model.graph, self.points.count(), self.points.rank());
        if count <= FEW_POINTS {
            self.window.surround(graph, &memory::collect(0..count as u32)?);
        }
        let others = self.window.order[group.len()..]
            .iter()
            .filter(|&&point| self.frame.known_of(point as usize).len() < rank);
        let moving = memory::collect(group.iter().chain(others).copied())?;
        let mut piece = Piece::around(
            (graph, self.frame, &self.moved),
            &moving,
            &mut self.window,
            context.team,
        )?;
        let old = self.points.select(&self.window.order)?;
        let fitter = Fitter::new(&piece.graph, Errors::default())?
            .with_frame(&piece.frame)
            .with_loss(self.model.loss);
        let stopping = fitter.stopping(EFFORT, context);
        let outcome = context.quietly(|context| {
            fitter.minimize(Method::Lbfgs, None, &mut piece.points, &stopping, context)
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
        Ok(outcome.cost - self.model.on(&piece.graph).cost(context.team, &old) <= self.margin)
    }

    fn is_spent(&self) -> bool {
        self.work > 1_000_000 + 8 * self.model.graph.term_count()
    }

    /// Tries the other minimum of each point that has few pairs.
    fn try_points(&mut self, context: &mut Context) -> Result<()> {
        let (graph, points, rank) = (self.model.graph, self.points, self.points.rank());
        let mut locator = Locator::new(rank, None).within(&self.frame.region);
        for point in
            (0..points.count()).filter(|&point| graph.degree(point) <= FEW_PAIRS * (rank + 1))
        {
            let known = self.frame.known_of(point);
            if context.monitor.interrupted_at(point) || self.is_spent() {
                break;
            }
            if self.loose[point]
                || known.len() == rank
                || !graph.row(point).any(|(_, term)| term.is_value())
            {
                continue;
            }
            locator.set(graph.row(point).map(|(other, term)| (points.row(other), term)))?;
            locator.know(known);
            locator.both_sides(8);
            let gap = |position: &[f64]| dense::squared_distance(position, points.row(point));
            let other = if gap(&locator.best) > gap(&locator.mirror) {
                &locator.best
            } else {
                &locator.mirror
            };
            if self.is_far(point, other) {
                self.moved.row_mut(point).copy_from_slice(other);
                self.judge(&[point as u32], context)?;
            }
        }
        Ok(())
    }

    /// The most that the squared heights of a point's `held` neighbours can add up to, over a fold.
    /// A rival at a height z changes a pair of length d by 2 z h / d, and unless z exceeds the
    /// neighbours' h it is no farther than the standard errors say.
    fn thickest(&self, point: usize, held: impl Iterator<Item = (usize, Term)>) -> f64 {
        let softness = |(other, term): (usize, Term)| {
            let squared = dense::squared_distance(self.points.row(point), self.points.row(other));
            let weight = if term.is_value() { term.weight } else { 0.0 };
            (if self.model.loss == Loss::Stress { squared } else { 0.25 }) / (4.0 * weight)
        };
        (self.gate * held.map(softness).sum::<f64>()).sqrt()
    }

    /// Grows a body point by point. A group that can fold is met first at a point whose neighbours
    /// in the body all lie on the fold, so each point is tried against the plane of those.
    fn try_folds(&mut self, context: &mut Context) -> Result<()> {
        let (graph, count, rank) = (self.model.graph, self.points.count(), self.points.rank());
        let (mut body, mut plane) = (Frontier::new(count, 2 * rank + 6)?, Plane::new(rank));
        let firmest = (0..count as u32)
            .filter(|&point| !self.loose[point as usize] && self.frame.fixed.is_empty());
        for root in self
            .frame
            .fixed
            .iter()
            .copied()
            .chain(firmest.max_by_key(|&point| graph.degree(point as usize)))
        {
            body.admit(graph, root as usize, Term::is_value)?;
        }
        let (mut group, mut inside) = (Vec::new(), memory::zeros::<bool>(count)?);
        while let Some((point, _)) = body.next(1)
            && !context.monitor.interrupted_at(body.members.len())
            && !self.is_spent()
        {
            let held = graph
                .row(point)
                .filter(|(other, term)| body.contains(*other) && !term.is_repulsive())
                .take(4 * rank + 8);
            let positions = held.clone().map(|(other, _)| self.points.row(other));
            // A free body that is still flat would only give the mirror image of the whole.
            let flat = self.frame.is_free() && body.members.len() <= rank;
            if !(self.loose[point] || flat)
                && plane.fit(positions, self.frame.known_of(point), self.thickest(point, held))
            {
                let folds = self.fold(point, &plane, &body, &mut group, &mut inside)?;
                if folds && self.frame.fixed.is_empty() && 2 * group.len() > count {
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
            body.admit(graph, point, Term::is_value)?;
        }
        Ok(())
    }

    /// Reflects `first` in `moved`, and each point whose pair that would break. They make up
    /// `group`, and are marked `inside`. False if a point of the `body` would have to follow.
    fn fold(
        &mut self,
        first: usize,
        plane: &Plane,
        body: &Frontier,
        group: &mut Vec<u32>,
        inside: &mut [bool],
    ) -> Result<bool> {
        let (graph, mut next) = (self.model.graph, 0);
        memory::push(group, first as u32)?;
        inside[first] = true;
        while let Some(point) = group.get(next).map(|&point| point as usize) {
            plane.reflect(self.moved.row_mut(point));
            // Most tries end at the first pair with the body.
            let breaks = |(other, term)| self.extra(point, other, &term) > self.margin * SLACK[1];
            if next == 0 && graph.row(point).filter(|own| body.contains(own.0)).any(breaks) {
                return Ok(false);
            }
            for (other, term) in graph.row(point) {
                self.work += usize::from(next > 0);
                if !inside[other] && self.extra(point, other, &term) > self.margin * SLACK[1] {
                    if body.contains(other) {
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
            self.frame.known_of(point as usize).iter().all(|own| {
                (moved[own.axis as usize] - own.value).powi(2) * graph.mean_weight() <= self.margin
            })
        };
        Ok(group.iter().all(keeps_known))
    }
}

/// Adds to `loose` the points that have a rival within the `noise`.
pub fn mark(
    fitted: &Fitted,
    noise: Noise,
    loose: &mut [bool],
    context: &mut Context,
) -> Result<()> {
    let Fitted { model, points, network, .. } = *fitted;
    let margin = noise.margin(RIVAL_CHANCE);
    let gate = margin * SLACK[usize::from(points.count() > FEW_POINTS)];
    let (moved, window) = (points.try_clone()?, Search::new(points.count())?);
    let mut rivals = Rivals {
        model,
        frame: &network.frame,
        points,
        margin,
        gate,
        moved,
        window,
        loose,
        work: 0,
    };
    rivals.try_points(context)?;
    rivals.try_folds(context)
}
