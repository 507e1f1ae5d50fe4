//! The passes over 5 million pairs, against just reading them.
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
use kernel::Model;
use problem::{Columns, Graph, Loss, Term};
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
    (0..12).map(once).fold(f64::INFINITY, f64::min)
}

/// Reads an index and a value for each of the first `count` entries.
fn read(graph: &Graph, count: usize, team: &Team) -> f64 {
    let (indices, values, ..) = graph.columns();
    let leaf = |range: std::ops::Range<usize>, _: &mut [f64]| {
        let indices = indices[range.clone()].iter().fold(0, |all, index| all ^ index);
        let values = values[range].iter().fold(0, |all, value| all ^ value.to_bits());
        [f64::from(indices), values as f64, 0.0, 0.0]
    };
    milliseconds(|| team.sum_rows(count, &mut [], |entry| entry, leaf))
}

fn main() {
    let mut case = common::Case::gaussian(10_000, 4, 1).fraction(0.1);
    let teams = [Team::new(1), Team::new(2)];
    let pair = |k: usize| Some((case.i[k], case.j[k], Term::exactly(case.d[k], 1.0)));
    let graph =
        Graph::build(&teams[1], case.count(), case.d.len(), Columns::default(), pair).unwrap();
    let [once, stored] =
        [1, 2].map(|copies| teams.each_ref().map(|team| read(&graph, copies * case.d.len(), team)));

    println!(
        "| pass | rank | 1 thread, ms | 2 threads, ms | speed-up | over reading 12 B | over reading 24 B |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let row = |name: &str, rank: &str, [one, two]: [f64; 2]| {
        let ratios = format!("{:.2} | {:.1} | {:.1}", one / two, two / once[1], two / stored[1]);
        println!("| {name} | {rank} | {one:.1} | {two:.1} | {ratios} |");
    };
    row("reading 12 bytes a pair", "", once);
    row("reading the 24 stored", "", stored);
    for (name, loss, hessian) in [
        ("cost and gradient", Loss::SStress, false),
        ("the same, stress", Loss::Stress, false),
        ("Hessian product", Loss::SStress, true),
    ] {
        for rank in [2, 3, 4, 8, 16] {
            let random =
                |_| Points::random(graph.point_count(), rank, 2.0, &mut case.random).unwrap();
            let ([points, direction, mut out], model) =
                (std::array::from_fn(random), Model::new(&graph, loss));
            let mut pass = |team| match hessian {
                true => model.hessian(team, &points, &direction, &mut out),
                false => _ = model.gradient(team, &points, &mut out),
            };
            row(name, &rank.to_string(), teams.each_ref().map(|team| milliseconds(|| pass(team))));
        }
    }
}
