//! Problems.

use super::borrow::{array, coordinates, pairs};
use super::guard::{create, edmc_status, guard, required};
use crate::{Distances, Problem};

/// Points and what is known of their distances. It holds copies of the arrays that it was given.
/// Solves on several threads may share one, while nobody changes it.
pub struct edmc_problem(pub(super) Problem<'static>);

/// Makes a problem. Pair k joins points i[k] and j[k], counted from 0, and the three arrays hold
/// n_pairs entries. `squared` says whether the distances are squared. NaN is a missing distance,
/// and a repeated pair counts each time. The caller frees `*problem` with edmc_problem_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_new(
    n_points: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    distances: *const f64,
    squared: bool,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    create("problem", problem, || {
        // SAFETY: the header's rule on pointers.
        let (i, j, values) = unsafe { pairs(n_pairs, i, j, distances) }?;
        let kind = if squared { Distances::Squared } else { Distances::Plain };
        Ok(edmc_problem(Problem::new(n_points, i, j, values, kind)?.into_owned()?))
    })
}

/// Frees a problem. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_problem_free(problem: Option<Box<edmc_problem>>) {
    drop(problem);
}

/// Sets n_pairs weights, ideally one over each variance. A weight of 0 removes its pair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_weights(
    problem: Option<&mut edmc_problem>,
    weights: *const f64,
) -> edmc_status {
    guard(|| {
        let problem = &mut required("problem", problem)?.0;
        // SAFETY: the header's rule on pointers.
        problem.set_weights(unsafe { array("weights", weights, problem.values.len()) }?)?;
        Ok(())
    })
}

/// Sets n_pairs lower and upper bounds, plain or squared like the distances. NaN is no bound for
/// that pair, and NULL no bound for any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_bounds(
    problem: Option<&mut edmc_problem>,
    lower: *const f64,
    upper: *const f64,
) -> edmc_status {
    guard(|| {
        let problem = &mut required("problem", problem)?.0;
        let [lower, upper] = [("lower", lower), ("upper", upper)].map(|(name, bounds)| {
            // SAFETY: the header's rule on pointers.
            (!bounds.is_null()).then(|| unsafe { array(name, bounds, problem.values.len()) })
        });
        problem.set_bounds(lower.transpose()?, upper.transpose()?)?;
        Ok(())
    })
}

/// Fixes the n_anchors points `anchors` at `positions`: n_anchors x rank, point after point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_anchors(
    problem: Option<&mut edmc_problem>,
    n_anchors: usize,
    rank: usize,
    anchors: *const i32,
    positions: *const f64,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers; i32 and u32 have one layout.
        let (positions, anchors) = unsafe {
            (
                coordinates("anchor_positions", positions, n_anchors, rank)?,
                array("anchors", anchors.cast(), n_anchors)?,
            )
        };
        required("problem", problem)?.0.set_anchors(anchors, positions, rank)?;
        Ok(())
    })
}
