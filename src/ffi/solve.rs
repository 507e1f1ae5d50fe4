//! The solvers.

use super::borrow::pairs;
use super::guard::{create, edmc_status, required};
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

fn with_options(
    options: Option<&edmc_options>,
    solve: impl FnOnce(&Options) -> crate::runtime::error::Result<crate::Solution>,
) -> crate::runtime::error::Result<edmc_result> {
    edmc_result::new(solve(options.map_or(&Options::new(), |options| &options.0))?)
}
