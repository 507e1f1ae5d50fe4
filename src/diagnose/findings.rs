//! Runs the diagnostics, and gathers what they find.

use super::answer::{Answer, Diagnostics, EXACT_RESIDUAL};
use super::evidence::{NoiseEvidence, kurtosis};
use super::free_motion::FreeMotion;
use super::precision::{Precision, Request, Source};
use super::systematic;
use super::{bound, connection, loose, mirror_fold, poor_fit, rivals};
use crate::model::Midpoints;
use crate::optimize::Context;
use crate::problem::Units;
use crate::runtime::error::{Error, Result};
use crate::runtime::{Warning, memory};
use crate::statistics::{Noise, RIVAL_CHANCE};

/// A cost is certified if it is exact, or above the bound by under this share of what points can change.
const CERTIFIED_GAP: f64 = 1e-4;
/// The cost and the bound are different long sums, so this share is taken off the bound for rounding.
const BOUND_ROUNDING: f64 = 1e-9;
const MIRROR_FOLD: &str = "the mirror image of the whole fold meets the data about as well, with every row of \
    the chirality right, so this fold may have the wrong hand; give more restraints, or rows that span the fold";

const TOO_MANY_LENGTHS: &str = "the lengths that were not measured have no standard errors, since they join too \
    many points; the other errors stand. List fewer such pairs, among up to 2,000 points";

#[derive(Clone, Copy)]
pub struct Wanted {
    pub diagnostics: Diagnostics,
    pub uncertainty: bool,
    /// Whether that is also wanted of the distance between any two points.
    pub every_length: bool,
    /// Whether to take the residuals for noise, and judge by it. The paper's methods stop where they are told to.
    pub noise: bool,
    /// A placement has no use for the lower bound.
    pub bound: bool,
    /// Whether the caller can be told of each residual and of a poor fit.
    pub residuals: bool,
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
    /// Whether there are known coordinates, which still let the points slide or turn as one body.
    pub has_free_motion: bool,
    /// Whether a stop kept the residuals from being judged.
    pub fit_unchecked: bool,
    pub sigma: f64,
    /// The spare pairs from which that is estimated.
    pub spare: f64,
    pub precision: Precision,
}

/// The complaint of the first restraint that is missed by more than the `noise` of the values could make it.
/// The values of slack data have none, and only take up the strain.
fn broken_restraint(answer: &Answer, noise: Noise, units: &Units) -> Result<Option<String>> {
    let Answer { model, points, traits, .. } = *answer;
    if model.restraints.is_empty() {
        return Ok(None);
    }
    let stated = units.stated_variance(model.loss).map(Noise::stated);
    let noise = stated.or((!traits.is_slack(points.rank())).then_some(noise));
    let margin = noise.map_or(0.0, |noise| noise.margin(RIVAL_CHANCE));
    let tolerance =
        answer.tolerance().max((margin / model.graph.mean_weight()).sqrt() / model.loss.power());
    let name = |point| answer.problem.point_name(answer.network.numbering.original(point));
    let mut complaints = answer
        .model
        .restraints
        .iter()
        .map(|restraint| restraint.complaint(answer.points, &name, tolerance, units));
    complaints.find_map(Result::transpose).transpose()
}

impl Findings {
    pub fn of(answer: &Answer, wanted: Wanted, context: &mut Context) -> Result<Self> {
        let Answer { network, model, points, .. } = *answer;
        let mut findings = Self { loose: memory::zeros(points.count())?, ..Self::default() };
        findings.warnings = connection::warnings(answer.problem, network)?;
        findings.component = network.numbering.values_outwards(&network.parts.labels()?)?;
        let telling = answer.without_known_pairs(context.team)?;
        let measured = &telling.as_ref().map_or(*answer, |graph| answer.on(graph, context.team));
        let mut evidence = NoiseEvidence::of(measured, context)?;
        let datum = FreeMotion::of(answer)?;
        let shape = &Answer { model: model.in_frame(datum.frame(model.frame)), ..*answer };
        findings.has_free_motion = datum.is_left_by_anchors;
        let effort = if wanted.bound { wanted.diagnostics } else { Diagnostics::Off };
        findings.add_bound(answer, evidence.pure_error, effort, context)?;

        // Standard errors are taken relative to the main body, so they need the loose points.
        let mut looseness = None;
        if (wanted.diagnostics != Diagnostics::Off || wanted.uncertainty)
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"loose");
            let looseness = looseness.insert(loose::find(
                shape,
                wanted.diagnostics == Diagnostics::Full,
                context,
            )?);
            datum.settle(model.frame, looseness);
            if evidence.distinct.freedom < 0.0 {
                looseness.mark_all_for_calibration(model.frame);
            }
            if answer.whole
                && (wanted.residuals || wanted.uncertainty)
                && !context.monitor.interrupted()
            {
                findings.add_precision(
                    measured,
                    &looseness.loose,
                    wanted,
                    &mut evidence,
                    context,
                )?;
            }
        }
        findings.sigma = context.units.sigma(model.loss, evidence.overall.variance);
        findings.spare = evidence.overall.freedom;

        let is_judged = wanted.noise && answer.whole && !context.monitor.interrupted();
        let (mut complaint, mut pattern) = (None, None);
        if is_judged && wanted.residuals && answer.mean_cost > EXACT_RESIDUAL.powi(2) {
            let standardized = findings.precision.standardized.as_deref().unwrap_or_default();
            // A pair between anchors can still show that one of them is wrong.
            let known = model.known_pairs(points.rank()).filter(|(.., term)| term.is_sharp());
            let checks = evidence.overall.freedom + known.count() as f64;
            let noise = Noise::estimated(answer.measured_cost(context.team)?, checks);
            let is_unchecked = evidence.is_unchecked();
            complaint = poor_fit::complaint(answer, noise, standardized, is_unchecked, context)?;
            let patterns = evidence.patterns.take().map_or_else(
                || systematic::patterns(measured, None, evidence.overall, context),
                Ok,
            )?;
            pattern = systematic::message(&patterns, complaint.is_some());
        }
        findings.fit_unchecked = wanted.noise && context.monitor.stop.is_some();
        let clash = if context.monitor.stop.is_none() {
            broken_restraint(answer, evidence.overall, &context.units)?
        } else {
            None
        };
        // The bound knows nothing of the restraints.
        findings.certified &=
            clash.is_none() && (model.restraints.is_empty() || context.monitor.stop.is_none());

        if let Some(looseness) = &mut looseness {
            // A tag's residuals are its own affair, whatever is wrong with the others'.
            let has_noise = complaint.as_ref().is_none_or(|complaint| complaint.leaves_noise)
                || evidence.uneven.is_some()
                || model.is_separable()?;
            let noise = evidence.for_rivals(context.units.stated_variance(model.loss));
            // Stresses miss a fold along points that are exactly aligned, so exact data are tried too.
            // In a long chain, some joint is likely to be so nearly flat that its mirror image passes for exact.
            let is_noisy = noise.variance > EXACT_RESIDUAL.powi(2) * model.graph.mean_weight();
            let has_intervals = Midpoints::suit(model.graph) && model.restraints.is_empty();
            let may_have_rivals = is_noisy
                || has_intervals
                || !looseness.is_proved
                || answer.traits.thin
                || model.has_own_offsets();
            let noise = is_noisy.then(|| noise.with_kurtosis(kurtosis(answer)));
            if is_judged && has_noise && may_have_rivals {
                let all_tried = if has_intervals {
                    rivals::mark_by_midpoints(shape, &mut looseness.loose, context)?
                } else {
                    rivals::mark(shape, noise, &mut looseness.loose, context)?
                };
                looseness.complete &= all_tried;
                datum.settle(model.frame, looseness);
            }
            if mirror_fold::was_met(answer, context)? {
                findings.warnings.push(Warning::new(c"loosePoints", MIRROR_FOLD.into()));
            }
            if let Some(lengths) = &mut findings.precision.lengths {
                lengths.allow_for(answer, &looseness.loose, noise, context)?;
            }
            looseness.too_few_pairs = evidence.too_few_pairs;
            findings.add_loose(answer, looseness, context)?;
        }
        let complaints = clash.into_iter().chain(complaint.map(|complaint| complaint.message));
        findings.warnings.extend(complaints.map(|message| Warning::new(c"poorFit", message)));
        findings.warnings.extend(pattern.map(|message| Warning::new(c"systematic", message)));
        if context.monitor.stop.is_some() {
            findings.precision.lengths = None;
        }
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
        let (weight, negligible) = (answer.model.graph.total_weight(), EXACT_RESIDUAL.powi(2));
        // An exact fit meets the trivial bound.
        let mut bound = (mean_cost <= negligible).then_some(0.0);
        if bound.is_none()
            && answer.is_complete()
            && wanted != Diagnostics::Off
            && !context.monitor.interrupted()
        {
            context.monitor.announce(c"bound");
            let found = if answer.cost <= negligible * weight {
                Some(0.0)
            } else {
                bound::lower_bound(answer, wanted == Diagnostics::Full, context)?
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
        let advice = found.advice(answer)?;
        self.warnings.extend(advice.map(|message| Warning::new(c"loosePoints", message)));
        Ok(())
    }

    /// A factor that is too large costs the standard errors, and not the answer.
    /// The factor also gives the `evidence` the exact count of spare pairs.
    fn add_precision(
        &mut self,
        answer: &Answer,
        loose: &[bool],
        wanted: Wanted,
        evidence: &mut NoiseEvidence,
        context: &mut Context,
    ) -> Result<()> {
        let asked = wanted.uncertainty;
        let body = memory::collect(
            (0..loose.len() as u32).filter(|&point| asked && !loose[point as usize]),
        )?;
        if asked {
            context.monitor.announce(c"uncertainty");
        }
        let mut has_all_lengths = true;
        let mut compute = || {
            let source = if asked {
                Source::at_any_price(answer, body.len(), wanted.every_length, context)?
            } else {
                Source::if_cheap(answer, context)?
            };
            let Some(source) = source else { return Ok(None) };
            has_all_lengths = source.has_all_lengths();
            if wanted.noise && wanted.residuals && answer.mean_cost > EXACT_RESIDUAL.powi(2) {
                evidence.patterns =
                    Some(systematic::patterns(answer, source.factor(), evidence.overall, context)?);
            }
            let request = Request {
                body: asked.then_some(&body),
                with_residuals: wanted.residuals,
                every_length: wanted.every_length,
                noise: evidence.overall,
                is_unchecked: evidence.is_unchecked(),
                uneven: evidence.uneven.as_ref(),
            };
            Precision::of(answer, source, request, context)
        };
        let cause = match compute() {
            Ok(Some((precision, noise))) => {
                (self.precision, evidence.overall) = (precision, noise);
                if asked && !has_all_lengths {
                    self.warnings.push(Warning::new(c"noUncertainty", TOO_MANY_LENGTHS.into()));
                }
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
                 piece, with the points around it held still"
            );
            self.warnings.push(Warning::new(c"noUncertainty", message));
        }
        Ok(())
    }
}
