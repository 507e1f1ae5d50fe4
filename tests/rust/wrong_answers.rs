//! A slice of the random population. `make bench-population` runs thousands.

use crate::common::options;
use crate::population::{Drawn, Fault, Verdict, outcome};

#[test]
fn few_answers_are_wrong_and_fewer_in_silence() {
    let outcomes: Vec<_> = (0..300).map(outcome).collect();
    let at_most = |most: usize, kind: &dyn Fn(Verdict) -> bool| {
        let found = outcomes.iter().filter(|outcome| kind(outcome.verdict));
        let found: Vec<_> =
            found.map(|outcome| (outcome.seed, outcome.verdict, &outcome.description)).collect();
        assert!(found.len() <= most, "{found:#?}");
    };
    // Rounding differs between processors, and can change which few problems go wrong. At the measured
    // rates, each of these limits is passed with a chance of under 1 in 100.
    at_most(5, &Verdict::is_silently_wrong);
    at_most(5, &|verdict| verdict.has(Fault::FalseMinimum));
    at_most(5, &|verdict| verdict.has(Fault::WrongRank));
    at_most(5, &|verdict| verdict == Verdict::FalseAlarm);
    at_most(0, &|verdict| verdict == Verdict::FalseBound);
    at_most(105, &|verdict| verdict != Verdict::Right);
}

#[test]
fn the_verdicts_catch_a_solver_that_does_not_search() {
    let is_caught = |&seed: &u64| {
        let drawn = Drawn::new(seed);
        let mut lazy = options(&[("rank", drawn.case.rank as f64), ("max_iterations", 300.0)]);
        lazy.set_text("method", "lbfgs").unwrap().set_text("diagnostics", "off").unwrap();
        Verdict::of(&drawn, &edmc::solve(&drawn.call().0, &lazy).unwrap()).has(Fault::FalseMinimum)
    };
    assert!((0..30).filter(is_caught).count() >= 10);
}
