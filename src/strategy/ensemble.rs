//! The stage `samples`: further answers that fit about as well as the first, each from a start of
//! its own, side by side on the threads.

use super::find::find;
use super::local::{LocalSolver, Scope, converge};
use super::rank::Ranks;
use super::search::worst_miss;
use crate::algebra::{Motion, Points, Random, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{BOUND_TOLERANCE, Loss, Parts};
use crate::runtime::error::Result;
use crate::runtime::{Team, fan_out, memory};
use rand::{RngExt, SeedableRng};

/// A sample is drawn at most this many times.
const DRAWS: usize = 8;
/// It is valid if it meets the data. The further the first answer is from meeting them, the more a
/// sample may miss: up to these factors on that one's worst miss, and on its root mean square miss.
const WORST_LEEWAY: f64 = 6.0;
const SLACK_LEEWAY: f64 = 3.0;
/// Noisy values that fix a shape leave less.
const FIRM_LEEWAY: f64 = 1.1;
/// The passes that a sample takes, at the least.
const PASSES: usize = 300;

pub struct Ensemble {
    /// The first is the answer itself, and the others are aligned with it.
    pub samples: Vec<Points>,
    /// How many fit worse than the answer, after all their draws.
    pub invalid: usize,
}

impl Ensemble {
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

struct Sample {
    points: Points,
    /// How many times too poorly it fits. It is valid up to 1.
    excess: f64,
}

/// Draws samples, and holds them to the first answer.
struct Sampler<'a> {
    model: Model<'a>,
    parts: Parts,
    rank: usize,
    is_slack: bool,
    /// Of the first answer.
    cost: f64,
    worst_miss: f64,
    wrong_hands: usize,
}

impl Sampler<'_> {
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

    fn draw(&self, context: &mut Context) -> Result<Sample> {
        let (model, rank) = (self.model, self.rank);
        let solver = LocalSolver::new(model.with_loss(Loss::Stress))?;
        let ranks = Ranks { given: Some(rank), most: rank, most_inexact: rank };
        let mut points = find(&solver, &self.parts, ranks, context)?.points;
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
        for _ in 0..DRAWS {
            let sample = self.draw(context)?;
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
}

/// `count` answers to the model of `solver`, whose values must be distances. `answer` is the first.
/// Fewer if interrupted.
pub fn ensemble(
    solver: &LocalSolver,
    answer: &Points,
    count: usize,
    context: &mut Context,
) -> Result<Ensemble> {
    context.monitor.announce(c"samples");
    memory::check_fits(count.saturating_mul(24 * answer.len()))?;
    let model = solver.model;
    let sampler = Sampler {
        model,
        parts: Parts::of(model.graph, &model.frame.fixed)?,
        rank: answer.rank(),
        is_slack: solver.is_slack(answer.rank()),
        cost: model.cost_of_pairs(answer, None, context.team)?,
        worst_miss: worst_miss(model, answer)?,
        wrong_hands: model.wrong_hands(answer),
    };
    let (tuning, units, seed) = (context.tuning, context.units, context.random.random::<u64>());
    let mut drawn = memory::collect((1..count).map(|_| None))?;
    let work = (PASSES * model.graph.term_count()).saturating_mul(count);
    fan_out(context.team, &mut context.monitor, work, &mut drawn, |number, slot, monitor| {
        let (team, random) =
            (Team::new(1), Random::seed_from_u64(seed.wrapping_add(number as u64)));
        let mut context =
            Context { units, random, varied: true, ..Context::new(tuning, &team, monitor) };
        *slot = sampler.draw_valid(&mut context)?;
        Ok(())
    })?;

    let (mut samples, mut invalid) = (vec![answer.try_clone()?], 0);
    for Sample { mut points, excess } in drawn.into_iter().flatten() {
        if model.frame.is_free() {
            Motion::closest(&points, answer, model.allows_mirror()).apply(&mut points);
        }
        invalid += usize::from(excess > 1.0);
        memory::push(&mut samples, points)?;
    }
    Ok(Ensemble { samples, invalid })
}
