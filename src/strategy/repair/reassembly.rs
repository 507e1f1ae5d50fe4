//! Repair of large bodies that few pairs hold, such as the chains of a complex. One that is mirrored
//! or turned strains only its joint, and no small step mends that. So the bodies are relaxed apart,
//! and put together again one by one, each in the pose that suits its joint best.

use super::clusters::bodies;
use crate::algebra::{Motion, Points, dense};
use crate::optimize::{Context, Method};
use crate::problem::{Loss, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, Effort, HOT, LocalSolver, Misfit};

/// Pairs that cost this many times the median point's are strained.
const STRAINED: f64 = 1.5;
/// A strained joint gets this many random poses, each settled by this many rounds of Procrustes
/// on at most this many pairs.
const POSES: usize = 30;
const ROUNDS: usize = 150;
const GUIDES: usize = 200;
/// Another pose must leave under this share of the joint's cost.
const CLEAR_GAIN: f64 = 0.8;
/// A joint is a small share of the cost, and its gain shows only in a fit that is well converged.
const EFFORT: Effort = Effort { progress: 1e-5, max_iterations: 100 };
const MOST_BODIES: usize = 500;

/// The pairs from one body to those that are in place.
struct Joint {
    near: Points,
    far: Points,
    terms: Vec<Term>,
}

impl Joint {
    /// The motion to the nearest good pose from that in which the near ends are at `start`, and its mean cost.
    fn settle(&self, mut start: Points) -> Result<(f64, Motion)> {
        let (mut moved, mut cost) = (self.near.try_clone()?, 0.0);
        for _ in 0..ROUNDS {
            moved.copy_from_slice(&self.near);
            Motion::between(&self.near, &start).apply(&mut moved);
            start.copy_from_slice(&moved);
            cost = 0.0;
            for ((end, far), term) in start.rows_mut().zip(self.far.rows()).zip(&self.terms) {
                let distance = dense::squared_distance(end, far).sqrt().max(1e-30);
                let share = term.residual(Loss::Stress, distance) / distance;
                end.iter_mut().zip(far).for_each(|(x, far)| *x -= share * (*x - far));
                cost += term.cost(Loss::Stress, distance) / self.terms.len() as f64;
            }
        }
        Ok((cost, Motion::between(&self.near, &moved)))
    }

    /// The best motion, and whether it is to another pose than that of `start`.
    fn best(&self, start: Points, strain: f64, context: &mut Context) -> Result<(Motion, bool)> {
        let centre = start.centroid();
        let (first, mut motion) = self.settle(start)?;
        let mut least = CLEAR_GAIN * first;
        for _ in 0..POSES {
            if first <= strain || context.monitor.interrupted() {
                break;
            }
            let mut start =
                Points::random(self.near.count(), self.near.rank(), 1.0, &mut context.random)?;
            start.translate(1.0, &centre);
            let (cost, other) = self.settle(start)?;
            if cost < least {
                (least, motion) = (cost, other);
            }
        }
        Ok((motion, least < CLEAR_GAIN * first))
    }
}

pub fn reassemble(
    solver: &LocalSolver,
    best: &Candidate,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    if !solver.traits.local || !solver.model.frame.is_free() {
        return Ok(false);
    }
    let graph = solver.model.graph;
    let misfit = Misfit::of_fit(solver, best, context)?;
    let (hot, strain) = (misfit.above(HOT * misfit.median, &[])?, STRAINED * misfit.median);

    let found = bodies(graph, points.rank(), &hot)?;
    let Some((labels, count)) = found.filter(|&(_, count)| count <= MOST_BODIES) else {
        return Ok(false);
    };
    let crosses =
        |(i, j, term): &(usize, usize, Term)| labels[*i] != labels[*j] && term.upper.is_finite();
    let links = memory::collect(graph.terms().filter(crosses))?;
    let apart = graph.filtered(context.team, |i, j, _| labels[i] == labels[j])?;
    *points = context
        .quietly(|context| solver.on(&apart).refine(points.try_clone()?, best.ceiling, context))?
        .points;

    let (mut placed, mut changed) = (vec![false; count], false);
    placed[0] = true;
    while !context.monitor.interrupted() {
        let body_of = |point: usize| labels[point] as usize;
        let both_ways = links.iter().flat_map(|&(i, j, term)| [(i, j, term), (j, i, term)]);
        let open =
            both_ways.filter(|&(near, far, _)| !placed[body_of(near)] && placed[body_of(far)]);
        let mut holds = vec![0usize; count];
        open.clone().for_each(|(near, ..)| holds[body_of(near)] += 1);
        let Some(body) = (0..count).filter(|&body| holds[body] > 0).max_by_key(|&body| holds[body])
        else {
            break;
        };
        let guides =
            open.filter(|link| body_of(link.0) == body).step_by(holds[body].div_ceil(GUIDES));
        let (near, (far, terms)): (Vec<_>, (Vec<_>, Vec<_>)) =
            guides.map(|(near, far, term)| (near as u32, (far as u32, term))).unzip();
        let joint = Joint { near: points.select(&near)?, far: points.select(&far)?, terms };
        // The body first follows what it was joined to.
        let mut start = best.points.select(&near)?;
        Motion::between(&best.points.select(&far)?, &joint.far).apply(&mut start);
        let (motion, other) = joint.best(start, strain, context)?;
        let members = memory::collect(
            (0..labels.len() as u32).filter(|&point| body_of(point as usize) == body),
        )?;
        let mut moved = points.select(&members)?;
        motion.apply(&mut moved);
        points.scatter(&members, &moved);
        (placed[body], changed) = (true, changed || other);
    }
    if changed {
        let stopping = solver.stopping(EFFORT, context);
        solver.minimize(Method::Lbfgs, best.ceiling, points, &stopping, context)?;
    }
    Ok(changed)
}
