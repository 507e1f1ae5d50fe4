//! Placing new points.

use super::borrow::{array, coordinates, pairs};
use super::guard::{edmc_status, guard, required};
use super::options::edmc_options;
use crate::{Options, Priors};
use std::ptr::{null, null_mut};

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
    // SAFETY: the header's rule on pointers.
    unsafe {
        edmc_place_with(
            n_points,
            rank,
            points,
            n_new,
            n_pairs,
            i,
            j,
            distances,
            0,
            null(),
            null(),
            null(),
            options,
            placed,
            ambiguous,
            null_mut(),
        )
    }
}

/// The same as edmc_place, with four more arrays, each of which may be NULL. `sigma` holds n_sigma
/// standard deviations: one for each distance, or one for all. `known` is n_new x rank, with NaN for
/// each coordinate that is not known. `region` is as for edmc_problem_set_region. `std_error`
/// receives n_new x rank standard errors, which are NaN after an early stop.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_place_with(
    n_points: usize,
    rank: usize,
    points: *const f64,
    n_new: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    distances: *const f64,
    n_sigma: usize,
    sigma: *const f64,
    known: *const f64,
    region: *const f64,
    options: Option<&edmc_options>,
    placed: *mut f64,
    ambiguous: *mut bool,
    std_error: *mut f64,
) -> edmc_status {
    guard(|| {
        crate::problem::check::pair_count(n_sigma)?;
        let rows = |pointer: *const f64, rows| if pointer.is_null() { 0 } else { rows };
        // SAFETY: the header's rule on pointers.
        let (points, pairs, priors) = unsafe {
            (
                coordinates("points", points, n_points, rank)?,
                pairs(n_pairs, i, j, distances)?,
                Priors {
                    sigma: array("sigma", sigma, n_sigma)?,
                    known: coordinates("known", known, rows(known, n_new), rank)?,
                    region: coordinates("region", region, rows(region, 2), rank)?,
                },
            )
        };
        required("placed", (n_new == 0 || !placed.is_null()).then_some(()))?;
        let defaults = Options::new();
        let options = options.map_or(&defaults, |own| &own.0);
        let mut found = crate::api::place_new(
            points,
            rank,
            n_new,
            pairs,
            priors,
            options,
            !std_error.is_null(),
        )?;
        // SAFETY: the header's rule on pointers; the sources are our own, so nothing overlaps.
        let write = |to: *mut f64, from: &[f64]| unsafe {
            to.cast::<u8>().copy_from_nonoverlapping(from.as_ptr().cast(), size_of_val(from));
        };
        write(placed, &found.points);
        if !std_error.is_null() {
            found.points.fill(f64::NAN);
            write(std_error, found.std_error.as_ref().unwrap_or(&found.points));
        }
        if !ambiguous.is_null() {
            // SAFETY: as above.
            unsafe { ambiguous.copy_from_nonoverlapping(found.ambiguous.as_ptr(), n_new) };
        }
        Ok(())
    })
}
