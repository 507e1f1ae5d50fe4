//! The standard errors of distances, and those of a large random graph.

use crate::common::{Case, distance, finished, options, warning};
use edmc::{Error, Problem, Solution};
use nalgebra::{DMatrix, DVector};

/// The slopes of a distance against the coordinates of all but the first `anchors`.
fn slopes(solution: &Solution, anchors: usize, i: usize, j: usize) -> Vec<(usize, f64)> {
    let (points, rank) = (solution.points(), solution.rank());
    let ends = [(i, j), (j, i)].into_iter().filter(|&(near, _)| near >= anchors);
    let slope = |near, far, axis| {
        (points[near * rank + axis] - points[far * rank + axis]) / distance(points, rank, i, j)
    };
    ends.flat_map(|(near, far)| {
        (0..rank).map(move |axis| (near * rank + axis, slope(near, far, axis)))
    })
    .collect()
}

/// The dense covariance of the coordinates, at the noise that the solution has estimated. In a free network the rigid motions are
/// added to the normal matrix, and taken out of its inverse again.
fn covariance(case: &Case, solution: &Solution, anchors: usize) -> DMatrix<f64> {
    let (points, rank) = (solution.points(), case.rank);
    let mut normal = DMatrix::zeros(points.len(), points.len());
    for pair in (0..case.d.len()).filter(|&pair| !case.d[pair].is_nan()) {
        let row = slopes(solution, anchors, case.i[pair] as usize, case.j[pair] as usize);
        row.iter().for_each(|&(a, x)| row.iter().for_each(|&(b, y)| normal[(a, b)] += x * y));
    }
    let motion = |a: usize, b: usize| {
        let entry = |place: usize, _| match (place % rank == a, place % rank == b) {
            (true, true) => 1.0,
            (true, false) => points[place - a + b],
            (false, true) => -points[place - b + a],
            _ => 0.0,
        };
        DVector::from_fn(points.len(), entry)
    };
    let fixed = if anchors == 0 {
        let basis = DMatrix::from_columns(&Vec::from_iter(
            (0..rank).flat_map(|a| (0..=a).map(move |b| motion(a, b))),
        ))
        .qr()
        .q();
        &basis * basis.transpose()
    } else {
        DMatrix::from_fn(points.len(), points.len(), |a, b| f64::from(a == b && a < anchors * rank))
    };
    ((normal + &fixed).cholesky().unwrap().inverse() - fixed) * solution.sigma().powi(2)
}

fn length_error(covariance: &DMatrix<f64>, row: &[(usize, f64)]) -> f64 {
    row.iter()
        .flat_map(|&(a, x)| row.iter().map(move |&(b, y)| x * y * covariance[(a, b)]))
        .sum::<f64>()
        .sqrt()
}

fn anchored(case: &Case, anchors: usize) -> Problem<'_> {
    let mut problem = case.problem();
    if anchors > 0 {
        problem
            .set_anchors(
                &Vec::from_iter(0..anchors as u32),
                &case.truth[..anchors * case.rank],
                case.rank,
            )
            .unwrap();
    }
    problem
}

#[test]
fn every_length_has_the_error_of_the_dense_formula() {
    for (rank, anchors) in [(2, 0), (3, 0), (2, 3)] {
        let mut case = Case::gaussian(20, rank, 1).fraction(1.0).measured(&[0.002]);
        case.d.iter_mut().step_by(3).for_each(|value| *value = f64::NAN);
        let solution = finished(
            &anchored(&case, anchors),
            &options(&[("rank", rank as f64), ("every_length", 1.0)]),
        );
        let (covariance, table) =
            (covariance(&case, &solution, anchors), solution.every_length_std_error().unwrap());
        for (pair, (i, j)) in
            case.i.iter().zip(&case.j).map(|(&i, &j)| (i as usize, j as usize)).enumerate()
        {
            let expected = length_error(&covariance, &slopes(&solution, anchors, i, j));
            for found in
                [solution.length_std_error().unwrap()[pair], table[20 * i + j], table[20 * j + i]]
            {
                assert!(
                    (found - expected).abs() <= 1e-4 * expected,
                    "{i} to {j}: {found} for {expected}"
                );
            }
            assert!(
                (solution.lengths()[pair] - distance(solution.points(), rank, i, j)).abs() < 1e-12
            );
        }
    }
}

#[test]
fn a_length_is_infinite_only_between_bodies() {
    // Two bodies share no point, one point or two. The last point has no pair at all.
    for (shared, noise) in [0, 1, 2].into_iter().flat_map(|shared| [(shared, 0.0), (shared, 1e-4)])
    {
        let mut case = Case::gaussian(19, 2, 3);
        let bodies = [0..10, 10 - shared..18];
        let is_within =
            |i: usize, j: usize| bodies.iter().any(|body| body.contains(&i) && body.contains(&j));
        let pairs = (0..18).flat_map(|i| (0..i).map(move |j| (i, j)));
        pairs
            .filter(|&(i, j)| is_within(i, j) && (i + j) % 7 != 0)
            .for_each(|(i, j)| case.add(i, j));
        let case = case.measured(&[noise]);
        let solution = finished(
            case.problem().set_sigma(&[1e-4]).unwrap(),
            &options(&[("rank", 2.0), ("every_length", 1.0)]),
        );
        for (cell, error) in solution.every_length_std_error().unwrap().iter().enumerate() {
            let (i, j) = (cell / 19, cell % 19);
            assert!(
                if i == j || is_within(i, j) { *error < 1e-3 } else { error.is_infinite() },
                "{shared} {noise}: {i} to {j} is {error}"
            );
        }
    }
}

#[test]
fn a_map_that_may_be_mirrored_keeps_its_lengths() {
    let mut case = Case::gaussian(12, 2, 1).fraction(1.0).measured(&[1e-3]);
    case.d[40] = f64::NAN;
    let solution = finished(&anchored(&case, 2), &options(&[("uncertainty", 1.0)]));
    assert!(solution.loose()[11] && solution.length_std_error().unwrap()[40] < 2e-3);
}

#[test]
fn exact_values_with_sigma_give_the_errors_of_a_plan() {
    let case = Case::gaussian(12, 2, 1).fraction(1.0);
    let planned =
        finished(case.problem().set_sigma(&[1e-4]).unwrap(), &options(&[("uncertainty", 1.0)]));
    let noisy = Case::gaussian(12, 2, 1).fraction(1.0).measured(&[1e-4]);
    let measured = finished(&noisy.problem(), &options(&[("uncertainty", 1.0)]));
    let errors =
        planned.length_std_error().unwrap().iter().zip(measured.length_std_error().unwrap());
    assert!(errors.into_iter().all(|(a, b)| (a / b * measured.sigma() / 1e-4 - 1.0).abs() < 0.01));
    let words =
        |solution: &Solution| solution.report().split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        words(&planned).contains("for the noise that Sigma states")
            && words(&measured).contains("for the estimated noise")
    );
}

#[test]
fn the_errors_of_every_length_are_refused_at_once_for_too_many_points() {
    let case = Case::chain(2001, 1, 1, 1);
    let refusal = edmc::solve(&case.problem(), &options(&[("every_length", 1.0)])).unwrap_err();
    assert!(
        matches!(&refusal, Error::TooLarge(message) if message.contains("up to 2000 points")),
        "{refusal}"
    );
}

#[test]
fn too_many_far_lengths_cost_only_their_own_errors() {
    let mut case = Case::sensors(12_000, 14.0, 1).placeable();
    let (measured, count) = (case.d.len(), case.count());
    (0..6 * count).for_each(|k| case.add(k % count, (k * 7919 + k / count * 101) % count));
    case.d[measured..].fill(f64::NAN);
    let solution = finished(
        case.problem().set_sigma(&[1e-4]).unwrap(),
        options(&[("uncertainty", 1.0)]).set_start(&case.truth, 2).unwrap(),
    );
    let (of_measured, of_far) = solution.length_std_error().unwrap().split_at(measured);
    assert!(
        of_measured.iter().all(|&error| error < 1.01e-4)
            && !of_far.iter().any(|error| error.is_finite())
    );
    assert!(warning(&solution, "noUncertainty").is_some() && solution.std_error().is_some());
}

/// The median and the worst share by which the errors of the coordinates and lengths differ from the dense ones.
fn approximation(mut case: Case, anchors: usize) -> [f64; 2] {
    for point in 10..60 {
        case.add(point, point + 100);
        *case.d.last_mut().unwrap() = f64::NAN;
    }
    let solution = finished(
        &anchored(&case, anchors),
        &options(&[("rank", case.rank as f64), ("uncertainty", 1.0)]),
    );
    let covariance = covariance(&case, &solution, anchors);
    let of_coordinates = solution
        .std_error()
        .unwrap()
        .iter()
        .enumerate()
        .map(|(place, &error)| (error, covariance[(place, place)].sqrt()));
    let of_lengths =
        solution.length_std_error().unwrap().iter().enumerate().map(|(pair, &error)| {
            (
                error,
                length_error(
                    &covariance,
                    &slopes(&solution, anchors, case.i[pair] as usize, case.j[pair] as usize),
                ),
            )
        });
    let both = of_coordinates
        .chain(of_lengths)
        .filter(|&(found, expected)| found.is_finite() && expected > 1e-9);
    let shares: Vec<_> = both.map(|(found, expected)| (found / expected - 1.0).abs()).collect();
    [crate::common::median(shares.clone()), shares.into_iter().fold(0.0, f64::max)]
}

#[test]
fn from_500_points_a_random_graph_gets_approximate_errors_unless_it_bends() {
    let random = |count| Case::gaussian(count, 2, 1).per_coordinate(5.0).measured(&[1e-3]);
    assert!(approximation(random(499), 0)[1] < 1e-4);
    for (anchors, most) in [(0, 0.1), (3, 0.2), (50, 0.1)] {
        let [median, worst] = approximation(random(500), anchors);
        assert!(
            (1e-5..0.01).contains(&median) && worst < most,
            "{anchors} anchors: {median} and {worst}"
        );
    }
    // Two clusters, which pairs join only weakly.
    let mut case = Case::gaussian(520, 2, 1).per_coordinate(12.0);
    let crosses = |pair: usize| (case.i[pair] < 260) != (case.j[pair] < 260);
    let dropped: Vec<_> =
        (0..case.d.len()).filter(|&pair| crosses(pair) && pair % 400 != 0).collect();
    dropped.into_iter().for_each(|pair| case.d[pair] = f64::NAN);
    assert!(approximation(case.measured(&[1e-3]), 0)[1] < 1e-3);
}
