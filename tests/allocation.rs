//! The only test in its program, since the allocator counts every thread.

mod common;
#[path = "common/counting.rs"]
mod counting;

use common::{Case, options};

#[test]
fn iterations_allocate_nothing() {
    // Too low a rank, so that no method finishes early. It is large enough for threads.
    let case = Case::gaussian(3000, 6, 1).per_coordinate(5.0);
    let start: Vec<_> = case.truth[..3 * case.count()].to_vec();
    for method in ["gd", "tr", "lbfgs"] {
        let [few, many] = [17.0, 30.0].map(|iterations| {
            let mut options = options(&[
                ("max_iterations", iterations),
                ("progress_tolerance", 0.0),
                ("threads", 2.0),
            ]);
            options
                .set_start(&start, 3)
                .unwrap()
                .set_text("method", method)
                .unwrap()
                .set_text("diagnostics", "off")
                .unwrap();
            let before = counting::calls();
            // Both histories fit the same capacity.
            assert_eq!(
                edmc::solve(&case.problem(), &options).unwrap().history().len(),
                iterations as usize + 1
            );
            counting::calls() - before
        });
        // The wording of a warning varies a little.
        assert!(few.abs_diff(many) < 30 - 17, "{method}: {few} and {many}");
    }
}
