//! The last stages, which take points in the right basin to the minimum of the caller's own cost.

use super::centring::centre;
use super::local::{LocalSolver, Polished, Scope, Traits, by_turns, converge, is_large};
use super::outliers::{Outliers, set_aside};
use super::search::Minima;
use crate::algebra::Points;
use crate::model::{Calibrated, Model, Plain};
use crate::optimize::Context;
use crate::problem::{EXACT, Graph, Loss, Units};
use crate::runtime::error::Result;

/// An axis that has closed is opened again to this variance, in root mean square residuals. It counts as closed below
/// the square of this.
const REOPENED: f64 = 1e-3;

pub struct Finished {
    pub points: Points,
    pub polished: Polished,
    /// Those of the graph that was fitted in the end.
    pub traits: Traits,
    /// In the robust mode, the outliers, and the graph without them.
    pub cleaned: Option<(Outliers, Graph)>,
    /// The distances that the fitted values stand for, if the model has a calibration.
    pub calibrated: Option<Calibrated>,
    /// The other minima that these stages have met.
    pub others: Minima,
}

impl Finished {
    /// `whole` as it was fitted in the end: by least squares, on the terms that are not outliers.
    pub fn fitted<'a>(&'a self, whole: Model<'a>) -> Model<'a> {
        let kept = self.cleaned.as_ref().map_or(whole.graph, |(_, kept)| kept);
        whole.on(kept).without_outliers()
    }
}

/// An axis that stress has no use for may serve another loss, which would find a saddle there.
fn reopen_axes(model: Model, points: &mut Points, context: &mut Context) -> Result<()> {
    let residual =
        (model.cost_of_pairs(points, None, context.team)? / model.graph.total_weight()).sqrt();
    if residual > 10.0 * EXACT
        && points.principal_axes().values[points.rank() - 1] < REOPENED.powi(2) * residual
    {
        points.shake((REOPENED * residual.min(1.0)).sqrt(), &mut context.random);
    }
    Ok(())
}

/// What the caller asks for, and what the search minimises in its place.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub model: Model<'a>,
    /// Those of the search, if they differ from the model's.
    pub plain: Option<&'a Plain>,
    /// The distances that the search takes the values for, if it does not fit the calibration.
    pub guessed: Option<&'a Calibrated>,
    pub scope: Scope,
}

/// The first guess at the disparities of a large ordinal `model`. Each fit of them is dear, and its search
/// needs none.
pub fn guessed_distances(model: Model, units: &Units) -> Result<Option<Calibrated>> {
    if !model.is_ordinal() || !is_large(model.graph) {
        return Ok(None);
    }
    let curve = model.guesses(units)?.into_iter().flatten().next();
    curve.map(|curve| Calibrated::new(curve, model.graph)).transpose()
}

impl<'a> Goal<'a> {
    /// The search for the right basin always minimises stress, which has the fewer false minima.
    pub fn search_solver(&self) -> Result<LocalSolver<'a>> {
        LocalSolver::new(self.model.in_stress(self.plain).at(self.guessed))
    }
}

/// `solver` is the search's. `is_callers_start` says that the caller wants the minimum nearest to `points`.
pub fn finish(
    solver: &LocalSolver,
    Goal { model, plain, guessed, scope }: Goal,
    is_callers_start: bool,
    mut points: Points,
    context: &mut Context,
) -> Result<Finished> {
    model.frame.impose(&mut points);
    let mut others = Minima::default();
    if !is_callers_start && context.tuning.method.is_none() {
        context.monitor.enter(c"centre");
        others = centre(solver, &mut points, context)?;
    }
    let mut cleaned = None;
    if model.noise.has_outliers {
        context.monitor.enter(c"outliers");
        let outliers = set_aside(
            solver,
            model.loss,
            plain.map(|plain| plain.weights),
            scope,
            &mut points,
            context,
        )?;
        let kept = outliers.removed_from(model.graph, context.team)?;
        cleaned = Some((outliers, kept));
    }

    context.monitor.enter(match (context.tuning.method, scope) {
        (Some(method), _) => method.name(),
        (None, Scope::Sample) => c"sample",
        (None, Scope::Whole) => c"polish",
    });
    let solver = match &cleaned {
        // False links hide what kind of graph the rest is, so it is measured again.
        Some((_, kept)) => LocalSolver::new(model.on(kept).without_outliers())?,
        None => solver.with(model),
    };
    if !is_callers_start && model.loss != Loss::Stress {
        reopen_axes(solver.model, &mut points, context)?;
    }
    let is_tuned = context.tuning.progress_tolerance.is_some()
        || context.tuning.max_iterations.is_some()
        || context.tuning.method.is_some();
    if guessed.is_some()
        && !is_tuned
        && let Some((outcome, calibrated)) = by_turns(&solver, &mut points, context)?
    {
        let polished = Polished { outcome, max_iterations: usize::MAX };
        return Ok(Finished {
            points,
            polished,
            traits: solver.traits,
            cleaned,
            calibrated: Some(calibrated),
            others,
        });
    }
    let polished = converge(&solver, scope, &mut points, context)?;
    let calibrated = solver.model.calibrate(&points, None, context.team)?;
    Ok(Finished { points, polished, traits: solver.traits, cleaned, calibrated, others })
}
