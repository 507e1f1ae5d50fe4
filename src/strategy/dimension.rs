//! Choosing the rank: the smallest that fits exactly, or else the one that best predicts pairs
//! that were held out of the fit.

use super::fitter::{Candidate, Fitter};
use super::search::{Depth, develop, search};
use super::squeeze::{Schedule, squeeze};
use crate::optimize::Context;
use crate::problem::{Graph, Loss, Term, pair_lot};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// The share of the pairs that one fold holds out, unless that would be more than `MOST_HELD_OUT`.
const FOLD_SHARE: f64 = 0.1;
const MOST_HELD_OUT: f64 = 20_000.0;
/// Small problems take further folds until about this many pairs have been held out.
const WANTED_HELD_OUT: f64 = 150.0;
/// With fewer held-out pairs than this, ranks are judged by their fit alone.
const LEAST_HELD_OUT: usize = 8;
/// A higher rank must bring the held-out cost below this share of a lower one's.
const CLEAR_GAIN: f64 = 0.95;
/// The same for the fitted cost, where nothing is held out.
const CLEAR_FITTED_GAIN: f64 = 0.7;
/// The climb ends after this many ranks without a gain.
const PATIENCE: usize = 2;

/// Every rank up to this is tried; above it the climb takes widening steps.
const SINGLE_STEPS: usize = 6;
/// An axis with less than this share of the first one's variance is idle.
const IDLE: f64 = 1e-3;
/// The mean cost that a fit with idle axes must reach, to count as on its way to exactness.
const NEARLY_EXACT: f64 = 1e-6;

/// The evidence for one rank that the solver tried.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RankTrial {
    /// The rank tried.
    pub rank: usize,
    /// The mean squared residual, in plain distances, on the pairs fitted.
    pub cost: f64,
    /// The same on pairs held out of the fit, less the worst few; NaN if none were held out.
    pub held_out_cost: f64,
}

struct Fold {
    training: Graph,
    held_out: Vec<(usize, usize, Term)>,
}

/// Splits by pair of points, so that repeats of a held-out pair cannot give it away. Points with
/// few pairs keep them all.
fn folds(graph: &Graph, context: &Context) -> Result<Vec<Fold>> {
    let terms = graph.term_count() as f64;
    let share = FOLD_SHARE.min(MOST_HELD_OUT / terms);
    let least_degree = (0.75 * graph.mean_degree()).max(5.0) as usize;
    let fold = |number: usize| {
        let is_held = |i, j| {
            (pair_lot(i, j, 1) / share) as usize == number
                && graph.degree(i).min(graph.degree(j)) >= least_degree
        };
        let held = |i, j, term: &Term| term.is_value() && is_held(i, j);
        Ok(Fold {
            training: graph.filtered(context.team, |i, j, term| !held(i, j, term))?,
            held_out: memory::collect(graph.terms().filter(|(i, j, term)| held(*i, *j, term)))?,
        })
    };
    let count = (WANTED_HELD_OUT / (share * terms)).ceil().clamp(1.0, 1.0 / FOLD_SHARE) as usize;
    let folds: Vec<_> = (0..count).map(fold).collect::<Result<_>>()?;
    let enough = folds.iter().map(|fold| fold.held_out.len()).sum::<usize>() >= LEAST_HELD_OUT;
    Ok(if enough { folds } else { Vec::new() })
}

/// One rank's fit to each fold.
struct Trial {
    fits: Vec<Candidate>,
    evidence: RankTrial,
    /// Whether the fits are exact, and not merely for want of pairs.
    explains: bool,
}

impl Trial {
    /// The axes whose variance is more than a trace of the first's.
    fn used_rank(&self) -> usize {
        let variances = self.fits[0].points.principal_axes().values;
        variances.iter().filter(|&&variance| variance > IDLE * variances[0]).count().max(1)
    }

    /// Whether the climb has stepped over the rank. Such a fit nears exactness only slowly.
    fn has_idle_axes(&self) -> bool {
        let RankTrial { rank, cost, .. } = self.evidence;
        rank > SINGLE_STEPS && cost < NEARLY_EXACT && self.used_rank() < rank
    }

    /// Whether this trial should be preferred to one of `lower` rank.
    fn beats(&self, lower: &Self) -> bool {
        let (own, other) = (self.evidence, lower.evidence);
        if self.explains || lower.explains {
            !lower.explains
        } else if own.held_out_cost.is_nan() {
            own.cost < CLEAR_FITTED_GAIN * other.cost
        } else {
            own.held_out_cost < CLEAR_GAIN * other.held_out_cost
        }
    }
}

struct Judge<'a> {
    /// One for each fold; or the whole graph's, if there are no folds.
    fitters: Vec<&'a Fitter<'a>>,
    folds: &'a [Fold],
    evidence: &'a mut Vec<RankTrial>,
}

impl Judge<'_> {
    /// Fits `rank` at a glance, or thoroughly, with the fits of a trial `above` it as first starts.
    fn trial(
        &mut self,
        rank: usize,
        above: Option<&Trial>,
        context: &mut Context,
    ) -> Result<Trial> {
        let (mut fits, mut errors, mut depth) = (Vec::new(), Vec::new(), Depth::Thorough);
        for (number, &fitter) in self.fitters.iter().enumerate() {
            let mut fit =
                |context: &mut Context| match above.filter(|_| context.tuning.method.is_none()) {
                    None => search(fitter, rank, None, Depth::Glance, context),
                    Some(above) => {
                        context.monitor.enter(c"lift");
                        let lifted = above.fits[number].points.try_clone()?;
                        let start = squeeze(fitter, lifted, rank, Schedule::BRISK, context)?;
                        let first = develop(fitter, start, context)?;
                        let first_cost = first.cost;
                        let best = search(fitter, rank, Some(first), depth, context)?;
                        // Where other starts gain nothing on one fold, the next need not try them.
                        if best.cost > CLEAR_GAIN * first_cost {
                            depth = Depth::Glance;
                        }
                        Ok(best)
                    }
                };
            let fit = if number == 0 { fit(context)? } else { context.quietly(fit)? };
            for (i, j, term) in self.folds.get(number).map_or(&[][..], |fold| &fold.held_out) {
                let error = term.cost(Loss::Stress, fit.points.distance(*i, *j));
                memory::push(&mut errors, error / fitter.graph.mean_weight())?;
            }
            fits.push(fit);
        }
        // The worst predictions come from outliers and from mirrored points, at any rank.
        errors.sort_unstable_by(f64::total_cmp);
        let kept =
            (errors.len() as f64 * if self.fitters[0].robust { 0.7 } else { 0.95 }).ceil() as usize;
        let held_out_cost = errors[..kept].iter().sum::<f64>() / kept as f64;
        let cost = fits.iter().map(|fit| fit.cost).sum::<f64>() / fits.len() as f64;
        let evidence = RankTrial { rank, cost, held_out_cost };
        self.evidence.retain(|other| other.rank != rank);
        self.evidence.push(evidence);

        // A robust fit is exact on its better half already.
        let needed = if self.fitters[0].robust { 1.5 } else { 1.0 };
        let determined = self.folds.is_empty() || self.fitters[0].traits.redundancy(rank) > needed;
        Ok(Trial { explains: determined && fits.iter().all(Candidate::is_exact), fits, evidence })
    }

    /// Tries rising ranks, in steps that widen, until they stop gaining.
    fn climb(&mut self, max_rank: usize, context: &mut Context) -> Result<Trial> {
        let (mut best, mut rank, mut misses) = (self.trial(1, None, context)?, 1, 0);
        while !best.explains
            && !best.has_idle_axes()
            && misses < PATIENCE
            && rank < max_rank
            && !context.monitor.interrupted()
        {
            rank = max_rank.min(rank + if rank < SINGLE_STEPS { 1 } else { rank / 3 });
            let trial = self.trial(rank, None, context)?;
            (best, misses) = if trial.beats(&best) { (trial, 0) } else { (best, misses + 1) };
        }
        Ok(best)
    }

    /// Gives each lower rank a thorough try, since a glance may have left it in a false minimum.
    fn descend(&mut self, mut best: Trial, context: &mut Context) -> Result<Trial> {
        while best.evidence.rank > 1
            && !self.is_plainly_needed(&best)
            && !context.monitor.interrupted()
        {
            let next = best.evidence.rank - 1;
            let mut lower = self.trial(
                if best.has_idle_axes() { best.used_rank() } else { next },
                Some(&best),
                context,
            )?;
            if best.beats(&lower) && lower.evidence.rank < next {
                lower = self.trial(next, Some(&best), context)?;
            }
            if best.beats(&lower) {
                break;
            }
            best = lower;
        }
        Ok(best)
    }

    /// Whether a sizeable fit predicts held-out pairs exactly and makes full use of its last axis.
    /// On a local graph that could still be a flat sheet with a crease.
    fn is_plainly_needed(&self, trial: &Trial) -> bool {
        let variances = trial.fits[0].points.principal_axes().values;
        let thick = variances[variances.len() - 1] > 1e-2 * variances[0];
        let predicts = trial.explains && trial.evidence.held_out_cost < 1e-8;
        thick && predicts && self.folds.len() == 1 && !self.fitters[0].traits.local
    }
}

/// The fit at the best rank up to `max_rank`. Each rank tried is added to `evidence`.
pub fn choose(
    whole: &Fitter,
    max_rank: usize,
    evidence: &mut Vec<RankTrial>,
    context: &mut Context,
) -> Result<Candidate> {
    let folds = folds(whole.graph, context)?;
    let training = folds.iter().map(|fold| Fitter::new(&fold.training, whole.robust));
    let training: Vec<_> = training.collect::<Result<_>>()?;
    let fitters = if folds.is_empty() { vec![whole] } else { training.iter().collect() };
    let mut judge = Judge { fitters, folds: &folds, evidence };
    let top = judge.climb(max_rank, context)?;
    let mut chosen = judge.descend(top, context)?.fits.swap_remove(0);
    evidence.sort_by_key(|trial| trial.rank);
    if context.tuning.method.is_some() {
        return Ok(chosen);
    }
    context.monitor.enter(c"refit");
    chosen = develop(whole, chosen.points, context)?;
    search(whole, chosen.points.rank(), Some(chosen), Depth::Thorough, context)
}
