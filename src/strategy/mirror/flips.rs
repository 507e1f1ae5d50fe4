//! Tries single points, and groups of them, on the other side of the points that hold them. `folds` picks the groups.

use super::guesses::{FEW_POINTS, Guesses};
use super::plane::Plane;
use crate::algebra::{Motion, Points};
use crate::model::Model;
use crate::optimize::{Context, Stopping};
use crate::problem::{BreadthFirst, Loss, Piece, Term};
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::strategy::local::{Effort, LocalSolver, SAME_ROUGH_COST};
use crate::strategy::locate::Locator;
use crate::strategy::shared::{REACH_OF_STRAIN, SLACK_OF_NEIGHBOURS};

/// The fit of a flip ends when an iteration gains under 3% of what it still costs beyond the margin. Gains
/// shrink, so it would not get there: on 3,000 random problems, going on marked no more of them.
const EFFORT: Effort = Effort { progress: 0.03, ..Effort::FINE };
/// At least this many points around a joint give way to a flip, which is a few hops of a chain.
const YIELDING: usize = 40;
/// The linear model must overstate the cost of a flip by this factor. Otherwise no ridge lies between,
/// and the group would only slide back.
const LEAST_SURPRISE: f64 = 1.5;
/// The tries of groups may always take this much work, in pair entries, which is enough for a few thousand points.
const BUDGET: usize = 50_000_000;
/// They may take this much more for each pair, so that they stay a small part of a large solve.
const BUDGET_PER_TERM: usize = 8;
/// A fit costs about this many entries for each of its pairs.
const FIT_WORK: usize = 20;

/// A group in other places, where it costs no more than the margin above the fit.
pub struct Flip<'a> {
    pub group: &'a [u32],
    /// Those of the group that have a pair to the rest, sorted.
    pub joint: &'a [u32],
    /// All the points, with the group in its new places.
    pub moved: &'a Points,
    pub excess: f64,
    /// The mirror, unless the group was located afresh.
    pub plane: Option<&'a Plane>,
}

/// Is shown each flip. It may close points to further ones, and may return something to keep.
pub(super) type Visitor<'a, T> = dyn Fn(Flip, &mut [bool]) -> Result<Option<T>> + Sync + 'a;

/// What the visitor has kept.
pub struct Visited<T> {
    pub kept: Vec<T>,
    /// Whether the budget sufficed for every try.
    pub is_complete: bool,
}

pub struct Flips<'a, T> {
    pub(super) guesses: Guesses<'a>,
    /// A flip is tried only if it takes a point far that is not closed.
    pub(super) closed: &'a mut [bool],
    pub(super) visit: &'a Visitor<'a, T>,
    pub(super) kept: Vec<T>,
    /// A copy of the points, in which a flip is tried and then undone.
    pub(super) moved: Points,
    pub(super) group: Vec<u32>,
    pub(super) is_in_group: Vec<bool>,
    window: BreadthFirst,
    pub(super) work: usize,
    pub(super) budget: usize,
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

    pub(super) fn is_spent(&self) -> bool {
        self.work > self.budget
    }

    /// How much more a pair costs at `moved`.
    pub(super) fn extra(&self, i: usize, j: usize, term: &Term) -> f64 {
        self.guesses.extra([i, j], term, self.moved.distance(i, j))
    }

    pub(super) fn enlist(&mut self, point: usize) -> Result<()> {
        self.is_in_group[point] = true;
        memory::push(&mut self.group, point as u32)
    }

    /// Puts the group back, and empties it.
    pub(super) fn undo(&mut self) {
        for point in self.group.drain(..).map(|point| point as usize) {
            self.moved.row_mut(point).copy_from_slice(self.guesses.points.row(point));
            self.is_in_group[point] = false;
        }
    }

    /// Whether the move of the group takes an open point far, and crosses a ridge that leaves this `excess`.
    fn is_new_minimum(&self, excess: f64) -> bool {
        let (mut is_new, mut linear_cost) = (false, 0.0);
        self.group.iter().map(|&point| point as usize).any(|point| {
            let cost = self.guesses.linear_cost(point, self.moved.row(point));
            is_new |= !self.closed[point] && self.guesses.is_beyond_errors(cost);
            linear_cost += cost;
            is_new && linear_cost > LEAST_SURPRISE * excess
        })
    }

    /// Fits the group from its places in `moved` if that is worth it, and shows the visitor a success.
    pub(super) fn judge(&mut self, plane: Option<&Plane>, context: &mut Context) -> Result<()> {
        let Some((excess, mut joint)) =
            self.fit(self.group.len(), plane.is_none() && self.group.len() == 1, context)?
        else {
            return Ok(());
        };
        joint.sort_unstable();
        let flip = Flip { group: &self.group, joint: &joint, moved: &self.moved, excess, plane };
        if let Some(kept) = (self.visit)(flip, self.closed)? {
            memory::push(&mut self.kept, kept)?;
        }
        Ok(())
    }

    /// The excess and the joint of the moved group, if it is news and can fit within the margin. Only the
    /// pairs of its first `counted` points are looked at.
    pub(super) fn fit(
        &mut self,
        counted: usize,
        was_located: bool,
        context: &mut Context,
    ) -> Result<Option<(f64, Vec<u32>)>> {
        let Guesses { pair_cost, frame, points, margin, gate, .. } = self.guesses;
        let (graph, mut excess, mut joint) = (pair_cost.graph, 0.0, Vec::new());
        // A tag that has been located afresh has nothing more to gain.
        let mut is_settled = pair_cost.loss == Loss::Stress && was_located;
        for point in self.group[..counted].iter().map(|&point| point as usize) {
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
        if excess > gate || !self.is_new_minimum(excess) {
            return Ok(None);
        }
        if excess > self.guesses.enough && !is_settled {
            excess = self.relax(&joint, YIELDING, context)?;
            let is_partial = points.count() > FEW_POINTS && self.group.len() > joint.len();
            // After a near miss, more of the group gives way.
            if is_partial && (margin..SLACK_OF_NEIGHBOURS * margin).contains(&excess) {
                excess = if self.group.len() > REACH_OF_STRAIN {
                    self.relax(&joint, REACH_OF_STRAIN, context)?
                } else {
                    self.relax(&memory::copy(&self.group)?, YIELDING, context)?
                };
            }
        }
        Ok((excess <= margin).then_some((excess, joint)))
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
        let (solver, old_cost) = (
            LocalSolver::new(model)?.under(pair_cost.ceiling),
            model.cost(&old, pair_cost.ceiling, context.team)?,
        );
        let stopping = Stopping {
            aim: old_cost + margin,
            least_gain: SAME_ROUGH_COST * margin,
            ..solver.stopping(EFFORT, context)
        };
        let outcome =
            context.quietly(|context| solver.minimize(&mut piece.points, &stopping, context))?;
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

    /// Tries the other minimum of each open point that may have one. Each try is local, so they need no budget.
    pub fn try_points(&mut self, context: &mut Context) -> Result<()> {
        let (usual, guesses, count) = (self.guesses, self.guesses.weakly_held(), self.closed.len());
        self.guesses = guesses;
        // Flips hold the offsets still, so their owners have a test of their own.
        let is_open = |&point: &usize| !self.closed[point] && !guesses.owns_offset(point);
        let (mut open, mut locator) =
            (memory::collect((0..count).filter(is_open))?, guesses.locator());
        let test = |point, locator: &mut Locator| {
            Ok(guesses.may_lie_elsewhere(point) && guesses.other_minimum(point, locator)?.is_some())
        };
        let work = Locator::work(guesses.points.rank());
        sift((context.team, &mut context.monitor), &mut open, work, || guesses.locator(), test)?;
        for (step, point) in open.into_iter().enumerate() {
            if context.monitor.interrupted_at(step) {
                break;
            }
            if let Some(other) = guesses.other_minimum(point, &mut locator)? {
                self.moved.row_mut(point).copy_from_slice(other);
                self.enlist(point)?;
                self.judge(None, context)?;
                self.undo();
            }
        }
        // The budget is for the groups.
        (self.guesses, self.work) = (usual, 0);
        Ok(())
    }
}
