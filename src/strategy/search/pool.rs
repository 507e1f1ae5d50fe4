//! The distinct minima that a search has met, and how often each has recurred.

use crate::algebra::{Motion, Points, dense};
use crate::problem::BOUND_TOLERANCE;
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::strategy::local::{Candidate, Comparison, LocalSolver, Size};

/// A fit that costs this many times the best is no rival of it, even where only 3 pairs are spare.
const HOPELESS: f64 = 30.0;
/// The diagnostics fit each rival again, so only so many of the cheapest are kept.
const MOST_RIVALS: usize = 12;

struct Minimum {
    cost: f64,
    /// How many starts have ended at this cost. It is 0 where those count for the best, whose cost is the same.
    recurrences: usize,
    /// They are kept if they could be another answer that fits as well as the best.
    points: Option<Points>,
}

/// Minima by rising cost.
#[derive(Default)]
pub struct Minima(Vec<Minimum>);

/// Whether no point of one fit lies noticeably elsewhere in another, but for a rigid motion if the points are `free`.
fn is_same_shape(fit: &Points, other: &Points, are_free: bool) -> Result<bool> {
    if fit.rank() != other.rank() {
        return Ok(false);
    }
    let mut laid = other.try_clone()?;
    if are_free {
        Motion::between(other, fit).apply(&mut laid);
    }
    let mut gaps = fit.rows().zip(laid.rows()).map(|(a, b)| dense::squared_distance(a, b));
    Ok(gaps.all(|gap| gap < BOUND_TOLERANCE * BOUND_TOLERANCE))
}

impl Minima {
    pub const NONE: &Self = &Self(Vec::new());

    /// The points of the possible rivals, in any pose.
    pub fn rivals(&self) -> impl Iterator<Item = &Points> {
        self.0.iter().filter_map(|minimum| minimum.points.as_ref())
    }

    fn insert(&mut self, minimum: Minimum) {
        let place = self.0.partition_point(|other| other.cost <= minimum.cost);
        self.0.insert(place, minimum);
        let mut kept = self.0.iter_mut().filter(|minimum| minimum.points.is_some());
        if let Some(costliest) = kept.nth(MOST_RIVALS) {
            costliest.points = None;
        }
        self.0.retain(|minimum| minimum.recurrences > 0 || minimum.points.is_some());
    }

    /// Keeps `points` at about this mean `cost` as a possible rival, unless their shape is kept already.
    pub fn keep(&mut self, points: Points, cost: f64, are_free: bool) -> Result<()> {
        for rival in self.rivals() {
            if is_same_shape(rival, &points, are_free)? {
                return Ok(());
            }
        }
        self.insert(Minimum { cost, recurrences: 0, points: Some(points) });
        Ok(())
    }

    /// Counts the starts that have ended in a `fit` which is not the best.
    fn count(&mut self, fit: &Candidate) {
        let is_same = |minimum: &&mut Minimum| {
            minimum.recurrences > 0
                && Comparison { old: minimum.cost, new: fit.cost, precision: fit.precision }.agree()
        };
        match self.0.iter_mut().find(is_same) {
            Some(same) => same.recurrences += fit.recurrences,
            None => {
                self.insert(Minimum { cost: fit.cost, recurrences: fit.recurrences, points: None })
            }
        }
    }

    pub fn extend(&mut self, more: Self) {
        more.0.into_iter().for_each(|minimum| self.insert(minimum));
    }

    /// The same minima, with the points of each as `change` makes them.
    pub fn mapped(mut self, mut change: impl FnMut(Points) -> Result<Points>) -> Result<Self> {
        for minimum in &mut self.0 {
            minimum.points = minimum.points.take().map(&mut change).transpose()?;
        }
        Ok(self)
    }
}

pub struct Pool {
    pub best: Candidate,
    pub others: Minima,
}

impl Pool {
    pub fn new(best: Candidate) -> Self {
        Self { best, others: Minima::default() }
    }

    /// The pool of both, if there is an `earlier` one.
    pub fn after(self, earlier: Option<Self>, solver: &LocalSolver, team: &Team) -> Result<Self> {
        match earlier {
            Some(earlier) => earlier.joined(self, solver, team),
            None => Ok(self),
        }
    }

    /// The pool of both. Where their best fits cost the same, each confirms the other.
    pub fn joined(mut self, new: Self, solver: &LocalSolver, team: &Team) -> Result<Self> {
        let comparison = solver.compare(&self.best, &new.best, team)?;
        let mut loser = new.best;
        if comparison.is_gain() {
            std::mem::swap(&mut self.best, &mut loser);
        }
        self.others.extend(new.others);
        if comparison.agree() {
            self.best.recurrences += loser.recurrences;
        } else {
            self.others.count(&loser);
        }
        let LocalSolver { model, traits, .. } = solver;
        // Slack data can be met to any precision, so their costs have no ratio.
        let may_rival =
            traits.is_slack(loser.points.rank()) || loser.cost < HOPELESS * self.best.cost;
        // Under chirality, a mirror image is another answer.
        let are_free = model.frame.is_free() && model.allows_mirror();
        if traits.size != Size::Large
            && may_rival
            && !is_same_shape(&self.best.points, &loser.points, are_free)?
        {
            self.others.keep(loser.points, loser.cost, are_free)?;
        }
        Ok(self)
    }

    /// The same evidence for a `fit` to which the best has led.
    pub fn restored_as(self, fit: Candidate) -> Self {
        Self { best: Candidate { recurrences: self.best.recurrences, ..fit }, ..self }
    }

    /// The starts and kicks so far.
    pub fn tries(&self) -> usize {
        self.best.recurrences
            + self.others.0.iter().map(|minimum| minimum.recurrences).sum::<usize>()
    }

    /// The different costs at which they have ended.
    pub fn distinct_costs(&self) -> usize {
        1 + self.others.0.iter().filter(|minimum| minimum.recurrences > 0).count()
    }
}
