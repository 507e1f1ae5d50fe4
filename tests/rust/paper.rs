//! The paper's two algorithms, through the Rust API.

use crate::common::{Case, distance, normal, options};
use edmc::{Error, Options, Solution, StopReason, solve_gd, solve_tr};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

type Solver = fn(usize, &[u32], &[u32], &[f64], &Options) -> Result<Solution, Error>;
const SOLVERS: [Solver; 2] = [solve_gd, solve_tr];

fn run(solver: Solver, case: &Case, options: &Options) -> Solution {
    solver(case.count(), &case.i, &case.j, &case.squared(), options).unwrap()
}

#[test]
fn a_3_4_5_triangle_is_found_in_the_plane() {
    for solver in SOLVERS {
        let solution =
            solver(3, &[0, 0, 1], &[1, 2, 2], &[9.0, 16.0, 25.0], &Options::new()).unwrap();
        assert_eq!((solution.rank(), solution.stop_reason()), (2, StopReason::Converged));
        assert!((distance(solution.points(), 2, 1, 2) - 5.0).abs() < 1e-8);
    }
}

#[test]
fn the_search_finds_the_rank_in_any_units_and_never_raises_the_cost() {
    for (seed, scale) in [1.0, 1e-3, 1e6, 1e-30, 1e30].into_iter().enumerate() {
        let mut case = Case::helix(seed as u64);
        case.truth.iter_mut().for_each(|x| *x *= scale);
        let case = case.fraction(0.15).placeable();
        for solver in SOLVERS {
            let solution = run(solver, &case, &Options::new());
            assert_eq!(solution.rank(), 3, "at scale {scale}");
            assert!(case.median_error(&solution) < 1e-7);
            assert!(solution.history().is_sorted_by(|a, b| a.cost >= b.cost));
        }
    }
}

#[test]
fn an_axis_that_only_led_out_of_a_false_minimum_is_dropped() {
    let mut detours = 0;
    for (seed, solver) in (20..30).flat_map(|seed| SOLVERS.map(|solver| (seed, solver))) {
        let case = Case::helix(seed).fraction(0.15).placeable();
        let solution = run(solver, &case, &Options::new());
        assert_eq!((solution.rank(), case.placed(&solution)), (3, 1.0));
        assert!(solution.history().is_sorted_by(|a, b| a.cost >= b.cost));
        detours += usize::from(solution.history().iter().any(|entry| entry.rank == 4));
    }
    assert!(detours > 0, "no case met a false minimum");
}

#[test]
fn on_dense_data_a_short_run_is_the_start_of_a_long_one() {
    let case = Case::gaussian(1200, 2, 4).fraction(0.5);
    let costs = |solver, limit| -> Vec<f64> {
        let solution = run(solver, &case, &options(&[("rank", 2.0), ("max_iterations", limit)]));
        solution.history().iter().map(|entry| entry.cost).collect()
    };
    let [descent, region] = SOLVERS.map(|solver| {
        let (short, long) = (costs(solver, 3.0), costs(solver, 1000.0));
        assert_eq!(short, long[..4]);
        assert!(long[1] > 1e-3 * long[0] && long[long.len() - 1] < 1e-15);
        long
    });
    assert!(descent[0] == region[0] && descent[1] != region[1]);
}

#[test]
fn the_cost_counts_repeats_negative_values_and_pairs_of_one_point() {
    // The best squared distance is the mean of 4, 9 and -1; the last pair can only miss by 2.
    for solver in SOLVERS {
        let exact = options(&[("rank", 1.0), ("progress_tolerance", 0.0)]);
        let solution =
            solver(2, &[0, 1, 0, 1], &[1, 0, 1, 1], &[4.0, 9.0, -1.0, 2.0], &exact).unwrap();
        assert!((solution.cost() - 13.5).abs() < 1e-9);
        assert!((solution.history().last().unwrap().cost - 13.5).abs() < 1e-9);
        let gaps = solution.residuals().iter().zip([0.0, -5.0, 5.0, -2.0]);
        assert!(gaps.into_iter().all(|(found, expected)| (found - expected).abs() < 1e-6));
    }
}

#[test]
fn rank_deficient_starts_are_left_along_their_unused_axes() {
    let case = Case::gaussian(60, 3, 1).fraction(0.6);
    let line: Vec<_> = (0..60).flat_map(|k| [f64::from(k), 0.0, 0.0]).collect();
    for (solver, start) in
        SOLVERS.into_iter().flat_map(|s| [(s, vec![0.0; 180]), (s, line.clone())])
    {
        let mut options = options(&[("rank", 3.0)]);
        assert_eq!(case.placed(&run(solver, &case, options.set_start(&start, 3).unwrap())), 1.0);
    }
}

#[test]
fn a_start_far_smaller_than_the_distances_is_not_taken_for_a_minimum() {
    for (seed, solver) in (0..20).flat_map(|seed| SOLVERS.map(|solver| (seed, solver))) {
        let mut case = Case::gaussian(60, 3, seed).fraction(0.6);
        let start: Vec<_> = (0..60).map(|_| 1e-6 * normal(&mut case.random)).collect();
        let solution = run(solver, &case, Options::new().set_start(&start, 1).unwrap());
        assert_eq!(case.placed(&solution), 1.0, "seed {seed}");
    }
}

#[test]
fn degenerate_input_has_a_finite_answer() {
    for solver in SOLVERS {
        for (count, i, j, values) in [
            (2, vec![0], vec![1], vec![9.0]),
            (1, vec![0], vec![0], vec![1.0]),
            (4, vec![0, 1], vec![1, 2], vec![1.0, 0.0]),
            (3, vec![0, 1, 2], vec![1, 2, 0], vec![0.0; 3]),
            (3, vec![0, 1, 2], vec![1, 2, 0], vec![-1.0; 3]),
        ] {
            let solution = solver(count, &i, &j, &values, &Options::new()).unwrap();
            assert!(solution.points().iter().all(|x| x.is_finite()));
            let fits = solution.residuals().iter().zip(&values).zip(i.iter().zip(&j));
            for ((residual, value), (i, j)) in fits {
                let best = if i == j { 0.0 } else { value.max(0.0) };
                assert!((residual + value - best).abs() < 1e-4, "{values:?}: {solution:?}");
            }
        }
    }
}

#[test]
fn the_bits_depend_on_the_seed_but_not_on_the_threads() {
    let case = Case::gaussian(1500, 3, 2).fraction(0.1);
    for solver in SOLVERS {
        let [one, three, other] = [(1.0, 0.0), (3.0, 0.0), (3.0, 1.0)].map(|(threads, seed)| {
            run(solver, &case, &options(&[("threads", threads), ("seed", seed)]))
        });
        assert_eq!(one.points(), three.points());
        assert_ne!(one.points(), other.points());
    }
}

#[test]
fn limits_and_cancelling_give_a_result_with_their_reason() {
    let case = Case::gaussian(1500, 3, 3).fraction(0.1);
    for solver in SOLVERS {
        let reason = |settings| run(solver, &case, &options(settings)).stop_reason();
        assert_eq!(reason(&[("rank", 3.0), ("max_iterations", 2.0)]), StopReason::IterationLimit);
        assert_eq!(reason(&[("max_time", 0.0)]), StopReason::TimeLimit);
        assert_eq!(reason(&[("max_rank", 2.0)]), StopReason::RankLimit);

        let (mut options, seen) = (Options::new(), Arc::new(Mutex::new(Vec::new())));
        let log = seen.clone();
        options.set_progress(move |progress| {
            log.lock().unwrap().push(std::thread::current().id());
            if progress.iteration == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let solution = run(solver, &case, &options);
        assert_eq!((solution.stop_reason(), solution.history().len()), (StopReason::Cancelled, 4));
        let seen = seen.lock().unwrap();
        assert!(
            seen.len() >= 4 && seen.iter().all(|&thread| thread == std::thread::current().id())
        );
    }
}

#[test]
fn a_plateau_ends_a_rank_at_the_first_iteration_that_the_history_shows_on_it() {
    let mut case = Case::gaussian(80, 3, 1).fraction(0.5).noisy(0.05);
    case.d.iter_mut().for_each(|d| *d *= 30.0);
    for solver in SOLVERS {
        let free = run(solver, &case, &options(&[("rank", 3.0)]));
        let (history, least) = (free.history(), free.cost());
        let gains_under = |k: usize, limit: f64| {
            k >= 4
                && history[k].cost < history[k - 1].cost
                && history[k - 2].cost - history[k].cost < limit
        };
        let flat = 0.01 * history[0].gradient_norm;
        type Rule<'a> = (&'a str, f64, &'a dyn Fn(usize) -> bool);
        let rules: [Rule; 3] = [
            ("gain_tolerance", 0.5 * least, &|k| gains_under(k, 0.5 * least)),
            ("relative_gain_tolerance", 0.1, &|k| gains_under(k, 0.1 * history[k].cost)),
            ("gradient_tolerance", flat, &|k| history[k].gradient_norm < flat),
        ];
        for (name, value, ends) in rules {
            let ruled = options(&[("rank", 3.0), (name, value)]);
            let last = (1..history.len() - 1).find(|&k| ends(k)).unwrap();
            let solution = run(solver, &case, &ruled);
            assert_eq!(solution.history().len(), last + 1, "{name}");
            assert_eq!(solution.stop_reason(), StopReason::Converged);
            assert!(edmc::solve(&case.problem(), &ruled).unwrap_err().to_string().contains(name));
        }
    }
}

#[test]
fn an_absolute_tolerance_that_ends_a_poor_fit_warns() {
    let mut case = Case::helix(1).fraction(0.15);
    let loose = options(&[("cost_tolerance", 1e-5)]);
    assert!(run(solve_gd, &case, &loose).warnings().is_empty());
    case.d.iter_mut().for_each(|d| *d *= 1e-3);
    assert_eq!(run(solve_gd, &case, &loose).warnings()[0].id(), "absoluteTolerance");
}

#[test]
fn an_absolute_tolerance_is_not_blamed_for_noise() {
    let mut case = Case::gaussian(100, 3, 1).fraction(0.5).noisy(0.05);
    case.d.iter_mut().for_each(|d| *d *= 0.1);
    let start: Vec<_> = case.truth.iter().map(|x| 0.12 * x).collect();
    let [free, limited] = [0.0, 1e-5].map(|tolerance| {
        let mut options = options(&[("cost_tolerance", tolerance), ("rank", 3.0)]);
        run(solve_tr, &case, options.set_start(&start, 3).unwrap())
    });
    assert!(limited.cost() < 1.005 * free.cost() && limited.warnings().is_empty());
}

#[test]
fn refusals_name_the_entry() {
    let refusal = |count, i: &[u32], values: &[f64], settings| {
        solve_tr(count, i, &[1, 2], values, &options(settings)).unwrap_err().to_string()
    };
    assert!(refusal(3, &[0, 3], &[1.0; 2], &[]).starts_with("i[1] is 3;"));
    assert!(refusal(3, &[0, 1], &[1.0, f64::NAN], &[]).starts_with("distances[1] is NaN;"));
    assert!(refusal(3, &[0, 1], &[f64::INFINITY, 1.0], &[]).starts_with("distances[0] is inf;"));
    assert!(refusal(3, &[0], &[1.0; 2], &[]).starts_with("the length of i is 1"));
    assert!(refusal(3, &[0, 1], &[1.0; 2], &[("rank", 4.0)]).starts_with("rank is 4;"));
    assert!(refusal(usize::MAX, &[0, 1], &[1.0; 2], &[]).contains("the limit is"));
}
