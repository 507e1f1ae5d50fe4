//! An offset, a scale, and anchors that are not exact.

use crate::common::{Case, distance, finished, normal, options, warning};
use edmc::{Distances, Extras, Options, Priors, Problem, place_with};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;

fn calibrating(names: &[&str]) -> Options {
    let mut options = options(&[("uncertainty", 1.0)]);
    names.iter().for_each(|name| _ = options.set_text(name, "common").unwrap());
    options
}

fn table(count: usize, seed: u64) -> Case {
    Case::field(count, 2, seed, |_| true).fraction(1.0)
}

/// A ship that circles and crosses a site, and the site as the last point.
fn seafloor(pings: usize, seed: u64) -> Case {
    let mut random = Case::field(1, 1, seed, |_| true).random;
    let mut coordinate = |size: f64| size * random.random_range(-1.0..1.0);
    let mut truth: Vec<_> = (0..pings).flat_map(|_| [2e3, 2e3, 0.5].map(&mut coordinate)).collect();
    truth.extend([coordinate(300.0), coordinate(300.0), coordinate(1e3) - 3e3]);
    let mut case = Case::from_points(truth, 3, seed);
    (0..pings).for_each(|ping| case.add(ping, pings));
    case
}

#[test]
fn travel_times_with_a_delay_and_false_pings_give_the_site_and_the_speed() {
    for seed in 0..10 {
        let mut case = seafloor(80, seed).measured(&[0.3]);
        case.d.iter_mut().for_each(|d| *d = *d / 1500.0 + 0.013);
        [3, 40, 41].into_iter().for_each(|ping| case.d[ping] *= 1.3);
        let mut problem = case.problem();
        problem.set_anchors(&(0..80).collect::<Vec<_>>(), &case.truth[..240], 3).unwrap();
        problem.set_region(&[f64::NAN, f64::NAN, f64::NAN, f64::NAN, f64::NAN, 0.0]).unwrap();
        let solution =
            finished(&problem, calibrating(&["scale", "offset"]).set("robust", 1.0).unwrap());
        let misses = [
            (solution.points()[242] - case.truth[242]) / solution.std_error().unwrap()[242],
            (solution.scale() - 1.0 / 1500.0) / solution.scale_std_error().unwrap(),
            (solution.offset() - 0.013) / solution.offset_std_error().unwrap(),
        ];
        assert!(misses.iter().all(|miss| miss.abs() < 4.0), "seed {seed}: {misses:?}");
        assert!([3, 40, 41].iter().all(|&ping| solution.outliers()[ping]), "seed {seed}");
        assert!(solution.warnings().is_empty(), "seed {seed}: {:?}", solution.warnings());
    }
}

#[test]
fn an_offset_leaves_the_rank_to_be_found() {
    for (offset, noise, seed) in [(0.1, 1e-3, 1), (0.1, 0.0, 2), (3.0, 1e-3, 3), (-0.2, 1e-3, 4)] {
        let mut case = table(20, seed).measured(&[noise]);
        case.d.iter_mut().for_each(|d| *d += offset);
        let mut extras = Extras::default();
        extras.signed = true;
        let problem =
            Problem::from_list(20, &case.i, &case.j, &case.d, Distances::Plain, &extras).unwrap();
        let solution = finished(&problem, &calibrating(&["offset"]));
        assert!(solution.rank() == 2 && (solution.offset() - offset).abs() < 2e-3, "{offset}");
        assert_eq!((solution.scale(), solution.scale_std_error()), (1.0, Some(0.0)));
        let refusal = edmc::solve(&problem, &Options::new()).err().map(|error| error.to_string());
        assert_eq!(refusal.is_some_and(|text| text.contains("negative")), offset < 0.0);
    }
}

#[test]
fn a_delay_of_each_radio_never_gives_a_flat_rig_another_axis_in_silence() {
    for seed in 0..10 {
        let mut case = Case::field(90, 2, seed, |_| true);
        (8..90).for_each(|tag| (0..8).for_each(|radio| case.add(tag, radio)));
        let delays = [(); 8].map(|()| 0.03 + 0.005 * normal(&mut case.random));
        case.d.iter_mut().zip(delays.iter().cycle()).for_each(|(d, delay)| *d += delay);
        let case = case.measured(&[0.005]);
        let solution = finished(&case.problem(), &calibrating(&["offset"]));
        assert!(
            solution.rank() == 2 || warning(&solution, "rankUncertain").is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn equal_bounds_are_distances_and_take_no_offset() {
    let mut case = table(12, 1);
    let taped: Vec<_> =
        (0..66).map(|pair| if pair < 5 { case.d[pair] } else { f64::NAN }).collect();
    case.d.iter_mut().for_each(|d| *d += 0.5);
    case.d[..5].fill(f64::NAN);
    let mut problem = case.problem();
    let solution = finished(
        problem.set_bounds(Some(&taped), Some(&taped)).unwrap(),
        &calibrating(&["offset"]),
    );
    assert!(case.placed(&solution) == 1.0 && (solution.offset() - 0.5).abs() < 1e-6);
}

#[test]
fn a_scale_needs_two_anchors() {
    let case = table(8, 1);
    let mut problem = case.problem();
    for anchors in [&[][..], &[0]] {
        if !anchors.is_empty() {
            problem.set_anchors(anchors, &case.truth[..2], 2).unwrap();
        }
        let refusal = edmc::solve(&problem, &calibrating(&["scale"])).unwrap_err().to_string();
        assert!(refusal.contains("two anchors"), "{refusal}");
    }
    let solution = finished(
        problem.set_anchors(&[0, 1], &case.truth[..4], 2).unwrap(),
        &calibrating(&["scale"]),
    );
    assert!((solution.scale() - 1.0).abs() < 1e-6 && warning(&solution, "loosePoints").is_some());
}

#[test]
fn a_taped_baseline_fixes_the_size_and_leaves_the_rank_to_be_found() {
    for seed in 0..12 {
        let (rank, speed) = (2 + seed as usize % 2, 343.0);
        let mut case = Case::field(18 + 2 * seed as usize, rank, seed, |_| true)
            .fraction(1.0)
            .measured(&[1e-3]);
        case.d.iter_mut().for_each(|d| *d = (*d + 0.2) / speed);
        let mut taped = vec![f64::NAN; case.d.len()];
        (taped[0], case.d[0]) = (distance(&case.truth, rank, 0, 1), f64::NAN);
        let mut problem = case.problem();
        problem.set_bounds(Some(&taped), Some(&taped)).unwrap();
        let solution = finished(
            &problem,
            calibrating(&["scale", "offset"]).set("robust", f64::from(seed % 4 > 1)).unwrap(),
        );
        let error = solution.scale_std_error().unwrap() * speed;
        assert_eq!(solution.rank(), rank, "seed {seed}");
        assert!(solution.warnings().is_empty(), "seed {seed}: {:?}", solution.warnings());
        assert!(
            error < 0.01 && (solution.scale() * speed - 1.0).abs() < 4.0 * error,
            "seed {seed}"
        );
    }
}

#[test]
fn a_robust_fit_of_a_field_keeps_to_the_size_of_its_few_anchors() {
    for seed in 0..6 {
        let mut case = Case::sensors(200, 25.0, seed).measured(&[5e-4]);
        case.d.iter_mut().step_by(30).for_each(|d| *d += 0.05);
        case.d.iter_mut().for_each(|d| *d /= 343.0);
        let mut problem = case.problem();
        problem.set_anchors(&[0, 1, 2, 3, 4], &case.truth[..10], 2).unwrap();
        let solution = finished(&problem, calibrating(&["scale"]).set("robust", 1.0).unwrap());
        assert!((solution.scale() * 343.0 - 1.0).abs() < 3e-3, "seed {seed}");
        assert!(case.median_error(&solution) < 5e-3, "seed {seed}");
    }
}

#[test]
fn all_standard_errors_are_those_of_the_dense_jacobian() {
    let (count, anchors, sigma, anchor_sigma) = (10, 4, 0.004, 0.02);
    let mut case = table(count, 5);
    for d in &mut case.d {
        *d = 2.0 * *d + 0.3 + sigma * normal(&mut case.random);
    }
    let given: Vec<_> = case.truth[..2 * anchors]
        .iter()
        .map(|x| x + anchor_sigma * normal(&mut case.random))
        .collect();
    let mut problem = case.problem();
    problem.set_sigma(&[sigma]).unwrap().set_anchors(&[0, 1, 2, 3], &given, 2).unwrap();
    let solution = finished(
        problem.set_anchor_sigma(&[anchor_sigma]).unwrap(),
        &calibrating(&["scale", "offset"]),
    );

    let (points, scale, pairs) = (solution.points(), solution.scale(), case.d.len());
    let mut jacobian = DMatrix::zeros(pairs + given.len(), 2 * count + 2);
    let mut residuals = DVector::zeros(jacobian.nrows());
    for pair in 0..pairs {
        let (i, j) = (case.i[pair] as usize, case.j[pair] as usize);
        let length = distance(points, 2, i, j);
        for axis in 0..2 {
            let slope = scale * (points[2 * i + axis] - points[2 * j + axis]) / length / sigma;
            (jacobian[(pair, 2 * i + axis)], jacobian[(pair, 2 * j + axis)]) = (slope, -slope);
        }
        (jacobian[(pair, 2 * count)], jacobian[(pair, 2 * count + 1)]) =
            (length / sigma, 1.0 / sigma);
        residuals[pair] = (scale * length + solution.offset() - case.d[pair]) / sigma;
    }
    for (place, x) in given.iter().enumerate() {
        jacobian[(pairs + place, place)] = 1.0 / anchor_sigma;
        residuals[pairs + place] = (points[place] - x) / anchor_sigma;
    }
    let inverse = jacobian.tr_mul(&jacobian).try_inverse().unwrap();
    let variance = residuals.norm_squared() / (jacobian.nrows() - jacobian.ncols()) as f64;
    let step = &inverse * jacobian.tr_mul(&residuals);
    let of_calibration =
        [solution.scale_std_error().unwrap(), solution.offset_std_error().unwrap()];
    for (place, found) in solution.std_error().unwrap().iter().chain(&of_calibration).enumerate() {
        let expected = (variance * inverse[(place, place)]).sqrt();
        assert!((found / expected - 1.0).abs() < 1e-3, "{place}: {found} for {expected}");
        assert!(step[place].abs() < 0.02 * expected, "{place} is {} from the minimum", step[place]);
    }
}

#[test]
fn a_bad_distance_is_named_or_set_aside_and_spoils_only_its_own_tag() {
    let (old, tags) = (7, 100);
    let mut case = Case::field(old + tags, 2, 3, |_| true);
    (0..tags).for_each(|tag| (0..old).for_each(|anchor| case.add(old + tag, anchor)));
    let mut case = case.measured(&[1e-3]);
    let new: Vec<_> = case.i.iter().map(|point| point - old as u32).collect();
    let placed = |case: &Case, robust| {
        let wanted = options(&[("uncertainty", 1.0), ("robust", robust)]);
        place_with(
            &case.truth[..2 * old],
            2,
            tags,
            (&new, &case.j, &case.d),
            Priors::default(),
            &wanted,
        )
        .unwrap()
    };
    let clean = placed(&case, 0.0);
    case.d[2] += 0.5;
    let [spoilt, robust] = [0.0, 1.0].map(|robust| placed(&case, robust));
    assert!(clean.warnings.is_empty() && robust.warnings.is_empty());
    assert!(
        spoilt.warnings[0].message().contains("new point[0] to old point[2]"),
        "{:?}",
        spoilt.warnings
    );
    let errors = spoilt.std_error.unwrap().into_iter().zip(clean.std_error.unwrap());
    let ratios: Vec<_> = errors.map(|(spoilt, clean)| spoilt / clean).collect();
    assert!(ratios[0] > 10.0 && ratios[2..].iter().all(|ratio| (ratio - 1.0).abs() < 0.05));
    assert!(robust.outliers[2] && (robust.points[0] - clean.points[0]).abs() < 3e-3);
}
