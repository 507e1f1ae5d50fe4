//! The stage `refold`: lift the best fit, so that what breaks a restraint can turn over, and fold it again.

use crate::algebra::{Points, bell};
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::limits::MAX_RANK;
use crate::strategy::local::{fold, roomy_rank};
use crate::strategy::stage::{Request, Start};

/// The spread of each extra coordinate, as a share of a typical distance.
const LIFT: f64 = 0.3;

pub const REFOLD: Start = Start::new(c"refold", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { solver, rank: rank @ ..MAX_RANK, best: Some(best), .. } = *request else {
        return Ok(None);
    };
    let mut lifted = best.points.with_rank(roomy_rank(rank))?;
    for row in lifted.rows_mut() {
        row[rank..].fill_with(|| LIFT * bell(&mut context.random));
    }
    Ok(Some(fold(solver, lifted, rank, context)?.0))
}
