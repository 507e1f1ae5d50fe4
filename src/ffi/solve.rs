//! The solvers.

use super::borrow::{coordinates, pairs};
use super::guard::{create, edmc_status, guard, required};
use super::options::edmc_options;
use super::problem::edmc_problem;
use super::result::edmc_result;
use crate::Options;

/// Finds the points, and unless the options or anchors give it, their dimension. `options` may be
/// NULL. The caller frees `*result` with edmc_result_free.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_solve(
    problem: Option<&edmc_problem>,
    options: Option<&edmc_options>,
    result: Option<&mut *mut edmc_result>,
) -> edmc_status {
    create("result", result, || {
        let problem = &required("problem", problem)?.0;
        Ok(with_options(options, |options| crate::solve(problem, options))?)
    })
}

/// The paper's gradient descent. Pair k joins points i[k] and j[k], counted from 0, and the three
/// arrays hold n_pairs entries. With the option "rank" it keeps that rank; otherwise it searches
/// upwards from the start's rank, or from 1. `options` may be NULL. The caller frees `*result`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_solve_gd(
    n_points: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    squared_distances: *const f64,
    options: Option<&edmc_options>,
    result: Option<&mut *mut edmc_result>,
) -> edmc_status {
    create("result", result, || {
        // SAFETY: the header's rule on pointers.
        let (i, j, values) = unsafe { pairs(n_pairs, i, j, squared_distances) }?;
        Ok(with_options(options, |options| crate::solve_gd(n_points, i, j, values, options))?)
    })
}

/// The paper's trust region, called like edmc_solve_gd.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_solve_tr(
    n_points: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    squared_distances: *const f64,
    options: Option<&edmc_options>,
    result: Option<&mut *mut edmc_result>,
) -> edmc_status {
    create("result", result, || {
        // SAFETY: the header's rule on pointers.
        let (i, j, values) = unsafe { pairs(n_pairs, i, j, squared_distances) }?;
        Ok(with_options(options, |options| crate::solve_tr(n_points, i, j, values, options))?)
    })
}

/// Locates n_new points against `points` (n_points x rank), which do not move. Pair k says that new
/// point i[k] lies at the plain distance distances[k] from point j[k]; NaN is a missing distance.
/// Writes n_new x rank coordinates to `placed` and, unless it is NULL, n_new flags to `ambiguous`:
/// true where another position fits as well. Of `options`, which may be NULL, only "max_time" and
/// the callback apply. A point with no distance, or left out by an early stop, is put at the
/// centre and is ambiguous.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_place(
    n_points: usize,
    rank: usize,
    points: *const f64,
    n_new: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    distances: *const f64,
    options: Option<&edmc_options>,
    placed: *mut f64,
    ambiguous: *mut bool,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let (points, (i, j, distances)) = unsafe {
            (coordinates("points", points, n_points, rank)?, pairs(n_pairs, i, j, distances)?)
        };
        required("placed", (n_new == 0 || !placed.is_null()).then_some(()))?;
        let defaults = Options::new();
        let found = crate::place(
            points,
            rank,
            n_new,
            i,
            j,
            distances,
            options.map_or(&defaults, |own| &own.0),
        )?;
        // SAFETY: the header's rule on pointers; the sources are our own, so nothing overlaps.
        unsafe {
            placed.cast::<u8>().copy_from_nonoverlapping(
                found.points.as_ptr().cast(),
                size_of_val(&found.points[..]),
            );
            if !ambiguous.is_null() {
                ambiguous.copy_from_nonoverlapping(found.ambiguous.as_ptr(), n_new);
            }
        }
        Ok(())
    })
}

fn with_options(
    options: Option<&edmc_options>,
    solve: impl FnOnce(&Options) -> crate::runtime::error::Result<crate::Solution>,
) -> crate::runtime::error::Result<edmc_result> {
    edmc_result::new(solve(options.map_or(&Options::new(), |options| &options.0))?)
}
