//! Firm bodies that can take another pose: the search finds the best, and the diagnostics mark the rivals.

use crate::common::{Case, finished, options, warning};
use edmc::{Distances, Options, Problem, Solution};
use rand::RngExt;

fn at_rank(case: &Case, problem: &Problem, more: &[(&str, f64)]) -> Solution {
    finished(problem, &options(&[&[("rank", case.rank as f64)], more].concat()))
}

/// The fit that starts from the truth.
fn reference(case: &Case) -> Solution {
    finished(&case.problem(), Options::new().set_start(&case.truth, case.rank).unwrap())
}

fn assert_least_cost(case: &Case, name: &str) {
    let (found, least) = (at_rank(case, &case.problem(), &[]).cost(), reference(case).cost());
    assert!(found <= 1.05 * least + 1e-14, "{name}: {found} against {least}");
}

/// Each value as an interval that reaches this `width` below it and above it.
fn as_intervals(case: &Case, width: impl Fn(usize) -> [f64; 2]) -> Solution {
    let end = |side: usize, sign: f64| -> Vec<_> {
        case.d.iter().enumerate().map(|(pair, d)| (d + sign * width(pair)[side]).max(0.0)).collect()
    };
    let (lower, upper, none) = (end(0, -1.0), end(1, 1.0), vec![f64::NAN; case.d.len()]);
    let mut problem =
        Problem::new(case.count(), &case.i, &case.j, &none, Distances::Plain).unwrap();
    at_rank(case, problem.set_bounds(Some(&lower), Some(&upper)).unwrap(), &[])
}

#[test]
fn two_sites_far_apart_each_lie_the_right_way_round() {
    for (seed, noise) in (0..20).zip([0.0, 4e-5].into_iter().cycle()) {
        let mut case = Case::field(14, 2, seed, |_| true);
        (7..14).for_each(|point| case.truth[2 * point] += 100.0);
        assert_least_cost(&case.fraction(1.0).measured(&[noise]), &format!("seed {seed}"));
    }
}

#[test]
fn a_closed_traverse_opens_at_the_joints_that_its_pairs_leave_free() {
    for seed in 0..6 {
        assert_least_cost(
            &Case::closed_traverse(500, seed).measured(&[1e-3]),
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn clusters_keep_their_rank_and_their_links_under_robust() {
    for seed in 0..4 {
        let case = Case::clusters(5, 30, 2, seed).measured(&[0.003]);
        let solution = finished(&case.problem(), &options(&[("robust", 1.0)]));
        assert_eq!(solution.rank(), 2, "seed {seed}");
        assert!(case.errors(solution.points()).iter().all(|&error| error < 0.05), "seed {seed}");
        assert!(solution.warnings().is_empty(), "seed {seed}: {:?}", solution.warnings());
    }
}

/// A field, and a small body whose four links to it are met as well in a pose that is no mirror image. Each link ends
/// at a point of the field that is as far from one pose as from the other. `miss` moves one of those off that line.
fn with_a_body_of_two_poses(miss: f64) -> Case {
    let mut case = Case::field(46, 2, 1, |_| true);
    for link in 0..4 {
        let (anchor, end) = (2 * link, 2 * (40 + link));
        let [x, y] = [case.truth[end] + 2.0, case.truth[end + 1]];
        let [turned_x, turned_y] = [1.0 - y, x];
        let along = 0.4 * link as f64 - 1.0;
        case.truth[anchor] = 0.5 * (x + turned_x) - along * (turned_y - y);
        case.truth[anchor + 1] = 0.5 * (y + turned_y) + along * (turned_x - x);
    }
    case.truth[2] += miss;
    (40..46).for_each(|point| case.truth[2 * point] += 2.0);
    (0..46).for_each(|i| (if i < 40 { 0 } else { 40 }..i).for_each(|j| case.add(i, j)));
    (0..4).for_each(|link| case.add(40 + link, link));
    case.measured(&[1e-4])
}

#[test]
fn a_body_is_loose_if_and_only_if_its_neck_allows_another_pose() {
    for (miss, is_loose) in [(0.0, true), (0.5, false)] {
        let case = with_a_body_of_two_poses(miss);
        // From a start there is no search, whose other minima would show the rival too.
        let solution = reference(&case);
        assert_eq!(solution.loose(), [[false; 40].as_slice(), &[is_loose; 6]].concat(), "{miss}");
        assert!(solution.loose_checked());
    }
}

#[test]
fn every_tag_under_flat_beacons_is_tried_however_many_there_are() {
    let mut case = Case::field(3006, 3, 1, |_| true);
    (0..6).for_each(|beacon| case.truth[3 * beacon + 2] = 2.0 + 1e-4 * beacon as f64);
    (0..3006).for_each(|i| (0..i.min(6)).for_each(|beacon| case.add(i, beacon)));
    let solution = reference(&case.measured(&[0.003]));
    assert!(solution.loose()[6..].iter().filter(|&&loose| !loose).count() <= 1);
}

#[test]
fn intervals_are_met_near_their_middle() {
    let mut case = Case::field(200, 3, 1, |_| true).within(0.4, 1.0).placeable();
    let widths: Vec<_> =
        case.d.iter().map(|d| [(); 2].map(|()| 0.15 * d * case.random.random::<f64>())).collect();
    let solution = as_intervals(&case, |pair| widths[pair]);
    assert!(solution.cost() < 1e-12, "{}", solution.cost());
    case.d.iter_mut().zip(&widths).for_each(|(d, [below, above])| *d += 0.5 * (above - below));
    let (own, of_midpoints) = (case.median_error(&solution), case.median_error(&reference(&case)));
    assert!(own < of_midpoints, "{own} against {of_midpoints}");
}

#[test]
fn narrow_intervals_mark_what_their_values_mark() {
    let (mut marked, mut misleading) = (0, [0, 0]);
    for seed in 0..30 {
        let case = Case::sensors(60, 11.0, seed).placeable().measured(&[0.0015]);
        let both = [as_intervals(&case, |_| [0.005; 2]), at_rank(&case, &case.problem(), &[])];
        for (solution, count) in both.iter().zip(&mut misleading) {
            let errors = case.errors(solution.points());
            *count += usize::from(
                errors.iter().zip(solution.loose()).any(|(&error, &loose)| !loose && error > 0.2),
            );
        }
        marked += both[0].loose().iter().filter(|&&loose| loose).count();
    }
    // Either way, about 3 in 100 of such thin fields have a misplaced point that is not marked.
    assert!(misleading[0] <= misleading[1] + 1 && misleading[1] <= 3, "{misleading:?}");
    assert!((1..300).contains(&marked), "{marked}");
}

#[test]
fn outliers_along_a_fold_are_a_poor_fit_and_scattered_ones_are_not() {
    for is_folded in [true, false] {
        let mut case = Case::sensors(600, 30.0, 1).measured(&[1e-4]);
        let truth = case.truth.clone();
        // Every other pair across a line is wrong, which is too few to outvote any one point.
        let crosses = |pair: usize| {
            (truth[2 * case.i[pair] as usize] < 0.5) != (truth[2 * case.j[pair] as usize] < 0.5)
        };
        let wild: Vec<_> = (0..case.d.len())
            .filter(|&pair| if is_folded { crosses(pair) && pair % 2 == 0 } else { pair % 40 == 0 })
            .collect();
        wild.into_iter().for_each(|pair| case.d[pair] *= 1.3);
        let solution = at_rank(&case, &case.problem(), &[("robust", 1.0)]);
        let says_fold = warning(&solution, "poorFit")
            .map(|message| message.contains("outliers line up around point["));
        assert_eq!(says_fold, is_folded.then_some(true), "{:?}", solution.warnings());
    }
}
