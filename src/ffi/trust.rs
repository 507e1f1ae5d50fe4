//! A result's account of how far to trust it.

use super::result::edmc_result;
use std::ptr::null;

/// The number of ranks that edmc_solve tried; 0 if the rank was given.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_n_trials(result: Option<&edmc_result>) -> usize {
    result.map_or(0, |result| result.solution.rank_trials().len())
}

/// The rank of a trial, or 0 past the last.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_trial_rank(result: Option<&edmc_result>, index: usize) -> usize {
    result.and_then(|result| result.solution.rank_trials().get(index)).map_or(0, |trial| trial.rank)
}

/// A trial's mean squared residual, in plain distances, on the pairs fitted.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_trial_cost(result: Option<&edmc_result>, index: usize) -> f64 {
    result
        .and_then(|result| result.solution.rank_trials().get(index))
        .map_or(f64::NAN, |trial| trial.cost)
}

/// An estimate of the same on pairs that were not fitted; NaN if no pair is spare.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_trial_held_out_cost(
    result: Option<&edmc_result>,
    index: usize,
) -> f64 {
    result
        .and_then(|result| result.solution.rank_trials().get(index))
        .map_or(f64::NAN, |trial| trial.held_out_cost)
}

/// The noise, in plain distances, that would leave a trial's residuals; NaN if no pair is spare.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_trial_sigma(result: Option<&edmc_result>, index: usize) -> f64 {
    let trial = result.and_then(|result| result.solution.rank_trials().get(index));
    trial.map_or(f64::NAN, |trial| trial.sigma)
}

/// n_pairs flags: the pairs that the robust mode left out of the fit.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_outliers(result: Option<&edmc_result>) -> *const bool {
    result.map_or(null(), |result| result.solution.outliers().as_ptr())
}

/// No configuration in any dimension costs less than this.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_lower_bound(result: Option<&edmc_result>) -> f64 {
    result.map_or(f64::NAN, |result| result.solution.lower_bound())
}

/// Whether the cost meets the lower bound, and so is the least possible.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_certified(result: Option<&edmc_result>) -> bool {
    result.is_some_and(|result| result.solution.certified())
}

/// Whether the search for a bound was finished. If not, the bound is the trivial one.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_bound_checked(result: Option<&edmc_result>) -> bool {
    result.is_some_and(|result| result.solution.bound_checked())
}

/// n_points numbers: each point's connected part. Part 0 holds the anchors, or else is the largest.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_component(result: Option<&edmc_result>) -> *const i32 {
    result.map_or(null(), |result| result.solution.component().as_ptr().cast())
}

/// n_points flags: the points that the distances do not pin to the main body.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_loose(result: Option<&edmc_result>) -> *const bool {
    result.map_or(null(), |result| result.solution.loose().as_ptr())
}

/// Whether the test for loose points was finished. If not, more may be loose than are marked.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_loose_checked(result: Option<&edmc_result>) -> bool {
    result.is_some_and(|result| result.solution.loose_checked())
}

/// n_points x rank standard errors, infinite where a coordinate can move freely. NULL unless the option
/// "uncertainty" was set and the solve ran to its end.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_std_error(result: Option<&edmc_result>) -> *const f64 {
    result.and_then(|result| result.solution.std_error()).map_or(null(), <[f64]>::as_ptr)
}

/// n_points x rank x rank: each point's covariance. NULL where edmc_result_std_error is.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_covariance(result: Option<&edmc_result>) -> *const f64 {
    result.and_then(|result| result.solution.covariance()).map_or(null(), <[f64]>::as_ptr)
}

/// n_pairs standard errors of edmc_result_lengths, infinite where the data do not fix a length. NULL unless
/// the option "uncertainty" was set and the solve ran to its end.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_length_std_error(result: Option<&edmc_result>) -> *const f64 {
    result.and_then(|result| result.solution.length_std_error()).map_or(null(), <[f64]>::as_ptr)
}

/// n_points x n_points: the same for any two points. NULL unless the option "every_length" was set, and
/// the errors could be computed.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_every_length_std_error(result: Option<&edmc_result>) -> *const f64 {
    result
        .and_then(|result| result.solution.every_length_std_error())
        .map_or(null(), <[f64]>::as_ptr)
}

/// The standard error of the offset: 0 if none was fitted, and NaN where edmc_result_std_error is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_offset_std_error(result: Option<&edmc_result>) -> f64 {
    result.and_then(|result| result.solution.offset_std_error()).unwrap_or(f64::NAN)
}

/// The same for the scale.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_scale_std_error(result: Option<&edmc_result>) -> f64 {
    result.and_then(|result| result.solution.scale_std_error()).unwrap_or(f64::NAN)
}

/// n_points standard errors of edmc_result_offsets, with 0 for a point that has none. NULL where that or
/// edmc_result_std_error is.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_offsets_std_error(result: Option<&edmc_result>) -> *const f64 {
    result.and_then(|result| result.solution.offsets_std_error()).map_or(null(), <[f64]>::as_ptr)
}

/// The estimated standard deviation of a residual of weight 1; NaN if no pair is spare. After
/// edmc_problem_set_sigma it is the factor on the stated noise, and should be near 1.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_sigma(result: Option<&edmc_result>) -> f64 {
    result.map_or(f64::NAN, |result| result.solution.sigma())
}

/// n_pairs residuals, each over its own standard deviation; NaN for a pair that nothing checks.
/// They come with the option "uncertainty", and without it where they are cheap; otherwise NULL.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_result_standardized(result: Option<&edmc_result>) -> *const f64 {
    result.and_then(|result| result.solution.standardized()).map_or(null(), <[f64]>::as_ptr)
}
