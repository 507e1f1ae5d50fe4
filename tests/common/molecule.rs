//! A made-up protein: a compact branched chain, with the restraints that NMR would give.
#![allow(dead_code)] // Each program that includes this uses a part of it.

use crate::common::{Case, Random, distance, normal};
use edmc::{Distances, Problem};
use nalgebra::{Matrix3, Vector3};
use rand::{RngExt, SeedableRng};

const BOND: f64 = 1.5;
pub const RADIUS: f64 = 1.2;

pub struct Molecule {
    /// Bonds and angles have their values, and contacts NaN.
    pub case: Case,
    pub upper: Vec<f64>,
    pub chirality: Vec<u32>,
}

pub fn volume(points: &[f64], row: &[u32]) -> f64 {
    let at = |corner: usize, axis: usize| points[3 * row[corner] as usize + axis];
    Matrix3::from_fn(|edge, axis| at(edge + 1, axis) - at(0, axis)).determinant()
}

/// Each atom and its parent. It is added where there is room, as near the centre as a few tries allow.
fn grow(count: usize, random: &mut Random) -> (Vec<Vector3<f64>>, Vec<usize>) {
    let (mut atoms, mut parents) = (vec![Vector3::zeros(), Vector3::x() * BOND], vec![1, 0]);
    let mut back = 1;
    while atoms.len() < count {
        let parent = atoms.len() - random.random_range(1..=(back + 1).min(atoms.len()));
        let tries = (0..30)
            .map(|_| atoms[parent] + BOND * Vector3::from_fn(|_, _| normal(random)).normalize());
        let has_room = |place: &Vector3<f64>| {
            atoms
                .iter()
                .enumerate()
                .rev()
                .all(|(k, other)| k == parent || (other - place).norm() > 2.0 * RADIUS)
        };
        let best = tries.filter(has_room).min_by(|a, b| a.norm().total_cmp(&b.norm()));
        back = if best.is_some() { 1 } else { back + 1 };
        atoms.extend(best);
        parents.extend(best.map(|_| parent));
    }
    (atoms, parents)
}

impl Molecule {
    /// This `share` of the other pairs under 5.5 has an upper limit, up to 1 too long.
    pub fn new(count: usize, share: f64, seed: u64) -> Self {
        let (atoms, parents) = grow(count, &mut Random::seed_from_u64(seed));
        let truth: Vec<f64> = atoms.iter().flatten().copied().collect();
        let mut case = Case::from_points(truth, 3, seed).within(5.5, 1.0);
        let (mut upper, near) =
            (Vec::new(), std::mem::take(&mut case.i).into_iter().zip(std::mem::take(&mut case.j)));
        case.d.clear();
        for (i, j) in near.map(|(i, j)| (i as usize, j as usize)) {
            let bonded = [parents[i], parents[parents[i]]].contains(&j) || parents[i] == parents[j];
            if bonded || case.random.random_bool(share) {
                case.add(i, j);
                upper.push(if bonded { f64::NAN } else { distance(&case.truth, 3, i, j).ceil() });
                case.d[upper.len() - 1] *= if bonded { 1.0 } else { f64::NAN };
            }
        }
        let mut bonds = vec![Vec::new(); count];
        for atom in 1..count {
            bonds[atom].push(parents[atom] as u32);
            bonds[parents[atom]].push(atom as u32);
        }
        let mut chirality = Vec::new();
        for (centre, around) in (0..).zip(&bonds).filter(|own| own.1.len() >= 3) {
            let rows = [
                [centre, around[0], around[1], around[2]],
                [centre, around[1], around[0], around[2]],
            ];
            chirality
                .extend(rows.iter().filter(|row| volume(&case.truth, &row[..]) > 1.0).flatten());
        }
        Self { case, upper, chirality }
    }

    pub fn limits(&self) -> Problem<'_> {
        let Case { i, j, d, .. } = &self.case;
        let mut problem = Problem::new(self.case.count(), i, j, d, Distances::Plain).unwrap();
        problem.set_bounds(None, Some(&self.upper)).unwrap();
        problem
    }

    /// The limits, with radii and chirality.
    pub fn solid(&self) -> Problem<'_> {
        let mut problem = self.limits();
        problem.set_radii(&[RADIUS]).unwrap().set_chirality(&self.chirality, 3).unwrap();
        problem
    }

    pub fn has_right_hands(&self, points: &[f64]) -> bool {
        self.chirality.chunks(4).all(|row| volume(points, row) > 0.0)
    }
}
