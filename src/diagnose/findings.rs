//! Runs the diagnostics, and gathers what they find.

use super::answer::{Answer, Diagnostics};
use super::precision::Precision;
use super::{bound, clashes, connection, loose, poor_fit, rivals};
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::{Error, Result};
use crate::runtime::{Warning, memory};
use crate::statistics::{Census, Noise};

/// A cost is certified if it is above the bound by under this share of what points can change,
const CERTIFIED_GAP: f64 = 1e-4;
/// or if its residuals are below this share of a typical distance.
const CERTIFIED_RESIDUAL: f64 = 1e-6;
/// The cost and the bound are different long sums, so this share is taken off the bound for rounding.
const BOUND_ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub diagnostics: Diagnostics,
    pub uncertainty: bool,
    /// Whether to take the residuals for noise, and judge by it. The paper's methods stop where they are told to.
    pub noise: bool,
}

/// In the caller's units and numbering.
#[derive(Debug, Default)]
pub struct Findings {
    pub warnings: Vec<Warning>,
    pub component: Vec<u32>,
    pub lower_bound: f64,
    pub certified: bool,
    pub bound_checked: bool,
    pub loose: Vec<bool>,
    pub loose_checked: bool,
    /// Whether a stop kept the residuals from being judged.
    pub fit_unchecked: bool,
    pub sigma: f64,
    pub precision: Precision,
}

impl Findings {
    pub fn of(answer: &Answer, wanted: Wanted, context: &mut Context) -> Result<Self> {
        let Answer { network, model, points, .. } = *answer;
        let mut findings = Self { loose: memory::zeros(points.count())?, ..Self::default() };
        findings.warnings = connection::warnings(answer.problem, network)?;
        findings.component = network.numbering.values_outwards(&network.parts.labels()?)?;
        let census = Census::new(model.graph, model.loss, Term::is_value)?;
        let spare = census.spare(points.rank(), &network.frame, Some(&network.parts))? as f64;
        let (spare, cost) = (spare - f64::from(answer.offset.is_some()), answer.value_cost());
        let mut noise = Noise::estimated(cost, spare + census.repeats as f64);
        // Lighter weights only lower the cost, so a bound or a rival under them errs on the safe side.
        let capped = model.graph.capped(context.team, context.units.held_weight())?;
        let held = &Answer { model: model.on(capped.as_ref().unwrap_or(model.graph)), ..*answer };
        findings.add_bound(held, census.pure_error, wanted.diagnostics, context)?;

        // Standard errors are taken relative to the main body.
        let mut found = None;
        if (wanted.diagnostics != Diagnostics::Off || wanted.uncertainty)
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"loose");
            let own = found.insert(loose::find(
                answer,
                wanted.diagnostics == Diagnostics::Full,
                context,
            )?);
            if spare < 0.0 {
                own.mark_all_for_offset(&network.frame);
            }
            if answer.whole && !context.monitor.interrupted() {
                noise = findings
                    .add_precision(answer, &own.loose, wanted.uncertainty, context)?
                    .unwrap_or(noise);
            }
        }
        findings.sigma = context.units.sigma(model.loss, noise.variance);

        let judged = wanted.noise && answer.whole && !context.monitor.interrupted();
        let noisy = judged && answer.mean_cost > CERTIFIED_RESIDUAL.powi(2);
        let standardized = findings.precision.standardized.as_deref().unwrap_or_default();
        let complaint =
            if noisy { poor_fit::complaint(answer, noise, standardized, context)? } else { None };
        findings.fit_unchecked = wanted.noise && context.monitor.stop.is_some();
        let clash = if context.monitor.stop.is_none() {
            clashes::complaint(answer, &context.units)?
        } else {
            None
        };
        // The bound knows nothing of the radii and the chirality.
        findings.certified &=
            clash.is_none() && (network.solid.is_empty() || context.monitor.stop.is_none());
        if let Some(found) = &mut found {
            // Repeats can share an error, so their agreement must not make a rival look worse.
            let distinct = Noise::estimated(cost - census.pure_error, spare);
            let noise = if distinct.variance > noise.variance { distinct } else { noise };
            let noise = noise.or_stated(context.units.stated_variance(model.loss));
            if judged
                && complaint.is_none()
                && noise.variance > CERTIFIED_RESIDUAL.powi(2) * model.graph.mean_weight()
            {
                rivals::mark(held, noise, &mut found.loose, context)?;
            }
            findings.add_loose(answer, found, context)?;
        }
        let complaints = clash.into_iter().chain(complaint);
        findings.warnings.extend(complaints.map(|message| Warning::new(c"poorFit", message)));
        Ok(findings)
    }

    fn add_bound(
        &mut self,
        answer: &Answer,
        pure_error: f64,
        wanted: Diagnostics,
        context: &mut Context,
    ) -> Result<()> {
        let (loss, units, mean_cost) = (answer.model.loss, context.units, answer.mean_cost);
        let (weight, negligible) = (answer.model.graph.total_weight(), CERTIFIED_RESIDUAL.powi(2));
        // An exact fit meets the trivial bound.
        let mut bound = (mean_cost <= negligible).then_some(0.0);
        if bound.is_none()
            && answer.is_complete()
            && wanted != Diagnostics::Off
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"bound");
            let found = match answer.cost <= negligible * weight {
                true => Some(0.0),
                false => bound::lower_bound(answer, wanted == Diagnostics::Full, context)?,
            };
            bound = found.map(|bound| units.mean_cost(loss, bound.max(pure_error) / weight));
        }
        // A bound above the cost is disproved by the points in hand, so it must certify nothing.
        let less_rounding = |bound: f64| ((1.0 - BOUND_ROUNDING) * bound - negligible).max(0.0);
        let is_valid = |&bound: &f64| less_rounding(bound) <= mean_cost;
        debug_assert!(
            bound.iter().all(is_valid),
            "the bound {bound:?} exceeds the cost {mean_cost}"
        );
        let bound = bound.filter(is_valid);
        self.bound_checked = bound.is_some();
        self.lower_bound = units.reported_cost(loss, bound.map_or(0.0, less_rounding));
        let changeable =
            mean_cost - units.mean_cost(loss, answer.constant_cost(pure_error) / weight);
        self.certified =
            mean_cost - bound.unwrap_or(0.0) <= CERTIFIED_GAP * changeable.max(0.0) + negligible;
        Ok(())
    }

    fn add_loose(
        &mut self,
        answer: &Answer,
        found: &loose::Looseness,
        context: &Context,
    ) -> Result<()> {
        self.loose = answer.network.numbering.values_outwards(&found.loose)?;
        self.loose_checked = found.complete && context.monitor.stop.is_none();
        let advice = found.advice(
            answer.points.rank(),
            answer.model.graph.has_bounds() || !answer.network.solid.is_empty(),
        );
        self.warnings.extend(advice.map(|message| Warning::new(c"loosePoints", message)));
        Ok(())
    }

    /// A factor that is too large costs the standard errors, and not the answer.
    /// Returns the noise by the exact count of spare pairs.
    fn add_precision(
        &mut self,
        answer: &Answer,
        loose: &[bool],
        asked: bool,
        context: &mut Context,
    ) -> Result<Option<Noise>> {
        let body = memory::collect(
            (0..loose.len() as u32).filter(|&point| asked && !loose[point as usize]),
        )?;
        if asked {
            context.monitor.announce(c"uncertainty");
        }
        let cause = match Precision::of(answer, asked.then_some(&body), context) {
            Ok(Some((precision, noise))) => {
                self.precision = precision;
                return Ok(Some(noise));
            }
            Ok(None) => "their equations could not be factored".into(),
            Err(Error::OutOfMemory(bytes)) => {
                format!(
                    "they need {:.3} GB in one piece, which is not to be had",
                    bytes as f64 * 1e-9
                )
            }
            Err(other) => return Err(other),
        };
        if asked && context.monitor.stop.is_none() {
            let message = format!(
                "there are no standard errors, since {cause}; the points stand. Ask for those of a smaller \
                 piece, with the points around it as anchors"
            );
            self.warnings.push(Warning::new(c"noUncertainty", message));
        }
        Ok(None)
    }
}
