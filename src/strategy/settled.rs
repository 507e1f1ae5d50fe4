//! When another start is unlikely to beat the best fit.

use super::fitter::{Candidate, Fitter};
use super::misfit::Misfit;
use crate::optimize::Context;
use crate::runtime::error::Result;

/// A tangle fits evenly, but with a mean cost above this, which usable data stay under.
const TANGLED_COST: f64 = 0.02;
/// With more pairs than this for each degree of freedom, no tangles were seen.
const UNTANGLED_REDUNDANCY: f64 = 8.0;

/// The best fit so far, and how many starts have reached it.
pub struct Standing {
    pub best: Candidate,
    pub agreeing: usize,
}

pub type Rule = fn(&Fitter, &Standing, &Context) -> Result<bool>;

pub fn three_agree(_: &Fitter, standing: &Standing, _: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 3)
}

/// Two starts agree, and no few points carry the cost.
pub fn two_agree(fitter: &Fitter, standing: &Standing, context: &Context) -> Result<bool> {
    Ok(standing.agreeing >= 2
        && !Misfit::of_fit(fitter, &standing.best, context)?.is_concentrated())
}

/// The fit is neither tangled nor folded, or else two starts agree.
pub fn looks_right(fitter: &Fitter, standing: &Standing, context: &Context) -> Result<bool> {
    let (best, traits) = (&standing.best, fitter.traits);
    let untangled =
        best.cost < TANGLED_COST || traits.redundancy(best.points.rank()) > UNTANGLED_REDUNDANCY;
    // A fold shows as a line of hot points.
    if untangled && (!traits.local || Misfit::of_fit(fitter, best, context)?.has_few_hot_points()) {
        return Ok(true);
    }
    two_agree(fitter, standing, context)
}
