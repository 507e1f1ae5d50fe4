//! The paper's three experiments. `OCTAVE_UNIT` holds the seconds from `octave_unit.m`.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/counting.rs"]
mod counting;

use common::{Case, options, timed};

fn main() {
    let unit: Option<f64> =
        std::env::var("OCTAVE_UNIT").ok().and_then(|text| text.trim().parse().ok());
    println!("Seconds for one cost and gradient in Octave: {unit:?}\n");
    println!(
        "| experiment | method | rank found | iterations | seconds | Octave units | median error | bytes a pair |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    let tolerances = |value| vec![("cost_tolerance", value), ("progress_tolerance", value)];
    let mut experiments = vec![
        ("helix".to_string(), Case::helix(1).fraction(0.15), tolerances(1e-5)),
        ("500 points".to_string(), Case::gaussian(500, 3, 1).fraction(0.15), tolerances(1e-6)),
    ];
    for count in [1000, 2500, 5000, 10_000] {
        let settings = [tolerances(1e-6), vec![("rank", 4.0)]].concat();
        experiments.push((
            format!("n = {count}"),
            Case::gaussian(count, 4, 1).fraction(0.1),
            settings,
        ));
    }
    for (name, case, settings) in experiments {
        let (squared, options) = (case.squared(), options(&settings));
        for (method, solver) in ["gd", "tr"].into_iter().zip([edmc::solve_gd, edmc::solve_tr]) {
            let run = || {
                counting::peak_of(|| {
                    solver(case.count(), &case.i, &case.j, &squared, &options).unwrap()
                })
            };
            let ((solution, bytes), seconds) = timed(3, run);
            let iterations = solution.history().iter().filter(|entry| entry.iteration > 0).count();
            let largest = case.count() == 10_000;
            let units = unit
                .filter(|_| largest)
                .map_or(String::new(), |unit| format!("{:.2}", seconds / unit));
            let memory = if largest {
                format!("{:.1}", bytes as f64 / squared.len() as f64)
            } else {
                String::new()
            };
            let (rank, error) = (solution.rank(), case.median_error(&solution));
            println!(
                "| {name} | {method} | {rank} | {iterations} | {seconds:.3} | {units} | {error:.0e} | {memory} |"
            );
        }
    }
}
