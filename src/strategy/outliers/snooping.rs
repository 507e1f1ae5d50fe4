//! Blunders among few pairs, by Baarda's data snooping: leave out the pairs with the largest
//! standardized residuals, for as long as the cost falls by more than noise would let it.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{EXACT, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Adjustment, Census, Linearised, Noise};
use crate::strategy::local::robust_noise::{FALSE_ALARM, NoiseGrowth};
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::repair::{in_rounds, relocate};
use statrs::function::factorial::ln_binomial;

/// Larger graphs have pairs enough for a median, and too many for a fit without each suspect.
const MOST_TERMS: usize = 600;
/// One blunder can hide another. So this many sets of each size are kept, each is extended by as
/// many suspects, and the search looks this many pairs ahead. Up to `FEW_TERMS`, all are tried.
const BEAM: usize = 3;
const AHEAD: usize = 2;
const FEW_TERMS: usize = 12;
/// From no suspects, the search adds at most this many. More are the robust loss's to find.
const MOST_ADDED: usize = 6;
/// What a blunder costs when ranks are compared, in variances: about the least that is significant.
const BLUNDER_COST: f64 = 12.0;

/// A measurement. Equal copies of it count as one.
pub type Key = (usize, usize, u64);

pub fn key(i: usize, j: usize, term: &Term) -> Key {
    (i.min(j), i.max(j), term.lower.to_bits())
}

/// The least-squares fit without some pairs.
pub struct Snooped {
    /// Sorted.
    pub blunders: Vec<Key>,
    pub points: Points,
    /// The sum over the other pairs.
    pub cost: f64,
    kept: Graph,
}

pub struct Snooper<'a> {
    solver: &'a LocalSolver<'a>,
    census: Census<'a>,
    /// Sorted.
    measurements: Vec<(Key, Term)>,
}

/// One search, at one rank.
struct OutlierSearch<'a> {
    snooper: &'a Snooper<'a>,
    spare: usize,
    growth: NoiseGrowth,
}

impl<'a> Snooper<'a> {
    pub fn suits(graph: &Graph) -> bool {
        graph.term_count() <= MOST_TERMS && !graph.has_bounds()
    }

    pub fn new(solver: &'a LocalSolver<'a>) -> Result<Self> {
        let mut measurements =
            memory::collect(solver.graph.terms().map(|(i, j, term)| (key(i, j, &term), term)))?;
        measurements.sort_unstable_by_key(|own| own.0);
        measurements.dedup_by_key(|own| own.0);
        Ok(Self {
            solver,
            census: Census::new(solver.graph, solver.loss, Term::is_value)?,
            measurements,
        })
    }

    fn spare(&self, rank: usize) -> Result<usize> {
        Ok(self.census.spare(rank, self.solver.frame, None)? + self.measurements.len()
            - self.census.pairs())
    }

    fn without(
        &self,
        mut blunders: Vec<Key>,
        start: &Points,
        context: &mut Context,
    ) -> Result<Snooped> {
        blunders.sort_unstable();
        let keep = |i, j, term: &Term| blunders.binary_search(&key(i, j, term)).is_err();
        let kept = self.solver.graph.filtered(context.team, keep)?;
        let solver = self.solver.on(&kept).plainly();
        let fit = solver.refine(start.try_clone()?, None, context)?;
        let Candidate { points, cost, .. } = in_rounds(relocate, &solver, fit, context)?;
        Ok(Snooped { blunders, points, cost: cost.max(EXACT * EXACT) * kept.total_weight(), kept })
    }

    /// The blunders, and the fit without them. Pairs that cost more than the `ceiling` at `points`
    /// are the first suspects.
    pub fn find(
        &self,
        points: &Points,
        ceiling: Option<f64>,
        context: &mut Context,
    ) -> Result<Snooped> {
        let (model, spare) = (self.solver.model(None), self.spare(points.rank())?);
        let search =
            OutlierSearch { snooper: self, spare, growth: NoiseGrowth::of(model, points)? };
        let cost = |&((i, j, _), term): &(Key, Term)| model.term_cost(&term, points.distance(i, j));
        let wild =
            self.measurements.iter().filter(|own| ceiling.is_some_and(|most| cost(own) > most));
        let mut suspects: Vec<_> = wild.collect();
        suspects.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
        suspects.truncate(spare / 2);
        context.quietly(|context| {
            let plain = search.improve(self.without(Vec::new(), points, context)?, context)?;
            if suspects.iter().all(|own| plain.blunders.contains(&own.0)) {
                return Ok(plain);
            }
            let seeded =
                self.without(suspects.iter().map(|own| own.0).collect(), points, context)?;
            let seeded = search.improve(search.readmit(seeded, context)?, context)?;
            let mut both = [plain, seeded];
            both.sort_by_key(|own| own.blunders.len());
            let [fewer, more] = both;
            Ok(if search.prefers(&more, &fewer) { more } else { fewer })
        })
    }

    /// The cost of a robust `fit` for the choice of rank: that of the good pairs, and a price for each blunder.
    pub fn cost_with_blunders(&self, fit: &Candidate, context: &mut Context) -> Result<f64> {
        let Snooped { blunders, cost, kept, .. } = self.find(&fit.points, fit.ceiling, context)?;
        if cost <= EXACT * EXACT * kept.total_weight() {
            return Ok(0.0);
        }
        let variance = cost / (self.spare(fit.points.rank())? - blunders.len()).max(1) as f64;
        let pure_error = Census::new(&kept, self.solver.loss, Term::is_value)?.pure_error;
        Ok(cost - pure_error + BLUNDER_COST * variance * blunders.len() as f64)
    }
}

impl OutlierSearch<'_> {
    /// Whether `count` pairs that take `gain` off the cost are blunders, where `fit` is without
    /// them. Bonferroni's correction allows for all the sets that could have been picked.
    fn is_significant(&self, gain: f64, count: usize, fit: &Snooped) -> bool {
        let noise = Noise::estimated(fit.cost, (self.spare - fit.blunders.len()) as f64);
        let sets = ln_binomial(self.snooper.measurements.len() as u64, count as u64);
        let chance =
            noise.or_stated(self.snooper.solver.errors.stated).chance_of(gain, count as f64);
        chance.ln() + sets < FALSE_ALARM.ln()
    }

    /// Whether to take `more`, which has at least as many blunders as `fewer`.
    fn prefers(&self, more: &Snooped, fewer: &Snooped) -> bool {
        let count = more.blunders.len() - fewer.blunders.len();
        let added = more.blunders.iter().filter(|own| !fewer.blunders.contains(own));
        let factors: Vec<_> =
            added.map(|&(i, j, _)| self.growth.factor(more.points.distance(i, j))).collect();
        let gain = (fewer.cost - more.cost) * factors.len() as f64 / factors.iter().sum::<f64>();
        more.cost < fewer.cost && (count == 0 || self.is_significant(gain, count, more))
    }

    /// The squared standardized residual of each measurement at `points`, which fit the pairs of
    /// `kept`. It is NaN where nothing checks the pair, and for those that are not `wanted`.
    fn gains(
        &self,
        (kept, points): (&Graph, &Points),
        wanted: impl Fn(&Key, Term) -> Option<Term>,
        left_out: bool,
        context: &mut Context,
    ) -> Result<Vec<f64>> {
        let Snooper { solver, measurements, .. } = self.snooper;
        let model = solver.model(None).on(kept);
        let linearised =
            Linearised { model, links: solver.graph, points, frame: solver.frame, offset: false };
        let mut adjustment = Adjustment::new(linearised, None, f64::INFINITY, context)?;
        memory::collect(measurements.iter().map(|&(key @ (i, j, _), term)| {
            let (Some(adjustment), Some(term)) = (&mut adjustment, wanted(&key, term)) else {
                return f64::NAN;
            };
            let gain = adjustment.standardized(i, j, &term, !left_out).powi(2);
            gain / self.growth.factor(points.distance(i, j))
        }))
    }

    /// The pairs that are `left_out` of a fit, or else the others, by falling squared standardized residual.
    fn ranked(
        &self,
        fit: &Snooped,
        left_out: bool,
        context: &mut Context,
    ) -> Result<Vec<(f64, Key)>> {
        let wanted = |key: &Key, term| (fit.blunders.contains(key) == left_out).then_some(term);
        let mut gains = self.gains((&fit.kept, &fit.points), wanted, left_out, context)?;
        // A stiff pair keeps too little of its error to show it, until its weight is tempered.
        if !left_out && let Some(tempered) = fit.kept.capped(context.team, 1.0)? {
            let solver = self.snooper.solver.on(&tempered).plainly();
            let points = solver.refine(fit.points.try_clone()?, None, context)?.points;
            let wanted = |key: &Key, term: Term| wanted(key, term.capped(1.0));
            let others = self.gains((&tempered, &points), wanted, false, context)?;
            for (gain, other) in gains.iter_mut().zip(others).filter(|(gain, _)| gain.is_nan()) {
                *gain = other;
            }
        }
        let keys = self.snooper.measurements.iter().map(|(key, _)| *key);
        let mut ranked = memory::collect(gains.into_iter().zip(keys))?;
        ranked.retain(|(gain, _)| !gain.is_nan());
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(ranked)
    }

    /// Lets back, mildest first, the pairs that the fit without them does not contradict.
    fn readmit(&self, mut fit: Snooped, context: &mut Context) -> Result<Snooped> {
        while !fit.blunders.is_empty()
            && let Some((gain, mildest)) = self.ranked(&fit, true, context)?.pop()
            && !self.is_significant(gain, 1, &fit)
        {
            fit.blunders.retain(|&own| own != mildest);
            fit = self.snooper.without(fit.blunders, &fit.points, context)?;
        }
        Ok(fit)
    }

    /// Adds what blunders there are. Half the spare pairs must remain, to tell which they are.
    fn improve(&self, first: Snooped, context: &mut Context) -> Result<Snooped> {
        let count = self.snooper.measurements.len();
        let (beam, base) = (if count <= FEW_TERMS { count } else { BEAM }, first.blunders.len());
        let (mut levels, mut best) = (vec![vec![first]], 0);
        while levels.len() <= (best + AHEAD).min(MOST_ADDED)
            && 2 * (base + levels.len()) <= self.spare
        {
            let mut next = Vec::<Snooped>::new();
            for parent in &levels[levels.len() - 1] {
                for (_, suspect) in self.ranked(parent, false, context)?.into_iter().take(beam) {
                    let blunders = [&parent.blunders[..], &[suspect]].concat();
                    if !next.iter().any(|own| blunders.iter().all(|key| own.blunders.contains(key)))
                    {
                        next.push(self.snooper.without(blunders, &parent.points, context)?);
                    }
                }
            }
            next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            next.truncate(beam);
            let Some(leader) = next.first() else { break };
            if self.prefers(leader, &levels[best][0]) {
                best = levels.len();
            }
            levels.push(next);
        }
        let found = levels.swap_remove(best).swap_remove(0);
        if best > 0 { self.readmit(found, context) } else { Ok(found) }
    }
}
