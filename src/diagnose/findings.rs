//! Runs the diagnostics, and gathers what they find.

use super::fitted::{Diagnostics, Fitted};
use super::{bound, loose, uncertainty};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::Network;
use crate::runtime::error::Result;
use crate::runtime::{Warning, memory};

/// A cost is certified if it is within this share of the bound,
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
    pub std_error: Option<Points>,
}

impl Findings {
    /// `mean_cost` is that of all the caller's pairs, in the solver's units.
    pub fn of(
        fitted: &Fitted,
        network: &Network,
        mean_cost: f64,
        wanted: Wanted,
        context: &mut Context,
    ) -> Result<Self> {
        let mut findings = Self { loose: memory::zeros(fitted.points.count())?, ..Self::default() };
        findings.add_parts(network)?;
        findings.add_bound(fitted, network, mean_cost, wanted.diagnostics, context)?;
        // Standard errors are taken relative to the main body.
        if (wanted.diagnostics != Diagnostics::Off || wanted.uncertainty)
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"loose");
            findings.add_loose(fitted, network, wanted.diagnostics, context)?;
        }
        if wanted.uncertainty && !context.monitor.interrupted() {
            context.monitor.announce(c"uncertainty");
            findings.add_standard_errors(fitted, network, context)?;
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
        network: &Network,
        mean_cost: f64,
        wanted: Diagnostics,
        context: &mut Context,
    ) -> Result<()> {
        let (loss, units) = (fitted.model.loss, context.units);
        let (weight, negligible) = (fitted.model.graph.total_weight(), CERTIFIED_RESIDUAL.powi(2));
        // An exact fit meets the trivial bound.
        let mut bound = (mean_cost <= negligible).then_some(0.0);
        if bound.is_none()
            && fitted.complete
            && wanted != Diagnostics::Off
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"bound");
            let found = match fitted.cost <= negligible * weight {
                true => Some(0.0),
                false => bound::lower_bound(
                    fitted,
                    &network.parts,
                    wanted == Diagnostics::Full,
                    context,
                )?,
            };
            bound = found.map(|bound| units.mean_cost(loss, bound / weight).min(mean_cost));
        }
        self.bound_checked = bound.is_some();
        self.lower_bound = units.squared_residual(loss, bound.unwrap_or(0.0));
        self.certified = mean_cost - bound.unwrap_or(0.0) <= CERTIFIED_GAP * mean_cost + negligible;
        Ok(())
    }

    fn add_loose(
        &mut self,
        fitted: &Fitted,
        network: &Network,
        wanted: Diagnostics,
        context: &mut Context,
    ) -> Result<()> {
        let found = loose::find(fitted, wanted == Diagnostics::Full, context)?;
        self.loose = network.numbering.values_outwards(&found.loose)?;
        self.loose_checked = found.complete;
        let advice = found.advice(fitted.points.rank());
        self.warnings.extend(advice.map(|message| Warning::new(c"loosePoints", message)));
        Ok(())
    }

    fn add_standard_errors(
        &mut self,
        fitted: &Fitted,
        network: &Network,
        context: &mut Context,
    ) -> Result<()> {
        let pinned = (0..self.loose.len()).filter(|&point| !self.loose[point]);
        let body = memory::collect(pinned.map(|point| network.numbering.number(point as u32)))?;
        if let Some(mut errors) = uncertainty::standard_errors(fitted, &body, context)? {
            errors.scale(context.units.length);
            self.std_error = Some(network.numbering.outwards(errors)?);
        }
        Ok(())
    }
}
