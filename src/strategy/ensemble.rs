//! The stage `samples`: further answers that fit about as well as the first, each from a start of
//! its own, side by side on the threads.

use super::find::find;
use super::local::{LocalSolver, NoiseModel, Scope, converge};
use super::rank::Ranks;
use super::search::worst_miss;
use crate::algebra::{Motion, Points, Random, dense};
use crate::optimize::Context;
use crate::problem::{MET, Parts};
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
            let squares =
                self.samples.iter().map(|own| dense::squared_distance(own.row(point), centre));
            (share * squares.sum::<f64>()).sqrt()
        }))
    }
}

/// `count` answers to the problem of `solver`, of which `answer` is the first. Fewer if interrupted.
pub fn ensemble(
    solver: &LocalSolver,
    answer: &Points,
    count: usize,
    context: &mut Context,
) -> Result<Ensemble> {
    context.monitor.announce(c"samples");
    memory::check_fits(count.saturating_mul(24 * answer.len()))?;
    let LocalSolver { graph, frame, restraints, loss, .. } = *solver;
    let errors = NoiseModel { wild: false, offset: false, ..solver.errors };
    let (parts, ranks) = (
        Parts::of(graph, &frame.fixed)?,
        Ranks { given: Some(answer.rank()), most: answer.rank(), most_inexact: answer.rank() },
    );
    let cost = solver.model(None).cost(context.team, answer);
    let (miss, wrong) = (worst_miss(solver, answer)?, restraints.solid.wrong_hands(answer).count());
    let slack = solver.is_slack(answer.rank());
    let leeway = if slack { SLACK_LEEWAY } else { FIRM_LEEWAY };
    let allowed = WORST_LEEWAY * miss * (miss / MET).min(1.0);
    let (tuning, units, seed) = (context.tuning, context.units, context.random.random::<u64>());

    // How many times too poorly a sample fits, and its points.
    let draw = |context: &mut Context| -> Result<(f64, Points)> {
        let free = LocalSolver::new(graph, errors)?.with_restraints(restraints);
        let mut points = find(&free, &parts, frame, ranks, context)?.points;
        let solver = free.with_frame(frame).with_loss(loss);
        if !(slack && frame.is_free() && worst_miss(&solver, &points)? < MET) {
            converge(&solver, Scope::Whole, &mut points, context)?;
        }
        let own_cost = solver.model(None).cost(context.team, &points);
        let own_miss = worst_miss(&solver, &points)?;
        let excess = match restraints.solid.wrong_hands(&points).count() {
            more if more > wrong => f64::INFINITY,
            _ => (own_miss / MET).min(((own_cost / cost).sqrt() / leeway).max(own_miss / allowed)),
        };

        Ok((excess, points))
    };
    let mut drawn = memory::collect((1..count).map(|_| None::<(f64, Points)>))?;
    let work = (PASSES * graph.term_count()).saturating_mul(count);
    fan_out(context.team, &mut context.monitor, work, &mut drawn, |number, best, monitor| {
        let team = Team::new(1);
        let random = Random::seed_from_u64(seed.wrapping_add(number as u64));
        let mut context =
            Context { units, random, varied: true, ..Context::new(tuning, &team, monitor) };
        for _ in 0..DRAWS {
            let own = draw(&mut context)?;
            if context.monitor.interrupted() {
                break;
            }
            if best.as_ref().is_none_or(|best| own.0 < best.0) {
                *best = Some(own);
            }
            if best.as_ref().is_some_and(|best| best.0 <= 1.0) {
                break;
            }
        }
        Ok(())
    })?;

    let (mut samples, mut invalid) = (vec![answer.try_clone()?], 0);
    for (excess, mut points) in drawn.into_iter().flatten() {
        if frame.is_free() {
            Motion::closest(&points, answer, restraints.solid.hands.is_empty()).apply(&mut points);
        }
        invalid += usize::from(excess > 1.0);
        memory::push(&mut samples, points)?;
    }
    Ok(Ensemble { samples, invalid })
}
