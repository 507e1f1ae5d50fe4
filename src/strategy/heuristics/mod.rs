//! The members that propose points, one a file. To add one, write its file with a `MEMBER`, and name it in the list.

use super::search::members;

// This order settles ties of priority.
members! {
    grow,
    scaling,
    spectral,
    pivots,
    patches,
    random,
    lift,
    build,
    open,
    clocks,
    hop,
    reorder,
    relocate,
    isolate,
    unfold,
}

pub mod sample;
