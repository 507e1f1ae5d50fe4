//! Each member of the search has problems that need it. `make ablate` shows that they fail without it.

use crate::needs::NEEDS;

#[test]
fn each_member_of_the_search_does_what_it_is_there_for() {
    let measured = NEEDS.iter().map(|need| (need, (need.measure)()));
    let broken: Vec<_> = measured
        .filter(|(need, found)| found.is_nan() || *found > need.limit)
        .map(|(need, found)| {
            format!("{}: {} is {found}, over {}", need.member, need.figure, need.limit)
        })
        .collect();
    assert!(broken.is_empty(), "{broken:#?}");
}
