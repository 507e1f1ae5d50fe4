//! Whether some pairs fix a shape. Their number does not tell: a rigid group can have far more pairs
//! than it needs, and the surplus does nothing for the hinge that joins it to the next.

use crate::model::degrees_of_freedom;
use crate::problem::{Frontier, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::runtime::memory;
use crate::strategy::shared::{NEARLY_ALL, SPACE};

/// With fewer pairs for each degree of freedom, they do not fix a shape.
pub const FIRM_REDUNDANCY: f64 = 1.3;
/// Bodies that overlap are grown again and again. After this many passes' work they are taken to hold together.
const MOST_PASSES: usize = 50;

/// The pairs that `is_tight` accepts among the `members` of a rigid body, beyond those that it needs.
fn surplus(
    graph: &Graph,
    is_tight: fn(&Term) -> bool,
    members: &[u32],
    contains: impl Fn(usize) -> bool,
    rank: usize,
) -> f64 {
    let members = members.iter().map(|&point| point as usize).filter(|&point| contains(point));
    let earlier = members.clone().flat_map(|point| graph.earlier(point));
    let pairs = earlier.filter(|(other, term)| contains(*other) && is_tight(term)).count();
    (pairs as f64 - degrees_of_freedom(members.count().max(1), rank)).max(0.0)
}

/// Whether the tight `pairs` are still enough at `rank`, once each rigid body has given up its surplus.
fn holds_together(
    graph: &Graph,
    is_tight: fn(&Term) -> bool,
    mut pairs: f64,
    rank: usize,
) -> Result<bool> {
    let count = graph.point_count();
    let (mut body, mut is_seen) = (Frontier::new(count, rank + 1)?, memory::zeros::<bool>(count)?);
    for root in 0..count {
        if is_seen[root] {
            continue;
        }
        body.clear();
        let mut next = Some(root);
        while let Some(point) = next {
            body.admit(graph, point, is_tight)?;
            next = body.next(rank.min(body.members.len())).map(|(point, _)| point);
        }
        if body.members.len() as f64 >= NEARLY_ALL * count as f64
            || body.work > MOST_PASSES * graph.term_count()
        {
            return Ok(true);
        }
        // The part that lies in earlier bodies has given up its own surplus.
        let is_old = |point| body.contains(point) && is_seen[point];
        pairs -= surplus(graph, is_tight, &body.members, |point| body.contains(point), rank)
            - surplus(graph, is_tight, &body.members, is_old, rank);
        body.members.iter().for_each(|&point| is_seen[point as usize] = true);
    }
    Ok(pairs >= FIRM_REDUNDANCY * degrees_of_freedom(count, rank))
}

/// The highest rank at which the terms that `is_tight` accepts fix a shape.
pub fn firm_rank(graph: &Graph, is_tight: fn(&Term) -> bool) -> Result<usize> {
    let pairs = graph.terms().filter(|(.., term)| is_tight(term)).count() as f64;
    let are_enough =
        |&rank: &usize| pairs >= FIRM_REDUNDANCY * degrees_of_freedom(graph.point_count(), rank);
    let mut highest = (1..=MAX_RANK).take_while(are_enough).count();
    // On a line there are no hinges.
    while highest > 1 && !holds_together(graph, is_tight, pairs, highest.min(SPACE))? {
        highest = highest.min(SPACE) - 1;
    }
    Ok(highest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Team;

    /// A row of groups that have all their pairs, each of which shares some points with the next.
    fn groups(size: u32, shared: u32, number: u32) -> Graph {
        let step = size - shared;
        let count = number * step + shared;
        let share_a_group = |i: u32, j: u32| i < (j / step).min(number - 1) * step + size;
        let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
        let terms: Vec<_> = pairs
            .filter(|&(i, j)| share_a_group(i, j))
            .map(|(i, j)| (i, j, Term::value(1.0, 1.0)))
            .collect();
        Graph::of_terms(&Team::new(1), count as usize, &terms).unwrap()
    }

    #[test]
    fn groups_fix_a_shape_up_to_the_rank_of_their_joints() {
        for (size, number) in [(14, 2), (14, 30), (40, 5)] {
            let firm = |shared| firm_rank(&groups(size, shared, number), Term::is_sharp).unwrap();
            assert_eq!([firm(1), firm(2)], [1, 2], "{number} of {size}");
            assert!(firm(3) >= 3, "{number} of {size}");
        }
    }
}
