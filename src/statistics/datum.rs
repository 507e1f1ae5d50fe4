//! What the errors are measured against, and which coordinates can move freely against it.
//!
//! The datum is the anchors. Where they leave the map free to slide or turn, it is the points as a whole:
//! the covariance G becomes P G P, where P = I - N Nᵀ removes their rigid motions N. A change of the offsets that
//! changes no value counts as one of them.

use super::normal::{Linearised, Normal};
use crate::algebra::{Points, bell, dense};
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A coordinate is free if a random free motion, of size about 1, moves it more than this.
pub(super) const MOVES: f64 = 1e-5;

pub struct Datum {
    /// For each coordinate, whether it can move freely.
    pub free: Vec<bool>,
    /// A random free motion.
    pub wander: Points,
    /// The columns of N, orthonormal over the coordinates that are not free.
    motions: Vec<Points>,
    /// For each, a column of C = N (Nᵀ G N) / 2 - G N. Then P G P = G + N Cᵀ + C Nᵀ.
    corrections: Vec<Points>,
    /// The coordinates that are not free, if there are motions.
    firm: Vec<usize>,
}

/// The dot product over the coordinates in `places`.
fn dot_over(places: &[usize], a: &[f64], b: &[f64]) -> f64 {
    places.iter().map(|&place| a[place] * b[place]).sum()
}

/// Takes out of `motion` what the `basis`, which is orthonormal over `places`, explains there.
fn remove(basis: &[Points], places: &[usize], motion: &mut [f64]) {
    for other in basis {
        let along = dot_over(places, motion, other);
        dense::add_scaled(motion, -along, other);
    }
}

/// Recombines `motions` into those that are orthonormal over `places`, and those that vanish there.
fn split(
    motions: Vec<Points>,
    places: &[usize],
    context: &mut Context,
) -> (Vec<Points>, Vec<Points>) {
    let (mut basis, mut rest) = (Vec::new(), Vec::new());
    for mut motion in motions {
        if context.monitor.interrupted() {
            break;
        }
        let before = dot_over(places, &motion, &motion);
        (0..2).for_each(|_| remove(&basis, places, &mut motion));
        let after = dot_over(places, &motion, &motion);
        if after > 1e-18 * before {
            motion.scale(after.sqrt().recip());
            basis.push(motion);
        } else {
            rest.push(motion);
        }
    }
    (basis, rest)
}

/// The shifts and turns of the points along the `axes`.
fn rigid_motions(fit: &Linearised, axes: &[usize]) -> Result<Vec<Points>> {
    let points = fit.points;
    memory::check_fits(8 * points.len().saturating_mul(axes.len() * (axes.len() + 1)))?;
    let turns =
        axes.iter().flat_map(|&a| axes.iter().filter(move |&&b| b < a).map(move |&b| (a, b)));
    let mut motions = Vec::new();
    for (a, b) in axes.iter().map(|&a| (a, a)).chain(turns) {
        let mut motion = fit.zeros()?;
        for (row, position) in motion.rows_mut().zip(points.rows()) {
            (row[a], row[b]) = if a == b { (1.0, 1.0) } else { (position[b], -position[a]) };
        }
        memory::push(&mut motions, motion)?;
    }
    Ok(motions)
}

/// The change of the offsets around `point` that changes no value, if there is one.
fn gauge_at(fit: &Linearised, point: u32) -> Result<Option<Points>> {
    let mut gauges = fit.curve.iter().flat_map(|curve| curve.calibration.gauges());
    let Some(gauge) =
        gauges.find(|gauge| gauge.len() > 1 && gauge.iter().any(|member| member.0 == point))
    else {
        return Ok(None);
    };
    let mut motion = fit.zeros()?;
    gauge
        .iter()
        .for_each(|&(point, side)| motion.row_mut(point as usize)[fit.points.rank()] = side);
    Ok(Some(motion))
}

impl Datum {
    /// `body` is the points that hold together. The result means nothing if interrupted.
    pub(super) fn new(
        fit: &Linearised,
        normal: &Normal,
        body: &[u32],
        context: &mut Context,
    ) -> Result<Self> {
        let (points, width) = (fit.points, fit.width());
        // Repeated solves against the tethers leave only the free part of a random motion.
        let mut wander = memory::collect(normal.tethers.iter().map(|_| bell(&mut context.random)))?;
        for _ in 0..4 {
            if context.monitor.interrupted() {
                break;
            }
            wander.iter_mut().zip(normal.tethers.iter()).for_each(|(x, tether)| *x *= tether);
            normal.factor.solve(&mut wander)?;
        }
        let (frame, mut motions) = (fit.model.frame, Vec::new());
        let open = frame.free_axes(points)?;
        let firmest =
            body.iter().copied().max_by_key(|&point| fit.model.graph.degree(point as usize));
        let gauge = firmest.map(|point| gauge_at(fit, point)).transpose()?.flatten();
        if !body.is_empty() && (!open.is_empty() || gauge.is_some()) {
            let corners = points.select(body)?.spanning_rows(points.rank() + 1)?;
            let places = corners.iter().flat_map(|&k| (body[k] as usize * width..).take(width));
            let places: Vec<_> = places.collect();
            let known =
                frame.known.iter().map(|known| known.point as usize * width + known.axis as usize);
            let (_, mut unhindered) =
                split(rigid_motions(fit, &open)?, &memory::collect(known)?, context);
            unhindered.extend(gauge);
            motions = split(unhindered, &places, context).0;
            remove(&motions, &places, &mut wander);
        }
        let free = memory::collect(wander.iter().map(|x| x.abs() > MOVES))?;

        let firm =
            memory::collect((0..free.len()).filter(|&place| !free[place] && !motions.is_empty()))?;
        let (motions, mut corrections) = (split(motions, &firm, context).0, Vec::new());
        for motion in &motions {
            if context.monitor.interrupted() {
                break;
            }
            let mut response = motion.zeros_like()?;
            firm.iter().for_each(|&place| response[place] = -motion[place]);
            normal.factor.solve(&mut response)?;
            let shares: Vec<_> =
                motions.iter().map(|other| dot_over(&firm, other, &response)).collect();
            for (other, share) in motions.iter().zip(shares) {
                dense::add_scaled(&mut response, -0.5 * share, other);
            }
            memory::push(&mut corrections, response)?;
        }
        Ok(Self { free, wander: Points::from_slice(&wander, width)?, motions, corrections, firm })
    }

    /// Multiplies by P.
    pub(super) fn project(&self, motion: &mut [f64]) {
        remove(&self.motions, &self.firm, motion);
    }

    /// Takes a point's block of G to its block of P G P.
    pub(super) fn correct(&self, point: usize, block: &mut [f64]) {
        for (motion, correction) in self.motions.iter().zip(&self.corrections) {
            dense::add_outer(block, 1.0, motion.row(point), correction.row(point));
            dense::add_outer(block, 1.0, correction.row(point), motion.row(point));
        }
    }
}
