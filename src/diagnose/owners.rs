//! Points with an offset of their own. That takes up whatever a move adds to all their distances alike, so they are
//! held more weakly than their pairs suggest, and from far off hardly at all.

use crate::algebra::dense;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use crate::strategy::{DESCRIBED, Guesses, Locator, STEPS};

/// Whether the linear model lets `point` move as far as its neighbours are from it. The curvature of a wave front is
/// one over that distance, so the data then cannot tell the front from a flat one, which comes from infinity.
fn could_run_off(guesses: &Guesses, point: usize) -> bool {
    let Guesses { pair_cost, frame, points, margin, .. } = *guesses;
    let (rank, width) = (points.rank(), points.rank() + 1);
    let (mut normal, mut slopes, mut squares) = (vec![0.0; width * width], vec![0.0; width], 0.0);
    for (other, term) in pair_cost.graph.row(point) {
        let distance = points.distance(point, other).max(1e-30);
        (0..rank)
            .for_each(|k| slopes[k] = (points.row(point)[k] - points.row(other)[k]) / distance);
        frame.known_of(point).iter().for_each(|known| slopes[known.axis as usize] = 0.0);
        slopes[rank] = f64::from(term.is_value());
        dense::add_outer(&mut normal, term.usual_weight(), &slopes, &slopes);
        squares += distance * distance / pair_cost.graph.degree(point) as f64;
    }
    (0..rank).for_each(|k| normal[k * (width + 1)] -= DESCRIBED * margin / squares);
    frame.known_of(point).iter().for_each(|known| normal[known.axis as usize * (width + 1)] = 1.0);
    // A point with no value has no offset to trade against.
    normal[width * width - 1] > 0.0 && !dense::cholesky(&mut normal, width)
}

fn has_rival(guesses: &Guesses, point: usize, locator: &mut Locator) -> Result<bool> {
    let Guesses { pair_cost, frame, points, margin, .. } = *guesses;
    locator.set(pair_cost.graph.row(point).map(|(other, term)| (points.row(other), term)))?;
    locator.know(frame.known_of(point));
    locator.has_offset = true;
    locator.both_sides(STEPS);
    let most = locator.cost(points.row(point)) + margin;
    Ok([&locator.best, &locator.mirror]
        .into_iter()
        .any(|place| guesses.is_far(point, place) && locator.cost(place) <= most))
}

/// Adds to `loose` the owners that could run off to infinity, or that fit as well in a second place.
pub fn mark(guesses: &Guesses, loose: &mut [bool], context: &mut Context) -> Result<()> {
    let (Guesses { pair_cost, frame, .. }, rank) = (*guesses, guesses.points.rank());
    let is_open = |&point: &usize| {
        guesses.owns_offset(point)
            && !loose[point]
            && frame.known_of(point).len() < rank
            && pair_cost.graph.degree(point) > 0
    };
    let mut open = memory::collect((0..loose.len()).filter(is_open))?;
    let is_loose = |point, locator: &mut Locator| {
        Ok(could_run_off(guesses, point) || has_rival(guesses, point, locator)?)
    };
    sift(
        (context.team, &mut context.monitor),
        &mut open,
        Locator::work(rank),
        || guesses.locator(),
        is_loose,
    )?;
    if context.monitor.stop.is_none() {
        open.into_iter().for_each(|point| loose[point] = true);
    }
    Ok(())
}
