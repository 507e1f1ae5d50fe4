//! Runs the diagnostics, and gathers what they find.

use super::fitted::{Diagnostics, Fitted};
use super::precision::Precision;
use super::{bound, loose};
use crate::optimize::Context;
use crate::problem::{Network, Term};
use crate::runtime::error::{Error, Result};
use crate::runtime::{Warning, memory};
use crate::statistics::{Census, Noise};

/// A cost is certified if it is above the bound by under this share of what points can change,
const CERTIFIED_GAP: f64 = 1e-4;
/// or if its residuals are below this share of a typical distance.
const CERTIFIED_RESIDUAL: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub diagnostics: Diagnostics,
    pub uncertainty: bool,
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
    pub sigma: f64,
    pub precision: Precision,
}

impl Findings {
    pub fn of(fitted: &Fitted, wanted: Wanted, context: &mut Context) -> Result<Self> {
        let Fitted { network, model, points, .. } = *fitted;
        let mut findings = Self { loose: memory::zeros(points.count())?, ..Self::default() };
        findings.add_parts(network)?;
        let census = Census::new(model.graph, model.loss, Term::is_value)?;
        let spare = census.spare(points.rank(), &network.frame, Some(&network.parts))?;
        let noise = Noise::estimated(fitted.value_cost(), (spare + census.repeats) as f64);
        findings.sigma = context.units.sigma(model.loss, noise.variance);

        findings.add_bound(fitted, census.pure_error, wanted.diagnostics, context)?;
        // Standard errors are taken relative to the main body.
        if (wanted.diagnostics != Diagnostics::Off || wanted.uncertainty)
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"loose");
            findings.add_loose(fitted, wanted.diagnostics, context)?;
            if fitted.whole && !context.monitor.interrupted() {
                findings.add_precision(fitted, wanted.uncertainty, context)?;
            }
        }
        Ok(findings)
    }

    fn add_parts(&mut self, Network { parts, numbering, .. }: &Network) -> Result<()> {
        self.component = numbering.values_outwards(&parts.labels()?)?;
        if parts.ranges.len() > 1 {
            let message = format!(
                "the pairs form {} disconnected parts; each is solved on its own, and nothing is known \
                 of the distances between them",
                parts.ranges.len()
            );
            self.warnings.push(Warning::new(c"disconnected", message));
        }
        Ok(())
    }

    fn add_bound(
        &mut self,
        fitted: &Fitted,
        pure_error: f64,
        wanted: Diagnostics,
        context: &mut Context,
    ) -> Result<()> {
        let (loss, units, mean_cost) = (fitted.model.loss, context.units, fitted.mean_cost);
        let (weight, negligible) = (fitted.model.graph.total_weight(), CERTIFIED_RESIDUAL.powi(2));
        // An exact fit meets the trivial bound.
        let mut bound = (mean_cost <= negligible).then_some(0.0);
        if bound.is_none()
            && fitted.is_complete()
            && wanted != Diagnostics::Off
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"bound");
            let found = match fitted.cost <= negligible * weight {
                true => Some(0.0),
                false => bound::lower_bound(fitted, wanted == Diagnostics::Full, context)?,
            };
            bound = found
                .map(|bound| units.mean_cost(loss, bound.max(pure_error) / weight).min(mean_cost));
        }
        self.bound_checked = bound.is_some();
        self.lower_bound = units.squared_residual(loss, bound.unwrap_or(0.0));
        let changeable =
            mean_cost - units.mean_cost(loss, fitted.constant_cost(pure_error) / weight);
        self.certified =
            mean_cost - bound.unwrap_or(0.0) <= CERTIFIED_GAP * changeable.max(0.0) + negligible;
        Ok(())
    }

    fn add_loose(
        &mut self,
        fitted: &Fitted,
        wanted: Diagnostics,
        context: &mut Context,
    ) -> Result<()> {
        let found = loose::find(fitted, wanted == Diagnostics::Full, context)?;
        self.loose = fitted.network.numbering.values_outwards(&found.loose)?;
        self.loose_checked = found.complete;
        let advice = found.advice(fitted.points.rank());
        self.warnings.extend(advice.map(|message| Warning::new(c"loosePoints", message)));
        Ok(())
    }

    /// A factor that is too large costs the standard errors, and not the answer.
    fn add_precision(&mut self, fitted: &Fitted, asked: bool, context: &mut Context) -> Result<()> {
        let pinned =
            (0..self.loose.len() as u32).filter(|&point| asked && !self.loose[point as usize]);
        let body = memory::collect(pinned.map(|point| fitted.network.numbering.number(point)))?;
        if asked {
            context.monitor.announce(c"uncertainty");
        }
        let cause = match Precision::of(fitted, asked.then_some(&body), context) {
            Ok(Some((precision, noise))) => {
                self.sigma = context.units.sigma(fitted.model.loss, noise.variance);
                self.precision = precision;
                return Ok(());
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
        Ok(())
    }
}
