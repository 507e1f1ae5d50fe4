//! Weights far apart, as when a surveyor holds a baseline with a tiny standard deviation.

use crate::common::{Case, finished, options, warning};
use edmc::{Options, Problem, solve};
use nalgebra::{DMatrix, DVector};

const NOISE: f64 = 3e-3;
const RATIOS: [f64; 4] = [5.0, 1e2, 1e5, 1e9];

/// Which of the pairs among 16 points are the precise ones.
type Precise = fn(u32, u32) -> bool;
const PATTERNS: [(&str, Precise); 6] = [
    ("a baseline", |i, _| i == 1),
    ("a chain", |i, j| i == j + 1),
    ("a rigid group", |i, _| i < 6),
    ("a third of the pairs", |i, j| (i * i + 5 * j) % 3 == 0),
    ("all but one point's", |i, _| i < 15),
    ("two sites", |i, j| (i < 8) == (j < 8)),
];

/// A full table of 16 points, and the standard deviation of each pair.
fn table(rank: usize, precise: Precise, ratio: f64, seed: u64) -> (Case, Vec<f64>) {
    let case = Case::field(16, rank, seed, |_| true).fraction(1.0);
    let deviation = |(&i, &j)| if precise(i, j) { NOISE / ratio } else { NOISE };
    let sigma: Vec<_> = case.i.iter().zip(&case.j).map(deviation).collect();
    (case.measured(&sigma), sigma)
}

fn with_sigma<'a>(case: &'a Case, sigma: &[f64]) -> Problem<'a> {
    let mut problem = case.problem();
    problem.set_sigma(sigma).unwrap();
    problem
}

/// Each residual over its standard deviation.
fn scores(case: &Case, sigma: &[f64], points: &[f64]) -> DVector<f64> {
    let fitted = case.fitted(points);
    DVector::from_fn(sigma.len(), |k, _| (fitted[k] - case.d[k]) / sigma[k])
}

/// The slopes of those scores against the coordinates.
fn jacobian(case: &Case, sigma: &[f64], points: &[f64]) -> DMatrix<f64> {
    let (mut slopes, fitted) = (DMatrix::zeros(sigma.len(), points.len()), case.fitted(points));
    for (k, axis) in (0..sigma.len()).flat_map(|k| (0..case.rank).map(move |axis| (k, axis))) {
        let [i, j] = [case.i[k], case.j[k]].map(|point| point as usize * case.rank + axis);
        slopes[(k, i)] = (points[i] - points[j]) / fitted[k] / sigma[k];
        slopes[(k, j)] = -slopes[(k, i)];
    }
    slopes
}

/// The least sum of squared scores, by dense Gauss-Newton steps from the truth.
fn least_cost(case: &Case, sigma: &[f64]) -> f64 {
    let mut points = DVector::from_column_slice(&case.truth);
    for _ in 0..12 {
        let svd = jacobian(case, sigma, points.as_slice()).svd(true, true);
        points -= svd.solve(&scores(case, sigma, points.as_slice()), 0.1).unwrap();
    }
    scores(case, sigma, points.as_slice()).norm_squared()
}

#[test]
fn the_rank_the_cost_and_the_noise_are_right_whichever_pairs_are_precise() {
    for (seed, (name, precise)) in (0..).zip(PATTERNS) {
        for ratio in RATIOS {
            let (case, sigma) = table(2 + seed as usize % 2, precise, ratio, seed);
            let solution = finished(&with_sigma(&case, &sigma), &Options::new());
            assert_eq!(solution.rank(), case.rank, "{name}, {ratio}");
            let cost = scores(&case, &sigma, solution.points()).norm_squared();
            let least = least_cost(&case, &sigma);
            assert!(cost < least + 0.1, "{name}, {ratio}: {cost} against {least}");
            let weight: f64 = sigma.iter().map(|sigma| sigma.powi(-2)).sum();
            assert!((solution.cost() * weight / cost - 1.0).abs() < 1e-3);
            assert!((solution.sigma() - 1.0).abs() < 0.3, "{name}, {ratio}");
            assert!(solution.warnings().is_empty() && !solution.certified(), "{name}, {ratio}");
        }
    }
}

#[test]
fn standard_errors_beside_a_held_chain_match_the_dense_formula() {
    for ratio in RATIOS {
        let (case, sigma) = table(2, |i, j| i == j + 1 && i > 4, ratio, 1);
        let mut problem = with_sigma(&case, &sigma);
        problem.set_anchors(&[0, 1, 2], &case.truth[..6], 2).unwrap();
        let solution = finished(&problem, &options(&[("uncertainty", 1.0)]));
        let free = jacobian(&case, &sigma, solution.points()).remove_columns(0, 6);
        let inverse = free.pseudo_inverse(0.1).unwrap();
        for (row, error) in inverse.row_iter().zip(&solution.std_error().unwrap()[6..]) {
            assert!((solution.sigma() * row.norm() / error - 1.0).abs() < 1e-3, "{ratio}");
        }
    }
}

#[test]
fn a_held_baseline_hides_no_blunder_and_not_its_own() {
    for (ratio, blunder) in RATIOS.into_iter().flat_map(|ratio| [(ratio, 0), (ratio, 40)]) {
        let (mut case, sigma) = table(2, PATTERNS[0].1, ratio, 1);
        case.d[blunder] += 30.0 * NOISE;
        let problem = with_sigma(&case, &sigma);
        let plain = finished(&problem, &options(&[("rank", 2.0)]));
        assert!(warning(&plain, "poorFit").is_some() && !plain.certified(), "{ratio}, {blunder}");
        let robust = finished(&problem, &options(&[("robust", 1.0)]));
        let flagged: Vec<_> = (0..sigma.len()).filter(|&pair| robust.outliers()[pair]).collect();
        assert_eq!((robust.rank(), flagged), (2, vec![blunder]), "{ratio}");
    }
}

#[test]
fn held_pairs_combine_with_each_option_at_a_real_size() {
    let case = Case::sensors(300, 25.0, 1).placeable();
    let deviation = |pair| if pair % 200 == 0 { 1e-9 * NOISE } else { NOISE };
    let sigma: Vec<_> = (0..case.d.len()).map(deviation).collect();
    let case = case.measured(&sigma);
    let (of_truth, upper) = (scores(&case, &sigma, &case.truth), vec![1.0; sigma.len()]);
    for option in ["robust", "samples", "start", "tr", "anchors", "bounds", "radii"] {
        let (mut problem, mut options) = (with_sigma(&case, &sigma), options(&[("rank", 2.0)]));
        let set = match option {
            "robust" => options.set("robust", 1.0).is_ok(),
            "samples" => options.set("samples", 2.0).is_ok(),
            "start" => options.set_start(&case.truth, 2).is_ok(),
            "tr" => options.set_start(&case.truth, 2).unwrap().set_text("method", "tr").is_ok(),
            "anchors" => problem.set_anchors(&[5, 6, 7, 8], &case.truth[10..18], 2).is_ok(),
            "bounds" => problem.set_bounds(None, Some(&upper)).is_ok(),
            _ => problem.set_radii(&[0.01]).is_ok(),
        };
        let solution = finished(&problem, &options);
        let cost = scores(&case, &sigma, solution.points()).norm_squared();
        assert!(set && cost < 0.9 * of_truth.norm_squared(), "{option}: {cost}");
        assert!(warning(&solution, "poorFit").is_none(), "{option}");
        assert!(!solution.outliers().contains(&true), "{option}");
    }
}

#[test]
fn a_ratio_that_rounding_cannot_serve_is_refused_by_its_entry() {
    let (case, mut sigma) = table(2, |_, _| false, 1.0, 1);
    sigma[7] *= 1e-11;
    let refusal = solve(&with_sigma(&case, &sigma), &Options::new()).unwrap_err().to_string();
    assert!(refusal.starts_with("sigma[7] is under a usual pair's"), "{refusal}");
    // A pair that hardly counts is never a reason to refuse.
    sigma[7] = 1e100;
    let solution = finished(&with_sigma(&case, &sigma), &Options::new());
    assert!(solution.rank() == 2 && solution.warnings().is_empty());
}
