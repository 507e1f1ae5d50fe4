//! What single known coordinates and a region add to the pinning of points and bodies.
//!
//! A known coordinate acts as a neighbour infinitely far along its axis. A region settles a mirror
//! image that would lie outside it.

use super::span::Span;
use crate::algebra::Points;
use crate::problem::{Frame, is_known};

/// A mirror image this far outside the region is ruled out.
const OUTSIDE: f64 = 1e-6;

/// Whether `point` has one position, given the `span` of its neighbours that are pinned.
/// `span` grows by its known axes and by the point.
pub fn pins_point(frame: &Frame, points: &Points, point: usize, span: &mut Span) -> bool {
    if span.is_full() {
        return true;
    }
    let (known, position) = (frame.known_of(point), points.row(point));
    known.iter().for_each(|known| span.add_axis(known.axis as usize));
    let barred = frame.has_region()
        && span
            .mirror(position)
            .is_some_and(|image| frame.region.squared_gap(&image, known) > OUTSIDE * OUTSIDE);
    !span.add(position) || barred
}

/// Whether the rigid body of `members`, of which some are `pinned` already, has one value for each
/// coordinate on each axis that the frame knows anything of.
///
/// On a rigid body a coordinate is an affine function whose gradient has length 1. So it is settled
/// by its values on points that span the body, with the axes settled before, and up to a mirror
/// image if they span one dimension less.
pub fn pins_body(
    frame: &Frame,
    points: &Points,
    members: &[u32],
    pinned: impl Fn(usize) -> bool,
    span: &mut Span,
) -> bool {
    let members = members.iter().map(|&point| point as usize);
    let mut open: Vec<_> = (0..points.rank()).filter(|&axis| frame.knows_axis(axis)).collect();
    let mut settled = Vec::new();
    loop {
        let mut settles = |axis: usize| {
            let knows = |&point: &usize| pinned(point) || is_known(frame.known_of(point), axis);
            span.reset(members.clone().filter(knows).map(|point| points.row(point)));
            settled.iter().for_each(|&other| span.add_axis(other));
            let barred = |point: usize| {
                span.mirror(points.row(point))
                    .is_some_and(|image| frame.region.excess(axis, image[axis]).abs() > OUTSIDE)
            };
            span.contains_axis(axis) || (frame.has_region() && members.clone().any(barred))
        };
        match open.iter().position(|&axis| settles(axis)) {
            Some(next) => settled.push(open.remove(next)),
            None => return open.is_empty(),
        }
    }
}
