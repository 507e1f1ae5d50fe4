//! `build.rs` generates the header; the committed copy must be the same.

#[test]
fn the_committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/edmc.h"));
    assert!(
        generated == include_str!("../include/edmc.h"),
        "include/edmc.h is stale: run `make header`"
    );
}
