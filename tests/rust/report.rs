//! The report says what the rest of a solution says, for each kind of solve.

use crate::common::{Case, finished, options, seeded};
use edmc::{Distances, Options, Problem, Solution, solve, solve_tr};
use proptest::prelude::*;

/// What the report says beside `label`, on one line.
fn row(solution: &Solution, label: &str) -> Option<String> {
    let report = solution.report().replace(&format!("\n{:12}", ""), " ");
    report.lines().find_map(|line| Some(line.strip_prefix(&format!("{label:12}"))?.to_string()))
}

#[track_caller]
fn assert_says(solution: &Solution, label: &str, words: &str) {
    assert!(row(solution, label).is_some_and(|row| row.contains(words)), "{}", solution.report());
}

/// The words of each row under "worst pairs".
fn worst_pairs(solution: &Solution) -> Vec<Vec<String>> {
    let report = solution.report();
    let rows = report.lines().skip_while(|line| !line.starts_with("worst pairs")).skip(1);
    let words = |line: &str| line.split_whitespace().map(String::from).collect();
    rows.take_while(|line| !line.is_empty()).map(words).collect()
}

fn triangle(sides: &[f64; 3]) -> Problem<'_> {
    Problem::new(3, &[0, 0, 1], &[1, 2, 2], sides, Distances::Plain).unwrap()
}

#[test]
fn an_exact_triangle_has_nothing_to_check_it() {
    let expected = "problem     3 points, 3 pairs\n\
                    rank        2, found from the data\n\
                    fit         converged; exact\n\
                    noise       unknown, since no pair is spare to check the others\n\
                    determined  every point\n\
                    \n\
                    warnings    none\n";
    assert_eq!(finished(&triangle(&[3.0, 4.0, 5.0]), &Options::new()).report(), expected);
}

/// The sides break the triangle inequality by 3, so each misses by 1, and the one spare pair has a variance of 3.
#[test]
fn a_broken_triangle_has_its_noise_in_the_callers_terms() {
    let (sides, line) = ([2.0, 2.0, 7.0], options(&[("rank", 1.0)]));
    let plain = finished(&triangle(&sides), &line);
    assert_says(&plain, "rank", "1, as given");
    assert_says(&plain, "fit", "converged; stress 0.229; no points in any dimension fit better");
    assert_says(&plain, "noise", "1.73 in a value, estimated from 1 spare pair");
    assert_says(&plain, "warning", &format!("poorFit: {}", plain.warnings()[0].message()));
    assert!(worst_pairs(&plain).iter().any(|row| row.join(" ") == "7 -1 -1 point[1] to point[2]"));
    assert_says(
        &finished(triangle(&sides).set_sigma(&[2.0]).unwrap(), &line),
        "noise",
        "0.866 times Sigma",
    );
    assert_says(
        &finished(triangle(&sides).set_weights(&[4.0; 3]).unwrap(), &line),
        "noise",
        "3.46 at a weight of 1",
    );
    let squares =
        finished(&triangle(&sides), options(&[("rank", 1.0)]).set_text("loss", "sstress").unwrap());
    assert_says(&squares, "noise", "in a residual of the loss");
}

#[test]
fn a_survey_has_its_blunder_its_loose_points_and_its_calibration() {
    let mut case = Case::field(50, 2, 1, |_| true);
    (0..40).for_each(|i| (0..i).for_each(|j| case.add(i, j)));
    (40..50).for_each(|tail| case.add(tail, 0));
    let mut case = case.measured(&[1e-4]);
    case.d.iter_mut().for_each(|value| *value = 2.0 * *value + 0.5);
    (case.d[7], case.d[8]) = (case.d[7] + 0.3, f64::NAN);
    let mut problem = case.problem();
    problem.set_anchors(&[0, 1, 2], &case.truth[..6], 2).unwrap();
    let mut options = options(&[("robust", 1.0), ("uncertainty", 1.0)]);
    options.set_text("offset", "common").unwrap().set_text("scale", "common").unwrap();
    let solution = finished(&problem, &options);

    assert_says(&solution, "problem", "50 points, 789 pairs, 3 anchors");
    assert_says(&solution, "outliers", "1 pair left out");
    assert_says(&solution, "determined", "40 of 50 points; loose: point[40], point[41],");
    assert_says(&solution, "determined", "point[47] and 2 more");
    for (label, expected) in [("scale", 2.0), ("offset", 0.5)] {
        let words = row(&solution, label).unwrap();
        let (value, error) = words.split_once(", with a standard error of ").unwrap();
        assert!(
            (value.parse::<f64>().unwrap() - expected).abs() < 1e-3
                && error.parse::<f64>().unwrap() < 1e-3
        );
    }
    let errors = &solution.std_error().unwrap()[..80];
    let largest = (0..80).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap();
    assert_says(
        &solution,
        "std error",
        &format!("largest {:.2e} at point[{}]", errors[largest], largest / 2),
    );
    let first = &worst_pairs(&solution)[0];
    assert_eq!(
        [&first[0], &first[2], &first[4], &first[6]],
        ["outlier", "-0.3", "point[4]", "point[1]"]
    );
    assert!(solution.report().lines().count() <= 26, "{}", solution.report());
}

#[test]
fn what_was_not_checked_is_not_claimed() {
    let case = Case::gaussian(30, 2, 1).fraction(0.6).noisy(0.02);
    let unchecked =
        finished(&case.problem(), Options::new().set_text("diagnostics", "off").unwrap());
    assert_says(&unchecked, "determined", "not known");
    let stopped = solve(&case.problem(), &options(&[("max_time", 0.0)])).unwrap();
    assert_says(&stopped, "fit", "stopped by the time limit");
    assert_says(&stopped, "determined", "not known");
    for (name, word) in [("scale", "ordinal"), ("unmeasured", "paths")] {
        let solution =
            finished(&case.problem(), options(&[("rank", 2.0)]).set_text(name, word).unwrap());
        assert!(row(&solution, "noise").is_none() && row(&solution, "scale").is_none());
        assert_eq!(worst_pairs(&solution).len(), 5);
    }
}

#[test]
fn parts_bounds_repeats_and_the_papers_search_have_their_rows() {
    let values = [1.0, 1.0, f64::NAN, 1.0];
    let mut problem =
        Problem::new(5, &[0, 1, 0, 3], &[1, 2, 2, 4], &values, Distances::Plain).unwrap();
    problem.set_bounds(Some(&[f64::NAN, f64::NAN, 5.0, f64::NAN]), None).unwrap();
    let solution =
        finished(&problem, &options(&[("rank", 2.0), ("samples", 4.0), ("replicates", 3.0)]));
    assert_says(&solution, "problem", "5 points, 4 pairs, in 2 parts");
    assert_says(&solution, "spread", "in 4 samples");
    assert_says(&solution, "replicates", "3 of 3");
    assert!(
        worst_pairs(&solution)
            .iter()
            .any(|row| row.join(" ") == "bounds -1 - point[0] to point[2]")
    );

    let exact = Case::gaussian(20, 2, 1).fraction(0.8);
    let repeated = finished(&exact.problem(), &options(&[("replicates", 5.0)]));
    assert_says(&repeated, "replicates", "5 of 5");
    assert_says(&repeated, "noise", "none");
    let mut from_a_line = Options::new();
    from_a_line.set_start(&exact.truth[..20], 1).unwrap();
    let climbed = solve_tr(20, &exact.i, &exact.j, &exact.squared(), &from_a_line).unwrap();
    assert_says(&climbed, "rank", "found from the data");
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Standardized residuals come unasked only up to 20,000 pairs.
    #[test]
    fn the_worst_pairs_miss_by_the_most_standard_deviations(seed in 0..1000u64, count in prop::sample::select(vec![12, 210])) {
        let sigma = [0.01, 0.1, 0.03];
        let case = Case::gaussian(count, 2, seed).fraction(1.0).measured(&sigma);
        let sigma: Vec<_> = sigma.into_iter().cycle().take(case.d.len()).collect();
        let solution = finished(case.problem().set_sigma(&sigma).unwrap(), &options(&[("rank", 2.0)]));
        prop_assert_eq!(solution.standardized().is_some(), count == 12);
        let fitted = case.fitted(solution.points());
        let miss = |k: usize| solution.standardized().map_or((fitted[k] - case.d[k]) / sigma[k], |all| all[k]).abs();
        let mut pairs: Vec<_> = (0..fitted.len()).collect();
        pairs.sort_by(|&a, &b| miss(b).total_cmp(&miss(a)));
        let expected: Vec<_> = pairs[..5].iter().map(|&k| format!("point[{}] to point[{}]", case.i[k], case.j[k])).collect();
        let listed: Vec<_> = worst_pairs(&solution).iter().map(|row| row[3..].join(" ")).collect();
        prop_assert_eq!(listed, expected);
    }
}
