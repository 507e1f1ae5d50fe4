//! Values that are far from Euclidean have many minima of nearly the same cost. The best fit is shaken, again and again.

use crate::algebra::{Points, Random, dense};
use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};
use rand::RngExt;

/// Shakes take turns at these sizes, in typical distances: a small one mends a part, and a large one starts afresh.
/// The larger ones would only tangle a local graph, so there a part is mirrored instead.
const SHAKES: [f64; 3] = [0.3, 0.6, 1.5];
/// That part has from this share of the points to half of them.
const LEAST_SHARE: f64 = 0.05;

pub const MEMBER: Member = Member::heuristic("hop", Role::Kick, priority, propose).in_stage(c"hop");

fn priority(situation: &Situation) -> Option<Priority> {
    (situation.terrain.is_firm() && situation.solver.is_rough(situation.fit?))
        .then_some(Priority::Fair)
}

/// Mirrors the points around a random one, in the plane that best fits their joint with the rest.
fn turn_over(graph: &Graph, points: &mut Points, random: &mut Random) -> Result<()> {
    let (count, centre) = (points.count(), random.random_range(0..points.count()));
    let distances = memory::collect((0..count).map(|point| points.distance(centre, point)))?;
    let share = LEAST_SHARE * (0.5 / LEAST_SHARE).powf(random.random());
    let radius = dense::quantile(&mut memory::copy(&distances)?, share);
    let is_near = |point: usize| distances[point] <= radius;
    let crosses =
        |&(i, j, term): &(usize, usize, Term)| is_near(i) != is_near(j) && !term.is_repulsive();
    let ends = graph.terms().filter(crosses).flat_map(|(i, j, _)| [i as u32, j as u32]);
    let joint = points.select(&memory::collect(ends.chain([centre as u32]))?)?;
    let (middle, axes) = (joint.centroid(), joint.principal_axes());
    for point in (0..count).filter(|&point| is_near(point)) {
        dense::reflect(points.row_mut(point), &middle, axes.vector(joint.rank() - 1));
    }
    Ok(())
}

fn propose(
    &Situation { solver, fit, rank, calls, .. }: &Situation,
    context: &mut Context,
) -> Result<Option<Proposal>> {
    let Some(best) = fit else { return Ok(None) };
    let mut points = best.points.try_clone()?;
    let size = SHAKES[calls % SHAKES.len()];
    if solver.traits.local && rank > 1 && size > SHAKES[0] {
        turn_over(solver.model.graph, &mut points, &mut context.random)?;
    } else {
        points.shake(size / (rank as f64).sqrt(), &mut context.random);
    }
    Ok(Some(points.into()))
}
