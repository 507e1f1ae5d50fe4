//! Whole solves: with and without the rank, threaded, with and without diagnostics, and ten times as large.
//! Arguments choose among the sections `ranks`, `neighbours`, `threads` and `growth`; none runs all.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/counting.rs"]
mod counting;

use common::{Case, finished, options, timed};
use edmc::{Options, Problem, solve};
use std::f64::consts::TAU;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

fn at_true_rank(case: &Case, threads: f64) -> Options {
    options(&[("rank", case.rank as f64), ("threads", threads)])
}

/// What it costs not to know the rank, under 2% noise.
fn ranks() {
    println!(
        "| problem | rank given, s | unknown, s | ratio | rank found |\n{}|",
        "| --- ".repeat(5)
    );
    for (name, case, runs) in [
        ("10 points in the plane, all pairs", Case::gaussian(10, 2, 1).fraction(1.0), 50),
        ("30 points in the plane, all pairs", Case::gaussian(30, 2, 1).fraction(1.0), 50),
        ("30 points, rank 3, half the pairs", Case::gaussian(30, 3, 1).fraction(0.5), 50),
        ("100 points, rank 3, 30% of pairs", Case::gaussian(100, 3, 1).fraction(0.3), 20),
        (
            "2,000 points, rank 3, 4 pairs per coordinate",
            Case::gaussian(2000, 3, 1).per_coordinate(4.0).placeable(),
            5,
        ),
        ("2,000 points, rank 8, 6% of pairs", Case::gaussian(2000, 8, 1).fraction(0.06), 5),
        ("2,000 points, rank 20, 15% of pairs", Case::gaussian(2000, 20, 1).fraction(0.15), 3),
        ("10,000 points, rank 4, 10% of pairs", Case::gaussian(10_000, 4, 1).fraction(0.1), 3),
        (
            "100,000 points, rank 3, 4 pairs per coordinate",
            Case::gaussian(100_000, 3, 1).per_coordinate(4.0),
            2,
        ),
        ("4,000 sensors", Case::sensors(4000, 20.0, 1), 5),
        ("100,000 sensors", Case::sensors(100_000, 20.0, 1), 2),
    ] {
        let (case, mut least, mut found) = (case.noisy(0.02), [f64::INFINITY; 2], 0);
        let settings = [at_true_rank(&case, 2.0), options(&[("threads", 2.0)])];
        for call in [0, 1].repeat(runs) {
            let (solution, seconds) = timed(1, || solve(&case.problem(), &settings[call]).unwrap());
            (least[call], found) = (least[call].min(seconds), solution.rank());
        }
        let [given, unknown] = least;
        println!("| {name} | {given:.4} | {unknown:.4} | {:.1} | {found} |", unknown / given);
    }
}

/// A ring whose only pairs join each point to the next.
fn ring(count: usize) -> Case {
    let circle =
        (0..count).flat_map(|k| <[f64; 2]>::from((k as f64 * TAU / count as f64).sin_cos()));
    let mut ring = Case::from_points(circle.collect(), 2, 1);
    (0..count).for_each(|point| ring.add(point, (point + 1) % count));
    ring
}

/// Problems that lie beside the usual ones, each against the one that it is like.
fn neighbours() {
    println!("| problem | seconds | against | seconds | ratio |\n{}|", "| --- ".repeat(5));
    let compare = |[name, other]: [&str; 2], calls: [(&Problem, &Options); 2]| {
        let mut least = [f64::INFINITY; 2];
        for call in [0, 1].repeat(3) {
            least[call] = least[call].min(timed(1, || finished(calls[call].0, calls[call].1)).1);
        }
        println!(
            "| {name} | {:.3} | {other} | {:.3} | {:.1} |",
            least[0],
            least[1],
            least[0] / least[1]
        );
    };
    let sensors = |count| Case::sensors(count, 20.0, 1).placeable().noisy(0.05);
    let [plane, space] = [2.0, 3.0].map(|rank| options(&[("rank", rank), ("threads", 2.0)]));
    for count in [1000, 10_000, 100_000] {
        let case = sensors(count);
        for anchors in [10, count / 20] {
            let (mut anchored, members) = (case.problem(), (0..anchors as u32).collect::<Vec<_>>());
            anchored.set_anchors(&members, &case.truth[..2 * anchors], 2).unwrap();
            let name = format!("{count} sensors, {anchors} anchors");
            compare([&name, "no anchors"], [(&anchored, &plane), (&case.problem(), &plane)]);
        }
    }
    let case = sensors(10_000);
    let (mut bounded, mut robust) = (case.problem(), options(&[("rank", 2.0), ("threads", 2.0)]));
    bounded.set_bounds(None, Some(&case.d.iter().map(|d| 1.1 * d).collect::<Vec<_>>())).unwrap();
    robust.set("robust", 1.0).unwrap();
    compare(
        ["10000 sensors, a bound 10% above each value", "no bounds"],
        [(&bounded, &plane), (&case.problem(), &plane)],
    );
    compare(
        ["10000 sensors, robust", "least squares"],
        [(&case.problem(), &robust), (&case.problem(), &plane)],
    );
    let [short, long] = [1000, 10_000].map(|count| Case::chain(count, 3, 8, 1).noisy(0.002));
    compare(
        ["a noisy chain of 1000", "as many sensors"],
        [(&short.problem(), &space), (&sensors(1000).problem(), &plane)],
    );
    compare(
        ["a noisy chain of 10000", "a tenth of it"],
        [(&long.problem(), &space), (&short.problem(), &space)],
    );
    compare(
        ["a ring of 10000", "a tenth of it"],
        [(&ring(10_000).problem(), &plane), (&ring(1000).problem(), &plane)],
    );
    let (table, mut bare) =
        (Case::gaussian(3000, 3, 1).fraction(1.0).noisy(0.02), options(&[("threads", 2.0)]));
    bare.set_text("diagnostics", "off").unwrap();
    compare(
        ["a noisy full table of 3000", "no diagnostics"],
        [(&table.problem(), &options(&[("threads", 2.0)])), (&table.problem(), &bare)],
    );
}

/// Solves, and returns the seconds between the callbacks of each stage.
fn by_stage(case: &Case, options: &mut Options) -> (edmc::Solution, Vec<(&'static str, f64)>) {
    let heard = Arc::new(Mutex::new(vec![("setup", 0.0)]));
    let log = heard.clone();
    options.set_progress(move |progress| {
        log.lock().unwrap().push((progress.stage(), progress.seconds));
        ControlFlow::Continue(())
    });
    let (solution, seconds) = timed(1, || solve(&case.problem(), options).unwrap());
    let (mut heard, mut stages) = (heard.lock().unwrap(), Vec::<(&str, f64)>::new());
    heard.push(("", seconds));
    for pair in heard.windows(2) {
        // A diagnostic announces itself as it begins; other stages speak once they have a result.
        let name = if ["bound", "loose"].contains(&pair[0].0) { "diagnostics" } else { pair[1].0 };
        let name = if ["bound", "loose"].contains(&name) { pair[0].0 } else { name };
        match stages.iter_mut().find(|stage| stage.0 == name) {
            Some(stage) => stage.1 += pair[1].1 - pair[0].1,
            None => stages.push((name, pair[1].1 - pair[0].1)),
        }
    }
    (solution, stages)
}

fn threads() {
    println!(
        "| problem | 1 thread, s | 2 threads, s | speed-up | added by the diagnostics |\n| --- | --- | --- | --- | --- |"
    );
    for (name, case, runs) in [
        ("100 points, 5% noise", Case::gaussian(100, 3, 1).fraction(0.3).noisy(0.05), 50),
        (
            "500 points, 1.5 pairs per coordinate",
            Case::gaussian(500, 3, 1).per_coordinate(1.5).placeable(),
            9,
        ),
        (
            "2,000 points, 4 per coordinate",
            Case::gaussian(2000, 3, 1).per_coordinate(4.0).placeable(),
            9,
        ),
        (
            "3,000 in a cube, sparse and local",
            Case::field(3000, 3, 1, |_| true).within(0.2, 0.17).placeable(),
            3,
        ),
        ("4,000 sensors, exact", Case::sensors(4000, 20.0, 1), 20),
        ("4,000 sensors, 5% noise", Case::sensors(4000, 20.0, 1).noisy(0.05), 9),
        ("100,000 sensors, 5% noise", Case::sensors(100_000, 20.0, 1).noisy(0.05), 3),
        ("100,000 points, uniform", Case::gaussian(100_000, 3, 1).per_coordinate(10.0 / 3.0), 3),
        ("5 million pairs, 1% noise", Case::gaussian(10_000, 4, 1).fraction(0.1).noisy(0.01), 3),
    ] {
        // The runs take turns, so that a slow spell of the machine touches both alike.
        let (mut least, mut shares) = ([f64::INFINITY; 2], Vec::new());
        for threads in [1, 2].repeat(runs) {
            let (_, stages) = by_stage(&case, &mut at_true_rank(&case, threads as f64));
            let total: f64 = stages.iter().map(|stage| stage.1).sum();
            let extra: f64 =
                stages.iter().filter(|stage| stage.0 == "diagnostics").map(|stage| stage.1).sum();
            least[threads - 1] = least[threads - 1].min(total);
            shares.extend((threads == 2).then_some(100.0 * extra / (total - extra)));
        }
        let [one, two] = least;
        println!(
            "| {name} | {one:.4} | {two:.4} | {:.2} | {:.0}% |",
            one / two,
            common::median(shares)
        );
    }
}

fn growth() {
    println!(
        "| problem | points | seconds | MB | placed or error | against a tenth: time | memory | by stage |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    let uniform = |count| Case::gaussian(count, 3, 1).per_coordinate(10.0 / 3.0);
    let judged = |count| Case::gaussian(count, 2, 1).per_coordinate(10.0).noisy(0.2);
    let local = |count| Case::sensors(count, 20.0, 1);
    let noisy = |count| local(count).noisy(0.05);
    for (name, make, count, rank_given) in [
        ("local 2-D, exact, rank unknown", &local as &dyn Fn(usize) -> Case, 1_000_000, false),
        ("local 2-D, 5% noise", &noisy, 1_000_000, true),
        ("uniform 3-D, exact", &uniform, 1_000_000, true),
        ("local 2-D, 5% noise, rank unknown", &noisy, 200_000, false),
        ("uniform 2-D, 20% noise, by order", &judged, 100_000, true),
        ("uniform 3-D, exact, rank unknown", &uniform, 200_000, false),
    ] {
        let [(_, small_bytes, small, _), (quality, bytes, stages, rank)] =
            [count / 10, count].map(|count| {
                let case = make(count);
                let mut options =
                    if rank_given { at_true_rank(&case, 0.0) } else { Options::new() };
                if name.contains("by order") {
                    options.set_text("scale", "ordinal").unwrap();
                }
                let ((solution, stages), bytes) =
                    counting::peak_of(|| by_stage(&case, &mut options));
                let quality = if name.contains("noise") {
                    format!("{:.1e}", case.median_error(&solution))
                } else {
                    format!("{:.2}%", 100.0 * case.placed(&solution))
                };
                (quality, bytes as f64, stages, solution.rank())
            });
        let total = |stages: &[(&str, f64)]| stages.iter().map(|stage| stage.1).sum::<f64>();
        // Stages under 5% of the time are too short for the callback to time in the smaller problem.
        let ratios = stages.iter().filter(|stage| stage.1 > 0.05 * total(&stages)).filter_map(
            |(name, seconds)| {
                small
                    .iter()
                    .find(|stage| stage.0 == *name)
                    .map(|stage| format!("{name} {:.0}", seconds / stage.1))
            },
        );
        let (time, memory, ratios) = (
            total(&stages) / total(&small),
            bytes / small_bytes,
            ratios.collect::<Vec<_>>().join(", "),
        );
        let (seconds, megabytes) = (total(&stages), bytes / 1e6);
        println!(
            "| {name} | {count} | {seconds:.1} | {megabytes:.0} | rank {rank}, {quality} | {time:.1} | {memory:.1} | {ratios} |"
        );
    }
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, section) in [
        ("ranks", ranks as fn()),
        ("neighbours", neighbours),
        ("threads", threads),
        ("growth", growth),
    ] {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            section();
            println!();
        }
    }
}
