//! Tries single points, and groups of them, on the other side of the points that hold them.

use super::guesses::{FEW_POINTS, GrowthOrder, Guesses};
use super::plane::Plane;
use crate::algebra::{Motion, Points};
use crate::model::Model;
use crate::optimize::{Context, Method, Stopping};
use crate::problem::{BreadthFirst, Loss, Piece, Term};
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::strategy::local::{Effort, LocalSolver};
use crate::strategy::locate::Locator;
use rand::seq::SliceRandom;

/// The fit of a flip ends when an iteration gains under 3% of what it still costs beyond the margin. Gains
/// shrink, so it would not get there: on 3,000 random problems, going on marked no more of them.
const EFFORT: Effort = Effort { progress: 0.03, max_iterations: 100 };
/// It also ends when an iteration gains less than this share of the margin.
const LEAST_GAIN: f64 = 3e-3;
/// At least this many points around a joint give way to a flip, which is a few hops of a chain.
const YIELDING: usize = 40;
/// If that leaves an excess of under this many margins, the whole group gives way too.
const NEAR_MISS: f64 = 4.0;
/// Of a larger group, this many points around the joint do. The rest would only follow as one piece.
const WIDELY_YIELDING: usize = 150;
/// The linear model must overstate the cost of a flip by this factor. Otherwise no ridge lies between,
/// and the group would only slide back.
const LEAST_SURPRISE: f64 = 1.5;
/// The work that may be spent, in pair entries: this much, this much more for each pair, and this much
/// more for each of the first 1,000 narrow places.
const BUDGET: usize = 500_000;
const BUDGET_PER_TERM: usize = 8;
const BUDGET_PER_NARROW: usize = 8000;
const MOST_NARROWS: usize = 1000;
/// A fit costs about this many entries for each of its pairs.
const FIT_WORK: usize = 20;
/// Folds are tried in this many lanes, side by side, whatever the number of threads. A lane does not learn
/// which points the others have closed, so more lanes would repeat more of each other's work.
const LANES: usize = 2;

/// A group in other places, where it costs no more than the margin above the fit.
pub struct Flip<'a> {
    pub group: &'a [u32],
    /// Those of the group that have a pair to the rest, sorted.
    pub joint: &'a [u32],
    /// All the points, with the group in its new places.
    pub moved: &'a Points,
    pub excess: f64,
    /// The mirror, unless a single point was located afresh.
    pub plane: Option<&'a Plane>,
}

/// Is shown each flip. It may close points to further ones, and may return something to keep.
type Visitor<'a, T> = dyn Fn(Flip, &mut [bool]) -> Result<Option<T>> + Sync + 'a;

/// Which of the points that join the body after a mirrored one are mirrored with it.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Those whose pairs would break otherwise.
    Broken,
    /// All that hang on it.
    All,
}

pub struct Flips<'a, T> {
    guesses: Guesses<'a>,
    /// A flip is tried only if it takes a point far that is not closed.
    closed: &'a mut [bool],
    visit: &'a Visitor<'a, T>,
    kept: Vec<T>,
    /// A copy of the points, in which a flip is tried and then undone.
    moved: Points,
    group: Vec<u32>,
    is_in_group: Vec<bool>,
    window: BreadthFirst,
    work: usize,
    budget: usize,
}

impl<'a, T: Send> Flips<'a, T> {
    pub fn new(
        guesses: Guesses<'a>,
        closed: &'a mut [bool],
        visit: &'a Visitor<'a, T>,
    ) -> Result<Self> {
        let count = guesses.points.count();
        Ok(Self {
            guesses,
            closed,
            visit,
            kept: Vec::new(),
            moved: guesses.points.try_clone()?,
            group: Vec::new(),
            is_in_group: memory::zeros(count)?,
            window: BreadthFirst::new(count)?,
            work: 0,
            budget: BUDGET + BUDGET_PER_TERM * guesses.pair_cost.graph.term_count(),
        })
    }

    fn is_spent(&self) -> bool {
        self.work > self.budget
    }

    /// How much more a pair costs at `moved`.
    fn extra(&self, i: usize, j: usize, term: &Term) -> f64 {
        self.guesses.extra([i, j], term, self.moved.distance(i, j))
    }

    fn enlist(&mut self, point: usize) -> Result<()> {
        self.is_in_group[point] = true;
        memory::push(&mut self.group, point as u32)
    }

    /// Puts the group back, and empties it.
    fn undo(&mut self) {
        for point in self.group.drain(..).map(|point| point as usize) {
            self.moved.row_mut(point).copy_from_slice(self.guesses.points.row(point));
            self.is_in_group[point] = false;
        }
    }

    /// Whether the move of the group takes an open point far, and crosses a ridge that leaves this `excess`.
    fn is_news(&self, excess: f64) -> bool {
        let (mut is_new, mut linear_cost) = (false, 0.0);
        self.group.iter().map(|&point| point as usize).any(|point| {
            let cost = self.guesses.linear_cost(point, self.moved.row(point));
            is_new |= !self.closed[point] && self.guesses.is_beyond_errors(cost);
            linear_cost += cost;
            is_new && linear_cost > LEAST_SURPRISE * excess
        })
    }

    /// Fits the group from its places in `moved` if that is worth it, and shows the visitor a success.
    fn judge(&mut self, plane: Option<&Plane>, context: &mut Context) -> Result<()> {
        let Guesses { pair_cost, frame, points, margin, gate, .. } = self.guesses;
        let (graph, mut excess, mut joint) = (pair_cost.graph, 0.0, Vec::new());
        // A tag that has been located afresh has nothing more to gain.
        let mut is_settled = pair_cost.loss == Loss::Stress && plane.is_none();
        for point in self.group.iter().map(|&point| point as usize) {
            for (other, term) in graph.row(point).filter(|&(other, _)| !self.is_in_group[other]) {
                if joint.last() != Some(&(point as u32)) {
                    memory::push(&mut joint, point as u32)?;
                }
                excess += self.extra(point, other, &term);
                is_settled = is_settled && frame.pins(other, points.rank());
            }
            let gap = frame.region.squared_gap(self.moved.row(point), frame.known_of(point));
            excess += graph.mean_weight() * gap;
        }
        if excess > gate || !self.is_news(excess) {
            return Ok(());
        }
        if excess > self.guesses.enough && !is_settled {
            excess = self.relax(&joint, YIELDING, context)?;
            let is_partial = points.count() > FEW_POINTS && self.group.len() > joint.len();
            if is_partial && (margin..NEAR_MISS * margin).contains(&excess) {
                excess = if self.group.len() > WIDELY_YIELDING {
                    self.relax(&joint, WIDELY_YIELDING, context)?
                } else {
                    self.relax(&memory::copy(&self.group)?, YIELDING, context)?
                };
            }
        }
        if excess <= margin {
            joint.sort_unstable();
            let flip =
                Flip { group: &self.group, joint: &joint, moved: &self.moved, excess, plane };
            if let Some(kept) = (self.visit)(flip, self.closed)? {
                memory::push(&mut self.kept, kept)?;
            }
        }
        Ok(())
    }

    /// What the moved group costs more than the fit, once at `least` so many points around `centre` have given
    /// way. It is left at its new places.
    fn relax(&mut self, centre: &[u32], least: usize, context: &mut Context) -> Result<f64> {
        let Guesses { pair_cost, frame, points, margin, .. } = self.guesses;
        let (graph, count, rank) = (pair_cost.graph, points.count(), points.rank());
        self.window.clear();
        self.window.surround(graph, centre);
        let near = memory::copy(&self.window.order)?;
        self.window.clear();
        self.window.spread(graph, &near, if count <= FEW_POINTS { count } else { least });
        let moving = self.window.order.iter().filter(|&&point| !frame.pins(point as usize, rank));
        let moving = memory::collect(moving.copied())?;
        let mut piece =
            Piece::around((graph, frame, &self.moved), &moving, &mut self.window, context.team)?;
        let (members, old) = (&self.window.order, points.select(&self.window.order)?);
        let model = Model::of(&piece.graph).in_frame(&piece.frame).with_loss(pair_cost.loss);
        let (solver, old_cost) =
            (LocalSolver::new(model)?, model.cost(&old, pair_cost.ceiling, context.team)?);
        let stopping = Stopping {
            aim: old_cost + margin,
            least_gain: LEAST_GAIN * margin,
            ..solver.stopping(EFFORT, context)
        };
        let outcome = context.quietly(|context| {
            solver.minimize(Method::Lbfgs, pair_cost.ceiling, &mut piece.points, &stopping, context)
        })?;
        self.work += FIT_WORK * piece.graph.term_count();
        let is_rest = |&place: &u32| !self.is_in_group[members[place as usize] as usize];
        let rest = memory::collect((0..old.count() as u32).filter(is_rest))?;
        if piece.frame.is_free() && rest.len() > rank {
            Motion::between(&piece.points.select(&rest)?, &old.select(&rest)?)
                .apply(&mut piece.points);
        }
        for (position, point) in
            piece.points.rows().zip(members.iter().map(|&point| point as usize))
        {
            if self.is_in_group[point] {
                self.moved.row_mut(point).copy_from_slice(position);
            }
        }
        Ok(outcome.cost - old_cost)
    }

    /// Tries the other minimum of each open point that may have one.
    pub fn try_points(&mut self, context: &mut Context) -> Result<()> {
        let (usual, guesses, count) = (self.guesses, self.guesses.weakly_held(), self.closed.len());
        self.guesses = guesses;
        let is_open = |&point: &usize| !self.closed[point];
        let (mut open, mut locator) =
            (memory::collect((0..count).filter(is_open))?, guesses.locator());
        let test = |point, locator: &mut Locator| {
            Ok(guesses.may_lie_elsewhere(point) && guesses.other_minimum(point, locator)?.is_some())
        };
        let work = Locator::work(guesses.points.rank());
        sift((context.team, &mut context.monitor), &mut open, work, || guesses.locator(), test)?;
        for (step, point) in open.into_iter().enumerate() {
            if context.monitor.interrupted_at(step) || self.is_spent() {
                break;
            }
            if let Some(other) = guesses.other_minimum(point, &mut locator)? {
                self.moved.row_mut(point).copy_from_slice(other);
                self.enlist(point)?;
                self.judge(None, context)?;
                self.undo();
            }
        }
        self.guesses = usual;
        Ok(())
    }

    /// Grows a body point by point. A group that can fold is met first at a point whose neighbours
    /// in the body all lie on the fold, so each point that `is_suspect` is tried against the plane of those.
    /// Returns what the visitor has kept.
    pub fn try_folds(
        mut self,
        is_suspect: impl Fn(usize, &GrowthOrder) -> bool,
        context: &mut Context,
    ) -> Result<Vec<T>> {
        let (guesses, rank) = (self.guesses, self.guesses.points.rank());
        let growth = guesses.growth(self.closed, context)?;
        let narrows =
            growth.order.iter().filter(|&&point| growth.is_narrow[point as usize]).count();
        self.budget += BUDGET_PER_NARROW * narrows.min(MOST_NARROWS);
        // A free body that is still flat would only give the mirror image of the whole.
        let roots = if guesses.frame.is_free() {
            rank + 1
        } else {
            usize::from(guesses.frame.fixed.is_empty())
        };
        let later = growth.order.iter().skip(roots).map(|&point| point as usize);
        let mut open = memory::collect(later.filter(|&point| is_suspect(point, &growth)))?;
        let test = |point, plane: &mut Plane| {
            Ok(guesses.for_fold(point, &growth).can_fold(point, &growth, plane))
        };
        let work = 30 * rank * rank;
        sift((context.team, &mut context.monitor), &mut open, work, || Plane::new(rank), test)?;
        // The tries may not all fit the budget, so they are spread over the whole body.
        open.shuffle(&mut context.random);
        let (visit, budget, lanes) =
            (self.visit, self.budget.saturating_sub(self.work), LANES.min(open.len()));
        let (closed, pairs) =
            (&*self.closed, open.iter().map(|&point| guesses.pair_cost.graph.degree(point)).sum());
        let outcomes = context.side_by_side(lanes, pairs, |lane, context| {
            let (mut closed, firsts) =
                (memory::copy(closed)?, open.iter().copied().skip(lane).step_by(lanes));
            let flips =
                Flips { budget: budget / lanes, ..Flips::new(guesses, &mut closed, visit)? };
            Ok(Some((flips.try_folds_at(firsts, &growth, context)?, closed)))
        })?;
        for (kept, closed) in outcomes.into_iter().flatten() {
            self.closed.iter_mut().zip(closed).for_each(|(by_any, by_lane)| *by_any |= by_lane);
            memory::reserve(&mut self.kept, kept.len())?;
            self.kept.extend(kept);
        }
        Ok(self.kept)
    }

    /// Tries the folds that would start at each of the points `firsts`.
    fn try_folds_at(
        mut self,
        firsts: impl Iterator<Item = usize>,
        growth: &GrowthOrder,
        context: &mut Context,
    ) -> Result<Vec<T>> {
        let (guesses, was_closed) = (self.guesses, memory::copy(self.closed)?);
        let mut plane = Plane::new(guesses.points.rank());
        for (step, point) in firsts.enumerate() {
            if context.monitor.interrupted_at(step) || self.is_spent() {
                break;
            }
            // A place deep in what has turned over already has nothing more beyond it.
            let around = guesses.pair_cost.graph.neighbours(point);
            if self.closed[point]
                && !was_closed[point]
                && around.iter().all(|&other| self.closed[other as usize])
            {
                continue;
            }
            self.guesses = guesses.for_fold(point, growth);
            self.guesses.can_fold(point, growth, &mut plane);
            let mut size = 0;
            for reach in [Reach::Broken, Reach::All] {
                let folds = self.fold(point, reach, &plane, growth)?;
                if folds && std::mem::replace(&mut size, self.group.len()) < self.group.len() {
                    self.take_smaller_side(&plane)?;
                    self.judge(Some(&plane), context)?;
                }
                self.undo();
                if !folds || !growth.is_narrow[point] {
                    break;
                }
            }
        }
        Ok(self.kept)
    }

    /// Reflects `first` in `moved`, and the later points within `reach`. They make up the group.
    /// False if a point of the body would have to follow.
    fn fold(
        &mut self,
        first: usize,
        reach: Reach,
        plane: &Plane,
        growth: &GrowthOrder,
    ) -> Result<bool> {
        let (graph, mut next) = (self.guesses.pair_cost.graph, 0);
        self.enlist(first)?;
        while let Some(point) = self.group.get(next).map(|&point| point as usize) {
            plane.reflect(self.moved.row_mut(point));
            self.work += graph.degree(point);
            for (other, term) in graph.row(point) {
                let breaks = || self.guesses.breaks(self.extra(point, other, &term));
                if growth.is_before(other, first) {
                    if breaks() {
                        return Ok(false);
                    }
                } else if !self.is_in_group[other] && (reach == Reach::All || breaks()) {
                    self.enlist(other)?;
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
        Ok(self.group.iter().all(keeps_known))
    }

    /// Without anchors a fold is the same from either side, so the larger side stays.
    fn take_smaller_side(&mut self, plane: &Plane) -> Result<()> {
        let count = self.closed.len();
        if self.guesses.frame.fixed.is_empty() && 2 * self.group.len() > count {
            let rest = memory::collect((0..count).filter(|&point| !self.is_in_group[point]))?;
            self.undo();
            for point in rest {
                plane.reflect(self.moved.row_mut(point));
                self.enlist(point)?;
            }
        }
        Ok(())
    }
}
