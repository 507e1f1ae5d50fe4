//! The stage `patches`: solve overlapping neighbourhoods on their own and stitch them together.
//! Shortest paths bend around bays and holes, but within a small patch they are nearly straight.

use super::pivots;
use crate::algebra::{Motion, Points};
use crate::optimize::Context;
use crate::problem::Search;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::fitter::Fitter;
use crate::strategy::repair::{in_rounds, relocate};
use crate::strategy::stage::{Request, Start};

/// Points in a patch, for each dimension.
const PATCH_POINTS: usize = 120;
/// The share of a patch, from its centre, that is trusted. The rim has lost half its pairs.
const CORE: f64 = 0.6;

pub const PATCHES: Start = Start { name: c"patches", propose };

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { fitter, rank, .. } = *request;
    let (graph, count) = (fitter.graph, fitter.graph.point_count());
    let size = (PATCH_POINTS * rank).max(4 * graph.mean_degree() as usize).min(count / 2);
    let (mut points, mut placed) = (Points::zeros(count, rank)?, memory::filled(count, false)?);
    let (mut sweep, mut patch) = (Search::new(count)?, Search::new(count)?);
    // In breadth-first order, each new centre has placed points around it.
    sweep.spread(graph, &[rand::RngExt::random_range(&mut context.random, 0..count as u32)], count);
    for &centre in &sweep.order {
        if placed[centre as usize] || context.monitor.interrupted() {
            continue;
        }
        patch.clear();
        patch.spread(graph, &[centre], size);
        let members = &patch.order;
        let piece = graph.among(context.team, members, |point| patch.position(point))?;
        let mut local = context.quietly(|context| {
            let fitter = Fitter::new(&piece, fitter.errors)?;
            let start = pivots::scale(&piece, rank, 4 * rank + 4, context)?;
            let fitted = fitter.refine(start, fitter.first_model().ceiling, context)?;
            in_rounds(relocate, &fitter, fitted, context).map(|repaired| repaired.points)
        })?;

        let core = &members[..(CORE * members.len() as f64).ceil() as usize];
        let shared =
            memory::collect((0..core.len() as u32).filter(|&k| placed[core[k as usize] as usize]))?;
        if !shared.is_empty() {
            let targets = memory::collect(shared.iter().map(|&k| core[k as usize]))?;
            Motion::between(&local.select(&shared)?, &points.select(&targets)?).apply(&mut local);
        }
        for (position, &point) in local.rows().zip(core) {
            if !std::mem::replace(&mut placed[point as usize], true) {
                points.row_mut(point as usize).copy_from_slice(position);
            }
        }
    }
    Ok(Some(points))
}
