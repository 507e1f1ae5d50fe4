//! What each member has done in one search, and what is left of that search's budget.
//!
//! Work is counted in passes over the pairs, so that no result depends on the clock.

use super::member::Member;
use crate::optimize::Context;

/// A search makes no new start after this many passes, which is about ten starts with their mending.
const PASSES: usize = 3000;
/// Nor after this many visits of a pair, about a second's work, so that a large problem gets only two or three starts.
const VISITS: usize = 100_000_000;
/// A search for the answer itself may always spend this many, a tenth of a second's, on kicks.
const VISITS_FOR_KICKS: usize = 40_000_000;

#[derive(Clone, Copy, Default)]
struct Line {
    calls: usize,
    /// It has had nothing to propose, and is not asked again.
    has_declined: bool,
}

#[derive(Clone)]
pub struct Scoreboard {
    /// One for each member, in the portfolio's order.
    lines: Vec<Line>,
    terms: usize,
    /// The context's count of work when the budget began.
    first_work: usize,
}

/// What a call of a member has brought.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Declined,
    NoGain,
    /// It found a lower minimum than there was.
    Win,
}

impl Scoreboard {
    pub fn new(members: usize, terms: usize, context: &Context) -> Self {
        Self { lines: vec![Line::default(); members], terms, first_work: context.work }
    }

    pub fn calls(&self, place: usize) -> usize {
        self.lines[place].calls
    }

    pub fn has_declined(&self, place: usize) -> bool {
        self.lines[place].has_declined
    }

    /// Notes a call of the `member` in this `place`, which took so much `work`.
    #[cfg_attr(not(ablation), expect(unused_variables))]
    pub fn note(&mut self, place: usize, member: &Member, outcome: Outcome, work: usize) {
        self.lines[place].calls += 1;
        self.lines[place].has_declined = outcome == Outcome::Declined;
        #[cfg(ablation)]
        super::ablation::add_to_total(member.name, outcome == Outcome::Win, work);
    }

    /// Leaves out of the budget what has been spent so far. A relaxation's searches have had budgets of their own.
    pub fn renew_budget(&mut self, context: &Context) {
        self.first_work = context.work;
    }

    pub fn affords_start(&self, context: &Context) -> bool {
        context.work - self.first_work < VISITS.min(PASSES * self.terms)
    }

    pub fn affords_kick(&self, context: &Context) -> bool {
        context.work - self.first_work < VISITS_FOR_KICKS.min(3 * PASSES * self.terms)
    }
}
