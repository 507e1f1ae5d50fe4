//! The stage `polish`: converge on the caller's own cost. The robust mode first sets its outliers aside.

use super::fitter::{Effort, Fitter, LARGE_TERMS};
use super::robust::{self, Outliers};
use crate::context::Context;
use crate::error::Result;
use crate::optimize::{Ending, Outcome, Stopping};
use crate::options::{Key, Method};
use crate::points::Points;
use crate::problem::{Graph, Loss, Term};

/// Small problems converge to rounding error. Large ones stop when an iteration gains less than this share of one pair's mean cost. What is
/// left to gain is then far inside the noise. A local graph bends at little cost, so it needs more.
const NEGLIGIBLE_GAIN: f64 = 1.0;
const NEGLIGIBLE_LOCAL_GAIN: f64 = 1e-3;
/// The mean cost below which bounds count as met, before the polish.
const NEARLY_MET: f64 = 1e-9;
const MIDPOINT_WEIGHT: f64 = 0.1;
/// A run that outlasts this many iterations is ill-conditioned, and then stops at this progress.
const PATIENCE: usize = 1000;
const CRAWL: f64 = 1e-7;
const OUTLIER_ROUNDS: usize = 2;

pub struct Polished {
    pub outcome: Outcome,
    pub max_iterations: usize,
    /// In the robust mode, the test that found the outliers, and the graph without them.
    pub cleaned: Option<(Outliers, Graph)>,
}

pub fn converge(
    fitter: &Fitter,
    is_sample: bool,
    points: &mut Points,
    context: &mut Context,
) -> Result<Polished> {
    let (graph, method) = (fitter.graph, context.options.method().unwrap_or(Method::Lbfgs));
    let gain = if fitter.is_local() { NEGLIGIBLE_LOCAL_GAIN } else { NEGLIGIBLE_GAIN };
    let progress = match graph.term_count() {
        _ if is_sample => Effort::ROUGH.progress,
        0..LARGE_TERMS => 1e-13,
        terms => gain / terms as f64,
    };
    let stopping = Stopping::from_options(context, method, graph, fitter.loss, progress);
    let own_name = if is_sample { c"sample" } else { c"polish" };
    context.monitor.stage =
        if context.options.method().is_some() { method.name() } else { own_name };
    let patient = context.options.get(Key::ProgressTolerance).is_some();
    let first_limit =
        if patient { stopping.max_iterations } else { stopping.max_iterations.min(PATIENCE) };
    let mut outcome = fitter.minimize(
        method,
        None,
        points,
        &Stopping { max_iterations: first_limit, ..stopping },
        context,
    )?;
    if outcome.ending == Ending::IterationLimit && first_limit < stopping.max_iterations {
        let relaxed =
            Stopping { first_iteration: first_limit, progress: progress.max(CRAWL), ..stopping };
        outcome = fitter.minimize(method, None, points, &relaxed, context)?;
    }
    Ok(Polished { outcome, max_iterations: stopping.max_iterations, cleaned: None })
}

/// A sample is only taken to the end if it fits exactly.
pub fn polish(
    fitter: Fitter,
    loss: Loss,
    is_sample: bool,
    points: &mut Points,
    context: &mut Context,
) -> Result<Polished> {
    if !fitter.robust {
        return converge(&fitter.with_loss(loss), is_sample, points, context);
    }
    context.monitor.stage = c"outliers";
    // Points from the strategy are near the answer, and a wide ceiling would only disturb them.
    let variance = robust::variance(fitter.model(None), points)?;
    let ceiling = robust::ceiling(variance, fitter.graph);
    *points = fitter.refine(points.try_clone()?, Some(ceiling), context)?.points;
    let mut round = 1;
    loop {
        let outliers = Outliers::at(fitter.graph, loss, points.try_clone()?)?;
        let kept =
            fitter.graph.filtered(context.team, |i, j, term| !outliers.contains(i, j, term))?;
        let polished = converge(
            &Fitter::new(&kept, false)?.with_fixed(fitter.fixed).with_loss(loss),
            is_sample,
            points,
            context,
        )?;
        if round == OUTLIER_ROUNDS || context.monitor.interrupted() {
            return Ok(Polished { cleaned: Some((outliers, kept)), ..polished });
        }
        round += 1;
    }
}

/// The stage `centre`. A fit that meets all its bounds stops where it first does, on their edge.
/// This draws it towards the middle of its intervals, if it can meet them there too.
pub fn centre(
    fitter: &Fitter,
    fixed: &[u32],
    points: &mut Points,
    context: &mut Context,
) -> Result<()> {
    let graph = fitter.graph;
    let count = |kind: fn(&Term) -> bool| graph.terms().filter(|(.., term)| kind(term)).count();
    if !graph.has_bounds()
        || count(Term::is_interval) <= count(Term::is_value)
        || context.monitor.interrupted()
    {
        return Ok(());
    }
    let cost = fitter.model(None).cost(context.team, points) / graph.total_weight();
    if cost > NEARLY_MET {
        return Ok(());
    }
    context.monitor.stage = c"centre";
    let (mut moved, drawn) =
        (points.try_clone()?, graph.with_midpoints(context.team, MIDPOINT_WEIGHT)?);
    for graph in [&drawn, graph] {
        moved = Fitter::new(graph, false)?.with_fixed(fixed).refine(moved, None, context)?.points;
    }
    if fitter.model(None).cost(context.team, &moved) / graph.total_weight() <= NEARLY_MET {
        *points = moved;
    }
    Ok(())
}
