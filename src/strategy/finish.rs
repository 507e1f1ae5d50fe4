//! The last stages, which take points in the right basin to the minimum of the caller's own cost.

use super::local::{Candidate, LocalSolver, Polished, Scope, converge};
use super::outliers::{Outliers, set_aside};
use super::repair::centre;
use super::search::offset;
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{EXACT, Graph, Loss, Term};
use crate::runtime::error::Result;

/// The offset is found to this share of the distances.
const FINE: f64 = 1e-10;
/// The variances of an axis that is closed, and of one that is opened again, in root mean square residuals.
const CLOSED: f64 = 1e-6;
const REOPENED: f64 = 1e-3;

pub struct Finished {
    pub points: Points,
    pub polished: Polished,
    /// What is taken off each value.
    pub offset: f64,
    /// The terms that were fitted, if outliers or an offset have changed them.
    pub graph: Option<Graph>,
    /// In the robust mode, the outliers and the offset at which they were found.
    outliers: Option<(Outliers, f64)>,
}

impl Finished {
    pub fn has_outliers(&self) -> bool {
        self.outliers.is_some()
    }

    pub fn is_outlier(&self, i: usize, j: usize, term: Term) -> bool {
        self.outliers.as_ref().is_some_and(|(own, offset)| own.contains(i, j, &term.less(*offset)))
    }
}

/// An axis that stress has no use for may serve another loss, which would find a saddle there.
fn reopen_axes(solver: &LocalSolver, points: &mut Points, context: &mut Context) {
    let residual =
        (solver.model(None).cost(context.team, points) / solver.graph.total_weight()).sqrt();
    if residual > 10.0 * EXACT
        && points.principal_axes().values[points.rank() - 1] < CLOSED * residual
    {
        points.shake((REOPENED * residual.min(1.0)).sqrt(), &mut context.random);
    }
}

/// `own_start` says that the points are the caller's, who wants the minimum nearest to them.
pub fn finish(
    solver: LocalSolver,
    loss: Loss,
    scope: Scope,
    own_start: bool,
    (mut points, first_offset): (Points, f64),
    context: &mut Context,
) -> Result<Finished> {
    solver.frame.impose(&mut points);
    let outliers = offset::shifted(&solver, first_offset, context, |solver, context| {
        if !own_start && context.tuning.method.is_none() {
            context.monitor.enter(c"centre");
            centre(solver, &mut points, context)?;
        }
        context.monitor.enter(c"outliers");
        solver.errors.wild.then(|| set_aside(solver, loss, scope, &mut points, context)).transpose()
    })?;
    let keep = |own: &Outliers| {
        solver
            .graph
            .filtered(context.team, |i, j, term| !own.contains(i, j, &term.less(first_offset)))
    };
    let mut graph = outliers.as_ref().map(keep).transpose()?;

    context.monitor.enter(match (context.tuning.method, scope) {
        (Some(method), _) => method.name(),
        (None, Scope::Sample) => c"sample",
        (None, Scope::Whole) => c"polish",
    });
    let solver = match &graph {
        // False links hide what kind of graph the rest is.
        Some(kept) => LocalSolver::new(kept, solver.errors)?
            .with_frame(solver.frame)
            .with_restraints(solver.restraints)
            .plainly(),
        None => solver,
    }
    .with_loss(loss);
    if !own_start && loss != Loss::Stress {
        reopen_axes(&solver, &mut points, context);
    }
    let mut polished = offset::shifted(&solver, first_offset, context, |solver, context| {
        converge(solver, scope, &mut points, context)
    })?;
    let mut fit = Candidate { points, cost: f64::NAN, ceiling: None, offset: first_offset };
    if solver.errors.offset {
        fit = offset::settle(&solver, fit, FINE, context, |solver, mut fit, context| {
            polished = converge(solver, scope, &mut fit.points, context)?;
            Ok(fit)
        })?;
        graph = Some(solver.graph.less(context.team, fit.offset)?);
    }
    let outliers = outliers.map(|own| (own, first_offset));
    Ok(Finished { points: fit.points, polished, offset: fit.offset, graph, outliers })
}
