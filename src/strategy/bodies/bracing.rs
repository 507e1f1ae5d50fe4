//! Added pairs that make some points one rigid body, which is still free to take any pose.

use crate::algebra::Points;
use crate::model::Model;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// Pairs that join each of the `members` to a few far-apart ones at their `positions`, listed from both ends.
/// `term` is given the places of two members, and their distance.
pub fn bracing(
    members: &[u32],
    positions: &Points,
    term: impl Fn([usize; 2], f64) -> Term,
) -> Result<Vec<(u32, u32, Term)>> {
    let mut links = Vec::new();
    if members.is_empty() {
        return Ok(links);
    }
    let hubs = positions.spanning_rows(2 * positions.rank() + 2)?;
    for (number, &hub) in hubs.iter().enumerate() {
        for other in (0..members.len()).filter(|other| !hubs[..=number].contains(other)) {
            let term = term([hub, other], positions.distance(hub, other));
            memory::push(&mut links, (members[hub], members[other], term))?;
            memory::push(&mut links, (members[other], members[hub], term))?;
        }
    }
    Ok(links)
}

/// The model's graph with its anchors, which lie at these `positions`, braced.
pub fn with_anchor_links(model: Model, positions: &Points, team: &Team) -> Result<Graph> {
    let (graph, members) = (model.graph, &model.frame.fixed);
    let variance = |anchor: usize| {
        let known = model.frame.known_of(members[anchor] as usize);
        known.iter().fold(0.0, |most, known| known.sigma.powi(2).max(most))
    };
    let mut links = bracing(members, positions, |[a, b], length| {
        model.known_distance(length, graph.mean_weight().min((variance(a) + variance(b)).recip()))
    })?;
    links.sort_unstable_by_key(|&(from, to, _)| (from, to));
    graph.extended(team, &links)
}
