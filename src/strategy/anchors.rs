//! The stage `anchors`: solve freely with the anchors' mutual distances as pairs, carry the result
//! onto the map, and pin the known coordinates there.

use super::fitter::{Candidate, Fitter};
use super::multilateration::locate_all;
use super::search::{Depth, at_rank, develop};
use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::{Frame, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Single coordinates can be met in several poses. This many random ones are carried onto them,
/// by this many rounds of Procrustes on at most this many points, and the best few are fitted.
const POSES: usize = 24;
const ROUNDS: usize = 60;
const GUIDES: usize = 100;
const FITTED_POSES: usize = 3;
/// Anchors with less than this share of their variance across their best plane hardly fix a side.
const FLAT: f64 = 0.01;

/// The graph with each anchor also joined to a few far-apart ones, which makes them one rigid body.
fn with_links(
    graph: &Graph,
    members: &[u32],
    positions: &Points,
    context: &Context,
) -> Result<Graph> {
    let most = if members.is_empty() { 0 } else { 2 * positions.rank() + 2 };
    let hubs = if most == 0 { Vec::new() } else { positions.spanning_rows(most)? };
    let mut links = Vec::new();
    for (number, &hub) in hubs.iter().enumerate() {
        for other in (0..members.len()).filter(|other| !hubs[..=number].contains(other)) {
            let term = Term::exactly(positions.distance(hub, other), graph.mean_weight());
            memory::push(&mut links, (members[hub], members[other], term))?;
            memory::push(&mut links, (members[other], members[hub], term))?;
        }
    }
    links.sort_unstable_by_key(|&(from, to, _)| (from, to));
    graph.extended(context.team, &links)
}

/// The motions that carry `free` nearest to a frame which whole anchors do not settle, best first.
fn poses(frame: &Frame, free: &Points, context: &mut Context) -> Result<Vec<Motion>> {
    let mut members = memory::collect(frame.known.iter().map(|own| own.point))?;
    members.dedup();
    let [known_stride, stride] = [members.len(), free.count()].map(|len| len.div_ceil(GUIDES));
    let mut guides = memory::collect(members.into_iter().step_by(known_stride))?;
    guides.extend(frame.fixed.iter().take(free.rank() + 1));
    guides.extend((0..free.count() as u32).step_by(stride).filter(|_| frame.has_region()));
    guides.sort_unstable();
    guides.dedup();
    let source = free.select(&guides)?;
    let frame = frame.among(|point| Some(guides.binary_search(&(point as u32)).ok()? as u32))?;

    let mut poses = Vec::new();
    for _ in 0..POSES {
        let mut target = Points::random(source.count(), free.rank(), 1.0, &mut context.random)?;
        for round in 0..=ROUNDS {
            let (motion, mut moved) = (Motion::between(&source, &target), source.try_clone()?);
            motion.apply(&mut moved);
            target.copy_from_slice(&moved);
            frame.impose(&mut target);
            frame.confine(&mut target)?;
            if round == ROUNDS || context.monitor.interrupted() {
                poses.push((dense::squared_distance(&moved, &target), motion));
                break;
            }
        }
        if context.monitor.interrupted() {
            break;
        }
    }
    poses.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(poses.into_iter().take(FITTED_POSES).map(|pose| pose.1).collect())
}

/// The best fit of `rank` in the fitter's frame, for a graph that the anchors make connected.
pub fn fit(pinned: &Fitter, rank: usize, context: &mut Context) -> Result<Candidate> {
    let (graph, frame, members) = (pinned.graph, pinned.frame, &pinned.frame.fixed);
    let settle = |points: Points, context: &mut Context| {
        context.monitor.enter(c"anchors");
        develop(pinned, points, Depth::Thorough, context)
    };
    let mut scattered = Points::random(graph.point_count(), rank, 0.1, &mut context.random)?;
    let mut map = scattered.zeros_like()?;
    frame.impose(&mut map);
    let positions = map.select(members)?;
    scattered.translate(1.0, &positions.centroid());
    frame.confine(&mut scattered)?;
    if members.len() == graph.point_count() {
        return settle(scattered, context);
    }

    let axes = positions.principal_axes();
    let flat = axes.values[rank - 1] <= FLAT * axes.values[0];
    // Tags that see only anchors are each a problem of their own.
    let is_fixed = |point: usize| frame.known_of(point).len() == rank;
    let is_tag = |point: usize| {
        let held = |(other, term): (usize, Term)| is_fixed(other) && term.is_value();
        graph.row(point).all(held)
    };
    if pinned.restraints.is_empty()
        && (0..graph.point_count()).all(|point| is_fixed(point) || is_tag(point))
    {
        let base = |point| is_fixed(point).then(|| map.row(point));
        locate_all(pinned, base, &mut scattered, context)?;
        if flat {
            // The anchors' plane is a saddle.
            scattered.shake(1e-3, &mut context.random);
        }
        return settle(scattered, context);
    }

    let linked = with_links(graph, members, &positions, context)?;
    let free = at_rank(
        &Fitter::new(&linked, pinned.errors)?.with_restraints(pinned.restraints),
        rank,
        context,
    )?
    .points;
    let motions = match flat && !frame.is_plain(rank) {
        true => poses(frame, &free, context)?,
        false => vec![Motion::between(&free.select(members)?, &positions)],
    };
    let mut starts = Vec::new();
    for motion in motions {
        let mut moved = free.try_clone()?;
        motion.apply(&mut moved);
        starts.push(moved);
    }
    if flat && members.len() >= rank {
        let mut mirrored = starts[0].try_clone()?;
        let (centre, normal) = (positions.centroid(), axes.vector(rank - 1));
        mirrored.rows_mut().for_each(|row| dense::reflect(row, &centre, normal));
        starts.push(mirrored);
    }
    // Where anchors are many, they alone pull the other points into place.
    if 20 * members.len() >= graph.point_count() {
        starts.push(scattered);
    }
    let mut best = settle(starts.remove(0), context)?;
    for start in starts {
        if !best.is_exact() && !context.monitor.interrupted() {
            best = best.or_better(settle(start, context)?);
        }
    }
    Ok(best)
}
