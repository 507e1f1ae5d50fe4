//! The fits of the ranks tried so far, and the verdict that `statistics::RankTest` gives on them.

use crate::optimize::Context;
use crate::problem::{EXACT, Loss, NO_FRAME, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Census, Evidence, Noise, RankTest, Significance};
use crate::strategy::local::{Candidate, HOT, LocalSolver, Misfit, Size};
use crate::strategy::outliers::Snooper;
use crate::strategy::search::{Depth, Minima, Pool, RankTrial, Search, Verdict};
use crate::strategy::shared::{CLEARLY_WORSE, FEW_SPARE, NEARLY_ALL, THIN};

pub struct Trial {
    pub fit: Candidate,
    pub others: Minima,
    pub evidence: Evidence,
    pub depth: Depth,
}

pub struct Trials<'a> {
    pub solver: &'a LocalSolver<'a>,
    pub search: &'a dyn Search,
    census: Census<'a>,
    pub test: RankTest,
    /// By rising rank.
    pub all: Vec<Trial>,
}

impl<'a> Trials<'a> {
    pub fn new(
        solver: &'a LocalSolver<'a>,
        search: &'a dyn Search,
        context: &Context,
    ) -> Result<Self> {
        let noisy = solver.model.graph.terms().any(|(.., term)| term.is_value());
        // An interval that is met says nothing of the noise in the values beside it.
        let counts = if noisy { Term::is_sharp } else { Term::is_two_sided };
        let census = Census::new(solver.model.graph, Loss::Stress, counts)?;
        // Stiff pairs, and bounds beside values, would make any residual look small.
        let usual = context.units.usual_weight();
        let sized = solver.model.graph.terms().filter(|(.., term)| term.is_value() || !noisy);
        let rows = 0..solver.model.graph.point_count();
        let cost = if solver.model.graph.is_plain() {
            0.5 * rows.map(|point| solver.model.graph.row_squares(point)).sum::<f64>()
        } else {
            sized.map(|(.., term)| term.capped(usual).cost(Loss::Stress, 0.0)).sum()
        };
        let rank_zero = Evidence {
            rank: 0,
            cost,
            of_worst_pairs: 0.0,
            spare: census.pairs().max(1) as f64,
            exact: false,
        };
        let test = RankTest {
            rank_zero,
            stated: solver.model.noise.known_variance,
            noisy,
            is_calibrated: solver.model.spent_freedom() > 0,
        };
        Ok(Self { solver, search, census, test, all: Vec::new() })
    }

    pub fn best(&self, significance: Significance) -> usize {
        self.test
            .best(&self.all.iter().map(|trial| trial.evidence).collect::<Vec<_>>(), significance)
    }

    pub fn spare(&self, rank: usize) -> Result<f64> {
        Ok(self.census.spare(rank, self.solver.model.in_frame(&NO_FRAME), None)?.max(0.0))
    }

    /// What the two costliest pairs of `fit` cost. Among many pairs, or beside the robust function, they do not matter.
    fn of_worst_pairs(&self, fit: &Candidate) -> f64 {
        if self.solver.traits.size == Size::Large || fit.ceiling.is_some() {
            return 0.0;
        }
        let graph = self.solver.model.at(fit.calibrated.as_ref()).graph;
        let costs =
            graph.terms().map(|(i, j, term)| term.cost(Loss::Stress, fit.points.distance(i, j)));
        let (worst, second) = costs.fold((0.0f64, 0.0f64), |(worst, second), cost| {
            (worst.max(cost), second.max(worst.min(cost)))
        });
        worst + second
    }

    /// Files the best of a `pool` under its rank, and returns its place.
    pub fn add(&mut self, pool: Pool, depth: Depth, context: &mut Context) -> Result<usize> {
        let Pool { best: fit, others } = pool;
        let (solver, rank) = (self.solver, fit.points.rank());
        let (graph, spare) = (solver.model.graph, self.spare(rank)?);
        let cost = if !solver.model.noise.has_outliers {
            fit.cost * graph.total_weight() - self.census.pure_error
        } else if Snooper::suits(graph) {
            Snooper::new(solver)?.cost_with_blunders(&fit, context)?
        } else {
            fit.cost * graph.mean_weight() * spare.max(1.0)
        };
        let floor = EXACT * EXACT * graph.total_weight();
        let evidence = Evidence {
            rank,
            cost: cost.max(floor),
            of_worst_pairs: self.of_worst_pairs(&fit),
            spare,
            exact: cost <= floor,
        };
        self.all.retain(|other| other.evidence.rank != rank);
        let place = self.all.partition_point(|other| other.evidence.rank < rank);
        self.all.insert(place, Trial { fit, others, evidence, depth });
        Ok(place)
    }

    /// Whether nearly all the cost of a fit is that of points which stand out, and have so few pairs that one more
    /// coordinate could meet most of them, whatever their values.
    fn serves_wild_rows(&self, Trial { fit, .. }: &Trial, context: &Context) -> Result<bool> {
        let (pair_cost, misfit) =
            (self.solver.at(fit).pair_cost(), Misfit::of_fit(self.solver, fit, context)?);
        let mut is_wild = memory::zeros::<bool>(fit.points.count())?;
        for point in misfit.above(HOT * misfit.median, &[])? {
            is_wild[point] = pair_cost.graph.degree(point) <= fit.points.rank() + 1 + FEW_SPARE;
        }
        let rows = (0..is_wild.len()).filter(|&point| is_wild[point]);
        let terms = rows.flat_map(|i| pair_cost.graph.row(i).map(move |(j, term)| (i, j, term)));
        let of_wild: f64 = terms
            .filter(|&(i, j, _)| !is_wild[j] || j < i)
            .map(|(i, j, term)| pair_cost.term_cost(&term, fit.points.distance(i, j)))
            .sum();
        Ok(of_wild > 0.0 && of_wild > NEARLY_ALL * pair_cost.cost(context.team, &fit.points))
    }

    /// Whether the last axis of the trial in this `place` may be an artefact, however significant its
    /// gain. The test takes the errors to be independent. Those of real instruments never quite are,
    /// and a thin axis can absorb what they share. On a local graph, any axis can undo mirrored parts.
    fn may_be_artefact(&self, place: usize, context: &Context) -> Result<bool> {
        let (trial, traits) = (&self.all[place], self.solver.traits);
        let Some(below) = self.all[..place].last().filter(|_| self.test.noisy) else {
            return Ok(false);
        };
        if !trial.evidence.exact && self.serves_wild_rows(below, context)? {
            return Ok(true);
        }
        let is_close = below.evidence.cost < CLEARLY_WORSE * trial.evidence.cost;
        if traits.local && traits.size != Size::Tiny {
            // A fold may cost any amount, but only along itself, while a missing axis strains the median point too.
            let median = |trial: &Trial| {
                Misfit::of_fit(self.solver, &trial.fit, context).map(|misfit| misfit.median)
            };
            return Ok(is_close
                || !trial.evidence.exact && median(below)? < CLEARLY_WORSE * median(trial)?);
        }
        let variances = trial.fit.points.principal_axes().values;
        Ok(is_close && variances.last_chunk().is_some_and(|[before, last]| *last < THIN * before))
    }

    /// What the caller is shown of one trial.
    fn report(&self, Trial { fit, evidence, .. }: &Trial) -> RankTrial {
        let noise =
            Noise::estimated(if evidence.exact { 0.0 } else { evidence.cost }, evidence.spare);
        let variance = noise.variance / self.solver.model.graph.mean_weight();
        // A pair that is left out has the error of the fit on top of its own. On average that
        // multiplies its variance by all the pairs over the spare ones.
        let held_out_cost = variance * self.census.pairs() as f64 / evidence.spare;
        RankTrial { rank: evidence.rank, cost: fit.cost, held_out_cost, sigma: variance.sqrt() }
    }

    pub fn verdict(
        &self,
        max_rank: usize,
        exceeds_max_rank: bool,
        context: &Context,
    ) -> Result<Verdict> {
        let [best, lenient, strict] =
            [Significance::USUAL, Significance::LENIENT, Significance::STRICT]
                .map(|significance| self.all[self.best(significance)].evidence);
        let hidden = self.test.may_hide_axis(&best) && self.spare(best.rank + 1)? < 1.0;
        let unchecked = (self.test.noisy && best.spare < 1.0 || hidden) && best.rank < max_rank;
        let rival = [lenient.rank, strict.rank].into_iter().find(|&rank| rank != best.rank);
        Ok(Verdict {
            exceeds_max_rank,
            trials: self.all.iter().map(|trial| self.report(trial)).collect(),
            rival: rival.or(unchecked.then_some(best.rank + 1)).or(self
                .may_be_artefact(self.best(Significance::USUAL), context)?
                .then(|| best.rank - 1)),
        })
    }
}
