//! Known coordinates that leave the map free to slide or turn, as heights alone do, or one anchor. Such a motion
//! changes no shape, so as in a network without anchors it makes no point loose.

use super::answer::Answer;
use super::loose::Looseness;
use crate::problem::Frame;
use crate::runtime::error::Result;

pub struct FreeMotion {
    pub is_left_by_anchors: bool,
    /// If the map can turn about some known points, the frame without the coordinates that only say where
    /// those pivots are.
    without_pivots: Option<Frame>,
}

impl FreeMotion {
    pub fn of(Answer { problem, model, points, .. }: &Answer) -> Result<Self> {
        // New points are placed on a map that is finished, however little of it they are measured against.
        if model.frame.is_free() || problem.is_placement() {
            return Ok(Self { is_left_by_anchors: false, without_pivots: None });
        }
        let axes = model.frame.free_axes(points)?;
        let has_pivots = axes.iter().any(|&axis| model.frame.knows_axis(axis));
        let without_pivots = has_pivots.then(|| model.frame.without_axes(&axes)).transpose()?;
        Ok(Self { is_left_by_anchors: !axes.is_empty(), without_pivots })
    }

    /// What is left of the `whole` frame to hold the shape.
    pub fn frame<'a>(&'a self, whole: &'a Frame) -> &'a Frame {
        self.without_pivots.as_ref().unwrap_or(whole)
    }

    /// A pivot cannot move. So if it is loose against the shape, it is the shape that is loose on the map.
    pub fn settle(&self, whole: &Frame, looseness: &mut Looseness) {
        let Some(rest) = &self.without_pivots else { return };
        let mut pivots = whole.known.iter().filter(|known| !rest.knows_axis(known.axis as usize));
        if pivots.any(|pivot| looseness.loose[pivot.point as usize]) {
            looseness.mark_all_for_anchors(whole);
        }
    }
}
