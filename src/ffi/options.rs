//! Options.

use super::borrow::{coordinates, pairs, text};
use super::guard::{create, edmc_status, guard, required};
use super::progress::edmc_progress;
use crate::Options;
use std::ffi::{c_char, c_int, c_void};
use std::ops::ControlFlow;

/// Settings of a solve. Solves on several threads may share one, while nobody changes it.
pub struct edmc_options(pub(super) Options);

/// Called on the thread that called the solver: after each iteration, and about every 50 ms during
/// other work, then with the latest iteration again. `progress` lasts for the call. Return 0 to go
/// on, or anything else to cancel. It must not throw or longjmp.
pub type edmc_progress_callback =
    Option<unsafe extern "C" fn(progress: *const edmc_progress, user_data: *mut c_void) -> c_int>;

/// Makes options at their defaults. The caller frees `*options` with edmc_options_free.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_options_new(options: Option<&mut *mut edmc_options>) -> edmc_status {
    create("options", options, || Ok(edmc_options(Options::new())))
}

/// Frees options. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn edmc_options_free(options: Option<Box<edmc_options>>) {
    drop(options);
}

/// Sets a numeric option, or a flag as 0 or 1. Names ignore letter case and underscores;
/// docs/options.md lists them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_set(
    options: Option<&mut edmc_options>,
    name: *const c_char,
    value: f64,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { text("name", name) }?;
        required("options", options)?.0.set(&name, value)?;
        Ok(())
    })
}

/// Sets an option whose value is a word, such as "loss" to "sstress".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_set_text(
    options: Option<&mut edmc_options>,
    name: *const c_char,
    value: *const c_char,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let (name, value) = unsafe { (text("name", name)?, text("value", value)?) };
        required("options", options)?.0.set_text(&name, &value)?;
        Ok(())
    })
}

/// Returns an option to its default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_reset(
    options: Option<&mut edmc_options>,
    name: *const c_char,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { text("name", name) }?;
        required("options", options)?.0.reset(&name)?;
        Ok(())
    })
}

/// Starts solves from a copy of `points`: n_points x rank, point after point. edmc_solve locates a
/// point whose coordinates are NaN from the others, and lays the start onto any anchors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_set_start(
    options: Option<&mut edmc_options>,
    n_points: usize,
    rank: usize,
    points: *const f64,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let points = unsafe { coordinates("start", points, n_points, rank) }?;
        required("options", options)?.0.set_start(points, rank)?;
        Ok(())
    })
}

/// Gives the paper's algorithms a copy of n_pairs squared distances that they do not fit, but
/// measure at each iteration for edmc_progress_test_cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_set_test_pairs(
    options: Option<&mut edmc_options>,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    squared_distances: *const f64,
) -> edmc_status {
    guard(|| {
        // SAFETY: the header's rule on pointers.
        let (i, j, values) = unsafe { pairs(n_pairs, i, j, squared_distances) }?;
        required("options", options)?.0.set_test_pairs(i, j, values)?;
        Ok(())
    })
}

/// Sets the progress callback, or with NULL removes it. `user_data` stays the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_options_set_progress(
    options: Option<&mut edmc_options>,
    callback: edmc_progress_callback,
    user_data: *mut c_void,
) -> edmc_status {
    guard(|| {
        let (options, address) =
            (&mut required("options", options)?.0, user_data.expose_provenance());
        options.callback = None;
        if let Some(callback) = callback {
            options.set_progress(move |progress| {
                let user_data = std::ptr::with_exposed_provenance_mut(address);
                // SAFETY: the caller gave this function and this pointer to be used together.
                match unsafe { callback(&edmc_progress(*progress), user_data) } {
                    0 => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                }
            });
        }
        Ok(())
    })
}
