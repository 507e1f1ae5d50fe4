//! Sparse restraints can allow the mirror image of a whole fold, with every centre of the right hand.

use super::answer::Answer;
use crate::algebra::{Motion, Points, dense};
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::strategy::{LocalSolver, folds_as_well};

/// A fold is a mirror image of another if a reflection takes this share off the squared gaps that the best
/// turn leaves between them. Unrelated folds of one chain mostly differ by less.
const LIKENESS: f64 = 0.25;

fn is_mirror_image(other: &Points, points: &Points) -> Result<bool> {
    let squared_gap = |may_mirror| -> Result<f64> {
        let mut laid = other.try_clone()?;
        Motion::closest(other, points, may_mirror).apply(&mut laid);
        Ok(dense::squared_distance(&laid, points))
    };
    Ok(squared_gap(true)? < (1.0 - LIKENESS) * squared_gap(false)?)
}

/// Whether the search has met a mirror image of the `answer` that meets the data about as well.
pub fn was_met(answer: &Answer, context: &mut Context) -> Result<bool> {
    let (model, points) = (answer.held(), answer.points);
    if model.allows_mirror() {
        return Ok(false);
    }
    let (solver, least) = (LocalSolver::new(model)?, model.cost(points, None, context.team)?);
    for other in answer.others.rivals().filter(|other| other.rank() == points.rank()) {
        if context.monitor.interrupted() || !is_mirror_image(other, points)? {
            continue;
        }
        let fit = context.quietly(|context| solver.refine(other.try_clone()?, context))?;
        if model.wrong_hands(&fit.points) <= model.wrong_hands(points)
            && folds_as_well(model, model.cost(&fit.points, None, context.team)?, least)
            && is_mirror_image(&fit.points, points)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}
