//! The stage `repair`: in the right basin, move the few points that sit in false minima of their own.

use super::fitter::{Candidate, Effort, Fitter};
use super::locate::Locator;
use super::windows;
use crate::context::Context;
use crate::dense;
use crate::error::Result;
use crate::kernel::{Model, Team};
use crate::memory;
use crate::options::Method;
use crate::points::Points;

const MAX_ROUNDS: usize = 8;
/// A point is hot if its pairs cost this many times the median point's: noise alone rarely does that.
const HOT: f64 = 5.0;
/// Groups are tried around at most this many points a round.
const MAX_WINDOWS: usize = 60;

/// The mean cost of a point's pairs.
pub fn point_cost(model: Model, points: &Points, point: usize) -> f64 {
    let own = |(other, term)| model.term_cost(&term, points.distance(point, other));
    model.graph.row(point).map(own).sum::<f64>() / model.graph.degree(point).max(1) as f64
}

/// How the cost is spread over the points.
pub struct Misfit {
    costs: Vec<f64>,
    median: f64,
}

impl Misfit {
    pub fn of(model: Model, points: &Points, team: &Team) -> Result<Self> {
        let mut costs = memory::zeros(points.count())?;
        team.for_rows(&mut costs, 1, 3 * model.graph.mean_degree() as usize + 1, |first, costs| {
            (first..).zip(costs).for_each(|(point, cost)| *cost = point_cost(model, points, point));
        });
        Ok(Self { median: dense::quantile(&mut memory::copy(&costs)?, 0.5), costs })
    }

    /// The free points whose cost is above `threshold`, worst first.
    fn above(&self, threshold: f64, fixed: &[u32]) -> Result<Vec<usize>> {
        let mut costs = memory::copy(&self.costs)?;
        fixed.iter().for_each(|&point| costs[point as usize] = 0.0);
        let mut points =
            memory::collect((0..costs.len()).filter(|&point| costs[point] > threshold))?;
        points.sort_unstable_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        Ok(points)
    }

    /// The share of points that fit far worse than most, and by more than 1% of a typical distance.
    pub fn hot_share(&self, mean_weight: f64) -> f64 {
        let threshold = (HOT * self.median).max(1e-4 * mean_weight);
        self.costs.iter().filter(|&&cost| cost > threshold).count() as f64 / self.costs.len() as f64
    }

    /// Whether a few points carry the cost, as when exact data have a few wrong points.
    pub fn is_concentrated(&self) -> bool {
        self.median < 0.4 * self.costs.iter().sum::<f64>() / self.costs.len() as f64
    }
}

/// Locates each badly fitting point afresh from its neighbours. Returns how many moved.
fn relocate(
    fitter: &Fitter,
    model: Model,
    points: &mut Points,
    context: &mut Context,
) -> Result<usize> {
    let (graph, misfit) = (model.graph, Misfit::of(model, points, context.team)?);
    let (mut locator, mut moved) = (Locator::new(points.rank(), model.ceiling), 0);
    // In a small problem the median says little, and trying every point costs nothing.
    let threshold = if points.count() < 50 { 0.0 } else { 1.5 * misfit.median };
    for (step, point) in misfit.above(threshold, fitter.fixed)?.into_iter().enumerate() {
        if context.monitor.interrupted_at(step) {
            break;
        }
        // A point with very many pairs has only one minimum.
        if graph.degree(point) > 50 * points.rank()
            || graph.row(point).all(|(_, term)| term.length().is_none())
        {
            continue;
        }
        locator.set(graph.row(point).map(|(other, term)| (points.row(other), term)))?;
        let (before, found) = (locator.cost(points.row(point)), locator.both_sides(4));
        if found.cost < 0.9 * before
            && dense::squared_distance(points.row(point), &locator.best) > 1e-3
        {
            points.row_mut(point).copy_from_slice(&locator.best);
            moved += 1;
        }
    }
    Ok(moved)
}

/// Applies `change` and refines, for as long as that lowers the cost by more than a trifle.
fn improve(
    fitter: &Fitter,
    mut best: Candidate,
    context: &mut Context,
    change: impl Fn(&Candidate, &mut Points, &mut Context) -> Result<bool>,
) -> Result<Candidate> {
    for _ in 0..MAX_ROUNDS {
        if best.is_exact() || context.monitor.interrupted() {
            break;
        }
        context.monitor.stage = c"repair";
        let mut points = best.points.try_clone()?;
        if !change(&best, &mut points, context)? {
            break;
        }
        let changed = fitter.refine(points, best.ceiling, context)?;
        let trifle = changed.cost >= 0.99 * best.cost;
        best = best.or_better(changed);
        if trifle {
            break;
        }
    }
    Ok(best)
}

pub fn relocate_and_refine(
    fitter: &Fitter,
    best: Candidate,
    context: &mut Context,
) -> Result<Candidate> {
    improve(fitter, best, context, |best, points, context| {
        Ok(relocate(fitter, fitter.model(best.ceiling), points, context)? > 0)
    })
}

/// Least squares lets a wrong point drag its neighbours until it fits them better than its true
/// place does. A robust loss lets them go and puts the misfit on a few pairs, where it can be seen.
fn isolate_and_move(
    fitter: &Fitter,
    best: &Candidate,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    if !Misfit::of(fitter.model(best.ceiling), points, context.team)?.is_concentrated() {
        return Ok(false);
    }
    let stopping = fitter.stopping(Effort { progress: 1e-3, max_iterations: 100 }, context);
    let (mean, mut moved) = (best.cost * fitter.graph.mean_weight(), 0);
    for ceiling in [100.0, 10.0, 1.0].map(|factor| Some(factor * mean)) {
        fitter.minimize(Method::Lbfgs, ceiling, points, &stopping, context)?;
        moved += relocate(fitter, fitter.model(ceiling), points, context)?;
    }
    // Under this milder ceiling, a group pays for how far its pairs miss, not just for their number.
    let model = fitter.model(Some(1000.0 * mean));
    let misfit = Misfit::of(model, points, context.team)?;
    let threshold = (HOT * misfit.median).max(mean);
    let mut suspects = misfit.above(threshold, fitter.fixed)?;
    suspects.retain(|&point| fitter.graph.degree(point) <= 10 * points.rank());
    suspects.truncate(MAX_WINDOWS.max(points.count() / 1000));
    Ok(moved + windows::shake_groups(fitter, model, points, (&suspects, threshold), context)? > 0)
}

pub fn repair(fitter: &Fitter, best: Candidate, context: &mut Context) -> Result<Candidate> {
    let best = relocate_and_refine(fitter, best, context)?;
    improve(fitter, best, context, |best, points, context| {
        isolate_and_move(fitter, best, points, context)
    })
}
