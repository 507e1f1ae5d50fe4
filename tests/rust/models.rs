//! Losses, weights, bounds, anchors, the robust mode, and the ways to override the strategy.

use crate::common::{Case, distance, finished, median, normal, options, seeded};
use edmc::{Distances, Options, Problem};
use proptest::prelude::*;
use rand::RngExt;

fn gap_of_two(problem: &Problem, loss: &str) -> f64 {
    let solution = finished(problem, Options::new().set_text("loss", loss).unwrap());
    distance(solution.points(), solution.rank(), 0, 1)
}

#[test]
fn two_measurements_of_one_pair_give_their_known_means() {
    let mut problem = Problem::new(2, &[0, 1], &[1, 0], &[1.0, 7.0], Distances::Plain).unwrap();
    assert!((gap_of_two(&problem, "stress") - 4.0).abs() < 1e-6);
    assert!((gap_of_two(&problem, "sstress") - 5.0).abs() < 1e-6);
    problem.set_weights(&[5.0, 1.0]).unwrap();
    assert!((gap_of_two(&problem, "stress") - 2.0).abs() < 1e-6);
    assert!((gap_of_two(&problem, "sstress") - 3.0).abs() < 1e-6);
}

#[test]
fn a_bound_beside_a_value_is_a_thousand_times_as_stiff() {
    let mut problem = Problem::new(2, &[0], &[1], &[5.0], Distances::Plain).unwrap();
    assert!(
        (gap_of_two(problem.set_bounds(None, Some(&[4.0])).unwrap(), "stress") - 4005.0 / 1001.0)
            .abs()
            < 1e-6
    );
    assert!(
        (gap_of_two(problem.set_bounds(Some(&[1.0]), Some(&[6.0])).unwrap(), "stress") - 5.0).abs()
            < 1e-6
    );
}

#[test]
fn bounds_alone_are_met_and_one_sided_ones_settle_a_mirror() {
    let case = Case::field(300, 3, 1, |_| true).within(0.35, 1.0).placeable();
    let [lower, upper, missing] =
        [0.95, 1.1, f64::NAN].map(|factor| case.d.iter().map(|d| d * factor).collect::<Vec<_>>());
    let mut problem =
        Problem::new(case.count(), &case.i, &case.j, &missing, Distances::Plain).unwrap();
    let solution = finished(
        problem.set_bounds(Some(&lower), Some(&upper)).unwrap(),
        &options(&[("rank", 3.0)]),
    );
    let fitted = case.fitted(solution.points());
    assert!((0..fitted.len()).all(|k| fitted[k] > lower[k] - 1e-6 && fitted[k] < upper[k] + 1e-6));
    assert!(case.median_error(&solution) < 0.05);

    // Two triangles on one edge may fold onto each other, unless their tips must stay apart.
    let (i, j, sides) =
        ([0, 0, 1, 0, 1, 2], [1, 2, 2, 3, 3, 3], [6.0, 5.0, 5.0, 5.0, 5.0, f64::NAN]);
    for (seed, (lower, upper, expected)) in
        [(7.0, f64::NAN, 8.0), (0.0, 1.0, 0.0)].repeat(4).into_iter().enumerate()
    {
        let mut problem = Problem::new(4, &i, &j, &sides, Distances::Plain).unwrap();
        let [lower, upper] =
            [lower, upper].map(|last| [[f64::NAN; 5].as_slice(), &[last]].concat());
        problem.set_bounds(Some(&lower), Some(&upper)).unwrap();
        let solution = finished(&problem, &options(&[("rank", 2.0), ("seed", seed as f64)]));
        assert!((distance(solution.points(), 2, 2, 3) - expected).abs() < 1e-6);
    }
}

#[test]
fn weights_bring_the_error_down_to_that_of_the_good_measurements() {
    let mut case = Case::gaussian(150, 3, 1).fraction(0.3);
    let deviations: Vec<f64> = (0..case.d.len()).map(|k| [1e-1, 1e-4][k % 2]).collect();
    case.d
        .iter_mut()
        .zip(&deviations)
        .for_each(|(d, own)| *d = (*d + own * normal(&mut case.random)).abs());
    let weights: Vec<_> = deviations.iter().map(|own| own.powi(-2)).collect();
    assert!(
        case.median_error(&finished(
            case.problem().set_weights(&weights).unwrap(),
            &Options::new()
        )) < 1e-4
    );
}

#[test]
fn any_number_of_anchors_stay_exactly_on_a_distant_map() {
    let mut case = Case::sensors(400, 25.0, 1).placeable();
    case.truth.iter_mut().for_each(|x| *x += 4e6);
    for count in [1, 2, 3, 40, case.count()] {
        let (anchors, positions) =
            ((0..count as u32).collect::<Vec<_>>(), &case.truth[..2 * count]);
        let solution =
            finished(case.problem().set_anchors(&anchors, positions, 2).unwrap(), &Options::new());
        let gaps = solution.points().iter().zip(&case.truth).map(|(a, b)| (a - b).abs());
        assert_eq!(&solution.points()[..2 * count], positions);
        assert!(
            case.median_error(&solution) < 1e-6 && (count < 3 || median(gaps.collect()) < 1e-7)
        );
        assert_eq!(
            solution.loose().iter().filter(|&&loose| loose).count(),
            // One anchor leaves a turn free, which is no looseness. Two leave a mirror image.
            if count == 2 { case.count() - count } else { 0 }
        );
    }
}

#[test]
fn tags_that_range_only_to_anchors_are_each_located() {
    let mut case = Case::field(60, 3, 1, |_| true);
    (6..60).for_each(|tag| (0..6).for_each(|anchor| case.add(tag, anchor)));
    let case = case.noisy(0.002);
    let solution = finished(
        case.problem().set_anchors(&[0, 1, 2, 3, 4, 5], &case.truth[..18], 3).unwrap(),
        &Options::new(),
    );
    assert!(solution.points().iter().zip(&case.truth).all(|(a, b)| (a - b).abs() < 0.03));
}

#[test]
fn the_robust_mode_flags_wild_values_and_fits_as_if_they_were_absent() {
    let uniform = |noise| Case::gaussian(200, 3, 1).fraction(0.25).noisy(noise);
    let local = || Case::sensors(800, 30.0, 1).placeable().noisy(0.02);
    for (mut case, loss) in [
        (uniform(0.01), "stress"),
        (uniform(0.01), "sstress"),
        (uniform(0.0), "stress"),
        (local(), "stress"),
    ] {
        let mut options = Options::new();
        let clean = finished(&case.problem(), options.set_text("loss", loss).unwrap());
        let typical = median(case.d.clone());
        let wild: Vec<bool> = case.d.iter().map(|_| case.random.random_bool(0.1)).collect();
        (0..wild.len())
            .filter(|&k| wild[k])
            .for_each(|k| case.d[k] += typical * case.random.random_range(1.0..10.0));

        let solution = finished(&case.problem(), options.set("robust", 1.0).unwrap());
        let mistakes =
            solution.outliers().iter().zip(&wild).filter(|(flag, wild)| flag != wild).count();
        assert_eq!(solution.rank(), case.rank);
        assert!(100 * mistakes < wild.len(), "{mistakes} of {} with {loss}", wild.len());
        assert!(case.median_error(&solution) < 1.4 * case.median_error(&clean) + 1e-9);
        assert_eq!((solution.lower_bound(), solution.certified()), (0.0, false));
    }
}

#[test]
fn a_start_and_a_method_replace_the_strategy() {
    let case = Case::gaussian(80, 2, 1).fraction(0.4);
    for method in ["auto", "lbfgs", "tr", "gd"] {
        let mut options = Options::new();
        options.set_text("method", method).unwrap();
        let cold = finished(&case.problem(), &options);
        assert!(method == "auto" || cold.history().iter().all(|entry| entry.stage() == method));
        assert!(cold.rank() <= 3 && case.median_error(&cold) < 1e-3);

        let start: Vec<_> = case.truth.iter().map(|x| 1.1 * x + 100.0).collect();
        let warm = finished(&case.problem(), options.set_start(&start, 2).unwrap());
        assert!(
            warm.history().iter().all(|entry| entry.stage() == method.replace("auto", "polish"))
        );
        assert!(
            case.placed(&warm) == 1.0
                && warm.points().iter().zip(&start).all(|(a, b)| (a - b).abs() < 0.5)
        );
    }
    let from_zeros = finished(&case.problem(), Options::new().set_start(&[0.0; 160], 2).unwrap());
    assert!(case.median_error(&from_zeros) < 0.5);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn residuals_and_cost_are_those_of_the_points_in_any_units(seed: u64, exponent in -60..60, sstress: bool) {
        let mut case = Case::gaussian(15, 2, seed).fraction(0.7).noisy(0.05);
        let weights: Vec<f64> = case.d.iter().map(|_| case.random.random_range(0.1..3.0)).collect();
        let mut options = options(&[("rank", 2.0)]);
        options.set_text("loss", if sstress { "sstress" } else { "stress" }).unwrap();
        let plain = finished(case.problem().set_weights(&weights).unwrap(), &options);
        let (scale, power) = (2f64.powi(exponent), 1 + i32::from(sstress));
        case.d.iter_mut().for_each(|d| *d *= scale);
        let scaled = finished(case.problem().set_weights(&weights).unwrap(), &options);
        prop_assert!(plain.points().iter().zip(scaled.points()).all(|(a, b)| a * scale == *b));

        let expected: Vec<_> = case.fitted(scaled.points()).iter().zip(&case.d).map(|(x, d)| x.powi(power) - d.powi(power)).collect();
        let cost = expected.iter().zip(&weights).map(|(r, w)| w * r * r).sum::<f64>() / weights.iter().sum::<f64>();
        prop_assert!(scaled.residuals().iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-12 * scale.powi(power)));
        prop_assert!((scaled.cost() / cost - 1.0).abs() < 1e-10);
    }
}

/// Ranges of which every fifth went round an obstacle, each with an upper bound a little above it.
#[test]
fn a_bound_beside_each_value_is_searched_like_the_values_and_fitted_in_full() {
    let mut tags = Case::field(200, 2, 1, |_| true);
    (5..200).for_each(|tag| (0..5).for_each(|anchor| tags.add(tag, anchor)));
    let field = || Case::sensors(200, 18.0, 1).placeable();
    for (case, anchors) in [(field(), 0), (field(), 5), (tags, 5)] {
        let mut case = case.measured(&[1e-3]);
        case.d.iter_mut().step_by(5).for_each(|range| *range += 0.02);
        let upper: Vec<_> = case.d.iter().map(|range| range + 3e-3).collect();
        let mut problem = case.problem();
        if anchors > 0 {
            problem.set_anchors(&[0, 1, 2, 3, 4], &case.truth[..2 * anchors], 2).unwrap();
        }
        let unbounded = finished(&problem, &options(&[("rank", 2.0)]));
        problem.set_bounds(None, Some(&upper)).unwrap();
        let solution = finished(&problem, &options(&[("rank", 2.0)]));
        let nearest = finished(&problem, Options::new().set_start(&case.truth, 2).unwrap());
        assert!(solution.cost() < 1.01 * nearest.cost(), "{anchors}");
        assert!(case.median_error(&solution) < case.median_error(&unbounded), "{anchors}");
        let first_stage = |solution: &edmc::Solution| solution.history()[0].stage();
        assert_eq!(first_stage(&solution), first_stage(&unbounded));
    }
}
