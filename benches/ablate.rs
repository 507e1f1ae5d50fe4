//! What each member of the search is worth: the random population, and the problems that need it, with it and
//! without it. `make ablate` runs this. The arguments are the members to try, and the size of the population.

#[cfg(ablation)]
#[path = "../tests/common/mod.rs"]
mod common;
#[cfg(ablation)]
#[path = "../tests/common/molecule.rs"]
mod molecule;
#[cfg(ablation)]
#[path = "../tests/common/needs.rs"]
mod needs;
#[cfg(ablation)]
#[path = "../tests/common/population/mod.rs"]
mod population;

#[cfg(not(ablation))]
fn main() {
    println!("This needs a library with switches: run make ablate.");
}

#[cfg(ablation)]
fn main() -> std::process::ExitCode {
    ablation::run()
}

#[cfg(ablation)]
mod ablation {
    use crate::common::timed;
    use crate::needs::{NEEDS, Need};
    use crate::population::{Outcome, Verdict, outcome};
    use edmc::Score;
    use std::collections::BTreeMap;
    use std::process::ExitCode;

    /// The tests and `make bench-population` use the seeds below this.
    const FIRST_SEED: u64 = 10_000;
    const USUAL_COUNT: u64 = 600;

    /// One problem of the population with every member, and what each did there.
    struct Baseline {
        outcome: Outcome,
        scores: BTreeMap<&'static str, Score>,
    }

    fn is_wrong(outcome: &Outcome) -> bool {
        matches!(outcome.verdict, Verdict::Wrong { .. })
    }

    /// The figure and the seconds of a `need` without the members in this list. A failed solve has no figure.
    fn measured(need: &Need, without: &str) -> (f64, f64) {
        edmc::switch_off(without);
        timed(1, || std::panic::catch_unwind(need.measure).unwrap_or(f64::NAN))
    }

    /// The cells that say what the population does without a `member`. Only the problems that it worked on can change.
    fn on_the_population(member: &str, all: &[Baseline]) -> String {
        let scores = || all.iter().filter_map(|baseline| baseline.scores.get(member));
        let [calls, wins] = [
            scores().map(|score| score.calls).sum::<usize>(),
            scores().map(|score| score.wins).sum(),
        ];
        let visits = scores().map(|score| score.work).sum::<usize>() as f64 * 1e-6;
        edmc::switch_off(member);
        let (mut reached, mut broken, mut cured, mut saved) = (0, 0, 0, 0.0);
        for Baseline { outcome: with, scores } in all {
            if scores.get(member).is_some_and(|score| score.work + score.wins > 0) {
                let without = outcome(with.seed);
                reached += 1;
                broken += usize::from(is_wrong(&without) && !is_wrong(with));
                cured += usize::from(is_wrong(with) && !is_wrong(&without));
                saved += with.seconds - without.seconds;
            }
        }
        format!("{calls} | {wins} | {visits:.0} | {reached} | {broken} | {cured} | {saved:.1}")
    }

    pub fn run() -> ExitCode {
        let arguments: Vec<_> = std::env::args().collect();
        let count =
            arguments.iter().find_map(|argument| argument.parse().ok()).unwrap_or(USUAL_COUNT);
        let mut members = edmc::member_names();
        let is_named = |member: &&str| arguments.iter().any(|argument| argument == member);
        if members.iter().any(is_named) {
            members.retain(is_named);
        }
        let baseline = |seed| Baseline { outcome: outcome(seed), scores: edmc::take_scores() };
        let all: Vec<_> = (FIRST_SEED..FIRST_SEED + count).map(baseline).collect();
        let wrong = all.iter().filter(|baseline| is_wrong(&baseline.outcome)).count();
        let seconds: f64 = all.iter().map(|baseline| baseline.outcome.seconds).sum();
        println!("With every member, {wrong} of {count} problems are wrong, in {seconds:.1} s.\n");
        println!(
            "| member | calls | wins | million visits | problems reached | broken without it | cured without it | seconds saved \
             | what needs it | limit | with | without | seconds with | seconds without |\n|{}",
            " --- |".repeat(14)
        );
        let mut idle = Vec::new();
        let has_no_need = |member: &&&str| NEEDS.iter().all(|need| need.member != **member);
        idle.extend(members.iter().filter(has_no_need).copied());
        for need in NEEDS.iter().filter(|need| members.contains(&need.member)) {
            let member = need.member;
            let [(with, seconds_with), (without, seconds_without)] =
                ["", member].map(|off| measured(need, off));
            println!(
                "| {member} | {} | {} | {} | {} | {} | {seconds_with:.2} | {seconds_without:.2} |",
                on_the_population(member, &all),
                need.figure,
                need.limit,
                (100.0 * with).round() / 100.0,
                (100.0 * without).round() / 100.0
            );
            idle.extend((without <= need.limit).then_some(member));
        }
        if idle.is_empty() {
            return ExitCode::SUCCESS;
        }
        println!("\nNo test needs {}.", idle.join(", "));
        ExitCode::FAILURE
    }
}
