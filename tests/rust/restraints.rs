//! What surrounds a fold: its warnings, its ensembles, its hinges and its hand.

use crate::common::{Case, distance, finished, median, options, seeded, warning};
use crate::hinged::chain_of_groups;
use crate::molecule::{Molecule, volume};
use edmc::{Distances, Problem, Solution};
use nalgebra::Vector3;
use proptest::prelude::*;
use rand::RngExt;

fn outlier_count(solution: &Solution) -> usize {
    solution.outliers().iter().filter(|&&flag| flag).count()
}

#[test]
fn limits_that_can_all_but_be_met_raise_nothing_and_all_stay() {
    for (seed, robust) in [(1, 0.0), (2, 0.0), (1, 1.0), (3, 1.0)] {
        let mut molecule = Molecule::new(250, 0.4, seed);
        let Molecule { case, upper, .. } = &mut molecule;
        for (limit, length) in upper.iter_mut().zip(case.fitted(&case.truth)).step_by(9) {
            if !limit.is_nan() {
                *limit = length - 0.1;
            }
        }
        let solution = finished(&molecule.solid(), &options(&[("robust", robust)]));
        assert_eq!(
            (warning(&solution, "poorFit"), outlier_count(&solution)),
            (None, 0),
            "seed {seed}"
        );
        assert!(molecule.case.median_error(&solution) < 0.15, "seed {seed}");
    }
}

#[test]
fn a_misassigned_limit_is_named_in_one_warning() {
    let mut molecule = Molecule::new(250, 0.5, 1);
    let gap = |atom: &usize| distance(&molecule.case.truth, 3, 0, *atom);
    let far = (0..250).max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap();
    // A fold could bend to meet the limit alone. So the far atom has its true distance to atom 1, which is bonded to 0.
    molecule.case.add(far, 1);
    molecule.upper.push(f64::NAN);
    molecule.case.add(far, 0);
    molecule.case.d[molecule.upper.len()] = f64::NAN;
    molecule.upper.push(3.0);
    let solution = finished(&molecule.solid(), &options(&[("samples", 3.0)]));
    let complaints = solution.warnings().iter().filter(|warning| warning.id() == "poorFit");
    let message = warning(&solution, "poorFit").unwrap();
    assert!(complaints.count() == 1 && message.contains("bounds stay broken"), "{message}");
    assert!(message.contains(&format!("[{far}]")), "{message}");
}

/// The angle about the bond between the middle two of four atoms, from 0 to 180 degrees.
fn torsion(points: &[f64], first: usize) -> f64 {
    let atom = |number: usize| Vector3::from_column_slice(&points[3 * (first + number)..][..3]);
    let [a, b, c] = [0, 1, 2].map(|bond| atom(bond + 1) - atom(bond));
    a.cross(&b).angle(&b.cross(&c)).to_degrees()
}

/// The bounds of a chain of carbons, as RDKit gives them. Those across a bond are not slack.
fn carbons(count: u32) -> (Vec<u32>, Vec<u32>, [Vec<f64>; 2]) {
    let pairs: Vec<_> = (0..count).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    let range = |bonds: u32| match bonds {
        1 => [1.50, 1.52],
        2 => [2.43, 2.52],
        3 => [2.41, 3.88],
        _ => [2.6, 1.28 * f64::from(bonds)],
    };
    let ends = [0, 1].map(|end| pairs.iter().map(|(i, j)| range(i - j)[end]).collect());
    let (i, j) = pairs.into_iter().unzip();
    (i, j, ends)
}

#[test]
fn samples_turn_about_each_bond_at_every_size_and_by_every_route() {
    for (count, as_values) in [(4, false), (6, false), (40, false), (4, true), (40, true)] {
        let (i, j, [lower, upper]) = carbons(count);
        let is_value = |pair: usize| as_values && i[pair] - j[pair] <= 2;
        let values: Vec<_> =
            (0..i.len()).map(|pair| if is_value(pair) { upper[pair] } else { f64::NAN }).collect();
        let mut problem = Problem::new(count as usize, &i, &j, &values, Distances::Plain).unwrap();
        if !as_values {
            problem.set_bounds(Some(&lower), Some(&upper)).unwrap();
        }
        let solution = finished(&problem, &options(&[("rank", 3.0), ("samples", 150.0)]));
        let middle = count as usize / 2 - 2;
        let angles: Vec<_> = solution
            .samples()
            .chunks(3 * count as usize)
            .map(|points| torsion(points, middle))
            .collect();
        for least in [0.0, 60.0, 120.0] {
            let inside =
                angles.iter().filter(|angle| (least..=least + 60.0).contains(*angle)).count();
            assert!(
                inside >= 12,
                "{count} atoms, values {as_values}: {inside} from {least} degrees"
            );
        }
        assert_eq!(warning(&solution, "poorFit"), None);
    }
}

/// The narrower ranges fix the shape, and the wider ones count as hinges.
#[test]
fn samples_fill_the_ranges_on_both_sides_of_narrow() {
    for share in [0.9, 0.8] {
        let case = Case::gaussian(12, 3, 1).within(99.0, 1.0);
        let missing = vec![f64::NAN; case.d.len()];
        let lower: Vec<_> = case.d.iter().map(|d| d * (1.0 + share) / 2.0).collect();
        let upper: Vec<_> = lower.iter().map(|least| least / share).collect();
        let mut problem = Problem::new(12, &case.i, &case.j, &missing, Distances::Plain).unwrap();
        problem.set_bounds(Some(&lower), Some(&upper)).unwrap();
        let solution = finished(&problem, &options(&[("rank", 3.0), ("samples", 60.0)]));
        let fitted: Vec<_> =
            solution.samples().chunks(36).map(|points| case.fitted(points)).collect();
        let covered = |pair: usize| {
            let lengths = fitted.iter().map(|lengths| lengths[pair]);
            (lengths.clone().fold(0.0, f64::max) - lengths.fold(f64::INFINITY, f64::min))
                / (upper[pair] - lower[pair])
        };
        let covered = median((0..case.d.len()).map(covered).collect());
        assert!(
            (0.7..1.01).contains(&covered) && warning(&solution, "poorFit").is_none(),
            "{share}: {covered}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Two folds inside the same limits differ by chance, so a little more error is no worse.
    #[test]
    fn true_values_never_spoil_a_chain_of_rigid_groups(seed: u64, groups in 6..16usize) {
        let [sparse, full] = [3, usize::MAX].map(|reach| {
            let molecule = chain_of_groups(groups, reach, seed);
            let solution = finished(&molecule.solid(), &options(&[]));
            (molecule.case.median_error(&solution), molecule.has_right_hands(solution.points()), solution)
        });
        prop_assert!(full.0 < 1.25 * sparse.0 + 0.02, "{} against {}", full.0, sparse.0);
        prop_assert!(full.1 && warning(&full.2, "poorFit").is_none());
    }
}

#[test]
fn rows_that_say_which_way_a_bond_turns_are_met() {
    for seed in 0..8 {
        let mut molecule = chain_of_groups(8, usize::MAX, seed);
        // The four atoms around the bond that two groups share.
        for first in (9..72).step_by(10) {
            let rows = [[0, 1, 2, 3], [1, 0, 2, 3]].map(|row| row.map(|place| first + place));
            molecule.chirality.extend(
                rows.iter().filter(|row| volume(&molecule.case.truth, &row[..]) > 0.0).flatten(),
            );
        }
        assert!(
            molecule.has_right_hands(finished(&molecule.solid(), &options(&[])).points()),
            "seed {seed}"
        );
    }
}

#[test]
fn a_fold_whose_mirror_image_meets_the_data_says_so() {
    let says_so = |molecule: &Molecule| {
        let solution = finished(&molecule.solid(), &options(&[]));
        assert!(molecule.has_right_hands(solution.points()));
        warning(&solution, "loosePoints")
            .is_some_and(|message| message.contains("mirror image of the whole"))
    };
    for seed in 0..3 {
        assert!(!says_so(&chain_of_groups(12, usize::MAX, seed)), "seed {seed}");
        let mut molecule = Molecule::new(200, 0.5, seed);
        // A centre at the tip of a branch, with wide limits, can take its hand in either fold.
        let is_tip = |atom: u32| {
            let pairs = (0..molecule.upper.len()).filter(|&pair| molecule.case.d[pair] < 2.0);
            pairs
                .filter(|&pair| molecule.case.i[pair] == atom || molecule.case.j[pair] == atom)
                .count()
                == 1
        };
        let row = molecule
            .chirality
            .chunks(4)
            .max_by_key(|row| row.iter().filter(|&&atom| is_tip(atom)).count());
        molecule.chirality = row.unwrap().to_vec();
        let Molecule { case, upper, chirality } = &mut molecule;
        for (pair, limit) in upper.iter_mut().enumerate() {
            if !limit.is_nan()
                && [case.i[pair], case.j[pair]].iter().any(|end| chirality.contains(end))
            {
                *limit += 3.0;
            }
        }
        assert!(says_so(&molecule), "seed {seed}");
    }
}

#[test]
fn a_robust_layout_leaves_out_the_contacts_that_nothing_supports() {
    for count in [600, 1500] {
        let mut case =
            Case::field(count, 3, 1, |_| true).within(1.3 / (count as f64).cbrt(), 1.0).placeable();
        let (count, true_pairs) = (case.count(), case.d.len());
        let layout = |case: &mut Case, robust: f64| {
            case.d.fill(1.0);
            let mut settings = options(&[("rank", 3.0), ("robust", robust)]);
            let solution =
                finished(&case.problem(), settings.set_text("unmeasured", "paths").unwrap());
            let radius = |points: &[f64]| {
                (0..count).map(|point| distance(points, 3, point, count - 1 - point)).sum::<f64>()
            };
            let factor = radius(&case.truth) / radius(solution.points());
            let scaled: Vec<_> = solution.points().iter().map(|x| x * factor).collect();
            (median(case.errors(&scaled)), solution)
        };
        let (clean, solution) = layout(&mut case, 1.0);
        assert!(100 * outlier_count(&solution) < true_pairs);
        for _ in 0..true_pairs / 25 {
            let (point, step) =
                (case.random.random_range(0..count), case.random.random_range(1..count));
            case.add(point, (point + step) % count);
        }
        let ((spoilt, _), (robust, solution)) = (layout(&mut case, 0.0), layout(&mut case, 1.0));
        let caught = solution.outliers()[true_pairs..].iter().filter(|&&flag| flag).count();
        assert!(
            robust < 0.5 * spoilt && robust < 2.5 * clean,
            "{count}: {clean}, {spoilt}, {robust}"
        );
        assert!(
            caught > true_pairs / 35 && warning(&solution, "poorFit").is_none(),
            "{count}: {caught}"
        );
    }
}

#[test]
fn a_robust_layout_keeps_every_edge_of_a_tree_and_of_a_ring() {
    for is_ring in [false, true] {
        let mut case = Case::gaussian(300, 2, 1);
        (1..300).for_each(|point| case.add(point, if is_ring { point - 1 } else { point / 3 }));
        if is_ring {
            case.add(299, 0);
        }
        let mut settings = options(&[("rank", 2.0), ("robust", 1.0)]);
        assert_eq!(
            outlier_count(&finished(
                &case.problem(),
                settings.set_text("unmeasured", "paths").unwrap()
            )),
            0
        );
    }
}
