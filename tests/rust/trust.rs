//! What a result says about itself, against brute force and Monte Carlo.

use crate::common::{Case, distance, finished, normal, options, seeded};
use edmc::{Options, Problem, Solution, place, solve, solve_tr};
use proptest::prelude::*;
use rand::RngExt;

fn loose_points(solution: &Solution) -> Vec<usize> {
    (0..solution.loose().len()).filter(|&point| solution.loose()[point]).collect()
}

/// A local minimum from a random start, with no help from the strategy or the diagnostics.
fn restart(case: &mut Case, rank: usize, loss: &str, prepare: impl Fn(&mut Problem)) -> Solution {
    let start: Vec<_> = (0..case.count() * rank).map(|_| 1.5 * normal(&mut case.random)).collect();
    let mut options = options(&[("max_iterations", 400.0)]);
    options
        .set_start(&start, rank)
        .unwrap()
        .set_text("loss", loss)
        .unwrap()
        .set_text("diagnostics", "off")
        .unwrap();
    let mut problem = case.problem();
    prepare(&mut problem);
    solve(&problem, &options).unwrap()
}

/// The pairs of points whose distance differs between exact solutions, found by brute force.
fn varying_pairs(case: &mut Case) -> Vec<Vec<bool>> {
    let (count, rank) = (case.count(), case.rank);
    let mut varies = vec![vec![false; count]; count];
    for _ in 0..600 {
        let other = restart(case, rank, "stress", |_| ());
        for (a, b) in
            (0..count * count).map(|k| (k / count, k % count)).filter(|_| other.cost() < 1e-18)
        {
            varies[a][b] |=
                (distance(other.points(), rank, a, b) - distance(&case.truth, rank, a, b)).abs()
                    > 1e-5;
        }
    }
    varies
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_restart_at_any_rank_beats_the_bound_and_full_rank_meets_it(
        seed: u64,
        count in 5..10usize,
        loss in prop::sample::select(vec!["stress", "sstress"]),
        anchored: bool,
        bounded: bool,
    ) {
        let mut case = Case::gaussian(count, 2, seed).fraction(0.95).noisy(0.25);
        let weights: Vec<f64> = case.d.iter().map(|_| case.random.random_range(0.2..2.0)).collect();
        let (lower, corners): (Vec<_>, _) = (case.d.iter().map(|d| 0.8 * d).collect(), case.truth[..6].to_vec());
        let prepare = |problem: &mut Problem, rank: usize| {
            problem.set_weights(&weights).unwrap().set_bounds(bounded.then_some(&lower), None).unwrap();
            let padded = corners.chunks(2).flat_map(|xy| xy.iter().copied().chain([0.0; 9]).take(rank));
            if anchored {
                problem.set_anchors(&[0, 1, 2], &padded.collect::<Vec<_>>(), rank).unwrap();
            }
        };
        let ranks = || 2..=count;
        let restarts = ranks().flat_map(|rank| [rank; 4]).map(|rank| restart(&mut case, rank, loss, |p| prepare(p, rank)).cost());
        let best = restarts.fold(f64::INFINITY, f64::min);
        for rank in ranks() {
            let mut problem = case.problem();
            prepare(&mut problem, rank);
            let solution = finished(&problem, options(&[("rank", rank as f64)]).set_text("loss", loss).unwrap());
            prop_assert!(solution.bound_checked() && solution.lower_bound() <= best);
            prop_assert!(!solution.certified() || solution.cost() <= 1.0002 * best + 1e-10);
            prop_assert!(rank < count || solution.lower_bound() >= 0.99 * best - 1e-10, "{} of {best}", solution.lower_bound());
        }
    }

}

#[test]
fn loose_points_are_those_that_a_second_solution_moves() {
    let mut cautious = 0;
    for seed in 0..100 {
        let (count, rank) = (5 + seed % 5, 2 + seed % 2);
        let mut case = Case::gaussian(count, rank, seed as u64).fraction(0.35 + 0.15 * rank as f64);
        let solution =
            finished(&case.problem(), Options::new().set_start(&case.truth, rank).unwrap());
        let varies = varying_pairs(&mut case);
        let is_rigid = |set: &u32| {
            (0..count * count).all(|k| {
                set >> (k / count) & set >> (k % count) & 1 == 0 || !varies[k / count][k % count]
            })
        };
        let body: u32 =
            (0..count).filter(|&point| !solution.loose()[point]).map(|point| 1 << point).sum();
        assert!(is_rigid(&body), "seed {seed}: a point that moves was not marked");
        let largest = (0..1 << count).filter(is_rigid).map(u32::count_ones).max();
        cautious += usize::from(largest != Some(body.count_ones()));
    }
    // A mirror image can be out of reach just because some other pairs are too short to allow it.
    assert!(cautious <= 5, "{cautious} bodies were smaller than brute force found");
}

#[test]
fn the_papers_search_certifies_a_known_optimum() {
    // Squared sides 1, 1 and 9 are best met on a line, by s, s and 4s with s = 19/9.
    let solution = solve_tr(3, &[0, 1, 0], &[1, 2, 2], &[1.0, 1.0, 9.0], &Options::new()).unwrap();
    assert!(solution.certified() && (solution.lower_bound() - 25.0 / 27.0).abs() < 1e-5);
    assert!(solution.lower_bound() <= 25.0 / 27.0);
}

#[test]
fn a_hinge_and_a_flap_are_found_in_a_random_graph_that_cannot_be_trilaterated() {
    for (seed, anchored) in [(1, false), (2, false), (3, true)] {
        let mut case = Case::gaussian(400, 3, seed).per_coordinate(2.5).placeable();
        let count = case.count();
        case.truth.extend((0..33).map(|_| normal(&mut case.random)));
        // Six points hang on three others, so they can fold over. Five more hang on four, and cannot.
        for (group, joints) in [(count..count + 6, 0..3), (count + 6..count + 11, 3..7)] {
            group
                .clone()
                .for_each(|i| joints.clone().chain(group.start..i).for_each(|j| case.add(i, j)));
        }
        let mut problem = case.problem();
        if anchored {
            problem.set_anchors(&[10, 11, 12, 13], &case.truth[30..42], 3).unwrap();
        }
        let solution = finished(&problem, &options(&[("rank", 3.0)]));
        assert!(solution.loose_checked());
        assert_eq!(loose_points(&solution), (count..count + 6).collect::<Vec<_>>());
    }
}

#[test]
fn neighbours_in_a_line_leave_a_mirror_unless_the_point_is_on_it() {
    let truth = [0.0, 0.0, 1.0, 0.0, 3.0, 0.0, 0.0, 2.0, 2.0, 3.0, 1.5, 1.0, 2.0, 0.0];
    let mut case = Case::from_points(truth.to_vec(), 2, 0);
    (0..5).for_each(|i| (0..i).for_each(|j| case.add(i, j)));
    (5..7).for_each(|i| (0..3).for_each(|j| case.add(i, j)));
    assert_eq!(loose_points(&finished(&case.problem(), &Options::new())), [5]);
    // Either side of the line is a majority, and the larger is the main body wherever the search begins.
    for seed in 0..20 {
        let found = finished(&case.problem(), &options(&[("seed", seed.into())]));
        assert_eq!(found.loose()[3..6], [false, false, true]);
    }
}

#[test]
fn a_large_problem_says_when_its_loose_points_were_not_all_decided() {
    let case = Case::gaussian(25_000, 3, 1).per_coordinate(2.5).placeable();
    let mut options = Options::new();
    options.set_start(&case.truth, 3).unwrap();
    for (diagnostics, checked) in [("auto", false), ("full", true), ("off", false)] {
        let solution =
            finished(&case.problem(), options.set_text("diagnostics", diagnostics).unwrap());
        assert_eq!((solution.loose_checked(), loose_points(&solution)), (checked, vec![]));
    }
}

#[test]
fn standard_errors_match_a_monte_carlo_run() {
    for (anchored, loss) in [(true, "stress"), (false, "stress"), (false, "sstress")] {
        let mut case = Case::gaussian(20, 2, 1).fraction(0.5).placeable();
        let (exact, trials) = (case.d.clone(), 1000);
        let weights: Vec<f64> = exact.iter().map(|_| case.random.random_range(0.3..3.0)).collect();
        let mut options = options(&[("uncertainty", 1.0)]);
        // A result stays in the frame of its start, so this also removes the rigid motion.
        options.set_start(&case.truth, 2).unwrap().set_text("loss", loss).unwrap();
        let (mut observed, mut predicted) =
            (vec![0.0; case.truth.len()], vec![0.0; case.truth.len()]);
        for _ in 0..trials {
            for (k, d) in case.d.iter_mut().enumerate() {
                let noise = 1e-3 * normal(&mut case.random) / weights[k].sqrt();
                *d = if loss == "stress" {
                    exact[k] + noise
                } else {
                    (exact[k].powi(2) + noise).sqrt()
                };
            }
            let mut problem = case.problem();
            problem.set_weights(&weights).unwrap();
            if anchored {
                problem.set_anchors(&[0, 1, 2], &case.truth[..6], 2).unwrap();
            }
            let solution = finished(&problem, &options);
            for k in 0..observed.len() {
                observed[k] += (solution.points()[k] - case.truth[k]).powi(2);
                predicted[k] += solution.std_error().unwrap()[k].powi(2);
            }
        }
        for (observed, predicted) in observed.iter().zip(&predicted) {
            assert!(
                (observed.sqrt() - predicted.sqrt()).abs() <= 0.08 * observed.sqrt(),
                "{observed} against {predicted}"
            );
        }
    }
}

#[test]
fn standard_errors_are_infinite_just_where_a_point_can_move() {
    // Point 20 has only a mirror image, point 21 swings, and point 22 has no pair.
    let mut case = Case::gaussian(20, 2, 1).fraction(0.6);
    case.truth.extend([3.0, 1.0, -2.0, 2.0, 0.0, 0.0]);
    [(20, 0), (20, 1), (21, 2)].into_iter().for_each(|(i, j)| case.add(i, j));
    let solution =
        finished(&case.noisy(0.01).problem(), &options(&[("rank", 2.0), ("uncertainty", 1.0)]));
    let (finite, infinite) = solution.std_error().unwrap().split_at(42);
    assert!(
        finite.iter().all(|&error| error > 1e-4 && error < 1.0) && infinite == [f64::INFINITY; 4]
    );
    assert_eq!(loose_points(&solution), [20, 21, 22]);
}

#[test]
fn a_placed_point_is_ambiguous_if_its_mirror_image_fits_within_the_noise() {
    // Four points nearly in a line, and one far off it.
    let old = [0.0, 0.0, 1.0, 0.001, 2.0, 0.0, 3.0, -0.001, 1.0, 5.0];
    for (noise, neighbours, ambiguous) in [
        (0.0, 0, true),
        (0.0, 1, true),
        (0.0, 2, true),
        (0.0, 4, false),
        (0.01, 4, true),
        (0.01, 5, false),
    ] {
        let all = [&old[..], &[1.5, 2.0]].concat();
        let measured: Vec<_> =
            (0..neighbours).map(|j| distance(&all, 2, 5, j) + noise * [1.0, -1.0][j % 2]).collect();
        let j: Vec<_> = (0..neighbours as u32).collect();
        let found =
            place(&old, 2, 1, &vec![0; neighbours], &j, &measured, &Options::new()).unwrap();
        assert_eq!(found.ambiguous, [ambiguous], "noise {noise}, {neighbours} neighbours");
        assert!(
            ambiguous || (found.points[0] - 1.5).hypot(found.points[1] - 2.0) < 1e-9 + 2.0 * noise
        );
    }
}
