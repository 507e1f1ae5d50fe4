//! The warning `poorFit`: residuals that ordinary noise does not leave.

use super::answer::Answer;
use crate::algebra::dense;
use crate::model::{Curve, Model, NoiseModel, in_distances};
use crate::optimize::Context;
use crate::problem::{BOUND_TOLERANCE, Loss, Units};
use crate::runtime::error::{Result, rounded};
use crate::runtime::memory;
use crate::statistics::{GROSS, Noise};
use crate::strategy::{Candidate, LocalSolver, Snooper};

/// A miss below this share of the distances is never worth a warning.
const LARGE: f64 = 0.01;
/// A few pairs, up to this share of all or this many, carry nearly all of the cost if they carry this much.
const FEW_SHARE: f64 = 0.05;
const FEW: usize = 3;
const NEARLY_ALL: f64 = 0.8;
/// Noise this many times the stated one contradicts it, if chance cannot explain that.
const UNDERSTATED: f64 = 3.0;
const CONTRADICTED: f64 = 1e-4;
/// Equal distances are always predicted by their mean, so that counts only above this misfit.
const UNINFORMATIVE: f64 = 0.05;
const SAMPLE: usize = 20_000;
const STRETCH: usize = 1 << 16;

/// One of the caller's pairs, and its residual in the solver's units.
#[derive(Clone, Copy)]
struct Miss {
    pair: usize,
    residual: f64,
}

/// Sums over some of the values.
#[derive(Clone, Copy, Default)]
struct Costs {
    of_all: f64,
    of_worst_few: f64,
    highest: f64,
    worst_pair: usize,
}

impl Costs {
    fn and(self, other: Self) -> Self {
        let worse = if other.highest > self.highest { other } else { self };
        Self {
            of_all: self.of_all + other.of_all,
            of_worst_few: self.of_worst_few + other.of_worst_few,
            ..worse
        }
    }
}

/// What the caller's pairs show, in the solver's units and the terms of the loss.
#[derive(Default)]
struct Tally {
    /// The weighted mean and mean square of the values, and their mean weight.
    mean: f64,
    mean_square: f64,
    weight: f64,
    /// The share of the values' cost that the worst few carry.
    concentration: f64,
    /// The value that costs most.
    worst_value: Option<Miss>,
    /// The bound that is missed by most.
    worst_bound: Option<Miss>,
}

/// Whether the answer was fitted to one of the caller's pairs.
fn counts(Answer { problem, outliers, .. }: &Answer, pair: usize) -> bool {
    !outliers[pair] && problem.weight(pair) > 0.0 && problem.first[pair] != problem.second[pair]
}

fn worst_bound(answer: &Answer, units: &Units) -> Option<Miss> {
    let Answer { problem, network, model, points, .. } = *answer;
    if !problem.has_bounds() {
        return None;
    }
    let miss = |pair: usize| {
        let ([i, j], term) = (network.ends(problem, pair), units.scaled(problem.bound_term(pair)?));
        Some(Miss { pair, residual: term.residual(model.loss, points.distance(i, j)) })
    };
    let misses = (0..problem.values.len()).filter(|&pair| counts(answer, pair)).filter_map(miss);
    misses.max_by(|a, b| a.residual.abs().total_cmp(&b.residual.abs()))
}

impl Tally {
    fn of(answer: &Answer, context: &Context) -> Result<Self> {
        let (problem, loss, units) = (answer.problem, answer.model.loss, context.units);
        let (pairs, inwards) = (problem.values.len(), units.residual(loss, 1.0).recip());
        let is_value = |&pair: &usize| counts(answer, pair) && !problem.values[pair].is_nan();
        let residual = |pair: usize| answer.residuals[pair] * inwards;
        let cost = |pair: usize| units.scaled_weight(problem.weight(pair)) * residual(pair).powi(2);

        // The values are measured from where the calibration puts a distance of 0.
        let slope = answer.curve().map_or(1.0, Curve::slope);
        let (mut tally, mut costs) = (Self::default(), Vec::new());
        for pair in (0..pairs).step_by(pairs.div_ceil(SAMPLE)).filter(is_value) {
            let Some(term) = problem.value_term(pair).map(|term| units.scaled(term)) else {
                continue;
            };
            let weight = term.weight.min(units.usual_weight());
            let value = slope * loss.measure(in_distances(answer.curve(), term).lower);
            tally.mean += weight * value;
            tally.mean_square += weight * value * value;
            tally.weight += weight;
            memory::push(&mut costs, cost(pair))?;
        }
        (tally.mean, tally.mean_square) =
            (tally.mean / tally.weight, tally.mean_square / tally.weight);
        tally.weight /= costs.len() as f64;

        let usual = dense::quantile(&mut costs, 1.0 - FEW_SHARE);
        let of_pair = |pair: usize| {
            let cost = cost(pair);
            let of_worst_few = if cost > usual { cost } else { 0.0 };
            Costs { of_all: cost, of_worst_few, highest: cost, worst_pair: pair }
        };
        let mut stretches = memory::filled(pairs.div_ceil(STRETCH), Costs::default())?;
        context.team.for_each(pairs, (0..).step_by(STRETCH).zip(&mut stretches), |(first, out)| {
            *out = (first..pairs.min(first + STRETCH))
                .filter(is_value)
                .map(of_pair)
                .fold(*out, Costs::and);
        });
        let Costs { of_all, of_worst_few, highest, worst_pair } =
            stretches.into_iter().fold(Costs::default(), Costs::and);
        tally.worst_value =
            (highest > 0.0).then(|| Miss { pair: worst_pair, residual: residual(worst_pair) });
        Ok(Self {
            concentration: of_worst_few / of_all,
            worst_bound: worst_bound(answer, &units),
            ..tally
        })
    }
}

/// Least squares spreads a blunder over a small network, so only a fit without it shows its share.
fn has_blunders(
    answer: &Answer,
    spare: f64,
    standardized: &[f64],
    context: &mut Context,
) -> Result<bool> {
    let highest = standardized.iter().fold(0.0, |most: f64, score| most.max(score * score));
    let least_of_a_blunder = (NEARLY_ALL / FEW as f64 * spare).max(8f64.min(0.5 * spare));
    if !Snooper::suits(answer.model.graph) || highest < least_of_a_blunder {
        return Ok(false);
    }
    // The question is whether a few pairs carry the cost, so neither Sigma nor restraints have a say.
    let model =
        Model { loss: Loss::Stress, noise: NoiseModel::default(), restraints: &[], ..answer.model };
    let (solver, team) = (LocalSolver::new(model)?, context.team);
    let (points, before) = (answer.points.try_clone()?, model.cost(answer.points, None, team)?);
    let calibrated = model.calibrate(&points, None, team)?;
    let fit =
        Candidate { points, cost: before / model.graph.total_weight(), ceiling: None, calibrated };
    let snooped = Snooper::new(&solver)?.find(&fit, context)?;
    Ok(!snooped.blunders.is_empty() && snooped.cost < (1.0 - NEARLY_ALL) * before)
}

/// What is wrong with the fit, which leaves this `noise`, if anything.
pub fn complaint(
    answer: &Answer,
    noise: Noise,
    standardized: &[f64],
    context: &mut Context,
) -> Result<Option<String>> {
    const MISREAD: &str = "Check the units, the headers, the anchors and the Rank, and write NaN for a missing distance";
    const WILD: &str =
        "Check that pair, and write NaN if it is missing; Robust sets wild values aside";
    let (tally, loss, units) = (Tally::of(answer, context)?, answer.model.loss, context.units);
    let size = loss.power() * if tally.mean_square > 0.0 { tally.mean_square.sqrt() } else { 1.0 };
    // With no pair spare, any cost is a contradiction.
    let (cost, spare) = (answer.measured_cost(context.team)?, noise.freedom.max(1.0));
    let variance = cost / spare / tally.weight;
    let misfit = variance.sqrt() / size;
    let contradicted = units.stated_variance(loss).filter(|&stated| {
        cost / spare > UNDERSTATED.powi(2) * stated
            && Noise::stated(stated).chance_of(cost, spare) < CONTRADICTED
    });
    let held_out_variance = variance * answer.model.graph.term_count() as f64 / spare;

    let describe = |cause: &str, pair: usize, miss: f64, remedy: &str| {
        let (pair, miss) = (answer.problem.pair_name(pair), rounded(miss.abs()));
        format!(
            "the fit is poor: {cause}. The worst pair is {pair}, which is off by {miss}. {remedy}"
        )
    };
    let of_values = |cause: &str, remedy: &str| {
        tally.worst_value.map(|Miss { pair, residual }| {
            describe(cause, pair, units.residual(loss, residual), remedy)
        })
    };
    let is_large = tally.worst_value.is_some_and(|miss| miss.residual.abs() > LARGE * size);
    let broken_bound =
        tally.worst_bound.filter(|miss| miss.residual.abs() > loss.power() * BOUND_TOLERANCE);
    Ok(
        if is_large
            && (tally.concentration > NEARLY_ALL
                || has_blunders(answer, noise.freedom, standardized, context)?)
        {
            of_values("a few pairs carry nearly all of the cost", WILD)
        } else if misfit > GROSS {
            of_values(
                &format!("the residuals are {:.0}% of a typical distance", 100.0 * misfit),
                MISREAD,
            )
        } else if let Some(stated) = contradicted {
            let cause = format!(
                "the residuals are {:.0} times what Sigma says",
                (cost / spare / stated).sqrt()
            );
            of_values(&cause, "Check Sigma and the Rank; Robust sets wild values aside")
        } else if let Some(Miss { pair, residual }) = broken_bound {
            let remedy = "Check the bounds and the Rank, or try another Seed";
            Some(describe("bounds stay broken", pair, units.bound_residual(loss, residual), remedy))
        } else if misfit > UNINFORMATIVE
            && spare >= 10.0
            && held_out_variance > tally.mean_square - tally.mean.powi(2)
        {
            let cause = "a pair left out would be predicted no better than by the mean distance";
            of_values(cause, "Check that the values are distances, and the Rank")
        } else {
            None
        },
    )
}
