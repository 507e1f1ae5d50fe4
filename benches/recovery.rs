//! How often 500 Gaussian points in 3-D are recovered, against the pairs for each coordinate.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{Case, options};
use edmc::Solution;

const SEEDS: u64 = 20;

fn main() {
    println!(
        "| pairs per coordinate | `solve`, rank given | `solve`, rank unknown | the paper's search |"
    );
    println!("| --- | --- | --- | --- |");
    for pairs in [1.2, 1.3, 1.4, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0] {
        let rate = |solver: &dyn Fn(&Case) -> Solution| {
            let recovered = |&seed: &u64| {
                let case = Case::gaussian(500, 3, seed).per_coordinate(pairs).placeable();
                let solution = solver(&case);
                solution.rank() == 3 && case.placed(&solution) >= 0.95
            };
            format!("{} of {SEEDS}", (1..=SEEDS).filter(recovered).count())
        };
        let given = rate(&|case| edmc::solve(&case.problem(), &options(&[("rank", 3.0)])).unwrap());
        let unknown = rate(&|case| edmc::solve(&case.problem(), &options(&[])).unwrap());
        // Where the search fails it climbs on for minutes, so it is given limits.
        let limits = options(&[("max_rank", 5.0), ("max_iterations", 100.0)]);
        let paper = rate(&|case| {
            edmc::solve_tr(case.count(), &case.i, &case.j, &case.squared(), &limits).unwrap()
        });
        println!("| {pairs} | {given} | {unknown} | {paper} |");
    }
}
