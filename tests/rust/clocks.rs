//! An unknown offset for each point: arrival times with no common clock.

use crate::common::{Case, distance, finished, normal, options, warning};
use edmc::{Distances, Extras, Options, Priors, Problem, Solution};
use nalgebra::DMatrix;
use rand::RngExt;

/// A case whose values hold the offsets of its `owners`.
struct Clocked {
    case: Case,
    owners: Vec<u32>,
    offsets: Vec<f64>,
    values: Vec<f64>,
}

fn each(settings: &[(&str, f64)]) -> Options {
    let mut options = options(settings);
    options.set_text("offset", "each").unwrap();
    options
}

impl Clocked {
    fn new(mut case: Case, owners: std::ops::Range<u32>, noise: f64, spread: f64) -> Self {
        let mut offsets = vec![0.0; case.count()];
        owners
            .clone()
            .for_each(|point| offsets[point as usize] = spread * normal(&mut case.random));
        let values = (0..case.d.len())
            .map(|k| {
                case.d[k]
                    + noise * normal(&mut case.random)
                    + offsets[case.i[k] as usize]
                    + offsets[case.j[k] as usize]
            })
            .collect();
        Self { case, owners: owners.collect(), offsets, values }
    }

    /// Sounds at unknown times. The microphones come first, and have clocks of their own unless they are `in_step`.
    fn sounds(microphones: usize, sounds: usize, in_step: bool, noise: f64, seed: u64) -> Self {
        let case = Case::heard(microphones, sounds, seed);
        Self::new(
            case,
            if in_step { microphones as u32 } else { 0 }..(microphones + sounds) as u32,
            noise,
            100.0,
        )
    }

    fn problem(&self, anchors: u32) -> Problem<'static> {
        let (Case { rank, truth, i, j, .. }, mut extras) = (&self.case, Extras::default());
        extras.signed = true;
        let mut problem =
            Problem::from_list(self.case.count(), i, j, &self.values, Distances::Plain, &extras)
                .unwrap();
        problem.set_offset_points(&self.owners).unwrap();
        if anchors > 0 {
            problem
                .set_anchors(&Vec::from_iter(0..anchors), &truth[..anchors as usize * rank], *rank)
                .unwrap();
        }
        problem
    }

    fn worst_error(&self, solution: &Solution) -> f64 {
        let errors = self.case.errors(solution.points()).into_iter().zip(solution.loose());
        errors.filter(|(_, loose)| !**loose).fold(0.0, |worst, (error, _)| error.max(worst))
    }

    /// The standard errors of the coordinates, the offsets and any scale, by the pseudo-inverse of a dense JᵀJ.
    fn dense_errors(&self, solution: &Solution, anchors: usize, has_scale: bool) -> Vec<f64> {
        let (Case { rank, i, j, .. }, points, count) =
            (&self.case, solution.points(), self.case.count());
        let mut jacobian = DMatrix::zeros(i.len(), count * (rank + 1) + 1);
        for (row, ends) in i.iter().zip(j).map(|(&i, &j)| [i as usize, j as usize]).enumerate() {
            let length = distance(points, *rank, ends[0], ends[1]);
            for [near, far] in [ends, [ends[1], ends[0]]] {
                for axis in (0..*rank).filter(|_| near >= anchors) {
                    jacobian[(row, near * rank + axis)] = solution.scale()
                        * (points[near * rank + axis] - points[far * rank + axis])
                        / length;
                }
                jacobian[(row, count * rank + near)] =
                    f64::from(self.owners.contains(&(near as u32)));
            }
            jacobian[(row, count * (rank + 1))] = if has_scale { length } else { 0.0 };
        }
        let eigen = (jacobian.transpose() * &jacobian).symmetric_eigen();
        let kept: Vec<_> = (0..jacobian.ncols()).filter(|&k| eigen.eigenvalues[k] > 1e-9).collect();
        let variance =
            solution.residuals().iter().map(|r| r * r).sum::<f64>() / (i.len() - kept.len()) as f64;
        let of_unknown = |row| {
            kept.iter()
                .map(|&k| eigen.eigenvectors[(row, k)].powi(2) / eigen.eigenvalues[k])
                .sum::<f64>()
        };
        (0..jacobian.ncols()).map(|row| (variance * of_unknown(row)).sqrt()).collect()
    }
}

#[test]
fn exact_values_give_the_rank_the_points_and_the_offsets() {
    for seed in 0..5 {
        let table = Clocked::new(Case::gaussian(20, 2, seed).fraction(1.0), 0..20, 0.0, 1e3);
        let solution = finished(&table.problem(0), &each(&[]));
        assert!(
            solution.rank() == 2
                && table.worst_error(&solution) < 1e-7
                && solution.warnings().is_empty()
        );
        assert!(
            solution
                .offsets()
                .unwrap()
                .iter()
                .zip(&table.offsets)
                .all(|(a, b)| (a - b).abs() < 1e-6)
        );
        assert!(
            solution
                .disparities()
                .unwrap()
                .iter()
                .zip(&table.case.d)
                .all(|(a, b)| (a - b).abs() < 1e-6)
        );
        assert!(solution.report().contains("offsets     20, from "), "{}", solution.report());
    }
}

#[test]
fn offsets_that_only_sums_fix_have_the_least_norm() {
    let array = Clocked::sounds(10, 14, false, 0.0, 1);
    let side = |point: usize| if point < 10 { 1.0 } else { -1.0 };
    let lean =
        array.offsets.iter().enumerate().map(|(point, offset)| side(point) * offset).sum::<f64>()
            / 24.0;
    let solution = finished(&array.problem(0), &each(&[("rank", 3.0)]));
    for (point, offset) in solution.offsets().unwrap().iter().enumerate() {
        assert!((offset - array.offsets[point] + side(point) * lean).abs() < 1e-6);
    }
}

#[test]
fn standard_errors_match_a_dense_pseudo_inverse() {
    for (in_step, anchors, has_scale) in [
        (true, 0, false),
        (false, 0, false),
        (false, 5, false),
        (true, 10, false),
        (true, 10, true),
        (false, 5, true),
    ] {
        let mut array = Clocked::sounds(10, 20, in_step, 1e-4, 2);
        let mut options = each(&[("rank", 3.0), ("uncertainty", 1.0)]);
        if has_scale {
            array.values.iter_mut().for_each(|value| *value *= 2.5);
            options.set_text("scale", "common").unwrap();
        }
        let solution = finished(&array.problem(anchors), &options);
        let found = [
            solution.std_error().unwrap(),
            solution.offsets_std_error().unwrap(),
            &[solution.scale_std_error().unwrap()],
        ]
        .concat();
        for (place, (found, expected)) in
            found.iter().zip(array.dense_errors(&solution, anchors as usize, has_scale)).enumerate()
        {
            assert!(
                (found - expected).abs() < 1e-3 * expected + 1e-9,
                "{in_step} {anchors} {has_scale}, at {place}: {found} for {expected}"
            );
        }
        assert!(
            array.worst_error(&solution) < 0.02
                && (solution.scale() - if has_scale { 2.5 } else { 1.0 }).abs() < 0.01
        );
    }
}

#[test]
fn a_field_of_radios_with_delays_is_not_folded() {
    for seed in 0..3 {
        let case = Case::sensors(200, 24.0, seed);
        let field = Clocked::new(case, 0..200, 1e-4, 5.0);
        let solution = finished(&field.problem(0), &each(&[("rank", 2.0)]));
        assert!(field.case.median_error(&solution) < 2e-3, "seed {seed}");
    }
}

/// A full table of 200 is fitted through a factor, and 900 points at random by L-BFGS. So are 100 sounds with all their
/// microphones at once, and 600 from a sample.
#[test]
fn each_route_reaches_the_noise() {
    let tables = [(200, 1.0), (900, 0.03)].map(|(count, share)| {
        Clocked::new(Case::gaussian(count, 2, 1).fraction(share), 0..count as u32, 1e-3, 10.0)
    });
    let arrays = [100, 600].map(|sounds| Clocked::sounds(10, sounds, false, 1e-3, 1));
    for (clocked, is_sampled) in tables.iter().chain(&arrays).zip([false, false, false, true]) {
        let solution = finished(&clocked.problem(0), &each(&[("rank", clocked.case.rank as f64)]));
        assert!((solution.sigma() / 1e-3 - 1.0).abs() < 0.1, "{}", solution.sigma());
        assert_eq!(solution.history().iter().any(|step| step.stage() == "hubs"), is_sampled);
    }
}

#[test]
fn wild_arrivals_are_set_aside() {
    let mut array = Clocked::sounds(12, 60, true, 1e-3, 3);
    let wild: Vec<_> = array.values.iter().map(|_| array.case.random.random_bool(0.07)).collect();
    for (value, _) in array.values.iter_mut().zip(&wild).filter(|(_, is_wild)| **is_wild) {
        *value += array.case.random.random_range(0.1..0.5);
    }
    let solution = finished(&array.problem(0), &each(&[("rank", 3.0), ("robust", 1.0)]));
    let misjudged = solution.outliers().iter().zip(&wild).filter(|(a, b)| a != b).count();
    assert!(misjudged <= 2 && array.case.median_error(&solution) < 0.01, "{misjudged}");
}

#[test]
fn a_sound_from_far_away_is_loose_and_not_huge_unless_the_values_are_exact() {
    for (seed, noise) in (0..20).flat_map(|seed| [(seed, 2e-3), (seed, 0.0)]) {
        let mut case = Case::heard(8, 20, seed);
        (20..28).for_each(|sound| case.truth[3 * sound + sound % 3] += 300.0);
        case.d = case.fitted(&case.truth);
        let array = Clocked::new(case, 8..28, noise, 100.0);
        let solution = finished(&array.problem(8), &each(&[]));
        if noise == 0.0 {
            assert!(
                array.worst_error(&solution) < 1e-4 && !solution.loose().contains(&true),
                "seed {seed}"
            );
        } else {
            assert!(
                !solution.loose()[20..].contains(&false)
                    && solution.points().iter().all(|x| x.abs() < 2e3),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn too_few_arrivals_are_loose_and_too_few_pairs_leave_all_so() {
    let mut array = Clocked::sounds(8, 10, true, 1e-3, 1);
    let last = array.values.len();
    array.values[last - 5..].fill(f64::NAN);
    let solution = finished(&array.problem(8), &each(&[("uncertainty", 1.0)]));
    assert_eq!(solution.loose().iter().position(|&loose| loose), Some(17));
    assert!(solution.offsets_std_error().unwrap()[17].is_infinite());
    // These 36 values leave 6 spare without the offsets, of which there are 11.
    let solution =
        finished(&Clocked::sounds(6, 6, false, 1e-3, 1).problem(0), &each(&[("rank", 3.0)]));
    assert!(!solution.loose().contains(&false) && warning(&solution, "poorFit").is_none());
}

#[test]
fn a_start_with_a_new_sound_and_an_unused_point() {
    let mut array = Clocked::sounds(10, 20, true, 1e-4, 4);
    array.case.truth.extend([0.0; 3]);
    array.owners.push(30);
    let mut start = array.case.truth.clone();
    start[81..90].fill(f64::NAN);
    let solution =
        finished(&array.problem(0), each(&[("uncertainty", 1.0)]).set_start(&start, 3).unwrap());
    assert!(solution.points().iter().zip(&array.case.truth).all(|(a, b)| (a - b).abs() < 0.01));
    assert_eq!(
        (solution.offsets().unwrap()[30], solution.offsets_std_error().unwrap()[30]),
        (0.0, f64::INFINITY)
    );
}

#[test]
fn separate_rooms_each_get_their_offsets() {
    let mut case = Case::field(60, 3, 5, |_| true);
    (0..60)
        .filter(|point| point % 30 >= 10)
        .for_each(|sound| (0..10).for_each(|k| case.add(sound, sound / 30 * 30 + k)));
    let solution =
        finished(&Clocked::new(case, 0..60, 0.0, 100.0).problem(0), &each(&[("rank", 3.0)]));
    assert!(solution.cost() < 1e-16);
}

#[test]
fn placing_returns_the_offsets_and_ignores_a_common_one_of_the_solve() {
    let array = Clocked::sounds(8, 50, true, 1e-4, 6);
    let (old, new) = array.case.truth.split_at(24);
    let i: Vec<_> = array.case.i.iter().map(|sound| sound - 8).collect();
    let place = |values: &[f64], name: &str, word: &str| {
        let mut options = options(&[("uncertainty", 1.0)]);
        edmc::place_with(
            old,
            3,
            50,
            (&i, &array.case.j, values),
            Priors::default(),
            options.set_text(name, word).unwrap(),
        )
        .unwrap()
    };
    let late: Vec<_> = array.case.d.iter().map(|distance| distance - 7.0).collect();
    for (values, offsets, name, word) in [
        (&array.values, &array.offsets[8..], "offset", "each"),
        (&late, &[-7.0; 50], "placement_offset", "common"),
    ] {
        let placed = place(values, name, word);
        assert!(
            placed.points.iter().zip(new).all(|(a, b)| (a - b).abs() < 0.01)
                && !placed.ambiguous.contains(&true)
        );
        let found = placed.offsets.unwrap().into_iter().zip(placed.offsets_std_error.unwrap());
        assert_eq!(
            found
                .zip(offsets)
                .filter(|((found, error), offset)| (found - *offset).abs() < 5.0 * error + 1e-9)
                .count(),
            50
        );
    }
    assert!(place(&array.case.d, "offset", "common").offsets.is_none());
}

#[test]
fn bad_input_is_refused_by_name() {
    let array = Clocked::sounds(5, 5, true, 0.0, 1);
    let refusal = |problem: &Problem, options: &Options| {
        edmc::solve(problem, options).unwrap_err().to_string()
    };
    assert!(refusal(&array.problem(0), &Options::new()).contains("needs offset = each"));
    let message = array.problem(0).set_offset_points(&[3, 10]).unwrap_err().to_string();
    assert!(message.starts_with("offset_points[1] is 10"), "{message}");
    let Case { i, j, d, .. } = &array.case;
    assert!(
        refusal(&Problem::new(10, i, j, d, Distances::Squared).unwrap(), &each(&[]))
            .contains("plain distances")
    );
}
