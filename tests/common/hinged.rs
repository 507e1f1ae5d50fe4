//! A made-up nucleic acid: a chain of rigid groups, each of which shares a bond with the next and can turn about it.

use crate::common::{Case, Random, distance, normal};
use crate::molecule::{Molecule, RADIUS, volume};
use nalgebra::Vector3;
use rand::{RngExt, SeedableRng};

/// The atoms of a group. Its last two are the first two of the next.
const GROUP: usize = 12;
const STEP: usize = GROUP - 2;

/// A walk that never touches itself, and stays near its centre.
fn walk(count: usize, random: &mut Random) -> Vec<f64> {
    let (mut atoms, step) = (vec![Vector3::zeros()], 2.1 * RADIUS);
    while atoms.len() < count {
        let last = atoms[atoms.len() - 1];
        let tries =
            (0..6).map(|_| last + step * Vector3::from_fn(|_, _| normal(random)).normalize());
        let free =
            tries.filter(|place| atoms.iter().all(|other| (other - place).norm() > 2.0 * RADIUS));
        match free.min_by(|a, b| a.norm().total_cmp(&b.norm())) {
            Some(place) => atoms.push(place),
            None => atoms.truncate(atoms.len().saturating_sub(2).max(1)),
        }
    }
    atoms.iter().flatten().copied().collect()
}

/// Within a group, atoms up to `reach` apart along the chain have their distance. A third of the close pairs
/// of different groups have a limit. The atoms and the limits depend only on the `seed`.
pub fn chain_of_groups(groups: usize, reach: usize, seed: u64) -> Molecule {
    let count = groups * STEP + 2;
    let mut case = Case::from_points(walk(count, &mut Random::seed_from_u64(seed)), 3, seed);
    let shares_group = |i: usize, j: usize| i < j / STEP * STEP + GROUP;
    let (mut upper, mut chirality) = (Vec::new(), Vec::new());
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let length = distance(&case.truth, 3, i, j);
        if shares_group(i, j) && i - j <= reach {
            case.add(i, j);
            upper.push(f64::NAN);
        } else if !shares_group(i, j) && length < 6.0 && case.random.random_bool(1.0 / 3.0) {
            case.add(i, j);
            case.d[upper.len()] = f64::NAN;
            upper.push(length.ceil());
        }
    }
    for first in
        (0..count as u32 - 3).filter(|&first| shares_group(first as usize + 3, first as usize))
    {
        let rows = [[0, 1, 2, 3], [1, 0, 2, 3]].map(|row| row.map(|place| first + place));
        chirality.extend(rows.iter().filter(|row| volume(&case.truth, &row[..]) > 3.0).flatten());
    }
    Molecule { case, upper, chirality }
}
