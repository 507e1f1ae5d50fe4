//! The stage `samples`: further answers that fit about as well as the first, each from a start of
//! its own, side by side on the threads.

use super::finish::{Finished, Goal, finish};
use super::local::{LocalSolver, SAME_COST, Scope, Traits, converge};
use super::portfolios::{SAMPLES, SOLVE, find};
use super::search::{Depth, Ranks, Search, worst_miss};
use crate::algebra::{Motion, Points, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{BOUND_TOLERANCE, EXACT, Graph, Loss, Term};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::shared::FEW_TRIES;
use rand::RngExt;

/// A sample is drawn at most this many times.
const DRAWS: usize = 8;
/// Unless the data are slack, the last few draws are not varied, but search as the first answer did.
const VARIED_DRAWS: usize = DRAWS - FEW_TRIES;
/// It is valid if it meets the data. The further the first answer is from meeting them, the more a
/// sample may miss: up to these factors on that one's worst miss, and on its root mean square miss.
const WORST_LEEWAY: f64 = 6.0;
const SLACK_LEEWAY: f64 = 3.0;
/// Noisy values that fix a shape leave less.
const FIRM_LEEWAY: f64 = 1.1;

pub struct Ensemble {
    /// The first is the answer itself, and the others are aligned with it.
    pub samples: Vec<Points>,
    /// How many fit worse than the answer, after all their draws.
    pub invalid: usize,
}

impl Ensemble {
    /// Aligns the samples that were `drawn` for a `model` with its `answer`.
    pub fn new(model: Model, answer: &Points, drawn: Vec<Sample>) -> Result<Self> {
        let (mut samples, mut invalid) = (vec![answer.try_clone()?], 0);
        for Sample { mut points, excess } in drawn {
            if model.frame.is_free() {
                Motion::closest(&points, answer, model.allows_mirror()).apply(&mut points);
            }
            invalid += usize::from(excess > 1.0);
            memory::push(&mut samples, points)?;
        }
        Ok(Self { samples, invalid })
    }

    /// Each point's root mean square distance from its mean.
    pub fn spread(&self) -> Result<Vec<f64>> {
        let (mut mean, share) = (self.samples[0].zeros_like()?, 1.0 / self.samples.len() as f64);
        self.samples.iter().for_each(|sample| dense::add_scaled(&mut mean, share, sample));
        memory::collect(mean.rows().enumerate().map(|(point, centre)| {
            let squares = self
                .samples
                .iter()
                .map(|sample| dense::squared_distance(sample.row(point), centre));
            (share * squares.sum::<f64>()).sqrt()
        }))
    }
}

pub struct Sample {
    points: Points,
    /// How many times too poorly it fits. It is valid up to 1.
    excess: f64,
}

/// `graph` with each interval narrowed to one length in it, at random.
fn with_random_lengths(graph: &Graph, context: &mut Context) -> Result<Graph> {
    let mut terms = memory::with_capacity(graph.term_count())?;
    for (i, j, mut term) in graph.terms() {
        if term.is_interval() {
            let length = context.random.random_range(term.lower..term.upper);
            term = Term::bound(length, length, term.usual_weight());
        }
        terms.push((i as u32, j as u32, term));
    }
    Graph::of_terms(context.team, graph.point_count(), &terms)
}

/// Draws samples, and holds them to the first answer.
struct Sampler<'a> {
    model: Model<'a>,
    /// Those of the model for a varied draw.
    traits: Traits,
    rank: usize,
    is_slack: bool,
    /// Of the first answer.
    cost: f64,
    worst_miss: f64,
    wrong_hands: usize,
}

impl<'a> Sampler<'a> {
    /// For a model whose values are distances.
    fn new(model: Model<'a>, is_slack: bool, answer: &Points, team: &Team) -> Result<Self> {
        Ok(Self {
            model,
            traits: Traits::of_sample(model)?,
            rank: answer.rank(),
            is_slack,
            cost: model.cost_of_pairs(answer, None, team)?,
            worst_miss: worst_miss(model, answer)?,
            wrong_hands: model.wrong_hands(answer),
        })
    }

    fn excess(&self, points: &Points, team: &Team) -> Result<f64> {
        if self.model.wrong_hands(points) > self.wrong_hands {
            return Ok(f64::INFINITY);
        }
        let (cost, miss) =
            (self.model.cost_of_pairs(points, None, team)?, worst_miss(self.model, points)?);
        let leeway = if self.is_slack { SLACK_LEEWAY } else { FIRM_LEEWAY };
        let allowed_miss =
            WORST_LEEWAY * self.worst_miss * (self.worst_miss / BOUND_TOLERANCE).min(1.0);
        let against_the_first = ((cost / self.cost).sqrt() / leeway).max(miss / allowed_miss);
        Ok((miss / BOUND_TOLERANCE).min(against_the_first))
    }

    fn draw(&self, is_varied: bool, context: &mut Context) -> Result<Sample> {
        let (model, ranks) = (self.model, Ranks::only(self.rank));
        let solver = LocalSolver::with_traits(model.with_loss(Loss::Stress), self.traits);
        let found = if !is_varied || model.noise.is_layout || context.tuning.method.is_some() {
            find(&LocalSolver::new(solver.model)?, ranks, context)?
        } else if self.traits.is_slack(self.rank) {
            SAMPLES.resume(&solver, ranks, None, Depth::Starts, context)?
        } else {
            // The starts for firm data aim at the middle of each interval, so they are given other aims.
            let drawn = model
                .graph
                .has_bounds()
                .then(|| with_random_lengths(model.graph, context))
                .transpose()?;
            SOLVE.resume(
                &solver.on(drawn.as_ref().unwrap_or(model.graph)),
                ranks,
                None,
                Depth::Checks,
                context,
            )?
        };
        let mut points = found.pool.best.points;
        if !(self.is_slack
            && model.frame.is_free()
            && worst_miss(model, &points)? < BOUND_TOLERANCE)
        {
            converge(&solver.with(model), Scope::Whole, &mut points, context)?;
        }
        Ok(Sample { excess: self.excess(&points, context.team)?, points })
    }

    /// The first valid sample of a few draws, or else the best. `None` if stopped before any.
    fn draw_valid(&self, context: &mut Context) -> Result<Option<Sample>> {
        let mut best = None::<Sample>;
        for draw in 0..DRAWS {
            let sample = self.draw(self.is_slack || draw < VARIED_DRAWS, context)?;
            if context.monitor.interrupted() {
                break;
            }
            if sample.excess <= 1.0 {
                return Ok(Some(sample));
            }
            if best.as_ref().is_none_or(|best| sample.excess < best.excess) {
                best = Some(sample);
            }
        }
        Ok(best)
    }

    /// Fills the `slots` that are empty, and tries again those whose sample is not valid.
    fn fill(&self, slots: &mut [Option<Sample>], context: &mut Context) -> Result<()> {
        let is_open =
            |slot: &Option<Sample>| slot.as_ref().is_none_or(|sample| sample.excess > 1.0);
        let count = slots.iter().filter(|slot| is_open(slot)).count();
        let drawn = context.side_by_side(count, self.model.graph.term_count(), |_, context| {
            self.draw_valid(context)
        })?;
        for (slot, new) in slots.iter_mut().filter(|slot| is_open(slot)).zip(drawn) {
            *slot = slot.take().into_iter().chain(new).min_by(|a, b| a.excess.total_cmp(&b.excess));
        }
        Ok(())
    }

    /// The valid sample that costs least, if it costs clearly less than an `answer` that misses the data.
    fn better_than<'b>(
        &self,
        answer: &Points,
        slots: &'b mut [Option<Sample>],
        team: &Team,
    ) -> Result<Option<&'b mut Points>> {
        let rounding = EXACT * EXACT * self.model.graph.total_weight();
        let (mut least, mut best) =
            ((1.0 - SAME_COST) * self.model.cost(answer, None, team)? - rounding, None);
        for Sample { points, .. } in
            slots.iter_mut().flatten().filter(|sample| sample.excess <= 1.0)
        {
            let cost = self.model.cost(points, None, team)?;
            if cost < least {
                (least, best) = (cost, Some(points));
            }
        }
        Ok(best)
    }
}

/// With the `answer`, `count` answers to the `goal`, or fewer if interrupted. If one fits better than the `answer`, they
/// change places, unless that is to stay the minimum nearest to the caller's start. `solver` is the search's.
pub fn draw_samples(
    solver: &LocalSolver,
    goal: Goal,
    is_callers_start: bool,
    answer: &mut Finished,
    count: usize,
    context: &mut Context,
) -> Result<Vec<Sample>> {
    memory::check_fits(count.saturating_mul(24 * answer.points.len()))?;
    let (is_slack, team) = (solver.traits.is_slack(answer.points.rank()), context.team);
    let mut slots = memory::collect((1..count).map(|_| None::<Sample>))?;
    for round in 0..=FEW_TRIES {
        context.monitor.announce(c"samples");
        let model = answer.fitted(goal.model).at(answer.calibrated.as_ref());
        let sampler = Sampler::new(model, is_slack, &answer.points, team)?;
        for sample in slots.iter_mut().flatten() {
            sample.excess = sampler.excess(&sample.points, team)?;
        }
        if round == FEW_TRIES {
            break;
        }
        sampler.fill(&mut slots, context)?;
        let better = sampler.better_than(&answer.points, &mut slots, team)?;
        let Some(better) = better.filter(|_| !is_callers_start) else { break };
        let finished = finish(solver, goal, false, better.try_clone()?, context)?;
        *better = std::mem::replace(answer, finished).points;
    }
    memory::collect(slots.into_iter().flatten())
}
