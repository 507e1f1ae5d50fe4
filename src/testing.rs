//! Small seeded problems for the unit tests.

use crate::algebra::{Points, Random};
use crate::problem::{Columns, Graph, Term};
use crate::runtime::Team;
use rand::{RngExt, SeedableRng};

pub type Terms = Vec<(u32, u32, Term)>;

pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// The exact distances of a random `share` of the pairs.
pub fn sample_pairs(truth: &Points, share: f64, random: &mut Random) -> Terms {
    let pairs = (0..truth.count()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let kept = pairs.filter(|_| random.random_bool(share));
    kept.map(|(i, j)| (i as u32, j as u32, Term::value(truth.distance(i, j), 1.0))).collect()
}

pub fn graph_of(count: usize, terms: &Terms, team: &Team) -> Graph {
    let weighted = terms.iter().any(|(.., term)| term.weight != 1.0);
    let bounded = terms.iter().any(|(.., term)| !term.is_value());
    Graph::build(team, count, terms.len(), Columns { weighted, bounded }, |slot| Some(terms[slot]))
        .unwrap()
}

/// Gives each term a random weight, and turns some into intervals, open or closed.
pub fn vary(terms: &mut [(u32, u32, Term)], random: &mut Random) {
    for (.., term) in terms {
        term.weight = random.random_range(0.1..2.0);
        let room = [0.0, 0.3, f64::INFINITY][random.random_range(0..3)];
        if room > 0.0 {
            *term = Term::bound(term.lower, term.upper + room, term.weight);
        }
    }
}

pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    let size = expected.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    for (k, (a, e)) in actual.iter().zip(expected).enumerate() {
        assert!((a - e).abs() <= tolerance * size, "entry {k} is {a}, expected {e}");
    }
}

/// Property tests that run the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
