//! Misfits that gather in one place. Noise and wild values fall anywhere, while a fold that the search
//! could not undo strains only its own joint.

use super::answer::Answer;
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::binomial_tail;

/// Misfits that fall anywhere gather so closely on some point with this chance.
const BY_ACCIDENT: f64 = 1e-3;
/// Outliers gather on a point only if they are this share of its pairs. A mirrored point keeps about half.
const OUTVOTED: f64 = 0.4;
/// A residual is large if it is this many times the median of pairs about as long. Normal noise leaves
/// one such in a thousand, and the noise of real instruments a few in a hundred.
const LARGE: f64 = 5.0;
/// Pairs are about as long as each other in groups of this many, by rising length.
const ALIKE: usize = 100;
/// The medians are those of a sample of this many pairs.
const SAMPLE: usize = 4000;
/// Points with more pairs than this on average do not fold.
const MOST_DEGREE: f64 = 100.0;

/// The point on which the most surprising share of its pairs is flagged, if chance cannot explain
/// it, with the numbers of those and of all its pairs.
fn most_flagged(flagged: &[u32], degree: impl Fn(usize) -> usize) -> Option<(usize, u32, usize)> {
    let points = 0..flagged.len();
    let share =
        f64::from(flagged.iter().sum::<u32>()) / points.clone().map(&degree).sum::<usize>() as f64;
    let suspects = points.filter(|&point| {
        flagged[point] > 1 && f64::from(flagged[point]) >= OUTVOTED * degree(point) as f64
    });
    let chances =
        suspects.map(|point| (binomial_tail(flagged[point] as usize, degree(point), share), point));
    let (chance, point) = chances.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (chance * (flagged.len() as f64) < BY_ACCIDENT).then(|| (point, flagged[point], degree(point)))
}

fn name(answer: &Answer, point: usize) -> String {
    answer.problem.point_name(answer.network.numbering.original(point as u32))
}

/// Says where the outliers gather, if they do.
pub fn of_outliers(answer: &Answer) -> Result<Option<String>> {
    let (all, kept) = (&answer.network.graph, answer.model.graph);
    if all.term_count() == kept.term_count() {
        return Ok(None);
    }
    let lost = memory::collect(
        (0..all.point_count()).map(|point| (all.degree(point) - kept.degree(point)) as u32),
    )?;
    Ok(most_flagged(&lost, |point| all.degree(point)).map(|(point, count, degree)| {
        format!(
            "outliers gather on {}, where they are {count} of {degree} pairs",
            name(answer, point)
        )
    }))
}

/// The cost above which a residual is large, for the values up to each length.
fn limits(pair_cost: PairCost, points: &Points) -> Result<Vec<(f64, f64)>> {
    let graph = pair_cost.graph;
    let rows = (0..graph.point_count()).step_by(graph.term_count().div_ceil(SAMPLE).max(1));
    let values = rows
        .flat_map(|i| graph.later(i).map(move |(j, term)| (i, j, term)))
        .filter(|(.., term)| term.is_value());
    let mut sample = memory::collect(
        values.map(|(i, j, term)| (term.lower, pair_cost.term_cost(&term, points.distance(i, j)))),
    )?;
    if sample.is_empty() {
        return Ok(Vec::new());
    }
    let median = |pairs: &mut [(f64, f64)]| {
        pairs.select_nth_unstable_by(pairs.len() / 2, |a, b| a.1.total_cmp(&b.1)).1.1
    };
    // Values of 0 that are met exactly must not make every other short residual look large.
    let (usual, size) = (median(&mut sample), sample.len().div_ceil((sample.len() / ALIKE).max(1)));
    sample.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let limit = |alike: &mut [(f64, f64)]| {
        (alike[alike.len() - 1].0, LARGE * LARGE * median(alike).max(usual))
    };
    memory::collect(sample.chunks_mut(size).map(limit))
}

/// Says where the large residuals gather, if they do. None counts that is below `least`.
pub fn of_residuals(answer: &Answer, least: f64) -> Result<Option<String>> {
    let (pair_cost, points) = (answer.pair_cost(), answer.points);
    let graph = pair_cost.graph;
    let limits =
        if graph.mean_degree() <= MOST_DEGREE { limits(pair_cost, points)? } else { Vec::new() };
    let Some(lowest) = limits.iter().map(|limit| limit.1).reduce(f64::min) else { return Ok(None) };
    let is_large = |&(i, j, term): &(usize, usize, Term)| {
        let cost = pair_cost.term_cost(&term, points.distance(i, j));
        let group = || limits.partition_point(|limit| limit.0 < term.lower).min(limits.len() - 1);
        term.is_value()
            && cost > lowest.max(term.weight * least * least)
            && cost > limits[group()].1
    };
    let at_both_ends =
        |(i, j, term): (usize, usize, Term)| [i, j].map(|end| (end, term.lower.to_bits()));
    let mut large = memory::collect(graph.terms().filter(is_large).flat_map(at_both_ends))?;
    // Equal values can share their error, as rounded ones to a tight cluster do.
    large.sort_unstable();
    large.dedup();
    let mut flagged = memory::zeros::<u32>(graph.point_count())?;
    large.into_iter().for_each(|(point, _)| flagged[point] += 1);
    Ok(most_flagged(&flagged, |point| graph.degree(point)).map(|(point, count, degree)| {
        format!(
            "large residuals gather on {}, in {count} of its {degree} pairs",
            name(answer, point)
        )
    }))
}
