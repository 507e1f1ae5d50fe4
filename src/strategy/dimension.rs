//! Choosing the rank: which ranks to fit, and how hard. `statistics::Judge` gives the verdict.

use super::fitter::{Candidate, Fitter};
use super::holdout::Holdout;
use super::misfit::Misfit;
use super::offset;
use super::repair::Snooper;
use super::search::{Depth, develop, grown, search};
use super::squeeze::{Schedule, squeeze};
use super::traits::Size;
use crate::optimize::Context;
use crate::problem::{EXACT, Loss, NO_FRAME, Term};
use crate::runtime::error::Result;
use crate::statistics::{Census, Evidence, Judge, Noise, Temper};

/// The climb ends after this many ranks without a gain.
const PATIENCE: usize = 2;
/// Every rank up to this is tried; above it the climb takes widening steps.
const SINGLE_STEPS: usize = 6;
/// An axis with less than this share of the first one's variance is idle.
const IDLE: f64 = 1e-3;
/// The mean cost that a fit with idle axes must reach, to count as on its way to exactness.
const NEARLY_EXACT: f64 = 1e-6;
/// Noise can make a full table fit exactly in a few more dimensions than it has, but in this many
/// only by a chance of 1 in 400: a random symmetric matrix would have to be definite.
const NOISE_AXES: usize = 4;
/// Above this rank, an exact fit of a few points more than axes is not questioned.
const QUESTIONED_RANK: usize = 12;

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
    /// The noise, in plain distances, that would leave such residuals at this rank; NaN if no pair is spare.
    pub sigma: f64,
}

/// Why a rank was chosen.
#[derive(Debug, Default)]
pub struct Verdict {
    pub trials: Vec<RankTrial>,
    /// A rank that the data cannot tell from it.
    pub rival: Option<usize>,
}

struct Trial {
    fit: Candidate,
    evidence: Evidence,
    thorough: bool,
}

impl Trial {
    /// The axes whose variance is more than a trace of the first's.
    fn used_rank(&self) -> usize {
        let variances = self.fit.points.principal_axes().values;
        variances.iter().filter(|&&variance| variance > IDLE * variances[0]).count().max(1)
    }

    /// Whether the climb has stepped over the rank. Such a fit nears exactness only slowly.
    fn has_idle_axes(&self) -> bool {
        let rank = self.evidence.rank;
        rank > SINGLE_STEPS && self.fit.cost < NEARLY_EXACT && self.used_rank() < rank
    }
}

struct Trials<'a> {
    fitter: &'a Fitter<'a>,
    census: Census<'a>,
    judge: Judge,
    /// By rising rank.
    all: Vec<Trial>,
}

impl<'a> Trials<'a> {
    fn new(fitter: &'a Fitter<'a>) -> Result<Self> {
        let census = Census::new(fitter.graph, Loss::Stress, Term::is_two_sided)?;
        let noisy = fitter.graph.terms().any(|(.., term)| term.is_value());
        // Bounds beside values are stiff, and would make any residual look small.
        let sized = fitter.graph.terms().filter(|(.., term)| term.is_value() || !noisy);
        let cost = sized.map(|(.., term)| term.cost(Loss::Stress, 0.0)).sum();
        let rank_zero =
            Evidence { rank: 0, cost, spare: census.pairs().max(1) as f64, exact: false };
        let judge = Judge { rank_zero, stated: fitter.errors.stated, noisy };
        Ok(Self { fitter, census, judge, all: Vec::new() })
    }

    fn best(&self, temper: Temper) -> usize {
        self.judge.best(&self.all.iter().map(|trial| trial.evidence).collect::<Vec<_>>(), temper)
    }

    fn spare(&self, rank: usize) -> Result<f64> {
        let spare = self.census.spare(rank, &NO_FRAME, None)?;
        Ok(spare.saturating_sub(usize::from(self.fitter.errors.offset)) as f64)
    }

    /// Files a fit under its rank, and returns its place.
    fn add(&mut self, fit: Candidate, thorough: bool, context: &mut Context) -> Result<usize> {
        let (fitter, rank) = (self.fitter, fit.points.rank());
        let (graph, spare) = (fitter.graph, self.spare(rank)?);
        let cost = if !fitter.errors.wild {
            fit.cost * graph.total_weight() - self.census.pure_error
        } else if Snooper::suits(graph) {
            offset::shifted(fitter, fit.offset, context, |fitter, context| {
                Snooper::new(fitter)?.cost_with_blunders(&fit, context)
            })?
        } else {
            fit.cost * graph.mean_weight() * spare.max(1.0)
        };
        let floor = EXACT * EXACT * graph.total_weight();
        let evidence = Evidence { rank, cost: cost.max(floor), spare, exact: cost <= floor };
        self.all.retain(|other| other.evidence.rank != rank);
        let place = self.all.partition_point(|other| other.evidence.rank < rank);
        self.all.insert(place, Trial { fit, evidence, thorough });
        Ok(place)
    }

    /// Tries rising ranks, in steps that widen, until they stop gaining. A tiny graph has many
    /// false minima and cheap starts, so it gets more than a glance.
    fn climb(&mut self, mut rank: usize, max_rank: usize, context: &mut Context) -> Result<()> {
        let thorough = self.fitter.traits.size == Size::Tiny;
        let depth = if thorough { Depth::Thorough } else { Depth::Glance };
        loop {
            let fit = offset::around(self.fitter, context, |fitter, context| {
                search(fitter, rank, None, depth, context)
            })?;
            let (place, best) = (self.add(fit, thorough, context)?, self.best(Temper::EAGER));
            let latest = &self.all[place];
            let spent = latest.evidence.exact || latest.evidence.spare < 1.0 && best < place;
            if spent
                || latest.has_idle_axes()
                || place >= best + PATIENCE
                || rank >= max_rank
                || context.monitor.interrupted()
            {
                return Ok(());
            }
            rank = max_rank.min(rank + if rank < SINGLE_STEPS { 1 } else { rank / 3 });
        }
    }

    /// A thorough fit at `rank`, whose first start is the fit in the place `above`, flattened.
    fn squeezed(&self, above: usize, rank: usize, context: &mut Context) -> Result<Candidate> {
        offset::around(self.fitter, context, |fitter, context| {
            let mut first = None;
            if context.tuning.method.is_none() {
                context.monitor.enter(c"lift");
                let lifted = self.all[above].fit.points.try_clone()?;
                let start = squeeze(fitter, lifted, rank, Schedule::BRISK, context)?;
                first = Some(develop(fitter, start, context)?);
            }
            search(fitter, rank, first, Depth::Thorough, context)
        })
    }

    /// Gives the rank below the best a thorough try, since a glance may have left it in a false
    /// minimum, until that changes nothing.
    fn descend(&mut self, lowest: usize, context: &mut Context) -> Result<()> {
        while !context.monitor.interrupted() {
            let place = self.best(Temper::FAIR);
            let best = &self.all[place];
            let tried = |rank| self.all.iter().any(|own| own.evidence.rank == rank && own.thorough);
            let idle = best.has_idle_axes().then(|| best.used_rank()).filter(|&rank| !tried(rank));
            let rank = idle.unwrap_or(best.evidence.rank - 1);
            if rank < lowest || tried(rank) || self.is_plainly_needed(best) {
                break;
            }
            let mut fit = self.squeezed(place, rank, context)?;
            if let Some(earlier) = self.all.iter().position(|own| own.evidence.rank == rank) {
                fit = fit.or_better(self.all.remove(earlier).fit);
            }
            self.add(fit, true, context)?;
        }
        Ok(())
    }

    /// Whether a fit is exact with many pairs to spare, and makes full use of its last axis. On a
    /// local graph that could still be a flat sheet with a crease.
    fn is_plainly_needed(&self, trial: &Trial) -> bool {
        let variances = trial.fit.points.principal_axes().values;
        let thick = variances[variances.len() - 1] > 1e-2 * variances[0];
        let traits = self.fitter.traits;
        thick
            && trial.evidence.exact
            && !traits.local
            && traits.redundancy(trial.evidence.rank) > 2.0
    }

    fn verdict(&self, holdout: Option<&Holdout>, max_rank: usize) -> Result<Verdict> {
        let report = |Trial { fit, evidence, .. }: &Trial| {
            let noise =
                Noise::estimated(if evidence.exact { 0.0 } else { evidence.cost }, evidence.spare);
            Ok(RankTrial {
                rank: evidence.rank,
                cost: fit.cost,
                held_out_cost: holdout.map_or(Ok(f64::NAN), |own| own.cost(self.fitter, fit))?,
                sigma: (noise.variance / self.fitter.graph.mean_weight()).sqrt(),
            })
        };
        let [best, eager, wary] = [Temper::FAIR, Temper::EAGER, Temper::WARY]
            .map(|own| self.all[self.best(own)].evidence);
        let hidden = self.judge.may_hide_axis(&best) && self.spare(best.rank + 1)? < 1.0;
        let unchecked = (self.judge.noisy && best.spare < 1.0 || hidden) && best.rank < max_rank;
        let rival = [eager.rank, wary.rank].into_iter().find(|&rank| rank != best.rank);
        Ok(Verdict {
            trials: self.all.iter().map(report).collect::<Result<_>>()?,
            rival: rival.or(unchecked.then_some(best.rank + 1)),
        })
    }
}

/// Whether a large fit is exact but for a few stray points.
fn looks_exact(fitter: &Fitter, fit: &Candidate, context: &Context) -> Result<bool> {
    let misfit = Misfit::of_fit(fitter, fit, context)?;
    Ok(fitter.traits.size == Size::Large && misfit.is_concentrated() && misfit.has_few_hot_points())
}

/// The best fit of a connected graph at the best rank up to `max_rank`.
pub fn choose(
    whole: &Fitter,
    max_rank: usize,
    context: &mut Context,
) -> Result<(Candidate, Verdict)> {
    let max_rank = max_rank.min(whole.graph.point_count() - 1).max(1);
    // Growth has the rank of a clique, so no lower rank fits exactly. It can only be too low, and
    // then more than a few points misfit.
    let mut unchecked = None;
    if let Some(fit) = grown(whole, max_rank, context)?
        && (fit.is_exact() || looks_exact(whole, &fit, context)?)
    {
        let (rank, cost) = (fit.points.rank(), fit.cost);
        let checked = whole.traits.size == Size::Large || Trials::new(whole)?.spare(rank)? >= 1.0;
        if checked || rank > QUESTIONED_RANK {
            let sigma = if checked { cost.sqrt() } else { f64::NAN };
            let trials = vec![RankTrial { rank, cost, held_out_cost: f64::NAN, sigma }];
            return Ok((fit, Verdict { trials, rival: None }));
        }
        unchecked = Some(fit).filter(|_| rank > 1 && !whole.errors.offset);
    }

    let holdout = Holdout::of(whole.graph, context)?;
    let training = holdout.as_ref().map(|own| whole.on(&own.training));
    let (mut trials, mut ranks) = (Trials::new(training.as_ref().unwrap_or(whole))?, 1..=max_rank);
    if let Some(fit) = unchecked {
        ranks = fit.points.rank().saturating_sub(NOISE_AXES).max(1)..=fit.points.rank() - 1;
        trials.add(fit, true, context)?;
    }
    trials.climb(*ranks.start(), *ranks.end(), context)?;
    trials.descend(*ranks.start(), context)?;
    let verdict = trials.verdict(holdout.as_ref(), max_rank)?;
    let Trial { fit, thorough, .. } = trials.all.swap_remove(trials.best(Temper::FAIR));
    if context.tuning.method.is_some() || thorough && holdout.is_none() {
        return Ok((fit, verdict));
    }
    let refitted = offset::around(whole, context, |fitter, context| {
        context.monitor.enter(c"refit");
        let first = develop(fitter, fit.points.try_clone()?, context)?;
        search(fitter, fit.points.rank(), Some(first), Depth::Thorough, context)
    })?;
    Ok((refitted, verdict))
}
