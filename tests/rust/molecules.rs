//! Slack data: bounds, radii, chirality, ensembles, paths and false links.

use crate::common::{Case, distance, finished, median, options, seeded};
use crate::molecule::{Molecule, RADIUS, volume};
use edmc::{Distances, Options, Problem, Solution, solve};
use proptest::prelude::*;
use rand::RngExt;

fn poor_fit(solution: &Solution) -> Option<&str> {
    solution.warnings().iter().find(|own| own.id() == "poorFit").map(|own| own.message())
}

/// The least distance between points that `case` has no pair for.
fn closest_unmentioned(case: &Case, points: &[f64]) -> f64 {
    let (count, given) =
        (case.count(), case.i.iter().zip(&case.j).map(|(&i, &j)| (i as usize, j as usize)));
    let given: std::collections::HashSet<_> = given.collect();
    let pairs =
        (0..count).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|pair| !given.contains(pair));
    pairs.map(|(i, j)| distance(points, points.len() / count, i, j)).fold(f64::INFINITY, f64::min)
}

fn is_mirrored(truth: &[f64], points: &[f64]) -> bool {
    let rows = (0..truth.len() as u32 / 12)
        .map(|k| [0, 1, 2, 3].map(|quarter| k + quarter * (truth.len() as u32 / 12)));
    rows.map(|row| volume(truth, &row) * volume(points, &row)).sum::<f64>() < 0.0
}

#[test]
fn restraints_give_the_fold_with_its_handedness() {
    for (count, seed) in [(300, 0), (300, 1), (300, 2), (300, 3), (3000, 0)] {
        let molecule = Molecule::new(count, 0.4, seed);
        let solution = finished(&molecule.solid(), &options(&[("seed", seed as f64)]));
        let (case, points) = (&molecule.case, solution.points());
        assert!(
            molecule.has_right_hands(points) && !is_mirrored(&case.truth, points),
            "seed {seed}"
        );
        assert!(
            case.median_error(&solution) < 0.15,
            "seed {seed}: {}",
            case.median_error(&solution)
        );
        assert!(closest_unmentioned(case, points) > 2.0 * RADIUS - 0.15);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Two answers inside the same bounds differ by chance, so a little more error is no worse.
    #[test]
    fn true_information_never_makes_the_answer_worse(seed: u64, firm: bool, noise in prop::sample::select(vec![0.0, 0.03])) {
        let mut molecule = Molecule::new(150, 0.5, seed);
        if firm {
            molecule.case = Case::from_points(molecule.case.truth, 3, seed).within(6.0, 1.0).noisy(noise);
            molecule.upper = vec![f64::NAN; molecule.case.d.len()];
        }
        let error = |problem: &Problem, case: &Case| case.median_error(&finished(problem, &options(&[("rank", 3.0)])));
        let allowed = 1.25 * error(&molecule.limits(), &molecule.case) + 1e-6;
        prop_assert!(error(&molecule.solid(), &molecule.case) < allowed);

        let (case, mut lower) = (&mut molecule.case, vec![f64::NAN; molecule.upper.len()]);
        for (i, j) in (0..150).flat_map(|i| (0..i).map(move |j| (i, j))) {
            case.add(i, j);
            lower.push(std::mem::replace(case.d.last_mut().unwrap(), f64::NAN).min(2.0 * RADIUS));
        }
        molecule.upper.resize(lower.len(), f64::NAN);
        let mut listed = molecule.limits();
        listed.set_bounds(Some(&lower), Some(&molecule.upper)).unwrap();
        prop_assert!(error(&listed, &molecule.case) < allowed);
    }
}

#[test]
fn chirality_picks_the_mirror_image_in_the_plane_and_under_anchors() {
    let triangle =
        || Problem::new(3, &[0, 0, 1], &[1, 2, 2], &[3.0, 4.0, 5.0], Distances::Plain).unwrap();
    for (row, side) in [([0, 1, 2], 1.0), ([1, 0, 2], -1.0)] {
        let mut problem = triangle();
        let free = finished(problem.set_chirality(&row, 2).unwrap(), &Options::new());
        let y = free.points();
        assert!(
            ((y[2] - y[0]) * (y[5] - y[1]) - (y[3] - y[1]) * (y[4] - y[0]) - 12.0 * side).abs()
                < 1e-6
        );
        problem.set_anchors(&[0, 1], &[0.0, 0.0, 3.0, 0.0], 2).unwrap();
        assert!((finished(&problem, &Options::new()).points()[5] - 4.0 * side).abs() < 1e-6);
    }
}

#[test]
fn restraints_that_cannot_be_met_are_named() {
    let case = Case::gaussian(12, 3, 1).within(99.0, 1.0);
    let right = |row: [u32; 4]| {
        if volume(&case.truth, &row) > 0.0 { row } else { [row[1], row[0], row[2], row[3]] }
    };
    let mut rows: Vec<_> = (0..8).map(|k| right([k, k + 1, k + 2, k + 4])).collect();
    rows[5].swap(0, 1);
    let solution =
        finished(case.problem().set_chirality(rows.as_flattened(), 3).unwrap(), &Options::new());
    assert!(
        poor_fit(&solution).is_some_and(|text| text.contains("row[5]")) && !solution.certified()
    );

    let mut bent = Problem::new(3, &[0, 1], &[1, 2], &[1.0, 1.0], Distances::Plain).unwrap();
    let solution = finished(bent.set_radii(&[2.0]).unwrap(), &options(&[("rank", 2.0)]));
    assert!(poor_fit(&solution).is_some_and(|text| text.contains("radii overlap")));

    for (refusal, text) in [
        (bent.set_radii(&[1.0, -1.0, 1.0]).err(), "radii[1] is -1"),
        (bent.set_radii(&[1.0, 1.0]).err(), "2 radii for 3 points"),
        (bent.set_chirality(&[0, 1, 3], 2).err(), "chirality[0][2] is 3"),
        (bent.set_chirality(&[0, 1, 2, 0, 1, 0], 2).err(), "chirality[1][2] repeats"),
        (
            solve(&bent, Options::new().set_text("method", "tr").unwrap()).err(),
            "radii and chirality",
        ),
        (
            solve(&bent, Options::new().set_text("unmeasured", "paths").unwrap()).err(),
            "needs a rank",
        ),
    ] {
        assert!(refusal.unwrap().to_string().contains(text), "{text}");
    }
}

#[test]
fn a_chirality_of_points_on_a_line_is_met_or_named() {
    let mut line =
        Problem::new(4, &[0, 1, 2, 0], &[1, 2, 3, 3], &[1.0, 1.0, 1.0, 3.0], Distances::Plain)
            .unwrap();
    let solution = finished(line.set_chirality(&[0, 1, 2, 3], 3).unwrap(), &Options::new());
    assert!(volume(solution.points(), &[0, 1, 2, 3]) > 0.0 || poor_fit(&solution).is_some());
}

#[test]
fn radii_keep_disconnected_parts_apart() {
    let mut case = Case::gaussian(9, 2, 1);
    [(1, 0), (2, 1), (2, 0), (4, 3), (5, 4)].into_iter().for_each(|(i, j)| case.add(i, j));
    let solution = finished(case.problem().set_radii(&[0.2]).unwrap(), &options(&[("rank", 2.0)]));
    assert!(solution.cost() < 1e-12 && closest_unmentioned(&case, solution.points()) > 0.399);
}

#[test]
fn samples_are_valid_and_differ_only_where_the_data_allow() {
    let mut case = Case::gaussian(24, 3, 1);
    (0..20).for_each(|i| (0..i).for_each(|j| case.add(i, j)));
    (20..24).for_each(|tail| case.add(tail, tail - 1));
    let draw = |threads| {
        finished(
            &case.problem(),
            &options(&[("rank", 3.0), ("samples", 60.0), ("threads", threads)]),
        )
    };
    let solution = draw(2.0);
    assert!(solution.n_samples() == 60 && solution.samples().starts_with(solution.points()));
    assert_eq!(solution.samples(), draw(1.0).samples());
    for sample in solution.samples().chunks(72) {
        assert!(case.fitted(sample).iter().zip(&case.d).all(|(a, b)| (a - b).abs() < 1e-6));
    }
    let last: Vec<_> = solution.samples().chunks(72).map(|own| &own[69..]).collect();
    let variance = |k: usize| {
        last.iter().map(|own| own[k] * own[k] / 60.0).sum::<f64>()
            - (last.iter().map(|own| own[k]).sum::<f64>() / 60.0).powi(2)
    };
    let spread = solution.spread();
    assert!(((0..3).map(variance).sum::<f64>().sqrt() - spread[23]).abs() < 1e-9);
    assert!(spread[23] > 1.0 && spread[23] > 2.0 * median(spread[..20].to_vec()), "{spread:?}");

    let molecule = Molecule::new(60, 0.3, 1);
    let solution = finished(&molecule.solid(), &options(&[("samples", 8.0)]));
    assert_eq!(solution.n_samples(), 8);
    assert!(
        solution.samples().chunks(180).all(|own| molecule.has_right_hands(own))
            && poor_fit(&solution).is_none()
    );
}

#[test]
fn paths_spread_a_grid_out_with_all_pairs_and_with_landmarks() {
    for side in [12, 45] {
        let grid = (0..side * side).flat_map(|k| [f64::from(k % side), f64::from(k / side)]);
        let case = Case::from_points(grid.collect(), 2, 1).within(1.1, 1.0);
        let solution = finished(
            &case.problem(),
            options(&[("rank", 2.0)]).set_text("unmeasured", "paths").unwrap(),
        );
        // Paths along a grid are 4/π times the distances, on average.
        let shrunk: Vec<_> = solution.points().iter().map(|x| x * 0.8).collect();
        assert!(median(case.errors(&shrunk)) < 0.04 && poor_fit(&solution).is_none(), "{side}");
    }
}

/// The mean of (distance / hops - 1)² over all pairs, at the best scale.
fn layout_stress(hops: &[Vec<f64>], points: &[f64]) -> f64 {
    let pairs = (0..hops.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let ratios: Vec<_> = pairs.map(|(a, b)| distance(points, 2, a, b) / hops[a][b]).collect();
    let squares: f64 = ratios.iter().map(|ratio| ratio * ratio).sum();
    1.0 - ratios.iter().sum::<f64>().powi(2) / squares / ratios.len() as f64
}

#[test]
fn landmarks_draw_a_tree_within_a_few_percent_of_all_pairs() {
    for (count, binary) in [(1000, true), (1001, true), (1800, false)] {
        let mut case = Case::gaussian(count, 2, 1);
        let parent = |point: usize| match binary || point == 0 {
            true => point.saturating_sub(1) / 2,
            false => case.random.random_range(0..point),
        };
        let parents: Vec<_> = (0..count).map(parent).collect();
        (1..count).for_each(|point| case.add(point, parents[point]));
        case.d.fill(1.0);
        let mut paths = options(&[("rank", 2.0)]);
        let drawn = finished(&case.problem(), paths.set_text("unmeasured", "paths").unwrap());
        assert!(poor_fit(&drawn).is_none());

        // Stress majorization over all pairs, from there, shows what is left to gain.
        let mut hops = vec![vec![0.0; count]; count];
        for (point, other) in (1..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            hops[point][other] = hops[parents[point]][other] + 1.0;
            hops[other][point] = hops[point][other];
        }
        let mut points = drawn.points().to_vec();
        for point in (0..count).cycle().take(30 * count) {
            let (mut sum, mut weight) = ([0.0; 2], 0.0);
            for (other, hops) in hops[point].iter().enumerate().filter(|(_, hops)| **hops > 0.0) {
                let stretch = hops / distance(&points, 2, point, other).max(1e-9);
                for (axis, sum) in sum.iter_mut().enumerate() {
                    let (own, theirs) = (points[2 * point + axis], points[2 * other + axis]);
                    *sum += (theirs + stretch * (own - theirs)) / (hops * hops);
                }
                weight += 1.0 / (hops * hops);
            }
            points[2 * point..][..2].copy_from_slice(&sum.map(|sum| sum / weight));
        }
        let [own, least] = [drawn.points(), &points].map(|points| layout_stress(&hops, points));
        assert!(own < 1.05 * least && own < 0.125, "{count}: {own} against {least}");
    }
}

#[test]
fn false_links_are_flagged_and_fold_nothing() {
    let mut case = Case::sensors(800, 22.0, 1).placeable().noisy(0.01);
    let (count, oracle) =
        (case.count() as u32, case.median_error(&finished(&case.problem(), &Options::new())));
    for pair in (0..case.d.len()).step_by(50) {
        case.j[pair] = (case.i[pair] + case.random.random_range(1..count)) % count;
    }
    let solution = finished(&case.problem(), &options(&[("robust", 1.0)]));
    let flagged = solution.outliers().iter().step_by(50).filter(|&&flag| flag).count();
    assert!(
        solution.rank() == 2
            && case.median_error(&solution) < 1.3 * oracle
            && 55 * flagged > case.d.len()
    );
}

#[test]
fn misassigned_limits_are_set_aside_and_few_true_ones_are() {
    let (mut found, mut lost, mut error, mut bent) = (0, 0.0, 0.0, 0.0);
    for (seed, count) in [(1, 5), (2, 20), (3, 5), (4, 20)] {
        let mut molecule = Molecule::new(300, 0.5, seed);
        let good = molecule.upper.len();
        while molecule.upper.len() < good + count {
            let [i, j] = [(); 2].map(|()| molecule.case.random.random_range(0..300));
            if i <= j || distance(&molecule.case.truth, 3, i, j) < 15.0 {
                continue;
            }
            molecule.case.add(i, j);
            molecule.case.d[molecule.upper.len()] = f64::NAN;
            molecule.upper.push(5.0);
        }
        let solution = finished(&molecule.solid(), &options(&[("robust", 1.0)]));
        let flagged = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
        let (of_true, of_false) = solution.outliers().split_at(good);
        (found, lost) =
            (found + flagged(of_false), lost + flagged(of_true) as f64 / good as f64 / 4.0);
        error += molecule.case.median_error(&solution);
        bent += molecule.case.median_error(&finished(&molecule.solid(), &Options::new()));
    }
    // A loose branch can swing over to meet a false limit, and then breaks some true ones. Which do is chance.
    assert!(
        found >= 37 && lost < 0.01 && error < 0.6 * bent,
        "{found} of 50 found, {lost} lost, {error} off against {bent}"
    );
}

#[test]
fn chains_and_trees_need_no_iterations() {
    for (tree, settings) in [(false, &[("rank", 3.0)][..]), (true, &[("rank", 2.0)]), (true, &[])] {
        let mut case = Case::gaussian(3000, 3, 1);
        for point in 1..3000 {
            let parent = if tree { case.random.random_range(0..point) } else { point - 1 };
            case.add(point, parent);
        }
        let solution = finished(&case.problem(), &options(settings));
        assert!(
            solution.cost() < 1e-18 && solution.history().len() < 30,
            "{}",
            solution.history().len()
        );
    }
}

#[test]
fn bodies_that_few_pairs_hold_end_as_well_as_from_the_truth() {
    for seed in 0..3 {
        // Four balls in a row, each barely touching the next.
        let in_ball =
            |x: &[f64]| (x[0] % 0.25 - 0.125).hypot(x[1] - 0.125).hypot(x[2] - 0.125) < 0.115;
        let case = Case::field(1600, 3, seed, in_ball).within(0.062, 1.0).placeable().noisy(0.05);
        let solution = finished(&case.problem(), &options(&[("rank", 3.0)]));
        let oracle = finished(&case.problem(), Options::new().set_start(&case.truth, 3).unwrap());
        assert!(solution.cost() < 1.01 * oracle.cost(), "seed {seed}");
    }
}
