//! Weights that lie far apart make a valley so narrow that an optimiser cannot move along it. So a fit
//! starts with them drawn together, and lets them apart in stages. The moves along the valley are
//! made while it is wide, and the later ones go straight down.

use crate::model::{Easing, Model};
use crate::optimize::Context;
use crate::problem::ALIKE;
use crate::runtime::error::Result;

/// The factor on the weights of uncertain coordinates in the first stage.
fn first_anchor_boost(model: Model) -> f64 {
    let widest = model.frame.known.iter().fold(0.0, |most, known| known.sigma.max(most));
    // Uncertain coordinates start with a weight that is still like a pair's. With less, only a turn of the whole map
    // would feel them. With more, they would bend it.
    (model.graph.mean_weight() * widest * widest / ALIKE).max(1.0)
}

/// Runs `work` on ever less eased copies of `model`, which change by `factor` from one to the next.
/// The model itself is left to the caller.
pub fn through_eased_stages(
    model: Model,
    factor: f64,
    context: &mut Context,
    mut work: impl FnMut(Model, &mut Context) -> Result<()>,
) -> Result<()> {
    let (mut cap, mut anchor_boost) = (1.0, first_anchor_boost(model));
    while (cap < model.graph.heaviest() || anchor_boost > 1.0) && !context.monitor.interrupted() {
        let capped = model.graph.capped(context.team, cap)?;
        let easing = Easing { anchor_boost, ..model.easing };
        work(Model { easing, ..model.on(capped.as_ref().unwrap_or(model.graph)) }, context)?;
        (cap, anchor_boost) = (cap * factor, (anchor_boost / factor).max(1.0));
    }
    Ok(())
}
