//! Placing new points.

use super::borrow::{array, coordinates, pairs};
use super::guard::{Outcome, create, edmc_status, guard, required};
use super::options::edmc_options;
use super::result::edmc_result;
use crate::api::{Outputs, place_new};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::{Options, Priors, Solution};
use std::ptr::{null, null_mut};

/// Locates n_new points against `points` (n_points x rank), which do not move. Pair k says that new
/// point i[k] lies at the plain distance distances[k] from point j[k]; NaN is a missing distance,
/// and noise may have put one a little below 0.
/// Writes n_new x rank coordinates to `placed` and, unless it is NULL, n_new flags to `ambiguous`:
/// true where another position fits as well. Of `options`, which may be NULL, only "robust",
/// "max_time", "threads", "seed", "placement_offset", "offset" = "each" and the callback apply. With an
/// offset, distances may be of any sign. A point with no distance is put at the
/// centre. It is ambiguous, as is every point after an early stop.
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
        // SAFETY: the header's rule on pointers.
        let request = unsafe {
            Request::new(
                [n_points, rank, n_new],
                points,
                (n_pairs, i, j, distances),
                (n_sigma, sigma),
                [known, region],
            )
        }?;
        required("placed", (n_new == 0 || !placed.is_null()).then_some(()))?;
        let outputs = if std_error.is_null() { Outputs::None } else { Outputs::StdError };
        let found = request.solve(options, outputs)?;
        // SAFETY: the header's rule on pointers; the sources are our own, so nothing overlaps.
        let write = |to: *mut f64, from: &[f64]| unsafe {
            to.cast::<u8>().copy_from_nonoverlapping(from.as_ptr().cast(), size_of_val(from));
        };
        write(placed, found.points());
        if !std_error.is_null() {
            match found.std_error() {
                Some(errors) => write(std_error, errors),
                None => write(std_error, &memory::filled(found.points().len(), f64::NAN)?),
            }
        }
        if !ambiguous.is_null() {
            // SAFETY: as above.
            unsafe { ambiguous.copy_from_nonoverlapping(found.loose().as_ptr(), n_new) };
        }
        Ok(())
    })
}

/// The same placement as a result, which holds the new points alone. Its loose points are the
/// ambiguous ones, and it also has the residuals, the outliers, the offsets and the warnings. The option
/// "uncertainty" asks for the standard errors. The caller frees `*result` with edmc_result_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_solve_placement(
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
    result: Option<&mut *mut edmc_result>,
) -> edmc_status {
    create("result", result, || {
        // SAFETY: the header's rule on pointers.
        let request = unsafe {
            Request::new(
                [n_points, rank, n_new],
                points,
                (n_pairs, i, j, distances),
                (n_sigma, sigma),
                [known, region],
            )
        }?;
        Ok(edmc_result::new(request.solve(options, Outputs::All)?)?)
    })
}

/// The arguments that the placing functions share.
struct Request<'a> {
    points: &'a [f64],
    rank: usize,
    n_new: usize,
    pairs: (&'a [u32], &'a [u32], &'a [f64]),
    priors: Priors<'a>,
}

impl Request<'_> {
    /// # Safety
    /// The header's rule on pointers.
    unsafe fn new(
        [n_points, rank, n_new]: [usize; 3],
        points: *const f64,
        (n_pairs, i, j, distances): (usize, *const i32, *const i32, *const f64),
        (n_sigma, sigma): (usize, *const f64),
        [known, region]: [*const f64; 2],
    ) -> Outcome<Self> {
        crate::problem::check::pair_count(n_sigma)?;
        let rows = |pointer: *const f64, rows| if pointer.is_null() { 0 } else { rows };
        // SAFETY: passed on from the caller.
        unsafe {
            Ok(Self {
                points: coordinates("points", points, n_points, rank)?,
                rank,
                n_new,
                pairs: pairs(n_pairs, i, j, distances)?,
                priors: Priors {
                    sigma: array("sigma", sigma, n_sigma)?,
                    known: coordinates("known", known, rows(known, n_new), rank)?,
                    region: coordinates("region", region, rows(region, 2), rank)?,
                },
            })
        }
    }

    fn solve(self, options: Option<&edmc_options>, outputs: Outputs) -> Result<Solution> {
        let Self { points, rank, n_new, pairs, priors } = self;
        let defaults = Options::new();
        let options = options.map_or(&defaults, |options| &options.0);
        place_new(points, rank, n_new, pairs, priors, options, outputs)
    }
}
