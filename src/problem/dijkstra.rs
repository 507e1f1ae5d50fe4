//! Shortest paths along the pairs, from one point.

use super::graph::Graph;
use super::queue::Queue;
use super::term::Term;
use crate::runtime::error::Result;

/// The pairs that are tested at a time.
const RUN: usize = 32;

/// The length of a term between two points; infinite if no path may use it.
pub trait Length: Fn(usize, usize, &Term) -> f64 + Sync {}
impl<T: Fn(usize, usize, &Term) -> f64 + Sync> Length for T {}

/// A value, or the middle of a range.
pub fn middle(_: usize, _: usize, term: &Term) -> f64 {
    term.length().unwrap_or(f64::INFINITY)
}

/// Dijkstra's algorithm, into `lengths` that start infinite. It tells `reached` of each point,
/// nearest first, and goes on while that returns true. Returns the other points that it gave a length.
pub fn explore<L: Length, F: FnMut(usize, f32) -> bool>(
    graph: &Graph,
    length_of: &L,
    source: usize,
    lengths: &mut [f32],
    mut reached: F,
) -> Result<impl Iterator<Item = usize> + use<L, F>> {
    let mut queue = Queue::default();
    lengths[source] = 0.0;
    queue.push(0.0, source)?;
    while let Some((length, point)) = queue.pop(graph, lengths)?
        && reached(point, length)
    {
        // Whether a path is shorter is a coin's toss, so a run of pairs is tested without branches.
        for (start, others) in (0..).step_by(RUN).zip(graph.neighbours(point).chunks(RUN)) {
            let (mut shorter, mut found) = ([(0.0, 0); RUN], 0);
            for (other, term) in graph.row_part(point, start..start + others.len()) {
                let further = length + length_of(point, other, &term) as f32;
                shorter[found % RUN] = (further, other as u32);
                found += usize::from(further < lengths[other]);
            }
            for &(further, other) in &shorter[..found] {
                if further < lengths[other as usize] {
                    lengths[other as usize] = further;
                    queue.push(further, other as usize)?;
                }
            }
        }
    }
    Ok(queue.into_points())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Team;
    use crate::testing::{random, seeded};
    use proptest::prelude::*;
    use rand::RngExt;

    proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn paths_match_bellman_and_ford_and_come_nearest_first(seed: u64, count in 2..400u32, degree in 1..50u32) {
            let mut random = random(seed);
            let mut term = |_| {
                let i = random.random_range(1..count);
                (i, random.random_range(0..i), Term::value(f64::from(random.random_range(0..30u8)).powi(2), 1.0))
            };
            let terms: Vec<_> = (0..count * degree).map(&mut term).collect();
            let graph = Graph::of_terms(&Team::new(1), count as usize, &terms)?;
            let mut expected = vec![f32::INFINITY; count as usize];
            let (mut lengths, mut heard) = (expected.clone(), Vec::new());
            expected[0] = 0.0;
            while terms.iter().flat_map(|&(i, j, term)| [(i, j, term), (j, i, term)]).fold(false, |changed, (i, j, term)| {
                let shorter = expected[j as usize].min(expected[i as usize] + term.lower as f32);
                (std::mem::replace(&mut expected[j as usize], shorter) > shorter) | changed
            }) {}
            _ = explore(&graph, &middle, 0, &mut lengths, |_, length| {
                heard.push(length);
                true
            })?;
            prop_assert_eq!(&lengths, &expected);
            expected.retain(|length| length.is_finite());
            expected.sort_by(f32::total_cmp);
            prop_assert_eq!(heard, expected);
        }
    }
}
