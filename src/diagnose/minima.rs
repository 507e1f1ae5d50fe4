//! Other minima: those that the search has met, and those of bodies in other poses. One that fits as well as the answer, and lies apart from
//! it, shows which points the data leave loose.

use super::turned::fits_as_well;
use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::BreadthFirst;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::{DESCRIBED, Guesses};

/// Another minimum is first laid onto the answer at this many places in turn, by this many points each.
const PLACES: usize = 6;
const PATCH: usize = 10;
/// Each time it is then laid this often onto the half of the points that it matches best.
const ROUNDS: usize = 2;
/// The match is judged on this many points.
const SAMPLE: usize = 200;
/// Between two minima the cost rises by this share of what the linear model at either gives for the move.
const RIDGE: f64 = 1.0 / 16.0;

/// Moves `other` so that as many of the `firm` points as can be lie where they do in the answer.
fn align(guesses: &Guesses, firm: &[u32], other: &mut Points) -> Result<()> {
    let Guesses { points, pair_cost, frame, .. } = *guesses;
    let firm = &memory::collect(firm.iter().copied().step_by(firm.len().div_ceil(SAMPLE)))?[..];
    let motion = |guides: &[u32], other: &Points| -> Result<_> {
        Ok(Motion::between(&other.select(guides)?, &points.select(guides)?))
    };
    let (mut patch, mut best) = (BreadthFirst::new(points.count())?, (f64::INFINITY, Vec::new()));
    for &centre in firm.iter().step_by(firm.len().div_ceil(PLACES)) {
        patch.clear();
        patch.spread(pair_cost.graph, &[centre], PATCH);
        let (mut guides, mut median) = (memory::copy(&patch.order)?, 0.0);
        for _ in 0..ROUNDS {
            let mut laid = other.select(firm)?;
            motion(&guides, other)?.apply(&mut laid);
            let gap = |(position, &point): (&[f64], &u32)| {
                dense::squared_distance(position, points.row(point as usize))
            };
            let gaps = memory::collect(laid.rows().zip(firm).map(gap))?;
            let share = 0.5 + 0.5 * points.rank() as f64 / firm.len() as f64;
            median = dense::quantile(&mut memory::copy(&gaps)?, share);
            guides = memory::collect(
                firm.iter().zip(gaps).filter(|(_, gap)| *gap <= median).map(|(&point, _)| point),
            )?;
        }
        if median < best.0 {
            best = (median, guides);
        }
    }
    let guides = if frame.fixed.len() > points.rank() { &frame.fixed } else { &best.1 };
    if !guides.is_empty() {
        motion(guides, other)?.apply(other);
    }
    Ok(())
}

/// Whether a ridge parts `other` from the answer, among the points that are not `loose`. Around one
/// minimum the cost is convex, so half way between two fits of it, it is no higher than their mean.
fn lies_apart(guesses: &Guesses, other: &Points, loose: &[bool], team: &Team) -> Result<bool> {
    let Guesses { points, margin, .. } = *guesses;
    let mut middle = points.try_clone()?;
    dense::add_scaled(&mut middle, 1.0, other);
    middle.scale(0.5);
    let firm_cost = |fit: &Points| -> Result<f64> {
        let calibrated = guesses.model().calibrate(fit, None, team)?;
        let pair_cost = guesses.model().at(calibrated.as_ref()).pair_cost(None);
        let rows = (0..loose.len()).filter(|&point| loose[point]);
        let terms = rows.flat_map(|i| pair_cost.graph.row(i).map(move |(j, term)| (i, j, term)));
        let of_loose = terms
            .filter(|&(i, j, _)| !loose[j] || j < i)
            .map(|(i, j, term)| pair_cost.term_cost(&term, fit.distance(i, j)));
        Ok(pair_cost.cost(team, fit) - of_loose.sum::<f64>())
    };
    Ok(firm_cost(&middle)? - 0.5 * (firm_cost(points)? + firm_cost(other)?)
        > RIDGE * DESCRIBED * margin)
}

/// Adds to `loose` the points that lie elsewhere in the minimum near `other`, if that fits as well.
pub fn mark(
    guesses: &Guesses,
    other: &Points,
    loose: &mut [bool],
    context: &mut Context,
) -> Result<()> {
    let Guesses { points, frame, .. } = *guesses;
    let firm = memory::collect((0..loose.len() as u32).filter(|&point| !loose[point as usize]))?;
    if other.rank() != points.rank()
        || firm.len() <= frame.fixed.len()
        || context.monitor.interrupted()
    {
        return Ok(());
    }
    // Most are the answer itself in another pose, which one plain alignment shows.
    let mut other = other.try_clone()?;
    Motion::between(&other, points).apply(&mut other);
    if !lies_apart(guesses, &other, loose, context.team)? {
        return Ok(());
    }
    align(guesses, &firm, &mut other)?;
    if !lies_apart(guesses, &other, loose, context.team)?
        || !fits_as_well(guesses, &mut other, context)?
    {
        return Ok(());
    }
    if !frame.fixes_datum(points.rank()) {
        align(guesses, &firm, &mut other)?;
    }
    if lies_apart(guesses, &other, loose, context.team)? {
        for point in firm.into_iter().map(|point| point as usize) {
            loose[point] = guesses.is_far(point, other.row(point));
        }
    }
    Ok(())
}
