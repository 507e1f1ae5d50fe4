//! How often an answer is wrong, by size, on the random population. An argument gives the number of problems of
//! up to 600 points.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/population/mod.rs"]
mod population;

use population::{FIRST_LARGE_SEED, Fault, Outcome, SIZES, Verdict, outcome};

/// The tests use the seeds below this.
const FIRST_SEED: u64 = 1000;
const USUAL_COUNT: u64 = 3000;
const SMALL_FOR_EACH_LARGE: u64 = 20;
const THREADS: usize = 2;

fn print_row(name: &str, outcomes: &[&Outcome]) {
    let kinds: [&dyn Fn(Verdict) -> bool; 7] = [
        &|verdict| verdict == Verdict::Right,
        &|verdict| verdict == Verdict::Marked,
        &|verdict| verdict == Verdict::Undecided,
        &|verdict| verdict == Verdict::FalseAlarm,
        &|verdict| verdict.has(Fault::FalseMinimum),
        &|verdict| verdict.has(Fault::WrongRank),
        &Verdict::is_silently_wrong,
    ];
    print!("| {name} | {} |", outcomes.len());
    for kind in kinds {
        let count = outcomes.iter().filter(|outcome| kind(outcome.verdict)).count();
        print!(" {:.1}% |", 100.0 * count as f64 / outcomes.len() as f64);
    }
    let seconds = outcomes.iter().map(|outcome| outcome.seconds);
    println!(" {:.1} |", 1e3 * common::median(seconds.collect()));
}

fn main() {
    let count = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(USUAL_COUNT);
    let share = |thread| {
        (FIRST_SEED..FIRST_SEED + count)
            .chain(FIRST_LARGE_SEED..FIRST_LARGE_SEED + count / SMALL_FOR_EACH_LARGE)
            .skip(thread)
            .step_by(THREADS)
            .map(outcome)
            .collect::<Vec<_>>()
    };
    let mut outcomes: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..THREADS).map(|thread| scope.spawn(move || share(thread))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(outcomes.iter().all(|outcome| outcome.verdict != Verdict::FalseBound));

    println!(
        "| points | problems | right | marked | undecided | false alarm | false minimum | wrong rank | wrong in silence | median ms |"
    );
    println!("|{}", " --- |".repeat(10));
    for [least, most] in SIZES {
        let band: Vec<_> =
            outcomes.iter().filter(|outcome| (least..=most).contains(&outcome.points)).collect();
        print_row(&format!("{least} to {most}"), &band);
    }
    print_row("all", &outcomes.iter().collect::<Vec<_>>());
    println!(
        "\n{:.0} s of solving in all",
        outcomes.iter().map(|outcome| outcome.seconds).sum::<f64>()
    );

    println!("\nWrong answers and false alarms:");
    for Outcome { seed, verdict, description, .. } in &outcomes {
        if matches!(verdict, Verdict::Wrong { .. } | Verdict::FalseAlarm) {
            println!("{seed}: {verdict:?}: {description}");
        }
    }
    println!("\nThe slowest 1%, for their size:");
    let pace = |outcome: &Outcome| outcome.seconds / outcome.points as f64;
    outcomes.sort_by(|a, b| pace(b).total_cmp(&pace(a)));
    for Outcome { seed, seconds, description, .. } in &outcomes[..outcomes.len() / 100] {
        println!("{seed}: {seconds:.3} s: {description}");
    }
}
