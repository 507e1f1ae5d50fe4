//! For exact data, lay down a clique and trilaterate the other points one by one.
//! It takes a few passes' time, suits any shape of region, and finds the rank on its way.

use crate::algebra::{Points, dense};
use crate::optimize::Context;
use crate::problem::{Frontier, Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::locate::{FEW_STEPS, Locator};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation};
use crate::strategy::shared::{FEW_TRIES, NEGLIGIBLE_MOVE};
use rand::RngExt;

/// A point lies in the span of a clique if its squared height is below this share of the clique's
/// squared size. That leaves room for data in single precision.
const FLAT: f64 = 1e-4;

pub const MEMBER: Member =
    Member::heuristic("grow", Role::Start, priority, propose).in_stage(c"grow");

fn priority(situation: &Situation) -> Option<Priority> {
    situation
        .once(Priority::First)
        .filter(|_| situation.terrain.is_firm() && situation.fit.is_none())
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let (graph, rank) = (situation.solver.model.graph, situation.rank);
    // A body that lacks an axis is a saddle, unless it fits already.
    let points = grown(graph, rank, context)?
        .filter(|points| points.rank() == rank || graph.largest_miss(points) < NEGLIGIBLE_MOVE);
    Ok(points.map(|points| points.with_rank(rank)).transpose()?.map(Proposal::from))
}

/// Points that fit the distances on the way, in as few dimensions as their seed needs, or `None`.
pub fn grown(graph: &Graph, max_rank: usize, context: &mut Context) -> Result<Option<Points>> {
    let count = graph.point_count();
    let mut seeds = Seeds { graph, lengths: memory::filled(count, f64::NAN)?, work: 0 };
    let (mut body, mut misfits) = (None::<Body>, 0);
    for _ in 0..count {
        let root = context.random.random_range(0..count);
        let Some((clique, positions)) = seeds.find(root, max_rank, context)? else {
            return Ok(None);
        };
        // The data have at least the highest rank that a clique has shown.
        if body.as_ref().is_none_or(|body| positions.rank() >= body.points.rank()) {
            let mut growing = match body.take() {
                Some(body) if body.points.rank() == positions.rank() => body,
                _ => {
                    misfits = 0;
                    Body::new(count, positions.rank())?
                }
            };
            match growing.grow(graph, &clique, &positions, context)? {
                Growth::Complete => return Ok(Some(growing.points)),
                Growth::Stuck => {}
                Growth::Misfit => misfits += 1,
            }
            seeds.work += std::mem::take(&mut growing.frontier.work);
            body = Some(growing);
        }
        let spent = seeds.work > 4 * graph.term_count() + 100;
        if misfits == FEW_TRIES || spent || context.monitor.interrupted() {
            break;
        }
    }
    Ok(None)
}

struct Seeds<'a> {
    graph: &'a Graph,
    /// The lengths to the clique's newest point, and NaN elsewhere.
    lengths: Vec<f64>,
    work: usize,
}

/// A common neighbour of a clique.
struct Corner {
    point: u32,
    /// Within the clique's span, from its first point.
    coordinates: Vec<f64>,
    squared_reach: f64,
    squared_height: f64,
}

impl Seeds<'_> {
    /// A clique at `root` and its positions, by a Cholesky factorisation that pivots on the common
    /// neighbour farthest from the span. `None` if its distances fit no space of `max_rank`.
    fn find(
        &mut self,
        root: usize,
        max_rank: usize,
        context: &mut Context,
    ) -> Result<Option<(Vec<u32>, Points)>> {
        let row = self.graph.row(root).filter(|(_, term)| term.is_sharp());
        let mut corners = memory::collect(row.map(|(point, term)| {
            let squared = term.lower * term.lower;
            Corner {
                point: point as u32,
                coordinates: Vec::new(),
                squared_reach: squared,
                squared_height: squared,
            }
        }))?;
        let size = corners.iter().map(|corner| corner.squared_reach).fold(0.0, f64::max);
        let mut clique = vec![(root as u32, Vec::new())];
        self.work += 1 + self.graph.degree(root);
        while !context.monitor.interrupted() {
            let by_height = |a: &usize, b: &usize| {
                corners[*a].squared_height.total_cmp(&corners[*b].squared_height)
            };
            let Some(highest) = (0..corners.len()).max_by(by_height) else { break };
            if corners[highest].squared_height <= FLAT * size {
                break;
            }
            if clique.len() > max_rank {
                return Ok(None);
            }
            let mut pivot = corners.swap_remove(highest);
            let (height, row) = (pivot.squared_height.sqrt(), self.graph.row(pivot.point as usize));
            self.work += self.graph.degree(pivot.point as usize);
            row.clone()
                .filter(|(_, term)| term.is_sharp())
                .for_each(|(to, term)| self.lengths[to] = term.lower);
            corners.retain(|corner| !self.lengths[corner.point as usize].is_nan());
            for corner in &mut corners {
                let squared = self.lengths[corner.point as usize].powi(2);
                let product = 0.5 * (corner.squared_reach + pivot.squared_reach - squared);
                let along =
                    (product - dense::dot(&corner.coordinates, &pivot.coordinates)) / height;
                memory::push(&mut corner.coordinates, along)?;
                corner.squared_height -= along * along;
            }
            row.for_each(|(to, _)| self.lengths[to] = f64::NAN);
            if corners.iter().any(|corner| corner.squared_height < -FLAT * size) {
                return Ok(None);
            }
            pivot.coordinates.push(height);
            clique.push((pivot.point, pivot.coordinates));
        }
        let mut positions = Points::zeros(clique.len(), (clique.len() - 1).max(1))?;
        for (row, (_, coordinates)) in positions.rows_mut().zip(&clique) {
            row[..coordinates.len()].copy_from_slice(coordinates);
        }
        Ok(Some((clique.into_iter().map(|(point, _)| point).collect(), positions)))
    }
}

enum Growth {
    Complete,
    Stuck,
    Misfit,
}

struct Body {
    points: Points,
    frontier: Frontier,
    locator: Locator,
}

impl Body {
    fn new(count: usize, rank: usize) -> Result<Self> {
        let (points, frontier) = (Points::zeros(count, rank)?, Frontier::new(count, 2 * rank + 6)?);
        Ok(Self { points, frontier, locator: Locator::new(rank, None) })
    }

    fn grow(
        &mut self,
        graph: &Graph,
        clique: &[u32],
        positions: &Points,
        context: &mut Context,
    ) -> Result<Growth> {
        let Self { points, frontier, locator } = self;
        let (count, rank) = (points.count(), points.rank());
        frontier.clear();
        points.scatter(clique, positions);
        clique
            .iter()
            .try_for_each(|&point| frontier.admit(graph, point as usize, Term::is_sharp))?;
        let mut doubtful = Vec::new();
        while frontier.members.len() < count {
            // A point that its neighbours do not pin gets a guess, once most points are sure.
            let mostly_placed = 2 * frontier.members.len() > count;
            let (point, sure) = match frontier.next(rank + 1) {
                Some((point, _)) => (point, true),
                None if !mostly_placed => return Ok(Growth::Stuck),
                None => match doubtful.pop().or_else(|| frontier.next(1).map(|next| next.0)) {
                    Some(point) if frontier.contains(point) => continue,
                    Some(point) => (point, false),
                    None => return Ok(Growth::Stuck),
                },
            };
            let placed = graph
                .row(point)
                .filter(|(other, term)| frontier.contains(*other) && term.is_sharp());
            let placed =
                placed.map(|(other, term)| (points.row(other), Term { weight: 1.0, ..term }));
            let used = locator.set(placed.take(4 * rank + 8))?;
            let Some(cost) =
                (if sure { locator.exactly() } else { Some(locator.both_sides(FEW_STEPS)) })
            else {
                memory::push(&mut doubtful, point)?;
                continue;
            };
            // Later misfits are left to the repair that follows.
            if !cost.is_finite()
                || (cost > NEGLIGIBLE_MOVE * NEGLIGIBLE_MOVE * used as f64 && !mostly_placed)
            {
                return Ok(Growth::Misfit);
            }
            points.row_mut(point).copy_from_slice(&locator.best);
            frontier.admit(graph, point, Term::is_sharp)?;
            if context.monitor.interrupted_at(frontier.members.len()) {
                return Ok(if mostly_placed { Growth::Complete } else { Growth::Stuck });
            }
        }
        Ok(Growth::Complete)
    }
}
