//! Problems.

use super::borrow::{array, coordinates, pairs};
use super::guard::{create, edmc_status, guard, required};
use crate::{Distances, Problem};

/// Points and what is known of their distances. It holds copies of the arrays that it was given.
/// Solves on several threads may share one, while nobody changes it.
pub struct edmc_problem(pub(super) Problem<'static>);

pub(super) fn kind(squared: bool) -> Distances {
    if squared { Distances::Squared } else { Distances::Plain }
}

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
        Ok(edmc_problem(Problem::new(n_points, i, j, values, kind(squared))?.into_owned()?))
    })
}

/// Frees a problem. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_problem_free(problem: Option<Box<edmc_problem>>) {
    drop(problem);
}

/// The number of points.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_problem_n_points(problem: Option<&edmc_problem>) -> usize {
    problem.map_or(0, |problem| problem.0.n_points())
}

/// Returns n_pairs, and points each of `*i`, `*j` and `*distances` that is asked for at an array of
/// that length, which the problem owns. Every array about pairs follows this order.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_problem_pairs(
    problem: Option<&edmc_problem>,
    i: Option<&mut *const i32>,
    j: Option<&mut *const i32>,
    distances: Option<&mut *const f64>,
) -> usize {
    let Some((first, second, values)) = problem.map(|problem| problem.0.pairs()) else { return 0 };
    i.into_iter().for_each(|i| *i = first.as_ptr().cast());
    j.into_iter().for_each(|j| *j = second.as_ptr().cast());
    distances.into_iter().for_each(|distances| *distances = values.as_ptr());
    values.len()
}

/// Sets the standard deviation of each pair's value, or with a `count` of 1, one for all. It sets
/// the weights, and tells every test the noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_sigma(
    problem: Option<&mut edmc_problem>,
    count: usize,
    sigma: *const f64,
) -> edmc_status {
    guard(|| {
        crate::problem::check::pair_count(count)?;
        // SAFETY: the header's rule on pointers.
        required("problem", problem)?.0.set_sigma(unsafe { array("sigma", sigma, count) }?)?;
        Ok(())
    })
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
/// NaN leaves that coordinate free.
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

/// Sets the standard deviation of each entry of the anchors' positions, or with a `count` of 1, one
/// for all; 0 is exact. Call it after edmc_problem_set_anchors. The solve weighs it against
/// edmc_problem_set_sigma, which it therefore needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_anchor_sigma(
    problem: Option<&mut edmc_problem>,
    count: usize,
    sigma: *const f64,
) -> edmc_status {
    guard(|| {
        crate::problem::check::pair_count(count)?;
        // SAFETY: the header's rule on pointers.
        let sigma = unsafe { array("anchor_sigma", sigma, count) }?;
        required("problem", problem)?.0.set_anchor_sigma(sigma)?;
        Ok(())
    })
}

/// Keeps the free coordinates in a box, in the anchors' frame. `region` is 2 x rank: the least value
/// on each axis, and then the greatest. An infinity or NaN is no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_region(
    problem: Option<&mut edmc_problem>,
    rank: usize,
    region: *const f64,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let region = unsafe { coordinates("region", region, 2, rank) }?;
        required("problem", problem)?.0.set_region(region)?;
        Ok(())
    })
}

/// Sets a plain radius for each point, or with a `count` of 1, one for all. A pair that the data do
/// not mention stays the sum of its radii apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_radii(
    problem: Option<&mut edmc_problem>,
    count: usize,
    radii: *const f64,
) -> edmc_status {
    guard(|| {
        crate::problem::check::point_count(count)?;
        // SAFETY: the header's rule on pointers.
        required("problem", problem)?.0.set_radii(unsafe { array("radii", radii, count) }?)?;
        Ok(())
    })
}

/// Names the points that have an offset of their own, under the option "offset" = "each". Unless this is
/// called, all do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_offset_points(
    problem: Option<&mut edmc_problem>,
    count: usize,
    points: *const i32,
) -> edmc_status {
    guard(|| {
        crate::problem::check::pair_count(count)?;
        // SAFETY: the header's rule on pointers; i32 and u32 have one layout.
        let points = unsafe { array("offset_points", points.cast(), count) }?;
        required("problem", problem)?.0.set_offset_points(points)?;
        Ok(())
    })
}

/// Sets n_rows rows of rank + 1 points, row after row, at rank 2 or 3. In each, the edges from the
/// first point to the others must have a positive determinant. The answer is then never mirrored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_set_chirality(
    problem: Option<&mut edmc_problem>,
    n_rows: usize,
    rank: usize,
    rows: *const i32,
) -> edmc_status {
    guard(|| {
        crate::problem::check::pair_count(n_rows)?;
        crate::problem::check::chirality(&[], rank, 0)?;
        // SAFETY: the header's rule on pointers; i32 and u32 have one layout.
        let rows = unsafe { array("chirality", rows.cast(), n_rows.saturating_mul(rank + 1)) }?;
        required("problem", problem)?.0.set_chirality(rows, rank)?;
        Ok(())
    })
}
