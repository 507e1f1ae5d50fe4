use super::guard::{create, edmc_status, pairs};
use super::options::edmc_options;
use super::result::edmc_result;
use crate::Options;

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
    solve: impl FnOnce(&Options) -> crate::error::Result<crate::Solution>,
) -> crate::error::Result<edmc_result> {
    edmc_result::new(solve(options.map_or(&Options::new(), |options| &options.0))?)
}
