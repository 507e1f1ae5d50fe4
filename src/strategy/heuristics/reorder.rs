//! On a line, points cannot pass each other. Each order has a minimum of its own, in which
//! every pair pushes its ends apart with a constant force. So what it gains to move one point to another
//! place in the order can be told without a fit.

use crate::optimize::Context;
use crate::problem::Graph;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};
use crate::strategy::shared::{MOST_ROUNDS, NEGLIGIBLE_GAIN};

pub const MEMBER: Member =
    Member::heuristic("reorder", Role::Mend, priority, propose).in_stage(c"repair");

/// Under the robust function the forces are not constant.
fn priority(situation: &Situation) -> Option<Priority> {
    (situation.rank == 1 && situation.terrain.is_firm() && !situation.solver.traits.may_be_wild)
        .then_some(Priority::First)
}

/// A neighbour that a point may pass.
#[derive(Clone, Copy)]
struct Passed {
    point: usize,
    place: f64,
    /// The pair's weight times its length, twice: by this much its force changes when its ends swap.
    swing: f64,
}

/// The gain when a point at `place` passes the first few `neighbours`, nearest first, and how many that is
/// at best. The points answer a change of force as if all others held still.
fn best_pass<'a>(
    place: f64,
    stiffness: f64,
    neighbours: impl Iterator<Item = &'a Passed>,
    stiffnesses: &[f64],
) -> (f64, usize) {
    let (mut best, mut of_others, mut swing) = ((0.0, 0), 0.0, 0.0);
    for (count, other) in (1..).zip(neighbours) {
        of_others += other.swing
            * (other.swing / stiffnesses[other.point] - 2.0 * (other.place - place).abs());
        swing += other.swing;
        let gain = of_others + swing * swing / stiffness;
        if gain > best.0 {
            best = (gain, count);
        }
    }
    best
}

/// Each point's resistance to a force. Its neighbours give way, which adds the weight of about one more pair.
fn stiffnesses(graph: &Graph, fixed: &[u32]) -> Result<Vec<f64>> {
    let of_point = |point: usize| {
        let sum: f64 =
            graph.row(point).filter(|(_, term)| term.is_sharp()).map(|(_, term)| term.weight).sum();
        (sum * (1.0 + 1.0 / graph.degree(point).max(1) as f64)).max(f64::MIN_POSITIVE)
    };
    let mut all = memory::collect((0..graph.point_count()).map(of_point))?;
    fixed.iter().for_each(|&anchor| all[anchor as usize] = f64::INFINITY);
    Ok(all)
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let Situation { solver, fit: Some(best), .. } = *situation else { return Ok(None) };
    let (graph, mut points) = (solver.model.graph, best.points.try_clone()?);
    let (stiffnesses, least) = (
        stiffnesses(graph, &solver.model.frame.fixed)?,
        NEGLIGIBLE_GAIN * best.cost * graph.mean_weight(),
    );
    let (mut neighbours, mut moves) = (Vec::new(), 0);
    for _ in 0..MOST_ROUNDS {
        let before = moves;
        for point in (0..points.count()).filter(|&point| stiffnesses[point].is_finite()) {
            if context.monitor.interrupted_at(point) {
                return Ok(None);
            }
            neighbours.clear();
            memory::reserve(&mut neighbours, graph.degree(point))?;
            let values = graph.row(point).filter(|(_, term)| term.is_sharp());
            neighbours.extend(values.map(|(point, term)| Passed {
                point,
                place: points[point],
                swing: 2.0 * term.weight * term.lower.max(0.0),
            }));
            neighbours.sort_unstable_by(|a, b| a.place.total_cmp(&b.place));
            let (place, stiffness) = (points[point], stiffnesses[point]);
            let (left, right) =
                neighbours.split_at(neighbours.partition_point(|other| other.place < place));
            let leftwards = best_pass(place, stiffness, left.iter().rev(), &stiffnesses);
            let rightwards = best_pass(place, stiffness, right.iter(), &stiffnesses);
            let (gain, passed, direction) = if leftwards.0 > rightwards.0 {
                (leftwards.0, &left[left.len() - leftwards.1..], -1.0)
            } else {
                (rightwards.0, &right[..rightwards.1], 1.0)
            };
            if gain > least {
                for other in passed {
                    points[point] += direction * other.swing / stiffness;
                    points[other.point] -= direction * other.swing / stiffnesses[other.point];
                }
                moves += 1;
            }
        }
        if moves == before {
            break;
        }
    }
    Ok((moves > 0).then(|| points.into()))
}
