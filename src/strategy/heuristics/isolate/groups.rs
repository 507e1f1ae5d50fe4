//! Small groups of points can be wrong together, so that no single one gains by moving. Each is shaken and solved
//! again while the points around it hold still.

use crate::algebra::{Points, bell, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{BreadthFirst, Piece};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{
    CLEAR_GAIN, Effort, HOT, LocalSolver, Misfit, SURROUNDED, TINY_POINTS, point_cost,
};
use crate::strategy::shared::{FEW_TRIES, MANY_TRIES};
use rand::RngExt;

/// A group's fit only has to show whether it has found a far better place.
const EFFORT: Effort = Effort { progress: 1e-2, ..Effort::BRIEF };

/// Tries groups around the hot points whose cost is also above `least`, worst first. Returns how many groups moved.
pub fn shake_groups(
    solver: &LocalSolver,
    points: &mut Points,
    least: f64,
    context: &mut Context,
) -> Result<usize> {
    let (pair_cost, Model { graph, frame, .. }) = (solver.pair_cost(), solver.model);
    let misfit = Misfit::of(pair_cost, points, context.team)?;
    let threshold = (HOT * misfit.median).max(least);
    let mut suspects = misfit.above(threshold, &frame.fixed)?;
    suspects.retain(|&point| graph.degree(point) <= SURROUNDED * points.rank());
    let (mut window, mut moved, mut idle) = (BreadthFirst::new(points.count())?, 0, 0);
    for suspect in suspects {
        // Once several in a row have moved nothing, the misfit has another cause.
        if idle >= 2 * FEW_TRIES + moved {
            break;
        }
        idle += 1;
        let sizes = std::iter::successors(Some(2), |size| Some(size + size / 2));
        for size in sizes.take_while(|&size| size <= TINY_POINTS) {
            if point_cost(pair_cost, points, suspect) <= threshold || context.monitor.interrupted()
            {
                break;
            }
            let group = pick_group(solver, suspect, size, points.rank(), context);
            let mut piece =
                Piece::around((graph, frame, points), &group, &mut window, context.team)?;
            let before = pair_cost.on(&piece.graph).cost(context.team, &piece.points);
            context.quietly(|context| solve_again(&mut piece, group.len(), context))?;
            if pair_cost.on(&piece.graph).cost(context.team, &piece.points) < CLEAR_GAIN * before {
                for (position, &point) in piece.points.rows().zip(&group) {
                    points.row_mut(point as usize).copy_from_slice(position);
                }
                (moved, idle) = (moved + 1, 0);
            }
        }
        // Other points wait for the next round, when the whole has been fitted again.
        if moved >= MANY_TRIES.max(points.count() / MANY_TRIES) {
            break;
        }
    }
    Ok(moved)
}

/// A connected group that favours points with few pairs to spare, since those go wrong.
fn pick_group(
    solver: &LocalSolver,
    first: usize,
    size: usize,
    rank: usize,
    context: &mut Context,
) -> Vec<u32> {
    let (graph, mut group) = (solver.model.graph, vec![first as u32]);
    while group.len() < size {
        let around = group
            .iter()
            .flat_map(|&member| graph.neighbours(member as usize).iter().take(SURROUNDED * rank));
        let open = around.filter(|other| {
            !group.contains(other) && solver.model.frame.known_of(**other as usize).len() < rank
        });
        let firmness = |&other: &u32| {
            let spare = graph.degree(other as usize).saturating_sub(rank) as f64 + 0.5;
            (spare * spare * (0.1 + context.random.random::<f64>()), other)
        };
        let Some((_, weakest)) = open.map(firmness).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        group.push(weakest);
    }
    group
}

/// Throws the first `free` points off by about the length of their pairs, and minimises.
fn solve_again(
    Piece { graph: piece, frame, points }: &mut Piece,
    free: usize,
    context: &mut Context,
) -> Result<()> {
    let rank = points.rank();
    for point in 0..free {
        let mut sizes = memory::collect(piece.row(point).map(|(_, term)| term.size()))?;
        let reach = dense::quantile(&mut sizes, 0.5) / (rank as f64).sqrt();
        points.row_mut(point).iter_mut().for_each(|x| *x += reach * bell(&mut context.random));
    }
    let solver = LocalSolver::new(Model::of(piece).in_frame(frame))?;
    solver.minimize(points, &solver.stopping(EFFORT, context), context).map(drop)
}
