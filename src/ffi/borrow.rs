//! The caller's arrays and texts, as slices.

use super::guard::{Failure, Outcome, required};
use crate::runtime::error::Error;
use std::ffi::{CStr, c_char};

/// The caller's array. An empty one may be NULL.
///
/// # Safety
/// `pointer` must be NULL or readable for `len` items, if that many can exist.
pub unsafe fn array<'a, T>(name: &'static str, pointer: *const T, len: usize) -> Outcome<&'a [T]> {
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Error::TooLarge(format!("the size of {name} overflows")).into());
    }
    match (len, pointer.is_null()) {
        (0, _) => Ok(&[]),
        (_, true) => Err(Failure::Null(name)),
        _ if !pointer.is_aligned() => {
            Err(Error::InvalidInput(format!("{name} is misaligned")).into())
        }
        // SAFETY: not NULL, aligned and of a possible size; the caller vouches for the rest.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, len) }),
    }
}

/// The caller's `rows` by `rank` coordinates.
///
/// # Safety
/// As for [`array`].
pub unsafe fn coordinates<'a>(
    name: &'static str,
    pointer: *const f64,
    rows: usize,
    rank: usize,
) -> Outcome<&'a [f64]> {
    crate::problem::check::point_count(rows)?;
    crate::problem::check::rank(name, rank)?;
    // SAFETY: passed on from the caller.
    unsafe { array(name, pointer, rows.saturating_mul(rank)) }
}

/// The caller's pairs. A negative index becomes one far out of range, and is refused as such.
///
/// # Safety
/// As for [`array`], for each of the three.
pub unsafe fn pairs<'a>(
    count: usize,
    i: *const i32,
    j: *const i32,
    distances: *const f64,
) -> Outcome<(&'a [u32], &'a [u32], &'a [f64])> {
    crate::problem::check::pair_count(count)?;
    // SAFETY: passed on from the caller; i32 and u32 have one layout.
    unsafe {
        let (i, j) = (array("i", i.cast(), count)?, array("j", j.cast(), count)?);
        Ok((i, j, array("distances", distances, count)?))
    }
}

/// The caller's text.
///
/// # Safety
/// `pointer` must be NULL or end in a zero byte.
pub unsafe fn text<'a>(
    name: &'static str,
    pointer: *const c_char,
) -> Outcome<std::borrow::Cow<'a, str>> {
    required(name, (!pointer.is_null()).then_some(()))?;
    // SAFETY: not NULL; the caller vouches for the end.
    let bytes = unsafe { CStr::from_ptr(pointer) }.to_bytes();
    // No name or word is this long, and the refusal quotes only the start.
    Ok(String::from_utf8_lossy(&bytes[..bytes.len().min(256)]))
}
