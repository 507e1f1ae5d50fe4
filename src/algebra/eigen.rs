//! The smallest eigenpair of a pencil A x = λ B x from products alone: Knyazev's locally optimal
//! preconditioned conjugate gradients, with one vector.

use super::dense::{self, Eigen};
use super::{Random, bell};
use crate::runtime::error::Result;
use crate::runtime::{Monitor, Team, memory};

pub trait Pencil {
    /// Writes `A x` and `B x`.
    fn multiply(&mut self, x: &[f64], a_x: &mut [f64], b_x: &mut [f64]);

    /// Removes from `x` what lies outside the space searched.
    fn deflate(&self, x: &mut [f64]);

    /// Turns a residual into a direction of search, by an estimate of B⁻¹.
    fn precondition(&mut self, _residual: &mut [f64]) {}
}

pub struct Eigenpair {
    /// Never below the smallest eigenvalue. Infinite if the space searched is empty.
    pub value: f64,
    /// The norm of the residual: an eigenvalue lies about this close to `value`.
    pub error: f64,
    /// Of length 1 in the norm of B.
    pub vector: Vec<f64>,
}

/// A vector with its two products.
struct Triple([Vec<f64>; 3]);

impl Triple {
    fn zeros(len: usize) -> Result<Self> {
        Ok(Self([memory::zeros(len)?, memory::zeros(len)?, memory::zeros(len)?]))
    }

    fn multiply(&mut self, pencil: &mut impl Pencil) {
        let [x, a_x, b_x] = &mut self.0;
        pencil.multiply(x, a_x, b_x);
    }

    /// `self = own * self + factor * other`.
    fn blend(&mut self, team: &Team, keep: f64, factor: f64, other: &Self) {
        for (to, from) in self.0.iter_mut().zip(&other.0) {
            team.blend(to, keep, factor, from);
        }
    }

    /// Makes this B-orthonormal to `basis`. If nothing is left of it, it becomes 0 and is false.
    fn orthonormalize(&mut self, team: &Team, basis: &[&Self]) -> bool {
        let before = team.dot(&self.0[0], &self.0[2]);
        for other in basis {
            self.blend(team, 1.0, -team.dot(&self.0[0], &other.0[2]), other);
        }
        let after = team.dot(&self.0[0], &self.0[2]);
        let left = after > 1e-10 * before && after.is_normal();
        for vector in &mut self.0 {
            let factor = after.sqrt().recip();
            vector.iter_mut().for_each(|x| *x = if left { *x * factor } else { 0.0 });
        }
        left
    }
}

/// Iterates from a random vector until `enough(value, error)`, or for `max_steps`.
pub fn smallest(
    pencil: &mut impl Pencil,
    len: usize,
    max_steps: usize,
    enough: impl Fn(f64, f64) -> bool,
    team: &Team,
    random: &mut Random,
    monitor: &mut Monitor,
) -> Result<Eigenpair> {
    let (mut best, mut search) = (Triple::zeros(len)?, Triple::zeros(len)?);
    let (mut last_step, mut small) = (Triple::zeros(len)?, Eigen::new(3));
    best.0[0].iter_mut().for_each(|x| *x = bell(random));
    pencil.deflate(&mut best.0[0]);
    let some_left = dense::dot(&best.0[0], &best.0[0]) > 1e-16 * len as f64;
    best.multiply(pencil);
    let (mut value, mut error) = (f64::INFINITY, 0.0);
    let max_steps = if some_left && best.orthonormalize(team, &[]) { max_steps } else { 0 };

    for step in 1..=max_steps {
        let ([x, a_x, b_x], [direction, residual, _]) = (&best.0, &mut search.0);
        value = team.dot(x, a_x);
        team.combine(residual, a_x, -value, b_x);
        pencil.deflate(residual);
        direction.copy_from_slice(residual);
        pencil.precondition(direction);
        pencil.deflate(direction);
        error = team.dot(direction, residual).abs().sqrt();
        if enough(value, error) || step == max_steps || monitor.interrupted() {
            break;
        }

        // Rayleigh-Ritz on the current vector, the new direction and the last step.
        search.multiply(pencil);
        if !search.orthonormalize(team, &[&best]) {
            break;
        }
        let has_last = last_step.orthonormalize(team, &[&best, &search]);
        let basis = [&best, &search, &last_step];
        for (r, c) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
            small.matrix[3 * r + c] = team.dot(&basis[r].0[0], &basis[c].0[1]);
            small.matrix[3 * c + r] = small.matrix[3 * r + c];
        }
        if !has_last {
            small.matrix[8] = value + value.abs() + error;
        }
        small.decompose();
        let shares = small.vector(2);
        last_step.blend(team, shares[2], shares[1], &search);
        best.blend(team, shares[0], 1.0, &last_step);
    }
    let Triple([vector, ..]) = best;
    Ok(Eigenpair { value, error, vector })
}
