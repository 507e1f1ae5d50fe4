//! What each stage of the strategy is for: a problem that needs it, without it and with it.
//!
//! "Without" a start is L-BFGS from random points. For a later stage, it is the solve stopped at that
//! stage's first report.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{Case, median, options, timed};
use edmc::{Distances, Problem};
use std::ops::ControlFlow;

const SEEDS: u64 = 5;

fn main() {
    let c_shape = |point: &[f64]| !(point[0] > 0.3 && (point[1] - 0.5).abs() < 0.2);
    let bay = |seed| Case::field(3600, 2, seed, c_shape).within(0.04, 1.0).placeable().noisy(0.05);
    let uniform =
        |count, pairs| move |seed| Case::gaussian(count, 3, seed).per_coordinate(pairs).placeable();
    let rows: [(_, _, &dyn Fn(u64) -> Case); 10] = [
        ("grow", "4,000 sensors, exact", &|seed| Case::sensors(4000, 20.0, seed).placeable()),
        ("hubs", "3,000 points, 20% of pairs", &|seed| {
            Case::gaussian(3000, 3, seed).fraction(0.2).noisy(0.01)
        }),
        ("spectral", "30,000 points, 3.3 per coordinate", &uniform(30_000, 3.3)),
        ("pivots", "4,000 sensors, 10% noise", &|seed| {
            Case::sensors(4000, 20.0, seed).placeable().noisy(0.1)
        }),
        ("patches", "C-shaped field, 5% noise", &bay),
        ("build", "a chain of 100 in space, noisy", &|seed| {
            Case::chain(100, 3, 7, seed).measured(&[0.005])
        }),
        ("random", "500 points, 2.6 per coordinate", &uniform(500, 2.6)),
        ("lift", "500 points, 1.5 per coordinate", &uniform(500, 1.5)),
        ("repair", "1,000 in a cube, sparse and local", &|seed| {
            Case::field(1000, 3, seed, |_| true).within(0.28, 0.17).placeable()
        }),
        ("centre", "300 in a cube, bounds only", &|seed| {
            Case::field(300, 3, seed, |_| true).within(0.35, 1.0).placeable()
        }),
    ];
    println!("| stage | problem | error without | error with | seconds without | seconds with |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (stage, name, make) in rows {
        let run = |seed, with: bool| {
            let case = make(seed);
            let [lower, upper, missing] = [0.95, 1.1, f64::NAN]
                .map(|factor| case.d.iter().map(|d| d * factor).collect::<Vec<_>>());
            let (mut problem, mut options) =
                (case.problem(), options(&[("rank", case.rank as f64)]));
            options.set_text("diagnostics", "off").unwrap();
            if stage == "centre" {
                problem = Problem::new(case.count(), &case.i, &case.j, &missing, Distances::Plain)
                    .unwrap();
                problem.set_bounds(Some(&lower), Some(&upper)).unwrap();
            }
            if !with && ["repair", "centre"].contains(&stage) {
                options.set_progress(move |now| {
                    if now.stage() == stage {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
            } else if !with {
                options.set_text("method", "lbfgs").unwrap().set("max_iterations", 1000.0).unwrap();
            }
            let (solution, seconds) = timed(1, || edmc::solve(&problem, &options).unwrap());
            let squares: f64 =
                case.errors(solution.points()).iter().map(|error| error * error).sum();
            ((squares / case.count() as f64).sqrt(), seconds)
        };
        let [without, with] = [false, true].map(|with| {
            let (errors, seconds) = (1..=SEEDS).map(|seed| run(seed, with)).unzip();
            (median(errors), median(seconds))
        });
        println!(
            "| {stage} | {name} | {:.1e} | {:.1e} | {:.3} | {:.3} |",
            without.0, with.0, without.1, with.1
        );
    }
}
