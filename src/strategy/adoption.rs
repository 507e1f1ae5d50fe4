//! The caller's start, made ready for the optimiser: its gaps are filled, and it is laid onto the map.

use super::local::LocalSolver;
use super::mirror::{Anchors, poses};
use super::portfolios::find;
use super::search::Ranks;
use crate::algebra::{Motion, Points};
use crate::model::{Model, Offsets};
use crate::optimize::Context;
use crate::problem::{BOUND_TOLERANCE, BreadthFirst, EXACT, Frame, NO_FRAME, Piece};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::shared::{CLEARLY_WORSE, NUDGE};

/// `start` with its rows of NaN found by a search in which the other points hold still.
fn completed(model: Model, start: &Points, context: &mut Context) -> Result<Points> {
    let (mut points, rank) = (start.try_clone()?, start.rank());
    points.iter_mut().filter(|x| x.is_nan()).for_each(|x| *x = 0.0);
    model.frame.impose_all(&mut points);
    let is_new = |&point: &u32| {
        start.row(point as usize)[0].is_nan() && model.frame.known_of(point as usize).len() < rank
    };
    let new = memory::collect((0..start.count() as u32).filter(is_new))?;
    let mut window = BreadthFirst::new(start.count())?;
    let Piece { graph, frame, .. } =
        Piece::around((model.graph, model.frame, &points), &new, &mut window, context.team)?;
    if graph.term_count() > 0 {
        // The offsets of the points that hold still are known.
        let owners = window
            .order
            .iter()
            .enumerate()
            .map(|(place, &point)| place < new.len() && model.owns_offset(point as usize));
        let offsets = model
            .has_own_offsets()
            .then(|| Offsets::of_graph(&graph, memory::collect(owners)?, false))
            .transpose()?;
        let solver = LocalSolver::new(
            model.of_piece(&graph).in_frame(&frame).with_offsets(offsets.as_ref()),
        )?;
        let found = context.quietly(|context| find(&solver, Ranks::only(rank), context))?;
        points.scatter(&new, found.points());
    }
    Ok(points)
}

fn lies_on_the_map(frame: &Frame, start: &Points) -> bool {
    frame.known.iter().all(|known| {
        (start.row(known.point as usize)[known.axis as usize] - known.value).abs() < BOUND_TOLERANCE
    })
}

/// The pose of the `shape` that suits the frame best, if that is clearly better than `as_given` does.
fn better_pose(
    model: Model,
    as_given: &Points,
    shape: &Points,
    context: &mut Context,
) -> Result<Option<Points>> {
    let (frame, team) = (model.frame, context.team);
    let is_known = |point| !frame.known_of(point).is_empty();
    let around_anchors = model.graph.filtered(team, |i, j, _| is_known(i) || is_known(j))?;
    let cost = |pose: &Points| -> Result<f64> {
        let mut imposed = pose.try_clone()?;
        frame.impose_all(&mut imposed);
        let rounding = EXACT * EXACT * around_anchors.total_weight();
        Ok(model.on(&around_anchors).cost(&imposed, None, team)? + rounding)
    };
    let (anchors, mut turned) = (Anchors::of(frame, shape.rank())?, shape.try_clone()?);
    if !frame.fixed.is_empty() {
        Motion::closest(&shape.select(&frame.fixed)?, &anchors.positions, false).apply(&mut turned);
    }
    let (mut least, mut best) = (cost(as_given)?, None);
    for pose in [turned].into_iter().chain(poses(frame, &anchors, shape, context)?) {
        let cost = cost(&pose)?;
        // Where two poses suit about equally, as mirror images suit flat anchors, the start is the caller's way to choose.
        if CLEARLY_WORSE * cost < least {
            (least, best) = (cost, Some(pose));
        }
    }
    Ok(best)
}

/// The whole of the `start`, in the frame of a model whose values are distances.
fn on_the_map(model: Model, start: &Points, context: &mut Context) -> Result<Points> {
    let as_given = completed(model, start, context)?;
    if lies_on_the_map(model.frame, start) {
        return Ok(as_given);
    }
    let shape = completed(model.in_frame(&NO_FRAME), start, context)?;
    let Some(mut laid) = better_pose(model, &as_given, &shape, context)? else {
        return Ok(as_given);
    };
    // On the map, known coordinates and the region help to locate the new points.
    laid.iter_mut()
        .zip(start.iter())
        .filter(|(_, given)| given.is_nan())
        .for_each(|(x, _)| *x = f64::NAN);
    completed(model, &laid, context)
}

/// The points from which to optimise. A start that lacks an axis is a saddle, and is nudged.
pub fn adopt(solver: &LocalSolver, start: &Points, context: &mut Context) -> Result<Points> {
    let (model, has_gaps) = (solver.model, start.iter().any(|x| x.is_nan()));
    let mut points = if has_gaps || !lies_on_the_map(model.frame, start) {
        let calibrated = model.calibrate_among(
            start,
            |point| !start.row(point)[0].is_nan(),
            solver.ceiling,
            context.team,
        )?;
        on_the_map(model.at(calibrated.as_ref()), start, context)?
    } else {
        start.try_clone()?
    };
    let variances = points.principal_axes().values;
    let is_flat = variances[points.rank() - 1] <= 1e-15 * variances[0].max(1.0);
    if is_flat
        && model.cost_of_pairs(&points, None, context.team)?
            > EXACT * EXACT * model.graph.total_weight()
    {
        points.shake(NUDGE, &mut context.random);
    }
    Ok(points)
}
