//! The warning `poorFit`: residuals that ordinary noise does not leave.

use super::answer::Answer;
use crate::algebra::dense;
use crate::optimize::Context;
use crate::problem::{MET, Term};
use crate::runtime::error::{Result, shown};
use crate::runtime::memory;
use crate::statistics::{GROSS, Noise};
use crate::strategy::{LocalSolver, NoiseModel, Snooper};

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

/// What the caller's pairs show, in the solver's units and the terms of the loss.
#[derive(Default)]
struct Tally {
    /// The weighted mean and mean square of the values, and their mean weight.
    mean: f64,
    mean_square: f64,
    weight: f64,
    /// The share of the values' cost that the worst few carry.
    concentration: f64,
    /// The value that costs most, and the bound that is missed by most: the pair, and its residual.
    worst_value: Option<(usize, f64)>,
    worst_bound: Option<(usize, f64)>,
}

impl Tally {
    fn of(answer: &Answer, context: &Context) -> Result<Self> {
        let (Answer { problem, model, .. }, units) = (answer, context.units);
        let (pairs, inwards) = (problem.values.len(), units.residual(model.loss, 1.0).recip());
        let counts = |&pair: &usize| {
            !answer.outliers[pair]
                && problem.weight(pair) > 0.0
                && problem.first[pair] != problem.second[pair]
        };
        let is_value = |pair: &usize| counts(pair) && !problem.values[*pair].is_nan();
        let cost = |pair: usize| {
            units.scaled_weight(problem.weight(pair)) * (answer.residuals[pair] * inwards).powi(2)
        };

        let (mut tally, mut costs) = (Self::default(), Vec::new());
        for pair in (0..pairs).step_by(pairs.div_ceil(SAMPLE)).filter(is_value) {
            let Some(term) = problem.value_term(pair).map(|term| units.scaled(term)) else {
                continue;
            };
            let term = term.capped(units.usual_weight());
            let value = model.loss.measure(term.less(answer.offset.unwrap_or(0.0)).lower);
            tally.mean += term.weight * value;
            tally.mean_square += term.weight * value * value;
            tally.weight += term.weight;
            memory::push(&mut costs, cost(pair))?;
        }
        (tally.mean, tally.mean_square) =
            (tally.mean / tally.weight, tally.mean_square / tally.weight);
        tally.weight /= costs.len() as f64;

        let usual = dense::quantile(&mut costs, 1.0 - FEW_SHARE);
        // For each stretch: the cost of all values and of the worst few, the most of one, and its pair.
        let mut stretches = memory::filled(pairs.div_ceil(STRETCH), (0.0, 0.0, 0.0, 0))?;
        context.team.for_each(pairs, (0..).step_by(STRETCH).zip(&mut stretches), |(first, out)| {
            let (mut all, mut few, mut most, mut worst) = *out;
            for pair in (first..pairs.min(first + STRETCH)).filter(is_value) {
                let own = cost(pair);
                (all, few) = (all + own, few + own * f64::from(own > usual));
                if own > most {
                    (most, worst) = (own, pair);
                }
            }
            *out = (all, few, most, worst);
        });
        let (all, few) =
            stretches.iter().fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1));
        let worst = stretches.iter().filter(|own| own.2 > 0.0).max_by(|a, b| a.2.total_cmp(&b.2));
        tally.worst_value = worst.map(|own| (own.3, answer.residuals[own.3] * inwards));
        tally.concentration = few / all;
        for pair in (0..pairs).take_while(|_| problem.has_bounds()).filter(counts) {
            let [i, j] = answer.network.ends(problem, pair);
            let miss =
                |term: Term| units.scaled(term).residual(model.loss, answer.points.distance(i, j));
            let miss = problem.bound_term(pair).map_or(0.0, miss);
            if miss.abs() > tally.worst_bound.map_or(0.0, |worst| worst.1.abs()) {
                tally.worst_bound = Some((pair, miss));
            }
        }
        Ok(tally)
    }
}

/// Least squares spreads a blunder over a small network, so only a fit without it shows its share.
fn has_blunders(
    answer: &Answer,
    spare: f64,
    standardized: &[f64],
    context: &mut Context,
) -> Result<bool> {
    let (graph, most) =
        (answer.model.graph, standardized.iter().fold(0.0, |most: f64, own| most.max(own * own)));
    if !Snooper::suits(graph) || most < (NEARLY_ALL / FEW as f64 * spare).max(8f64.min(0.5 * spare))
    {
        return Ok(false);
    }
    let solver = LocalSolver::new(graph, NoiseModel::default())?.with_frame(&answer.network.frame);
    let before = solver.model(None).cost(context.team, answer.points);
    let snooped = Snooper::new(&solver)?.find(answer.points, None, context)?;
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
    let (tally, loss, cost) = (Tally::of(answer, context)?, answer.model.loss, answer.value_cost());
    let power = loss.power();
    let size = power * if tally.mean_square > 0.0 { tally.mean_square.sqrt() } else { 1.0 };
    // With no pair spare, any cost is a contradiction.
    let variance = cost / noise.freedom.max(1.0) / tally.weight;
    let (misfit, values) = (variance.sqrt() / size, answer.model.graph.term_count() as f64);

    let stated = context.units.stated_variance(loss).filter(|&stated| {
        let spare = noise.freedom.max(1.0);
        cost / spare > UNDERSTATED.powi(2) * stated
            && Noise::stated(stated).chance_of(cost, spare) < CONTRADICTED
    });

    let (cause, worst, remedy) = if tally.worst_value.is_some_and(|own| own.1.abs() > LARGE * size)
        && (tally.concentration > NEARLY_ALL
            || has_blunders(answer, noise.freedom, standardized, context)?)
    {
        ("a few pairs carry nearly all of the cost".into(), tally.worst_value, WILD)
    } else if misfit > GROSS {
        (
            format!("the residuals are {:.0}% of a typical distance", 100.0 * misfit),
            tally.worst_value,
            MISREAD,
        )
    } else if let Some(stated) = stated {
        let factor = (variance * tally.weight / stated).sqrt();
        (
            format!("the residuals are {factor:.0} times what Sigma says"),
            tally.worst_value,
            "Check Sigma and the Rank; Robust sets wild values aside",
        )
    } else if tally.worst_bound.is_some_and(|own| own.1.abs() > power * MET) {
        (
            "bounds stay broken".into(),
            tally.worst_bound,
            "Check the bounds and the Rank, or try another Seed",
        )
    } else if misfit > UNINFORMATIVE
        && noise.freedom >= 10.0
        && variance * values / noise.freedom > tally.mean_square - tally.mean.powi(2)
    {
        (
            "a pair left out would be predicted no better than by the mean distance".into(),
            tally.worst_value,
            "Check that the values are distances, and the Rank",
        )
    } else {
        return Ok(None);
    };
    Ok(worst.map(|(pair, miss)| {
        let (pair, miss) =
            (answer.problem.pair_name(pair), context.units.residual(loss, miss.abs()));
        let miss = rounded(miss);
        format!(
            "the fit is poor: {cause}. The worst pair is {pair}, which is off by {miss}. {remedy}"
        )
    }))
}

/// A miss, to three digits.
pub fn rounded(miss: f64) -> String {
    shown(format!("{miss:.2e}").parse().unwrap_or(miss))
}
