//! The tests of the public Rust API. They are one program, since each program would compile the shared
//! problems and their linear algebra again. `cargo test --test rust seams` runs one file.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/hinged.rs"]
mod hinged;
#[path = "../common/molecule.rs"]
mod molecule;
#[path = "../common/needs.rs"]
mod needs;
#[path = "../common/population/mod.rs"]
mod population;

mod advice;
mod bodies;
mod calibration;
mod clocks;
mod combinations;
mod dense;
mod everyday;
mod geometry;
mod layouts;
mod lengths;
mod members;
mod models;
mod molecules;
mod networks;
mod ordinal;
mod paper;
mod report;
mod restraints;
mod seams;
mod search;
mod stopping;
mod trust;
mod weights;
mod wrong_answers;
