//! Things that people do without a second thought.

use crate::common::{Case, finished, options, warning};
use edmc::{Distances, Extras, Options, Problem, Solution};

fn ids(solution: &Solution) -> Vec<&str> {
    solution.warnings().iter().map(|warning| warning.id()).collect()
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| (x - y).abs()).fold(0.0, f64::max)
}

fn started(start: &[f64], rank: usize) -> Options {
    let mut options = Options::new();
    options.set_start(start, rank).unwrap();
    options
}

/// The problem of a `case` whose first points are anchors.
fn anchored(case: &Case, anchors: u32) -> Problem<'_> {
    let (mut problem, positions) = (case.problem(), &case.truth[..anchors as usize * case.rank]);
    problem.set_anchors(&Vec::from_iter(0..anchors), positions, case.rank).unwrap();
    problem
}

#[test]
fn a_start_in_another_frame_is_laid_onto_the_anchors() {
    for (seed, hand) in (0..6).zip([1.0, -1.0].into_iter().cycle()) {
        let case = Case::sensors(80, 16.0, seed).placeable().measured(&[1e-4]);
        let turned = case.truth.chunks(2).flat_map(|x| [900.0 - hand * x[1], x[0] - 50.0]);
        let solution = finished(&anchored(&case, 4), &started(&Vec::from_iter(turned), 2));
        assert!(largest_gap(solution.points(), &case.truth) < 0.01, "{seed}");
    }
}

#[test]
fn a_start_on_the_map_keeps_its_side_of_flat_anchors_and_may_lack_their_rows() {
    let mut case = Case::gaussian(12, 2, 1);
    case.truth[..6].copy_from_slice(&[0.0, 0.0, 1.0, 0.0, 3.0, 0.0]);
    let case = case.fraction(1.0);
    for (side, of_anchors) in [(1.0, 0.0), (-1.0, 0.0), (1.0, f64::NAN), (-1.0, f64::NAN)] {
        let wanted: Vec<_> = case.truth.chunks(2).flat_map(|x| [x[0], side * x[1]]).collect();
        let mut start = wanted.clone();
        start[..6].fill(of_anchors);
        let solution = finished(&anchored(&case, 3), &started(&start, 2));
        assert!(largest_gap(solution.points(), &wanted) < 1e-8);
    }
}

#[test]
fn rows_of_nan_in_a_start_are_located_from_the_others() {
    // Most of the new points have no pair with an old one.
    let mut case = Case::chain(60, 2, 5, 2).measured(&[1e-4]);
    let mut start = case.truth.clone();
    start[80..].fill(f64::NAN);
    let mut options = started(&start, 2);
    assert!(largest_gap(finished(&case.problem(), &options).points(), &case.truth) < 0.1);
    case.d.iter_mut().for_each(|value| *value += 7.0);
    options.set_text("offset", "common").unwrap();
    assert!(largest_gap(finished(&case.problem(), &options).points(), &case.truth) < 0.1);

    let refusal = |start: &[f64]| Options::new().set_start(start, 2).unwrap_err().to_string();
    assert!(refusal(&[0.0, 0.0, 1.0, f64::NAN]).starts_with("start[1][1] is NaN"));
    assert!(refusal(&[f64::NAN; 4]).starts_with("start is all NaN"));
    let by_the_paper = edmc::solve_tr(60, &case.i, &case.j, &case.d, &started(&start, 2));
    assert!(by_the_paper.unwrap_err().to_string().starts_with("start[40][0] is NaN"));
}

#[test]
fn an_offset_of_any_size_gives_the_same_points() {
    let case = Case::gaussian(25, 2, 3).fraction(1.0).measured(&[1e-3]);
    let mut options = Options::new();
    options.set_text("offset", "common").unwrap();
    for offset in [0.0, 30.0, 1e3, 4e3, 86400.0, 1e7, 1e10, -1e3, -1e9] {
        let values: Vec<_> = case.d.iter().map(|d| d + offset).collect();
        let mut extras = Extras::default();
        extras.signed = true;
        let problem = Problem::from_list(25, &case.i, &case.j, &values, Distances::Plain, &extras);
        let solution = finished(&problem.unwrap(), &options);
        assert!(solution.rank() == 2 && case.median_error(&solution) < 1e-3, "{offset}");
        assert!((solution.offset() - offset).abs() < 1e-3 && ids(&solution).is_empty(), "{offset}");
    }
}

#[test]
fn points_with_no_pair_change_nothing() {
    let case = Case::sensors(60, 14.0, 4).placeable().noisy(0.03);
    let spread_out = |ends: &[u32]| Vec::from_iter(ends.iter().map(|end| 3 * end + 1).chain([0]));
    let (i, j, values) =
        (spread_out(&case.i), spread_out(&case.j), [&case.d[..], &[f64::NAN]].concat());
    let gappy = Problem::new(3 * case.count(), &i, &j, &values, Distances::Plain).unwrap();
    for settings in
        [&[("uncertainty", 1.0)][..], &[("robust", 1.0)], &[("samples", 3.0), ("rank", 2.0)]]
    {
        let [whole, spread] =
            [&case.problem(), &gappy].map(|problem| finished(problem, &options(settings)));
        let of_used =
            |rows: &[f64]| Vec::from_iter(rows.chunks(2).skip(1).step_by(3).flatten().copied());
        assert_eq!(of_used(spread.points()), whole.points());
        assert_eq!(of_used(spread.samples()), whole.samples());
        assert_eq!(spread.std_error().map(of_used).as_deref(), whole.std_error());
        assert_eq!(spread.residuals()[..case.d.len()], *whole.residuals());
        assert_eq!(ids(&spread), [&["unusedPoints"][..], &ids(&whole)].concat());
        assert!(
            spread.loose()[0]
                && spread.component()[0] > 0
                && spread.residuals()[case.d.len()].is_nan()
        );
        assert!(spread.std_error().is_none_or(|errors| errors[0].is_infinite()));
    }
}

#[test]
fn a_warning_keeps_the_callers_numbers_beside_unused_points() {
    let mut case = Case::gaussian(10, 2, 5).fraction(1.0).measured(&[1e-3]);
    case.d[0] += 3.0;
    let [i, j] = [&case.i, &case.j].map(|ends| Vec::from_iter(ends.iter().map(|end| end + 100)));
    let problem = Problem::new(110, &i, &j, &case.d, Distances::Plain).unwrap();
    let solution = finished(&problem, &options(&[("rank", 2.0)]));
    assert!(warning(&solution, "poorFit").unwrap().contains("point[101] to point[100]"));
}

#[test]
fn a_list_of_both_directions_counts_each_measurement_once() {
    for count in [12, 60] {
        let case = Case::gaussian(count, 2, 6).fraction(1.0).measured(&[0.01]);
        let (i, j) = ([&case.i[..], &case.j].concat(), [&case.j[..], &case.i].concat());
        let settings = options(&[("rank", 2.0), ("uncertainty", 1.0)]);
        let once = finished(&case.problem(), &settings);
        // With this share of the mirrors measured anew, the standard errors are this many times the list's own.
        for (anew, factor) in [(0.0, 1.0), (0.08, 1.0), (0.12, 0.7), (1.0, 0.7)] {
            let mut values = case.d.repeat(2);
            values[..(anew * case.d.len() as f64) as usize]
                .iter_mut()
                .for_each(|value| *value += 1e-4);
            let both = finished(
                &Problem::new(count, &i, &j, &values, Distances::Plain).unwrap(),
                &settings,
            );
            let size = |solution: &Solution| solution.std_error().unwrap().iter().sum::<f64>();
            assert!((size(&both) / size(&once) / factor - 1.0).abs() < 0.12, "{count}, {anew}");
            let fitted = case.fitted(both.points()).repeat(2);
            let expected: Vec<_> =
                fitted.iter().zip(&values).map(|(fitted, value)| fitted - value).collect();
            assert!(
                largest_gap(both.residuals(), &expected) < 1e-12
                    && both.residuals().len() == i.len()
            );
        }
    }
}

#[test]
fn pairs_between_exact_anchors_say_nothing_of_the_noise() {
    for count in [14, 50] {
        let (anchors, mut case) = (4 * count as u32 / 5, Case::gaussian(count, 2, 7));
        (anchors as usize..count).for_each(|i| (0..i).for_each(|j| case.add(i, j)));
        let mut case = case.measured(&[0.01]);
        let settings = options(&[("uncertainty", 1.0), ("robust", 1.0)]);
        let without = finished(&anchored(&case, anchors), &settings);
        (0..anchors as usize).for_each(|i| (0..i).for_each(|j| case.add(i, j)));
        let with = finished(&anchored(&case, anchors), &settings);
        assert!(
            (with.sigma() / without.sigma() - 1.0).abs() < 1e-6 && !with.outliers().contains(&true)
        );
        assert!(largest_gap(with.std_error().unwrap(), without.std_error().unwrap()) < 1e-8);
        // Such a pair can still be wrong.
        *case.d.last_mut().unwrap() += 2.0;
        assert!(ids(&finished(&anchored(&case, anchors), &Options::new())).contains(&"poorFit"));
        assert!(finished(&anchored(&case, anchors), &settings).outliers().last().unwrap());
    }
}

#[test]
fn a_motion_that_known_coordinates_leave_free_makes_no_point_loose() {
    // Five stations see every target.
    let mut case = Case::gaussian(30, 3, 8);
    (5..30).for_each(|target| (0..5).for_each(|station| case.add(target, station)));
    let case = case.measured(&[1e-3]);
    let free = finished(&case.problem(), &options(&[("uncertainty", 1.0), ("rank", 3.0)]));
    let largest =
        |solution: &Solution| solution.std_error().unwrap().iter().copied().fold(0.0, f64::max);
    for (anchors, heights) in [(0, 30), (0, 12), (1, 30), (1, 1), (2, 2)] {
        let is_known = |k: usize| k < 3 * anchors || k % 3 == 2;
        let known = (0..3 * heights).map(|k| if is_known(k) { case.truth[k] } else { f64::NAN });
        let mut problem = case.problem();
        problem.set_anchors(&Vec::from_iter(0..heights as u32), &Vec::from_iter(known), 3).unwrap();
        let solution = finished(&problem, &options(&[("uncertainty", 1.0)]));
        assert_eq!(ids(&solution), ids(&free), "{anchors}, {heights}");
        assert!(largest(&solution) < 4.0 * largest(&free), "{anchors}, {heights}");
        assert!(solution.report().contains("slide or turn") && case.median_error(&solution) < 0.01);
    }
}

#[test]
fn a_shape_that_swings_about_its_only_anchor_is_loose() {
    let mut case = Case::gaussian(10, 2, 9);
    (1..10).for_each(|i| (usize::from(i > 1)..i).for_each(|j| case.add(i, j)));
    let solution = finished(&anchored(&case, 1), &Options::new());
    assert_eq!(solution.loose(), [&[false][..], &[true; 9]].concat());
}

#[test]
fn radii_may_be_missed_by_the_noise_but_not_by_more() {
    let case = Case::field(300, 2, 10, |_| true).within(0.15, 1.0).noisy(0.1);
    for (radius, is_poor) in [(0.075, false), (0.12, true)] {
        let mut problem = anchored(&case, 6);
        problem.set_radii(&[radius]).unwrap();
        assert_eq!(warning(&finished(&problem, &Options::new()), "poorFit").is_some(), is_poor);
    }
}

#[test]
fn a_million_replicates_take_memory_only_as_they_run() {
    let case = Case::gaussian(3000, 3, 11).per_coordinate(4.0).noisy(0.01);
    let settings = options(&[("replicates", 1e6), ("rank", 3.0), ("max_time", 0.5)]);
    let solution = edmc::solve(&case.problem(), &settings).unwrap();
    assert!(warning(&solution, "timeLimit").unwrap().contains("of the 1000000 replicates"));
    let small = Case::gaussian(8, 2, 11).fraction(1.0).noisy(0.01);
    for count in [65, 66] {
        let solution = finished(&small.problem(), &options(&[("replicates", count as f64)]));
        assert_eq!(solution.replicate_costs().len(), count);
    }
}

#[test]
fn a_placed_point_on_the_line_of_its_old_points_is_ambiguous() {
    let (old, new, ends) = ([0.0, 0.0, 6.0, 0.0, 3.0, 5.0], [0, 0, 1, 1, 1], [0, 1, 0, 1, 2]);
    for uncertainty in [0.0, 1.0] {
        let (ranges, settings) =
            ([2.0, 3.9, 3.0, 3.0, 5.0], options(&[("uncertainty", uncertainty)]));
        let placed = edmc::place(&old, 2, 2, &new, &ends, &ranges, &settings).unwrap();
        assert_eq!(placed.ambiguous, [true, false]);
    }
}
