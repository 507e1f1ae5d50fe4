//! The ways in which a rigid body can be laid onto the coordinates that are known of it.

use crate::algebra::dense::{self, Eigen};
use crate::algebra::{Motion, Points};
use crate::optimize::Context;
use crate::problem::Frame;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::shared::{FINALISTS, MANY_TRIES};

/// Single coordinates can be met in several poses. Random ones are carried onto them by this many rounds of Procrustes,
/// which converges only linearly.
const ROUNDS: usize = 60;
/// A sample of this many points stands for the body in those rounds.
const GUIDES: usize = 100;
/// Two poses are the same if the mean squared gap between them is under this share of the body's variance.
const SAME_POSE: f64 = 0.1;
/// Anchors with less than this share of their variance across their best plane hardly fix a side.
const FLAT: f64 = 0.01;

/// The points of a frame whose coordinates are all known.
pub struct Anchors {
    pub positions: Points,
    axes: Eigen,
}

impl Anchors {
    pub fn of(frame: &Frame, rank: usize) -> Result<Self> {
        let mut positions = Points::zeros(frame.fixed.len(), rank)?;
        for (row, &point) in positions.rows_mut().zip(&frame.fixed) {
            frame
                .known_of(point as usize)
                .iter()
                .for_each(|known| row[known.axis as usize] = known.value);
        }
        Ok(Self { axes: positions.principal_axes(), positions })
    }

    pub fn are_flat(&self) -> bool {
        self.axes.values[self.positions.rank() - 1] <= FLAT * self.axes.values[0]
    }

    /// The image of `points` in the anchors' best plane, if they are enough to have one.
    pub fn mirror(&self, points: &Points) -> Result<Option<Points>> {
        let rank = points.rank();
        if self.positions.count() < rank {
            return Ok(None);
        }
        let (mut image, centre) = (points.try_clone()?, self.positions.centroid());
        image.rows_mut().for_each(|row| dense::reflect(row, &centre, self.axes.vector(rank - 1)));
        Ok(Some(image))
    }
}

/// A few points that stand for a body: some with known coordinates, and if there is a region, others.
fn guides(frame: &Frame, body: &Points) -> Result<Vec<u32>> {
    let mut members = memory::collect(frame.known.iter().map(|known| known.point))?;
    members.dedup();
    let [known_stride, stride] = [members.len(), body.count()].map(|len| len.div_ceil(GUIDES));
    let mut guides = memory::collect(members.into_iter().step_by(known_stride))?;
    guides.extend(frame.fixed.iter().take(body.rank() + 1));
    if frame.has_region() {
        guides.extend((0..body.count() as u32).step_by(stride));
    }
    guides.sort_unstable();
    guides.dedup();
    Ok(guides)
}

/// Carries `source` onto `frame` from a random pose. Returns the squared gap that is left, and the motion.
fn settle(source: &Points, frame: &Frame, context: &mut Context) -> Result<(f64, Motion)> {
    let mut target = Points::random(source.count(), source.rank(), 1.0, &mut context.random)?;
    // From far off, the pull towards the map would turn every pose the same way.
    target.translate(1.0, &frame.origin(source.rank()));
    let (mut moved, mut round) = (source.try_clone()?, 0);
    loop {
        let motion = Motion::between(source, &target);
        moved.copy_from_slice(source);
        motion.apply(&mut moved);
        target.copy_from_slice(&moved);
        frame.impose_all(&mut target);
        frame.confine(&mut target)?;
        if round == ROUNDS || context.monitor.interrupted() {
            return Ok((dense::squared_distance(&moved, &target), motion));
        }
        round += 1;
    }
}

/// Slides and turns a `pose` as near to the `body` as it can come on the axes of which the frame says nothing.
fn undo_free_motion(frame: &Frame, body: &Points, pose: &mut Points) -> Result<()> {
    let is_limited =
        |axis: usize| [-1e30, 1e30].iter().any(|&far| frame.region.excess(axis, far) != 0.0);
    let open: Vec<_> =
        (0..body.rank()).filter(|&axis| !frame.knows_axis(axis) && !is_limited(axis)).collect();
    if !open.is_empty() {
        let mut plan = pose.columns(&open)?;
        Motion::between(&plan, &body.columns(&open)?).apply(&mut plan);
        for (row, of_plan) in pose.rows_mut().zip(plan.rows()) {
            open.iter().zip(of_plan).for_each(|(&axis, &x)| row[axis] = x);
        }
    }
    Ok(())
}

/// `body` in the distinct poses that come nearest to a frame which whole anchors do not settle, best first.
fn settled_poses(frame: &Frame, body: &Points, context: &mut Context) -> Result<Vec<Points>> {
    let guides = guides(frame, body)?;
    let source = body.select(&guides)?;
    let of_guides =
        frame.among(|point| Some(guides.binary_search(&(point as u32)).ok()? as u32))?;
    let mut motions = vec![settle(&source, &of_guides, context)?];
    while motions.len() < MANY_TRIES && !context.monitor.interrupted() {
        motions.push(settle(&source, &of_guides, context)?);
    }
    motions.sort_by(|a, b| a.0.total_cmp(&b.0));

    let variance: f64 = body.principal_axes().values.iter().sum();
    let least_gap = SAME_POSE * variance * body.count() as f64;
    let mut poses = Vec::<Points>::new();
    for (_, motion) in motions {
        let mut moved = body.try_clone()?;
        motion.apply(&mut moved);
        undo_free_motion(frame, body, &mut moved)?;
        if poses.iter().all(|earlier| dense::squared_distance(earlier, &moved) > least_gap) {
            poses.push(moved);
        }
        if poses.len() == FINALISTS {
            break;
        }
    }
    Ok(poses)
}

/// `body` in the poses that meet the frame, best first. The mirror image of the first is not among
/// them, unless by chance.
pub fn poses(
    frame: &Frame,
    anchors: &Anchors,
    body: &Points,
    context: &mut Context,
) -> Result<Vec<Points>> {
    if anchors.are_flat() && !frame.is_plain(body.rank()) {
        return settled_poses(frame, body, context);
    }
    let mut moved = body.try_clone()?;
    Motion::between(&body.select(&frame.fixed)?, &anchors.positions).apply(&mut moved);
    Ok(vec![moved])
}
