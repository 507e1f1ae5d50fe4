//! Growth under noise. Points join a body one by one, the best held first, and the
//! points around each newcomer give way to it. It never looks far, so no bend or bay can mislead it.

mod body;
mod window;

use crate::algebra::SHORT_RANK;
use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};
use crate::strategy::shared::{FEW_TRIES, LOW_RANK, REACH_OF_STRAIN};
use body::Body;
use rand::RngExt;

pub const MEMBER: Member =
    Member::heuristic("build", Role::Start, priority, propose).in_stage(c"build").paired();

const _: () = assert!(LOW_RANK <= SHORT_RANK, "a window is solved by a banded factor");
/// The windows of one growth take about as long as this many passes over the pairs.
const PASSES: usize = 200;
/// Windows cannot undo a strain that is wider than they are, and a wide front buckles under it. So the
/// whole body is fitted when it has this many points, which is a few windows.
const FIRST_FIT: f64 = 60.0;
/// It is fitted again whenever it has grown by this factor, so that all the fits cost about as much as eight of the last.
const FIT_INTERVAL: f64 = 1.15;

/// The points that `root` holds, in an order in which each has the most neighbours before it. Of equals
/// the latest comes first, so that growth stays in one place until the choices there are settled.
fn growth_order(graph: &Graph, root: usize) -> Result<Vec<u32>> {
    const JOINED: u32 = u32::MAX;
    let count = graph.point_count();
    let (mut holds, mut order) = (memory::zeros::<u32>(count)?, memory::with_capacity(count)?);
    let mut by_holds = vec![vec![root as u32]];
    while let Some(stack) = by_holds.last_mut() {
        let Some(point) = stack.pop() else {
            by_holds.pop();
            continue;
        };
        if std::mem::replace(&mut holds[point as usize], JOINED) == JOINED {
            continue;
        }
        order.push(point);
        for (other, term) in graph.row(point as usize) {
            if holds[other] != JOINED && term.is_two_sided() {
                holds[other] += 1;
                let level = holds[other] as usize;
                while level >= by_holds.len() {
                    memory::push(&mut by_holds, Vec::new())?;
                }
                memory::push(&mut by_holds[level], other as u32)?;
            }
        }
    }
    Ok(order)
}

fn priority(situation: &Situation) -> Option<Priority> {
    let is_braced =
        || situation.fit.is_some_and(|best| situation.solver.traits.is_braced(&best.points));
    match situation.terrain {
        _ if situation.rank > LOW_RANK => None,
        Terrain::Chain => Some(Priority::First),
        Terrain::Local => Some(Priority::Fair),
        Terrain::Tiny | Terrain::Sparse | Terrain::Ample
            if !situation.is_large() && !is_braced() =>
        {
            Some(Priority::Fair)
        }
        _ => None,
    }
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Situation { solver, rank, .. } = *situation;
    let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
    let roots = (0..FEW_TRIES).map(|_| context.random.random_range(0..count));
    let order = growth_order(graph, roots.max_by_key(|&root| graph.degree(root)).unwrap_or(0))?;
    if order.len() < count {
        return Ok(None);
    }
    let mut turns = memory::zeros::<u32>(count)?;
    order.iter().zip(0..).for_each(|(&point, turn)| turns[point as usize] = turn);
    let graph = graph.among(context.team, &order, |point| Some(turns[point]))?;
    let (mut body, mut next_fit) = (Body::new(&graph, rank, solver.traits.may_be_wild)?, FIRST_FIT);
    for point in 1..count {
        if context.monitor.interrupted_at(point) {
            return Ok(None);
        }
        body.add(point)?;
        if point as f64 >= next_fit && body.is_decided() {
            let since_last_fit = point - (next_fit / FIT_INTERVAL) as usize;
            let latest = if solver.traits.thin { since_last_fit + REACH_OF_STRAIN } else { count };
            body.fit((point + 1).saturating_sub(latest)..point + 1, context)?;
            next_fit = FIT_INTERVAL * point as f64;
        }
    }
    context.work += PASSES * graph.term_count();
    Ok(Some(body.best().select(&turns)?.into()))
}
