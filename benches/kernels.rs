//! The passes over 5 million pairs, listed and as a table, against just reading them.
#![allow(dead_code, unused_imports, unused_macros)] // Only the passes of these modules are timed.

// The kernels are private to the library, so their source is compiled in.
#[path = "../src/algebra/mod.rs"]
mod algebra;
#[path = "../src/kernel/mod.rs"]
mod kernel;
#[path = "../src/problem/mod.rs"]
mod problem;
#[path = "../src/runtime/mod.rs"]
mod runtime;
#[cfg(test)]
#[path = "../src/testing.rs"]
mod testing;

#[path = "../tests/common/mod.rs"]
mod common;

use algebra::Points;
use kernel::{PairCost, Single};
use problem::{Columns, Graph, Loss, Term};
use rand::SeedableRng;
use runtime::Team;
use std::hint::black_box;
use std::time::Instant;

/// The least time of several runs, in milliseconds.
fn milliseconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let started = Instant::now();
        black_box(work());
        1e3 * started.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::INFINITY, f64::min)
}

/// Reads the index and the value of each entry.
fn read(graph: &Graph, team: &Team) -> f64 {
    let (indices, values, ..) = graph.columns();
    let leaf = |range: std::ops::Range<usize>, _: &mut [f64]| {
        let indices = indices[range.clone()].iter().fold(0, |all, index| all ^ index);
        let values = values[range].iter().fold(0, |all, value| all ^ value.to_bits());
        [f64::from(indices), values as f64, 0.0, 0.0]
    };
    milliseconds(|| team.sum_rows(values.len(), &mut [], |entry| entry, leaf))
}

fn graph_of(case: common::Case, team: &Team) -> Graph {
    let pair = |k: usize| Some((case.i[k], case.j[k], Term::value(case.d[k], 1.0)));
    Graph::build(team, case.count(), case.d.len(), Columns::default(), pair).unwrap()
}

/// The times of a gradient or a Hessian product: in double precision, and in single.
fn pass(pair_cost: PairCost, rank: usize, hessian: bool, team: &Team) -> [f64; 2] {
    let (count, mut random) = (pair_cost.graph.point_count(), common::Random::seed_from_u64(1));
    let [points, direction, mut out] =
        std::array::from_fn(|_| Points::random(count, rank, 2.0, &mut random).unwrap());
    let double = milliseconds(|| match hessian {
        true => pair_cost.hessian(team, &points, &direction, &mut out),
        false => _ = pair_cost.gradient(team, &points, &mut out),
    });
    let Some(mut single) = Single::new(pair_cost, team, rank).unwrap() else {
        return [double, f64::NAN];
    };
    let single = milliseconds(|| {
        single.move_to(&points);
        if hessian {
            single.hessian(team, &direction, &mut out)
        } else {
            _ = single.gradient(team, &mut out)
        }
    });
    [double, single]
}

fn main() {
    let [one, two] = [Team::new(1), Team::new(2)];
    let listed = graph_of(common::Case::gaussian(10_000, 4, 1).fraction(0.1), &two);
    let full = graph_of(common::Case::gaussian(3163, 4, 1).fraction(1.0), &two);
    println!(
        "Reading the pairs takes {:.1} ms on 1 thread, and {:.1} on 2.\n",
        read(&listed, &one),
        read(&listed, &two)
    );
    println!(
        "| pass | rank | double, 1 thread | double | single | single, table |\n{}|",
        "| --- ".repeat(6)
    );
    for (name, loss, hessian, ranks) in [
        ("cost and gradient, stress", Loss::Stress, false, &[2, 3, 4, 6, 8, 12, 20, 32, 64][..]),
        ("the same, s-stress", Loss::SStress, false, &[4, 20]),
        ("Hessian product, s-stress", Loss::SStress, true, &[4, 20]),
    ] {
        for &rank in ranks {
            let time = |graph, team| pass(PairCost::new(graph, loss), rank, hessian, team);
            let ([alone, _], [double, single]) = (time(&listed, &one), time(&listed, &two));
            let table =
                if rank <= 8 { format!("{:.1}", time(&full, &two)[1]) } else { String::new() };
            println!("| {name} | {rank} | {alone:.1} | {double:.1} | {single:.1} | {table} |");
        }
    }
}
