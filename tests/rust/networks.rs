//! Small measured networks: the rank, blunders, warnings and what else their users know.

use crate::common::{Case, distance, finished, options, warning};
use edmc::{Distances, Options, Priors, Problem, Solution, place_with};

const CEILING: [f64; 15] = [0., 0., 3., 10., 0., 3., 10., 8., 3., 0., 8., 3.02, 5., 4., 2.98];
const BELOW: [f64; 6] = [f64::NAN, f64::NAN, 0.0, f64::NAN, f64::NAN, 2.9];

fn warned(solution: &Solution, id: &str) -> bool {
    warning(solution, id).is_some()
}

/// Every pair of some points in the unit cube.
fn table(count: usize, rank: usize, sigma: f64, seed: u64) -> Case {
    Case::field(count, rank, seed, |_| true).within(2.0, 1.0).measured(&[sigma])
}

/// Tags in a room, each ranged from all `anchors`, which come first.
fn tags(anchors: &[f64], count: usize, sigma: f64, seed: u64) -> Case {
    let room = Case::field(count, 3, seed, |_| true).truth;
    let room = room.chunks(3).flat_map(|own| [10.0 * own[0], 8.0 * own[1], 1.5 * own[2]]);
    let mut case = Case::from_points(anchors.iter().copied().chain(room).collect(), 3, seed);
    let first = anchors.len() / 3;
    (first..first + count).for_each(|tag| (0..first).for_each(|anchor| case.add(tag, anchor)));
    case.measured(&[sigma])
}

fn anchored(case: &Case, count: u32) -> Problem<'_> {
    let (mut problem, anchors) = (case.problem(), (0..count).collect::<Vec<_>>());
    problem.set_anchors(&anchors, &case.truth[..anchors.len() * case.rank], case.rank).unwrap();
    problem
}

fn share(runs: u64, holds: impl Fn(u64) -> bool) -> f64 {
    (0..runs).filter(|&seed| holds(seed)).count() as f64 / runs as f64
}

#[test]
fn small_tables_get_their_rank() {
    for (count, rank, sigma) in
        [(6, 2, 1e-5), (5, 3, 1e-4), (6, 3, 1e-3), (8, 2, 1e-2), (12, 1, 1e-2)]
    {
        let right = share(50, |seed| {
            finished(&table(count, rank, sigma, seed).problem(), &Options::new()).rank() == rank
        });
        assert!(right >= 0.9, "{count} points of rank {rank}: {right}");
    }
}

#[test]
fn a_rank_that_nothing_checks_is_called_uncertain() {
    let triangle = Problem::new(3, &[0, 0, 1], &[1, 2, 2], &[1.0, 1.0, 1.96], Distances::Plain);
    assert!(warned(&finished(&triangle.unwrap(), &Options::new()), "rankUncertain"));
}

#[test]
fn a_thin_slab_is_neither_buckled_nor_given_another_axis() {
    for seed in 0..3 {
        let case =
            Case::field(700, 3, seed, |x| x[2] < 0.1).within(0.13, 1.0).placeable().noisy(0.02);
        let solution = finished(&case.problem(), &Options::new());
        let oracle = finished(&case.problem(), Options::new().set_start(&case.truth, 3).unwrap());
        assert!(solution.rank() == 3 && solution.cost() < 1.02 * oracle.cost(), "seed {seed}");
    }
}

#[test]
fn standardized_residuals_have_variance_one_and_sigma_is_the_noise() {
    let (mut squares, mut variances) = (Vec::new(), Vec::new());
    for seed in 0..300 {
        let case = table(5, 2, 1e-3, seed);
        let mut problem = case.problem();
        let solution = finished(problem.set_sigma(&[1e-3]).unwrap(), &options(&[("rank", 2.0)]));
        squares
            .extend(solution.standardized().unwrap().iter().filter(|z| !z.is_nan()).map(|z| z * z));
        variances.push(solution.sigma().powi(2));
    }
    for values in [squares, variances] {
        assert!((values.iter().sum::<f64>() / values.len() as f64 - 1.0).abs() < 0.12);
    }
}

#[test]
fn clean_data_seldom_raise_an_outlier_or_a_warning() {
    for (count, rank, sigma) in [(8, 2, 1e-3), (12, 3, 3e-3), (20, 2, 1e-2)] {
        let alarms = share(200, |seed| {
            let solution =
                finished(&table(count, rank, sigma, seed).problem(), &options(&[("robust", 1.0)]));
            solution.outliers().contains(&true) || !solution.warnings().is_empty()
        });
        assert!(alarms < 0.02, "{count} points: {alarms}");
    }
}

#[test]
fn a_point_that_is_not_loose_is_within_five_standard_errors() {
    let (mut trusted, mut missed) = (0, 0);
    for seed in 0..200 {
        let case = match seed % 2 {
            0 => Case::field(20, 2, seed, |_| true).within(0.5, 1.0).measured(&[5e-3]),
            _ => tags(
                &[0., 0., 3., 10., 0., 2.7, 10., 8., 3., 0., 8., 2.5, 5., 4., 3.],
                15,
                0.03,
                seed,
            ),
        };
        let solution = finished(&anchored(&case, 5), &options(&[("uncertainty", 1.0)]));
        for point in (5..case.count()).filter(|&point| !solution.loose()[point]) {
            let far = |k: usize| {
                (solution.points()[k] - case.truth[k]).abs()
                    > 5.0 * solution.std_error().unwrap()[k]
            };
            trusted += 1;
            missed += usize::from((point * case.rank..).take(case.rank).any(far));
        }
    }
    assert!(trusted > 1500 && 100 * missed < trusted, "{missed} of {trusted}");
}

#[test]
fn a_blunder_among_few_pairs_is_found_or_warned_of() {
    let found = share(28, |pair| {
        let mut case = table(8, 2, 1e-3, 5);
        case.d[pair as usize] += 0.1;
        assert!(warned(&finished(&case.problem(), &options(&[("rank", 2.0)])), "poorFit"));
        let solution = finished(&case.problem(), &options(&[("robust", 1.0)]));
        solution.outliers().iter().enumerate().all(|(k, &flag)| flag == (k == pair as usize))
    });
    assert!(found > 0.9, "{found}");
}

#[test]
fn sigma_finds_two_blunders_among_eight_ranges() {
    let found = share(40, |seed| {
        let mut case = Case::field(9, 2, seed, |_| true);
        (0..8).for_each(|anchor| case.add(8, anchor));
        let mut case = case.measured(&[1e-3]);
        (case.d[1], case.d[6]) = (case.d[1] + 0.3, case.d[6] + 0.2);
        let mut problem = anchored(&case, 8);
        let solution = finished(problem.set_sigma(&[1e-3]).unwrap(), &options(&[("robust", 1.0)]));
        solution.outliers().iter().enumerate().all(|(k, &flag)| flag == (k == 1 || k == 6))
    });
    assert!(found >= 0.95, "{found}");
}

#[test]
fn misread_tables_warn() {
    for filler in [0.0, 9999.0] {
        let mut case = table(10, 2, 1e-3, 1);
        let longest = (0..45).max_by(|&a, &b| case.d[a].total_cmp(&case.d[b])).unwrap();
        case.d[longest] = filler;
        let solution = finished(&case.problem(), &Options::new());
        assert!(warned(&solution, "poorFit"), "{filler}");
    }
    let gaps = Problem::new(12, &[0, 0, 10], &[10, 11, 11], &[3.0, 4.0, 5.0], Distances::Plain);
    assert!(warned(&finished(&gaps.unwrap(), &Options::new()), "unusedPoints"));
}

#[test]
fn a_constant_in_the_cost_certifies_nothing() {
    let mut case = table(8, 3, 0.0, 1);
    (case.i, case.j, case.d) = (
        [&case.i, &[0][..]].concat(),
        [&case.j, &[0][..]].concat(),
        [&case.d, &[999.0][..]].concat(),
    );
    assert!(!finished(&case.problem(), &options(&[("rank", 2.0)])).certified());
}

#[test]
fn tags_under_a_ceiling_are_loose_until_a_region_or_a_height_is_given() {
    let case = tags(&CEILING, 20, 0.03, 1);
    let worst = |solution: &Solution| {
        solution
            .points()
            .iter()
            .zip(&case.truth)
            .fold(0.0, |most: f64, (a, b)| most.max((a - b).abs()))
    };
    let mut problem = anchored(&case, 5);
    assert!(finished(&problem, &Options::new()).loose()[5..].iter().all(|&loose| loose));
    let below = finished(problem.set_region(&BELOW).unwrap(), &Options::new());
    assert!(worst(&below) < 0.3 && !below.loose().contains(&true));

    let known = case
        .truth
        .iter()
        .enumerate()
        .map(|(k, &x)| if k < 15 || k % 3 == 2 { x } else { f64::NAN });
    let mut problem = case.problem();
    problem.set_anchors(&(0..25).collect::<Vec<_>>(), &known.collect::<Vec<_>>(), 3).unwrap();
    let heights = finished(&problem, &options(&[("uncertainty", 1.0)]));
    assert!(worst(&heights) < 0.1 && !heights.loose().contains(&true));
    assert!(heights.std_error().unwrap()[15..].chunks(3).all(|own| own[0] > 0.0 && own[2] == 0.0));
}

#[test]
fn a_map_is_loose_just_if_its_anchors_let_it_mirror() {
    for (count, share) in [(20, 1.0), (130, 1.0), (1500, 0.03)] {
        for (height, mirrors) in [(5e-4, true), (0.08, false)] {
            let mut case = Case::field(count, 3, 1, |_| true);
            case.truth[..12].copy_from_slice(&[0., 0., 0.5, 1., 0., 0.5, 0., 1., 0.5, 1., 1., 0.5]);
            case.truth[11] += height;
            let case = case.fraction(share).measured(&[5e-3]);
            let solution = finished(&anchored(&case, 4), &Options::new());
            for point in (4..count).filter(|point| (case.truth[3 * point + 2] - 0.5).abs() > 0.1) {
                assert_eq!(solution.loose()[point], mirrors, "{count} points, height {height}");
            }
        }
    }
}

#[test]
fn a_second_part_lies_on_its_single_coordinates() {
    for seed in 0..30 {
        let mut case = Case::field(40, 2, seed, |_| true);
        case.truth[40..].iter_mut().for_each(|x| *x += 5.0);
        for part in [0..20, 20..40] {
            part.clone().for_each(|i| (part.start..i).for_each(|j| case.add(i, j)));
        }
        // Three whole anchors in the first part; three eastings and three northings in the second.
        let anchors = [0, 1, 2, 20, 21, 22, 23, 24, 25];
        let mut known = [&case.truth[..6], &case.truth[40..52]].concat();
        [7, 9, 11, 12, 14, 16].into_iter().for_each(|place| known[place] = f64::NAN);
        let mut problem = case.problem();
        let solution = finished(problem.set_anchors(&anchors, &known, 2).unwrap(), &Options::new());
        let mut gaps = solution.points().iter().zip(&case.truth).map(|(a, b)| (a - b).abs());
        assert!(gaps.all(|gap| gap < 1e-6) && solution.warnings().is_empty(), "seed {seed}");
    }
}

#[test]
fn only_a_coordinate_that_can_move_has_no_standard_error() {
    let mut case =
        Case::from_points(vec![0., 0., 0., 4., 0., 0., 0., 3., 0., 4., 3., 0., 1., 1., 0.], 3, 1);
    (0..4).for_each(|anchor| case.add(4, anchor));
    case.d.iter_mut().for_each(|d| *d -= 0.01);
    let solution = finished(&anchored(&case, 4), &options(&[("uncertainty", 1.0)]));
    let errors = &solution.std_error().unwrap()[12..];
    assert!(errors[0] < 0.05 && errors[1] < 0.05 && errors[2] == f64::INFINITY, "{errors:?}");
}

#[test]
fn a_common_offset_is_recovered() {
    for (offset, seed) in [(0.3, 1), (-0.04, 2), (2.0, 3)] {
        let mut case = table(9, 2, 0.0, seed);
        case.d.iter_mut().for_each(|d| *d += offset);
        let solution =
            finished(&case.problem(), Options::new().set_text("offset", "common").unwrap());
        assert!(solution.rank() == 2 && (solution.offset() - offset).abs() < 1e-6, "{offset}");
        assert!(
            (distance(solution.points(), 2, 0, 1) - distance(&case.truth, 2, 0, 1)).abs() < 1e-6
        );
    }
}

#[test]
fn placed_points_keep_to_what_is_known_and_have_true_standard_errors() {
    let case = tags(&CEILING, 400, 0.01, 1);
    let (truth, new) = (&case.truth[15..], case.i.iter().map(|tag| tag - 5).collect::<Vec<_>>());
    let heights: Vec<_> = truth.chunks(3).flat_map(|own| [f64::NAN, f64::NAN, own[2]]).collect();
    let placed = |known, region| {
        let mut priors = Priors::default();
        (priors.sigma, priors.known, priors.region) = (&[0.01], known, region);
        let wanted = options(&[("uncertainty", 1.0)]);
        place_with(&CEILING, 3, 400, (&new, &case.j, &case.d), priors, &wanted).unwrap()
    };
    assert!(placed(&[], &[]).ambiguous.iter().filter(|&&ambiguous| ambiguous).count() > 250);
    let loose = [f64::NAN, f64::NAN, -1.0, f64::NAN, f64::NAN, 2.5];
    for found in [placed(&heights, &[]), placed(&[], &loose)] {
        let errors = found.points.iter().zip(truth).zip(found.std_error.unwrap());
        let squares: Vec<_> =
            errors.filter(|own| own.1 > 0.0).map(|((a, b), e)| ((a - b) / e).powi(2)).collect();
        assert!((squares.iter().sum::<f64>() / squares.len() as f64 - 1.0).abs() < 0.2);
        assert!(!found.ambiguous.contains(&true));
    }
    let low = placed(&[], &[f64::NAN, f64::NAN, 0.0, f64::NAN, f64::NAN, 1.0]);
    assert!(low.points.chunks(3).all(|own| (0.0..=1.0).contains(&own[2])));
}
