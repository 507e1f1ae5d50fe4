//! Which points the distances pin to the main body. Three tests, cheapest first:
//! trilateration proves points pinned, peeling proves them loose, and stresses decide the rest.

use super::answer::{AFFORDABLE_POINTS, Answer};
use super::bodies::Structure;
use super::span::Span;
use super::stress::{AFFINE, MOST_STEPS, USUAL_STEPS, largest_affine_set};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{Form, Frame, Region};
use crate::runtime::error::Result;
use crate::runtime::memory;

pub struct Looseness {
    pub loose: Vec<bool>,
    /// Whether every point was decided. Undecided ones are not marked.
    pub complete: bool,
    /// Whether trilateration has proved pinned all that are not marked.
    pub is_proved: bool,
    /// The number of distinct pairs, if that is below the number of unknowns.
    pub too_few_pairs: Option<usize>,
    too_few_anchors: bool,
    free_calibration: bool,
}

impl Looseness {
    /// With no pair to spare for it, any calibration fits, and each moves the points.
    pub fn mark_all_for_calibration(&mut self, frame: &Frame) {
        self.mark_all(frame);
        self.free_calibration = true;
    }

    /// What is known of the coordinates lets the whole shape lie in several ways.
    pub fn mark_all_for_anchors(&mut self, frame: &Frame) {
        self.mark_all(frame);
        self.too_few_anchors = true;
    }

    fn mark_all(&mut self, frame: &Frame) {
        self.loose.fill(true);
        frame.pinned().for_each(|anchor| self.loose[anchor as usize] = false);
    }

    /// What to tell the caller of the points that are loose in `answer`, if any are.
    pub fn advice(&self, answer: &Answer) -> Result<Option<String>> {
        let (count, model) = (self.loose.iter().filter(|&&loose| loose).count(), answer.model);
        let shortage = self.too_few_pairs.map(|pairs| {
            format!("there are {pairs} pairs for {} unknowns", model.unknowns(answer.points.rank()))
        });
        if count == 0 {
            // Points that happen to lie in line can be held by fewer pairs, but only the full test shows that.
            return Ok(shortage.filter(|_| !self.complete).map(|shortage| {
                format!("some points are loose, since {shortage}; give more pairs")
            }));
        }
        let shortage = shortage.map_or(String::new(), |shortage| format!("{shortage}, so "));
        let (rank, needed) = (answer.points.rank(), answer.points.rank() + 1);
        let remedy = if self.free_calibration {
            "no pair is spare to find the offset or the scale, so give more".into()
        } else if self.too_few_anchors {
            format!(
                "give at least {needed} anchors that span all {rank} dimensions, or a region that rules out the mirror image"
            )
        } else if model.noise.is_layout {
            "the layout has placed them by their paths, so read no distance from it but those given"
                .into()
        } else if model.graph.has_bounds() || !model.restraints.is_empty() {
            "bounds may still confine them, so set Samples and read spread to see how far each can move".into()
        } else {
            let measure = format!(
                "measure each against at least {needed} well-spread points that are not loose"
            );
            let first_remedy = match (answer.problem.is_complete()?, &answer.problem.form) {
                (false, _) => measure,
                (true, Form::Table { .. }) => {
                    "the table is full, so measure some pairs among its rows or its columns".into()
                }
                (true, _) => "every pair is given, so measure more precisely".into(),
            };
            // A region needs anchors, and some callers can give neither.
            let on_a_map = ", or rule out a mirror image by a region or a known coordinate";
            first_remedy + if model.frame.is_free() { "" } else { on_a_map }
        };
        Ok(Some(format!(
            "{count} of {} points are loose: other positions fit the distances as well, within the noise; {shortage}{remedy}",
            self.loose.len()
        )))
    }
}

/// The points without the axes that they do not use.
fn essential(points: &Points) -> Result<Option<Points>> {
    let variances = points.principal_axes().values;
    let used = variances
        .iter()
        .filter(|&&variance| variance > 1e-9 * variances[0].min(1.0))
        .count()
        .max(1);
    if used == points.rank() {
        return Ok(None);
    }
    let mut turned = points.try_clone()?;
    turned.turn_to_principal_axes();
    turned.with_rank(used).map(Some)
}

pub fn find(answer: &Answer, any_price: bool, context: &mut Context) -> Result<Looseness> {
    let frame = answer.model.frame;
    let open: Vec<_> = (0..answer.points.rank()).filter(|&axis| !frame.knows_axis(axis)).collect();
    let others = answer.points.rank() - open.len();
    let flattened = if frame.is_plain(answer.points.rank()) {
        essential(answer.points)?
    } else if !open.is_empty() && frame.known.len() == others * answer.points.count() {
        // Where every height is known, each distance gives that in the plan.
        Some(answer.points.columns(&open)?)
    } else {
        // Single coordinates and a region mean nothing on other axes.
        None
    };
    let turned = |points: &Points| {
        Frame::new(
            frame.fixed.iter().map(|&point| (point, points.row(point as usize))),
            Region::default(),
        )
    };
    let turned = flattened.as_ref().map(turned).transpose()?;
    let structure = Structure {
        graph: answer.pair_cost().graph,
        points: flattened.as_ref().unwrap_or(answer.points),
        frame: turned.as_ref().unwrap_or(frame),
    };
    let (count, rank) = (structure.points.count(), structure.points.rank());
    let mut span = Span::new(rank);
    let body = structure.main_body(&mut span, context)?;
    let loose = memory::collect((0..count).map(|point| !body.contains(point)))?;
    let has_datum = structure.frame.fixes_datum(rank);
    span.reset(body.members.iter().map(|&point| structure.points.row(point as usize)));
    let mut found = Looseness {
        loose,
        complete: true,
        is_proved: true,
        free_calibration: false,
        too_few_pairs: None,
        too_few_anchors: has_datum && !span.is_full(),
    };

    // A small body may not belong to the largest, so then nothing is held.
    let body_is_main = has_datum || 2 * body.members.len() > count + rank;
    let held = |point| body_is_main && body.contains(point);
    let mut core = Vec::new();
    if !found.too_few_anchors && body.members.len() < count {
        core = structure.core(held, &mut span, context)?;
    }
    if !core.is_empty() {
        let mut pinned = None;
        if any_price || core.len() <= AFFORDABLE_POINTS {
            let framework = structure.framework(&core, held, context)?;
            let steps = if any_price { MOST_STEPS } else { USUAL_STEPS };
            if let Some(kernel) = framework.kernel_vector(steps, context)? {
                pinned = Some(if body_is_main {
                    memory::collect((0..core.len()).filter(|&k| kernel[k].abs() < AFFINE))?
                } else {
                    largest_affine_set(&framework, &kernel, context)?
                });
            }
        }
        found.complete = pinned.is_some();
        let pinned = pinned.map_or_else(|| memory::collect(0..core.len()), Ok)?;
        found.is_proved = pinned.is_empty();
        if body_is_main || !found.complete || pinned.len() > body.members.len() {
            if !body_is_main && found.complete {
                found.loose.fill(true);
            }
            pinned.iter().for_each(|&k| found.loose[core[k] as usize] = false);
        }
    }
    if !has_datum && !structure.frame.is_free() && found.complete {
        let shape =
            memory::collect((0..count as u32).filter(|&point| !found.loose[point as usize]))?;
        match structure.upright_body(&shape, &mut span, context)? {
            Some(body) => {
                body.members.iter().for_each(|&point| found.loose[point as usize] = false)
            }
            None => found.mark_all_for_anchors(frame),
        }
    }
    // Nothing holds a further part of which no coordinate is known, whatever a random stress says.
    let parts = &answer.network.parts;
    for members in (1..parts.ranges.len()).map(|part| parts.members(part)) {
        if members.iter().all(|&point| frame.known_of(point as usize).is_empty()) {
            members.iter().for_each(|&point| found.loose[point as usize] = true);
        }
    }
    if context.monitor.stop.is_some() {
        found.loose.fill(false);
        found.complete = false;
    }
    Ok(found)
}
