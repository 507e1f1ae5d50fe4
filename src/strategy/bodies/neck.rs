//! The poses in which a rigid body meets the pairs that join it to another. A few such pairs have many minima, but
//! each is cheap to find. So random poses of both hands descend by Levenberg-Marquardt.

use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::problem::{EXACT, Loss, Term, robust_cost, robust_weight};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::shared::{CEILING_STEP, LOW_RANK, MANY_TRIES, NEGLIGIBLE_GAIN, THIN};
use rand::RngExt;

/// An even sample of this many pairs fixes a pose as well as a fit of the whole needs it.
const MOST_LINKS: usize = 48;
/// A descent takes at most this many steps. Most take about fifteen.
const STEPS: usize = 60;
/// The first step is damped by this share of the mean stiffness. Each success divides it, and each failure multiplies it,
const FIRST_DAMPING: f64 = 0.1;
/// by this factor.
const DAMPING_FACTOR: f64 = 5.0;
/// A shift, and a turn about each end of the neck.
const MOST_UNKNOWNS: usize = LOW_RANK * LOW_RANK;

pub struct Pose {
    pub cost: f64,
    motion: Motion,
}

pub struct Neck {
    terms: Vec<Term>,
    /// The end of each pair that holds still.
    still: Points,
    /// The other ends, and then corners that span all axes around them, by which a motion can be read off.
    moving: Points,
    /// The root mean square distance of the moving ends from their centre.
    radius: f64,
    /// That of the robust function, if it applies.
    ceiling: Option<f64>,
}

/// The planes in which a body of this `rank` can turn.
fn planes(rank: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..rank).flat_map(|b| (0..b).map(move |a| (a, b)))
}

/// Turns `points` about `centre`, by one angle in each plane.
fn turn(points: &mut Points, centre: &[f64], angles: impl Iterator<Item = f64>) {
    for ((a, b), angle) in planes(points.rank()).zip(angles) {
        let (sine, cosine) = angle.sin_cos();
        for row in points.rows_mut() {
            let (x, y) = (row[a] - centre[a], row[b] - centre[b]);
            (row[a], row[b]) =
                (centre[a] + cosine * x - sine * y, centre[b] + sine * x + cosine * y);
        }
    }
}

impl Neck {
    /// Each of the `links` leads from a point that holds still to one that moves. `None` if there are none.
    pub fn new(
        links: &[(usize, usize, Term)],
        points: &Points,
        ceiling: Option<f64>,
    ) -> Result<Option<Self>> {
        if links.is_empty() {
            return Ok(None);
        }
        let sample: Vec<_> =
            links.iter().copied().step_by(links.len().div_ceil(MOST_LINKS)).collect();
        let ends = |end: fn(&(usize, usize, Term)) -> usize| {
            points.select(&sample.iter().map(|link| end(link) as u32).collect::<Vec<_>>())
        };
        let (still, ends, rank) = (ends(|link| link.0)?, ends(|link| link.1)?, points.rank());
        // Ends that all but coincide still turn a body of about a typical distance.
        let radius = ends.principal_axes().values.iter().sum::<f64>().sqrt().max(EXACT.sqrt());
        let (mut moving, centre) = (memory::copy(&ends)?, ends.centroid());
        for corner in 0..=rank {
            let offset = |axis| if axis == corner { radius } else { 0.0 };
            moving.extend(centre.iter().enumerate().map(|(axis, x)| x + offset(axis)));
        }
        let (terms, moving) =
            (sample.iter().map(|link| link.2).collect(), Points::from_slice(&moving, rank)?);
        Ok(Some(Self { terms, still, moving, radius, ceiling }))
    }

    fn cost(&self, pose: &Points, ceiling: Option<f64>) -> f64 {
        let cost = |((term, still), moved): ((&Term, &[f64]), &[f64])| {
            let distance = dense::squared_distance(still, moved).sqrt();
            robust_cost(term.cost(Loss::Stress, distance), ceiling)
        };
        self.terms.iter().zip(self.still.rows()).zip(pose.rows()).map(cost).sum()
    }

    /// Writes to `next` where one step from `pose` leads. The body may shift, turn about its own ends, and swing
    /// about the still ones. That is more than a rigid motion needs, but where the pairs are long, a swing follows
    /// their arc in one step.
    fn step(&self, pose: &Points, ceiling: Option<f64>, damping: f64, next: &mut Points) {
        let (rank, pivot) = (pose.rank(), self.still.centroid());
        let (centre, unknowns) = (pose.row(pose.count() - 1), rank * rank);
        let mut normal = [0.0; MOST_UNKNOWNS * MOST_UNKNOWNS];
        let (mut step, mut slopes) = ([0.0; MOST_UNKNOWNS], [0.0; MOST_UNKNOWNS]);
        let normal = &mut normal[..unknowns * unknowns];
        let (step, slopes) = (&mut step[..unknowns], &mut slopes[..unknowns]);
        for ((term, still), moved) in self.terms.iter().zip(self.still.rows()).zip(pose.rows()) {
            let distance = dense::squared_distance(still, moved).sqrt().max(1e-30);
            let residual = term.residual(Loss::Stress, distance);
            if residual == 0.0 && !term.is_sharp() {
                continue;
            }
            let (unit, turns) = slopes.split_at_mut(rank);
            (0..rank).for_each(|axis| unit[axis] = (moved[axis] - still[axis]) / distance);
            let levers = [centre, &pivot]
                .into_iter()
                .flat_map(|about| planes(rank).map(move |plane| (about, plane)));
            for (slope, (about, (a, b))) in turns.iter_mut().zip(levers) {
                *slope = (unit[b] * (moved[a] - about[a]) - unit[a] * (moved[b] - about[b]))
                    / self.radius;
            }
            let weight = robust_weight(term.weight, residual, ceiling);
            dense::add_outer(normal, weight, slopes, slopes);
            dense::add_scaled(step, -weight * residual, slopes);
        }
        let stiffness = normal.iter().step_by(unknowns + 1).sum::<f64>() / unknowns as f64;
        normal.iter_mut().step_by(unknowns + 1).for_each(|entry| *entry += damping * stiffness);
        next.copy_from_slice(pose);
        if dense::cholesky(normal, unknowns) {
            dense::cholesky_solve(normal, step);
            let mut angles = step[rank..].iter().map(|arc| arc / self.radius);
            turn(next, centre, angles.by_ref());
            next.translate(1.0, &step[..rank]);
            turn(next, &pivot, angles);
        }
    }

    /// Moves `pose` to the nearest minimum under this `ceiling`, and returns its cost.
    fn descend(&self, pose: &mut Points, next: &mut Points, ceiling: Option<f64>) -> f64 {
        let (mut cost, mut damping) = (self.cost(pose, ceiling), FIRST_DAMPING);
        for _ in 0..STEPS {
            self.step(pose, ceiling, damping, next);
            let gain = cost - self.cost(next, ceiling);
            if gain > 0.0 {
                std::mem::swap(pose, next);
                cost -= gain;
                damping /= DAMPING_FACTOR;
            } else {
                damping *= DAMPING_FACTOR;
            }
            // Heavy damping also makes for small gains, so those alone do not show the minimum.
            if gain.abs() <= NEGLIGIBLE_GAIN * cost && (gain <= 0.0 || damping < NEGLIGIBLE_GAIN) {
                break;
            }
        }
        cost
    }

    /// The minimum that a random pose leads to, and its cost.
    fn settle(&self, context: &mut Context) -> Result<(f64, Points)> {
        let (rank, random) = (self.moving.rank(), &mut context.random);
        let (mut pose, mut next) = (self.moving.try_clone()?, self.moving.try_clone()?);
        Motion::between(&pose, &Points::random(pose.count(), rank, 1.0, random)?).apply(&mut pose);
        let lengths = self.terms.iter().filter_map(Term::length);
        let length = lengths.sum::<f64>() / self.terms.len() as f64;
        pose.translate(1.0, &self.still.centroid());
        pose.translate(length, &Points::random(1, rank, 1.0, random)?);
        // Far from a minimum, every pair would pass for wild. So the ceiling falls to its own, from a random height.
        if let Some(ceiling) = self.ceiling {
            let weight =
                self.terms.iter().map(|term| term.weight).sum::<f64>() / self.terms.len() as f64;
            let mut eased = weight * (self.radius * THIN.powf(random.random())).powi(2);
            while eased > ceiling {
                self.descend(&mut pose, &mut next, Some(eased));
                eased /= CEILING_STEP;
            }
        }
        Ok((self.descend(&mut pose, &mut next, self.ceiling), pose))
    }

    fn is_same_pose(&self, a: &Points, b: &Points) -> bool {
        dense::squared_distance(a, b) < (THIN * self.radius).powi(2) * a.count() as f64
    }

    /// The minima grow in number with the planes in which the body can turn.
    fn tries(&self) -> usize {
        MANY_TRIES * (1 + planes(self.moving.rank()).count())
    }

    /// The most that a search for its poses takes, in pair entries.
    pub fn work(&self) -> usize {
        self.tries() * STEPS * self.terms.len()
    }

    /// The distinct minima that random poses lead to, by rising cost, with where each has the ends.
    fn minima(&self, context: &mut Context) -> Result<Vec<(f64, Points)>> {
        let mut all = Vec::new();
        while all.is_empty() || all.len() < self.tries() && !context.monitor.interrupted() {
            all.push(self.settle(context)?);
        }
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut distinct = Vec::<(f64, Points)>::new();
        for (cost, pose) in all {
            if !distinct.iter().any(|(_, other)| self.is_same_pose(other, &pose)) {
                distinct.push((cost, pose));
            }
        }
        Ok(distinct)
    }

    fn pose(&self, (cost, ends): &(f64, Points)) -> Pose {
        Pose { cost: *cost, motion: Motion::between(&self.moving, ends) }
    }

    /// The `most` cheapest poses, the best first.
    pub fn poses(&self, most: usize, context: &mut Context) -> Result<Vec<Pose>> {
        Ok(self.minima(context)?.iter().take(most).map(|minimum| self.pose(minimum)).collect())
    }

    /// The poses other than the present one that cost at most this `excess` more, the best first.
    pub fn rivals(&self, excess: f64, context: &mut Context) -> Result<Vec<Pose>> {
        let (most, minima) =
            (self.cost(&self.moving, self.ceiling) + excess, self.minima(context)?);
        let rivals = minima
            .iter()
            .filter(|(cost, ends)| *cost <= most && !self.is_same_pose(ends, &self.moving));
        Ok(rivals.map(|minimum| self.pose(minimum)).collect())
    }
}

impl Pose {
    /// Gives this pose to the `body` among the `points`.
    pub fn apply(&self, body: &[u32], points: &mut Points) -> Result<()> {
        let mut moved = points.select(body)?;
        self.motion.apply(&mut moved);
        points.scatter(body, &moved);
        Ok(())
    }
}
