//! Folding time against size on made-up proteins, and on measured restraints if a folder is given.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/common/molecule.rs"]
mod molecule;

use common::{Case, options, timed};
use edmc::{Distances, Problem, solve};
use molecule::{Molecule, volume};
use std::process::Command;

/// The rows of `name`.csv in the folder MOLECULES.
fn table(folder: &str, name: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(format!("{folder}/{name}.csv")).unwrap();
    text.lines()
        .map(|line| line.split(',').map(|own| own.trim().parse().unwrap()).collect())
        .collect()
}

fn column(rows: &[Vec<f64>], k: usize) -> Vec<f64> {
    rows.iter().map(|row| row[k]).collect()
}

fn from_zero(numbers: &[f64]) -> Vec<u32> {
    numbers.iter().map(|&own| own as u32 - 1).collect()
}

fn sizes() {
    println!(
        "| atoms | seconds | times the first | error over the radius |\n| --- | --- | --- | --- |"
    );
    let mut first = None;
    for count in [1000, 10_000] {
        let (mut seconds, mut error) = (0.0, 0.0);
        for seed in 0..3 {
            let molecule = Molecule::new(count, 0.4, seed);
            let (solution, own) =
                timed(1, || solve(&molecule.solid(), &options(&[("threads", 2.0)])).unwrap());
            assert!(molecule.has_right_hands(solution.points()));
            (seconds, error) =
                (seconds + own / 3.0, error + molecule.case.median_error(&solution) / 3.0);
        }
        println!(
            "| {count} | {seconds:.2} | {:.1} | {error:.3} |",
            seconds / *first.get_or_insert(seconds)
        );
    }
}

fn copz(folder: &str) {
    let [rows, atoms, hands] =
        ["restraints", "atoms", "chirality"].map(|own| table(folder, &format!("copz_{own}")));
    let ([i, j], values) = ([0, 1].map(|k| from_zero(&column(&rows, k))), column(&rows, 2));
    let radii: Vec<_> = atoms.iter().map(|atom| if atom[3] > 0.0 { 1.25 } else { 0.7 }).collect();
    let mut problem = Problem::new(atoms.len(), &i, &j, &values, Distances::Plain).unwrap();
    problem.set_bounds(Some(&column(&rows, 3)), Some(&column(&rows, 4))).unwrap();
    problem.set_radii(&radii).unwrap().set_chirality(&from_zero(&hands.concat()), 3).unwrap();
    let (_, seconds) = timed(3, || solve(&problem, &options(&[("threads", 2.0)])).unwrap());
    println!("CopZ with radii and chirality: {seconds:.2} s");
}

fn cholesterol(folder: &str, python: &str) {
    let [rows, hands] =
        ["bounds", "chirality"].map(|own| table(folder, &format!("cholesterol_{own}")));
    let mut case = Case::from_points(vec![0.0; 3 * 74], 3, 0);
    ([case.i, case.j], case.d) =
        ([0, 1].map(|k| from_zero(&column(&rows, k))), vec![f64::NAN; rows.len()]);
    let (hands, mut problem) = (from_zero(&hands.concat()), case.problem());
    problem
        .set_bounds(Some(&column(&rows, 2)), Some(&column(&rows, 3)))
        .unwrap()
        .set_chirality(&hands, 3)
        .unwrap();
    let (solution, seconds) =
        timed(3, || solve(&problem, &options(&[("samples", 200.0), ("threads", 1.0)])).unwrap());
    let is_valid = |points: &&[f64]| {
        case.fitted(points)
            .iter()
            .zip(&rows)
            .all(|(own, row)| (row[2] - 0.1..row[3] + 0.1).contains(own))
            && hands.chunks(4).all(|row| volume(points, row) > 0.0)
    };
    let valid = solution.samples().chunks(3 * 74).filter(is_valid).count();
    let peer = Command::new(python).arg("benches/rdkit_conformers.py").output().unwrap();
    let (own, peer) = (
        seconds / valid as f64,
        String::from_utf8_lossy(&peer.stdout).trim().parse::<f64>().unwrap(),
    );
    println!(
        "cholesterol: {valid} of 200 valid, {:.1} ms each; RDKit {:.1} ms; ratio {:.1}",
        1e3 * own,
        1e3 * peer,
        peer / own
    );
}

fn main() {
    sizes();
    if let Some(folder) = std::env::var("MOLECULES").ok().filter(|own| !own.is_empty()) {
        copz(&folder);
        cholesterol(&folder, &std::env::var("PYTHON").unwrap());
    }
}
