//! What is said when the caller's model is not quite true.

use crate::common::{Case, finished, options, warning};
use edmc::{Options, Problem, Solution};
use rand::RngExt;

/// Tags that each have a range to each of some anchors, which come first and stand in a ring around them.
fn room(anchors: usize, tags: usize, seed: u64) -> Case {
    let mut case = Case::field(anchors + tags, 2, seed, |_| true);
    for (anchor, position) in case.truth.chunks_mut(2).take(anchors).enumerate() {
        let angle = std::f64::consts::TAU * anchor as f64 / anchors as f64;
        position.copy_from_slice(&[0.5 + 0.8 * angle.cos(), 0.5 + 0.8 * angle.sin()]);
    }
    (anchors..anchors + tags).for_each(|tag| (0..anchors).for_each(|anchor| case.add(tag, anchor)));
    case.measured(&[0.002])
}

fn on_the_map(case: &Case, anchors: usize) -> Problem<'_> {
    let mut problem = case.problem();
    problem.set_anchors(&Vec::from_iter(0..anchors as u32), &case.truth[..2 * anchors], 2).unwrap();
    problem
}

fn placed(case: &Case, anchors: usize, options: &Options) -> edmc::Placement {
    let tags: Vec<_> = case.i.iter().map(|tag| tag - anchors as u32).collect();
    edmc::place(
        &case.truth[..2 * anchors],
        2,
        case.count() - anchors,
        &tags,
        &case.j,
        &case.d,
        options,
    )
    .unwrap()
}

#[test]
fn a_pattern_names_its_option_and_the_share_of_the_cost_that_this_removes() {
    type Spoil = fn(f64, u32) -> f64;
    let kinds: [(Spoil, &str, [&str; 2]); 3] = [
        (|value, _| value + 0.004, "too long; set Offset to 'common'", ["offset", "common"]),
        (|value, _| 0.995 * value, "too short; set Scale to 'common'", ["scale", "common"]),
        (
            |value, anchor| value + 0.01 * f64::from(anchor == 2),
            "the values of point[2] seem",
            ["offset", "each"],
        ),
    ];
    // The larger has no factor, so its gain is understated.
    for ((spoil, words, [name, word]), tags) in
        kinds.into_iter().flat_map(|kind| [(kind, 60), (kind, 4000)])
    {
        let mut case = room(6, tags, 1);
        case.d.iter_mut().zip(&case.j).for_each(|(value, &anchor)| *value = spoil(*value, anchor));
        let mut problem = on_the_map(&case, 6);
        let plain = finished(&problem, &Options::new());
        let (_, rest) = warning(&plain, "systematic").unwrap().split_once(words).unwrap();
        let said: f64 =
            rest.split("about ").nth(1).unwrap().split('%').next().unwrap().parse().unwrap();
        if word == "each" {
            problem.set_offset_points(&[2]).unwrap();
        }
        let mended = finished(&problem, Options::new().set_text(name, word).unwrap());
        let gained = 100.0 * (1.0 - mended.cost() / plain.cost());
        assert!(
            said < gained + 1.0 && said > gained * if tags == 60 { 0.97 } else { 0.5 },
            "{words}: {said} for {gained}"
        );
        assert!(mended.warnings().is_empty(), "{:?}", mended.warnings());
        let told = placed(&case, 6, &Options::new())
            .warnings
            .into_iter()
            .find(|warning| warning.id() == "systematic")
            .unwrap();
        assert!(
            !told.message().contains("Scale") && !told.message().contains("OffsetPoints"),
            "{}",
            told.message()
        );
    }
}

#[test]
fn true_models_get_no_advice_whatever_their_noise() {
    let is_advised = |solution: Solution| warning(&solution, "systematic").is_some();
    let alarms = (0..300u64).filter(|&seed| {
        let mut case = Case::gaussian(8 + seed as usize % 40, 2, seed).fraction(0.9);
        if seed % 3 == 0 {
            return is_advised(finished(&on_the_map(&room(6, 30, seed), 6), &Options::new()));
        }
        // One device is ten times as noisy as the others.
        let sigmas: Vec<_> =
            case.j.iter().map(|&end| if end == 0 { 0.02 } else { 0.002 }).collect();
        case = if seed % 3 == 1 { case.noisy(0.03) } else { case.measured(&sigmas) };
        is_advised(finished(&case.problem(), &options(&[("rank", 2.0)])))
    });
    assert!(alarms.count() <= 3);
}

#[test]
fn a_log_with_many_blocked_rows_is_a_poor_fit_that_robust_mends() {
    for blocked in [0, 20, 33, 45, 60] {
        let mut case = room(4, 100, 1);
        let late: Vec<_> =
            (0..blocked).map(|row| 4 * row + case.random.random_range(0..4)).collect();
        late.iter().for_each(|&pair| case.d[pair] += 0.2 + 0.001 * (pair % 97) as f64);
        let advises = placed(&case, 4, &Options::new())
            .warnings
            .iter()
            .any(|warning| warning.message().contains("Robust"));
        let outliers = placed(&case, 4, &options(&[("robust", 1.0)])).outliers;
        let found = late.iter().filter(|&&pair| outliers[pair]).count();
        assert!(advises == (blocked > 0) && 10 * found >= 9 * blocked, "{found} of {blocked}");
    }
}

#[test]
fn blunders_in_a_seventh_of_a_table_are_a_poor_fit() {
    let mut case = Case::field(40, 2, 1, |_| true).fraction(1.0).measured(&[0.001]);
    (0..case.d.len()).step_by(7).for_each(|pair| case.d[pair] += 0.05 + 0.001 * (pair % 97) as f64);
    let solution = finished(&case.problem(), &options(&[("rank", 2.0)]));
    assert!(
        warning(&solution, "poorFit").is_some_and(|message| message.contains("Robust")),
        "{:?}",
        solution.warnings()
    );
}

#[test]
fn a_few_wild_rows_buy_no_axis_in_silence() {
    // These rows are of a tag far above the floor, which is what a fault that lengthens all four ranges looks like.
    let mut case = room(4, 200, 1);
    case.d[..16].iter_mut().for_each(|value| *value = value.hypot(2.0));
    let solution = finished(&case.problem(), &Options::new());
    assert!(solution.rank() == 2 || warning(&solution, "rankUncertain").is_some());
}

#[test]
fn too_large_a_sigma_hides_no_axis_and_is_reported() {
    let case = Case::gaussian(12, 3, 1).fraction(1.0).measured(&[0.003]);
    for sigma in [0.003, 0.1, 3.0] {
        let solution = finished(case.problem().set_sigma(&[sigma]).unwrap(), &Options::new());
        assert_eq!((solution.rank(), solution.report().contains("far")), (3, sigma > 0.01));
    }
}

#[test]
fn fewer_pairs_than_unknowns_are_counted_and_tell_no_noise() {
    for count in [60, 900] {
        // A walk of known steps, which hears one of three beacons at every other.
        let mut case = Case::chain(count, 2, 1, 1);
        (4..count).step_by(2).for_each(|pose| case.add(pose, pose % 3));
        let case = case.measured(&[0.1]);
        let solution = edmc::solve(&on_the_map(&case, 3), &Options::new()).unwrap();
        let shortage = format!("pairs for {} unknowns", 2 * count - 6);
        assert!(
            warning(&solution, "loosePoints").unwrap().contains(&shortage)
                && solution.sigma().is_nan()
        );
        assert!(!solution.report().contains("Euclidean"), "{}", solution.report());
    }
}
