//! Maps that their anchors let turn over: a whole connected part fits as well in another pose, such
//! as its mirror image in anchors that are nearly flat.

use crate::algebra::{Points, dense};
use crate::optimize::{Context, Ending, Stopping};
use crate::problem::Parts;
use crate::runtime::error::Result;
use crate::strategy::{Anchors, Effort, Guesses, LocalSolver, poses};

/// A pose is fitted in rounds of this effort, for as long as each round halves its excess cost.
const ROUND: Effort = Effort { progress: 0.0, max_iterations: 100 };
/// A round ends when an iteration gains less than this share of the excess.
const LEAST_GAIN: f64 = 1e-3;
/// As a body gives way around its known coordinates, the cost of imposing them falls by at most this
/// factor, unless the body is long and thin enough to bend.
const MOST_RELIEF: f64 = 300.0;

/// What it costs to impose the known coordinates on a rigid `pose`, and what the region adds.
fn first_excess(guesses: &Guesses, pose: &Points) -> Result<[f64; 2]> {
    let Guesses { pair_cost, frame, .. } = *guesses;
    let mut imposed = pose.try_clone()?;
    frame.impose(&mut imposed);
    let mut of_coordinates = 0.0;
    for known in frame.known.chunk_by(|a, b| a.point == b.point) {
        let point = known[0].point as usize;
        for (other, term) in pair_cost.graph.row(point) {
            of_coordinates += guesses.extra([point, other], &term, imposed.distance(point, other));
        }
    }
    for known in frame.known.iter().filter(|known| !known.is_exact()) {
        of_coordinates += ((pose.row(known.point as usize)[known.axis as usize] - known.value)
            / known.sigma)
            .powi(2);
    }
    let gap = |(point, position)| frame.region.squared_gap(position, frame.known_of(point));
    let squared_gaps: f64 = imposed.rows().enumerate().map(gap).sum();
    Ok([of_coordinates, pair_cost.graph.mean_weight() * squared_gaps])
}

/// Fits `pose`, and says whether it comes within the margin of the answer's cost.
pub fn fits_as_well(guesses: &Guesses, pose: &mut Points, context: &mut Context) -> Result<bool> {
    let (Guesses { frame, points, margin, .. }, model) = (*guesses, guesses.model());
    let solver = LocalSolver::new(model)?;
    frame.impose(pose);
    let least = model.cost(points, None, context.team)?;
    let mut excess = model.cost(pose, None, context.team)? - least;
    loop {
        let least_gain = LEAST_GAIN * excess.max(margin);
        let stopping = Stopping { least_gain, rough: false, ..solver.stopping(ROUND, context) };
        let outcome = context.quietly(|context| solver.minimize(pose, &stopping, context))?;
        let before = std::mem::replace(&mut excess, outcome.cost - least);
        let is_falling = excess > margin && excess < 0.5 * before;
        if !is_falling || outcome.ending == Ending::Interrupted {
            return Ok(excess <= margin);
        }
    }
}

/// Calls `mark` with each point of one connected part that another pose of it puts elsewhere.
fn mark_part(guesses: &Guesses, mut mark: impl FnMut(usize), context: &mut Context) -> Result<()> {
    let Guesses { frame, points, margin, .. } = *guesses;
    let anchors = Anchors::of(frame, points.rank())?;
    let mut others = poses(frame, &anchors, points, context)?;
    others.extend(anchors.mirror(points)?);
    // The first pose is usually the answer itself, to within the fit of the known coordinates.
    let variance = points.principal_axes().values[points.rank() - 1];
    let is_other =
        |pose: &Points| dense::squared_distance(pose, points) > variance * points.count() as f64;
    for mut pose in others.into_iter().filter(is_other) {
        let [of_coordinates, of_region] = first_excess(guesses, &pose)?;
        let may_fit = |excess: f64| excess <= MOST_RELIEF * margin;
        let worth_a_fit = may_fit(of_region) && (anchors.are_flat() || may_fit(of_coordinates));
        if worth_a_fit && fits_as_well(guesses, &mut pose, context)? {
            let moved = pose.rows().enumerate().filter(|&(point, row)| guesses.is_far(point, row));
            moved.for_each(|(point, _)| mark(point));
        }
    }
    Ok(())
}

/// Adds to `loose` the points that lie elsewhere in another pose of their part.
pub fn mark(
    guesses: &Guesses,
    parts: &Parts,
    loose: &mut [bool],
    context: &mut Context,
) -> Result<()> {
    let Guesses { pair_cost, frame, points, margin, .. } = *guesses;
    for part in 0..parts.ranges.len() {
        let members = parts.members(part);
        let is_open = |&point: &u32| {
            !loose[point as usize] && frame.known_of(point as usize).len() < points.rank()
        };
        let is_known = |&point: &u32| !frame.known_of(point as usize).is_empty();
        if !members.iter().any(is_open) || !members.iter().any(is_known) {
            continue;
        }
        if context.monitor.interrupted() {
            break;
        }
        if parts.ranges.len() == 1 {
            return mark_part(guesses, |point| loose[point] = true, context);
        }
        let graph = parts.graph(pair_cost.graph, part, context.team)?;
        let (frame, points) = (frame.of_members(members)?, points.select(members)?);
        let guesses = Guesses::new(pair_cost.on(&graph), &frame, &points, margin);
        mark_part(&guesses, |point| loose[members[point] as usize] = true, context)?;
    }
    Ok(())
}
