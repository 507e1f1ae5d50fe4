//! Repair of small groups of points that are wrong together, where no single one gains by moving:
//! each group is shaken and solved again while the points around it hold still.

use crate::algebra::{Points, bell, dense};
use crate::kernel::PairCost;
use crate::model::Model;
use crate::optimize::{Context, Method};
use crate::problem::{BreadthFirst, Piece};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Effort, LocalSolver, point_cost};
use rand::RngExt;

/// The sizes of the groups tried around each badly fitting point.
const SIZES: [usize; 8] = [2, 3, 4, 6, 8, 12, 18, 30];
const EFFORT: Effort = Effort { progress: 1e-2, max_iterations: 60 };

/// A group moves if that leaves under this share of its cost.
const CLEAR_GAIN: f64 = 0.8;
/// The suspects come worst first. Once this many in a row have moved nothing, and one more for each group that
/// has moved, their misfit has another cause. Trying them all took a fifth of the time of random problems,
/// and made no more of them right.
const PATIENCE: usize = 6;

/// The points whose mean cost is above a threshold.
pub struct Suspects<'a> {
    pub points: &'a [usize],
    pub threshold: f64,
}

/// Tries groups around each of `suspects`, until its mean cost is below `threshold`.
/// Returns how many groups moved.
pub fn shake_groups(
    solver: &LocalSolver,
    pair_cost: PairCost,
    points: &mut Points,
    Suspects { points: suspects, threshold }: Suspects,
    context: &mut Context,
) -> Result<usize> {
    let (graph, mut window, mut moved) =
        (solver.model.graph, BreadthFirst::new(points.count())?, 0);
    let mut last_chance = PATIENCE;
    for (place, &suspect) in suspects.iter().enumerate() {
        if place >= last_chance {
            break;
        }
        for size in SIZES {
            if point_cost(pair_cost, points, suspect) <= threshold || context.monitor.interrupted()
            {
                break;
            }
            let group = pick_group(solver, suspect, size, points.rank(), context);
            let mut piece = Piece::around(
                (graph, solver.model.frame, points),
                &group,
                &mut window,
                context.team,
            )?;
            let before = pair_cost.on(&piece.graph).cost(context.team, &piece.points);
            context.quietly(|context| solve_again(&mut piece, group.len(), context))?;
            if pair_cost.on(&piece.graph).cost(context.team, &piece.points) < CLEAR_GAIN * before {
                for (position, &point) in piece.points.rows().zip(&group) {
                    points.row_mut(point as usize).copy_from_slice(position);
                }
                moved += 1;
                last_chance = place + 1 + PATIENCE + moved;
            }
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
        let around =
            group.iter().flat_map(|&member| graph.neighbours(member as usize).iter().take(64));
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
    solver
        .minimize(Method::Lbfgs, None, points, &solver.stopping(EFFORT, context), context)
        .map(drop)
}
