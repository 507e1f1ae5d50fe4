//! Scaling by the order of the values alone.

use crate::common::{Case, finished, median, options, seeded, warning};
use edmc::{Distances, Options, Problem, Solution, solve};
use proptest::prelude::*;
use rand::RngExt;

fn ordinal(rank: usize) -> Options {
    let mut settings = options(&[("rank", rank as f64)]);
    settings.set_text("scale", "ordinal").unwrap();
    settings
}

fn with_values<'a>(case: &'a Case, values: &'a [f64]) -> Problem<'a> {
    Problem::new(case.count(), &case.i, &case.j, values, Distances::Plain).unwrap()
}

/// The median error, at the size of the truth.
fn error(case: &Case, solution: &Solution) -> f64 {
    let size = |points: &[f64]| case.fitted(points).iter().sum::<f64>();
    let factor = size(&case.truth) / size(solution.points());
    median(case.errors(&solution.points().iter().map(|x| x * factor).collect::<Vec<_>>()))
}

/// The monotone fit by its definition: the greatest over the starts of the least over the ends of the
/// means. Ties go by their measures.
fn by_brute_force(values: &[f64], measures: &[f64], weights: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = (0..values.len()).collect();
    order.sort_by(|&a, &b| {
        values[a].total_cmp(&values[b]).then(measures[a].total_cmp(&measures[b]))
    });
    let mean = |pairs: &[usize]| {
        let sum: f64 = pairs.iter().map(|&pair| weights[pair] * measures[pair]).sum();
        sum / pairs.iter().map(|&pair| weights[pair]).sum::<f64>()
    };
    let mut fitted = vec![0.0; values.len()];
    for (place, &pair) in order.iter().enumerate() {
        let least = |start| {
            (place..order.len()).map(|end| mean(&order[start..=end])).fold(f64::INFINITY, f64::min)
        };
        fitted[pair] = (0..=place).map(least).fold(0.0, f64::max);
    }
    fitted
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_disparities_are_the_monotone_fit_and_give_the_stress(seed: u64, levels in 3..200u32, weighted: bool, power in 1..3i32) {
        let mut case = Case::gaussian(11, 5, seed).fraction(0.9).placeable();
        let values: Vec<_> = case.d.iter().map(|d| (d * f64::from(levels) / 4.0).ceil()).collect();
        let weights: Vec<_> = values.iter().map(|_| if weighted { case.random.random_range(0.2..3.0) } else { 1.0 }).collect();
        let (mut problem, mut settings) = (with_values(&case, &values), ordinal(2));
        settings.set_text("loss", ["stress", "sstress"][power as usize - 1]).unwrap().set("replicates", 2.0).unwrap();
        let solution = finished(problem.set_weights(&weights).unwrap(), &settings);

        let measures: Vec<_> = case.fitted(solution.points()).iter().map(|d| d.powi(power)).collect();
        let wanted = by_brute_force(&values, &measures, &weights);
        let (mut misses, mut squares, mut excess, size) = (0.0, 0.0, 0.0, measures.iter().copied().fold(0.0, f64::max));
        for (pair, weight) in weights.iter().enumerate() {
            let (disparity, residual) = (solution.disparities().unwrap()[pair].powi(power), measures[pair] - wanted[pair]);
            prop_assert!((disparity - wanted[pair]).abs() < 1e-9 * size, "{disparity} against {}", wanted[pair]);
            prop_assert!((solution.residuals()[pair] - residual).abs() < 1e-9 * size);
            (misses, squares) = (misses + weight * residual * residual, squares + weight * measures[pair].powi(2));
            excess += weight * (disparity.powi(2) - values[pair].powi(2 * power));
        }
        prop_assert!((solution.stress() - (misses / squares).sqrt()).abs() < 1e-9 && excess.abs() < 1e-9 * squares);
        let least = solution.replicate_costs().iter().copied().fold(f64::INFINITY, f64::min);
        prop_assert!((least - solution.cost()).abs() < 1e-5 * solution.cost() + 1e-12 * size * size);
        prop_assert!(solution.sigma().is_nan() && solution.standardized().is_none() && warning(&solution, "poorFit").is_none());
    }

    #[test]
    fn any_rising_function_of_the_values_gives_the_same_shape(seed: u64, share in 0.5..1.0, power in 0.2..6.0) {
        let case = Case::gaussian(14, 4, seed).fraction(share).placeable();
        let bent: Vec<_> = case.d.iter().map(|d| 1e-3 * d.powf(power) + 7.0).collect();
        let [first, second] = [&case.d, &bent].map(|values| finished(&with_values(&case, values), &ordinal(2)));
        let factor = second.points()[0] / first.points()[0];
        prop_assert!((first.stress() - second.stress()).abs() < 1e-12);
        prop_assert!(first.points().iter().zip(second.points()).all(|(a, b)| (a * factor - b).abs() < 1e-9 * factor));
    }
}

/// The first two lie on both sides of the size from which the fit goes by turns.
#[test]
fn the_order_gives_the_points_at_every_size_on_any_threads() {
    let cases = [
        (Case::gaussian(447, 2, 1).fraction(1.0).noisy(0.1), 0.02),
        (Case::gaussian(448, 2, 1).fraction(1.0).noisy(0.1), 0.02),
        (Case::gaussian(460, 3, 2).fraction(1.0), 1e-3),
        (Case::gaussian(60, 3, 3).fraction(0.5), 0.02),
        (Case::sensors(300, 30.0, 4).placeable().noisy(0.02), 0.03),
    ];
    for (case, allowed) in cases {
        let values: Vec<_> = case.d.iter().map(|d| d.exp()).collect();
        let [one, three] = [1.0, 3.0].map(|threads| {
            finished(
                &with_values(&case, &values),
                ordinal(case.rank).set("threads", threads).unwrap(),
            )
        });
        assert_eq!(one.points(), three.points());
        assert!(error(&case, &one) < allowed, "{} points: {}", case.count(), error(&case, &one));
        assert!(one.warnings().is_empty(), "{:?}", one.warnings());
        let mut from_truth = ordinal(case.rank);
        from_truth
            .set_start(&case.truth, case.rank)
            .unwrap()
            .set("progress_tolerance", 1e-7)
            .unwrap();
        let least = finished(&with_values(&case, &values), &from_truth).stress();
        assert!(one.stress() < 1.001 * least + 1e-5, "{} against {least}", one.stress());
    }
}

#[test]
fn a_rectangular_table_and_separate_parts_are_scaled() {
    // Points on a few spots meet the order of such a table too, so a fit may collapse. It must then say so.
    let is_recovered = |&seed: &u64| {
        let mut case = Case::gaussian(50, 2, seed);
        (0..20).for_each(|row| (20..50).for_each(|column| case.add(column, row)));
        let values: Vec<_> = case.d.iter().map(|d| d.powi(3)).collect();
        let solution = finished(&with_values(&case, &values), &ordinal(2));
        let (error, warnings) = (error(&case, &solution), solution.warnings());
        assert!(error < 0.05 || !warnings.is_empty(), "seed {seed} is {error} off in silence");
        error < 0.02 && warnings.is_empty()
    };
    assert!((1..=10).filter(is_recovered).count() >= 2);

    let mut case = Case::gaussian(40, 2, 2);
    (0..40).for_each(|i| (if i < 25 { 0 } else { 25 }..i).for_each(|j| case.add(i, j)));
    let solution = finished(&case.problem(), &ordinal(2));
    assert!(solution.stress() < 1e-4 && warning(&solution, "disconnected").is_some());
}

#[test]
fn a_collapse_is_told_and_true_duplicates_are_not() {
    for (groups, size) in [(2, 6), (3, 5), (3, 40)] {
        let mut case = Case::gaussian(groups * size, 6, 1).fraction(1.0);
        let are_apart = |pair: usize| case.i[pair] as usize / size != case.j[pair] as usize / size;
        case.d = (0..case.d.len())
            .map(|pair| case.d[pair] + if are_apart(pair) { 20.0 } else { 0.0 })
            .collect();
        let solution = finished(&case.problem(), &ordinal(2));
        assert!(
            warning(&solution, "degenerate").is_some(),
            "{groups} of {size}: {}",
            solution.stress()
        );
    }
    let twice = Case::from_points(Case::gaussian(10, 2, 1).truth.repeat(2), 2, 1).fraction(1.0);
    let grid = (0..25).flat_map(|k| [f64::from(k % 5), f64::from(k / 5)]).collect();
    for case in [twice, Case::from_points(grid, 2, 1).fraction(1.0).noisy(0.01)] {
        let solution = finished(&case.problem(), &ordinal(2));
        assert!(solution.stress() < 0.01 && warning(&solution, "degenerate").is_none());
    }
}

#[test]
fn odd_values_are_scaled_or_refused_by_name() {
    let (i, j) = ([1, 2, 2, 3, 3, 3, 0], [0, 0, 1, 0, 1, 2, 0]);
    let problem = |values| Problem::new(4, &i, &j, values, Distances::Plain).unwrap();
    let huge = [1e-300, 1.0, 2.0, 3.0, 1e140, 1e149, 0.0];
    for values in [&[0.0; 7], &[5.0; 7], &huge, &[1.0, f64::NAN, 2.0, 3.0, 4.0, 5.0, 9.0]] {
        let solution = finished(&problem(values), &ordinal(2));
        assert!(
            solution.points().iter().all(|x| x.is_finite()) && solution.stress() < 1e-3,
            "{values:?}"
        );
        assert!(solution.disparities().unwrap()[6].is_nan());
    }
    let only_itself = [f64::NAN, f64::NAN, f64::NAN, f64::NAN, f64::NAN, f64::NAN, 1.0];
    let refusal =
        |values, settings: &Options| solve(&problem(values), settings).unwrap_err().to_string();
    assert!(refusal(&only_itself, &ordinal(2)).contains("a pair of two points"));
    assert!(refusal(&huge, ordinal(2).reset("rank").unwrap()).contains("needs a rank"));
}
