//! Problems from matrices, tables and lists with their extras.

use super::borrow::{array, pairs};
use super::guard::{Outcome, create, edmc_status, required};
use super::problem::{edmc_problem, kind};
use crate::runtime::error::{Error, Result};
use crate::{Array, Distances, Extras, Problem};
use ndarray::{ArrayView2, ShapeBuilder};

/// A two-dimensional array. Start from {0}, which is no array, and set the fields that apply.
#[repr(C)]
pub struct edmc_array {
    pub rows: usize,
    pub columns: usize,
    /// rows x columns values, or n_entries if the array is sparse.
    pub values: *const f64,
    /// Whether a full array is stored column after column, and not row after row.
    pub by_column: bool,
    /// If set, values[k] stands in row i[k] and column j[k]. Other entries are absent, and so is a 0.
    pub sparse: bool,
    pub n_entries: usize,
    pub i: *const i32,
    pub j: *const i32,
}

/// The arrays that go with the distances. Each has their shape, or is 1 x 1 for all pairs, or is {0}.
/// One that has values and a size of 0 is refused. Under a weight of 0, any placeholder may stand for
/// a distance.
#[repr(C)]
pub struct edmc_extras {
    pub weights: edmc_array,
    pub sigma: edmc_array,
    pub lower: edmc_array,
    pub upper: edmc_array,
}

impl edmc_array {
    /// `None` for no array. One that has values but no size is a slip, which must not drop them.
    ///
    /// # Safety
    /// The header's rule on pointers.
    unsafe fn optional_view(&self, name: &'static str) -> Outcome<Option<Array<'_>>> {
        let Self { rows, columns, .. } = *self;
        if rows > 0 && columns > 0 {
            // SAFETY: passed on from the caller.
            return unsafe { self.view(name) }.map(Some);
        }
        if self.values.is_null() {
            return Ok(None);
        }
        Err(Error::InvalidInput(format!(
            "{name} has values, but its size is {rows}-by-{columns}; set its rows and its columns, \
             or leave its values NULL for no array"
        ))
        .into())
    }

    /// # Safety
    /// The header's rule on pointers.
    unsafe fn view(&self, name: &'static str) -> Outcome<Array<'_>> {
        let shape = (self.rows, self.columns);
        if self.sparse {
            // SAFETY: passed on from the caller.
            let (i, j, values) = unsafe { pairs(self.n_entries, self.i, self.j, self.values) }?;
            return Ok(Array::sparse(shape, i, j, values));
        }
        crate::problem::check::pair_count(self.rows.max(self.columns))?;
        // SAFETY: passed on from the caller.
        let values = unsafe { array(name, self.values, self.rows.saturating_mul(self.columns)) }?;
        let view = ArrayView2::from_shape(shape.set_f(self.by_column), values);
        Ok(view.map_err(|_| Error::TooLarge(format!("the size of {name} overflows")))?.into())
    }
}

/// # Safety
/// The header's rule on pointers.
unsafe fn views(extras: Option<&edmc_extras>, signed: bool) -> Outcome<Extras<'_>> {
    let Some(edmc_extras { weights, sigma, lower, upper }) = extras else {
        return Ok(Extras { signed, ..Extras::default() });
    };
    let named = [("weights", weights), ("sigma", sigma), ("lower", lower), ("upper", upper)];
    let [weights, sigma, lower, upper] = named.map(|(name, array)| {
        // SAFETY: passed on from the caller.
        unsafe { array.optional_view(name) }
    });
    Ok(Extras { weights: weights?, sigma: sigma?, lower: lower?, upper: upper?, signed })
}

/// What the values of a problem are.
#[derive(Clone, Copy)]
enum Values {
    Distances { squared: bool },
    Signed,
}

impl Values {
    fn kind(self) -> Distances {
        kind(matches!(self, Self::Distances { squared: true }))
    }

    fn is_signed(self) -> bool {
        matches!(self, Self::Signed)
    }
}

type Reader<'a> = fn(Array<'a>, Distances, &Extras<'a>) -> Result<Problem<'static>>;

/// # Safety
/// The header's rule on pointers.
unsafe fn from_array<'a>(
    read: Reader<'a>,
    array: Option<&'a edmc_array>,
    extras: Option<&'a edmc_extras>,
    values: Values,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    create("problem", problem, || {
        // SAFETY: passed on from the caller.
        let (array, extras) = unsafe {
            (required("distances", array)?.view("distances")?, views(extras, values.is_signed())?)
        };
        Ok(edmc_problem(read(array, values.kind(), &extras)?))
    })
}

/// # Safety
/// The header's rule on pointers.
unsafe fn from_list(
    n_points: usize,
    n_pairs: usize,
    [i, j]: [*const i32; 2],
    entries: *const f64,
    extras: Option<&edmc_extras>,
    values: Values,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    create("problem", problem, || {
        // SAFETY: passed on from the caller.
        let ((i, j, entries), extras) =
            unsafe { (pairs(n_pairs, i, j, entries)?, views(extras, values.is_signed())?) };
        Ok(edmc_problem(Problem::from_list(n_points, i, j, entries, values.kind(), &extras)?))
    })
}

/// Makes a problem from a square matrix, either of its triangles, or a vector in the order of pdist
/// (the lower triangle, column after column). NaN is missing, and the diagonal is ignored. A cell
/// and its mirror are one measurement if they are equal, unless most mirrors differ. `extras` may
/// be NULL. The pairs are the entries used, column after column. The caller frees `*problem` with
/// edmc_problem_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_matrix(
    distances: Option<&edmc_array>,
    extras: Option<&edmc_extras>,
    squared: bool,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe {
        from_array(Problem::from_matrix, distances, extras, Values::Distances { squared }, problem)
    }
}

/// The same from a table whose rows and columns are different points. The rows' points come first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_table(
    distances: Option<&edmc_array>,
    extras: Option<&edmc_extras>,
    squared: bool,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe {
        from_array(Problem::from_table, distances, extras, Values::Distances { squared }, problem)
    }
}

/// Like edmc_problem_new, with `extras` that are vectors of n_pairs entries. `extras` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_list(
    n_points: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    distances: *const f64,
    extras: Option<&edmc_extras>,
    squared: bool,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe {
        from_list(
            n_points,
            n_pairs,
            [i, j],
            distances,
            extras,
            Values::Distances { squared },
            problem,
        )
    }
}

/// Like edmc_problem_from_list, for plain values that an offset may have made negative. A solve
/// without the option "offset" refuses a negative one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_signed_list(
    n_points: usize,
    n_pairs: usize,
    i: *const i32,
    j: *const i32,
    values: *const f64,
    extras: Option<&edmc_extras>,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe { from_list(n_points, n_pairs, [i, j], values, extras, Values::Signed, problem) }
}

/// The same for edmc_problem_from_matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_signed_matrix(
    values: Option<&edmc_array>,
    extras: Option<&edmc_extras>,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe { from_array(Problem::from_matrix, values, extras, Values::Signed, problem) }
}

/// The same for edmc_problem_from_table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn edmc_problem_from_signed_table(
    values: Option<&edmc_array>,
    extras: Option<&edmc_extras>,
    problem: Option<&mut *mut edmc_problem>,
) -> edmc_status {
    // SAFETY: the header's rule on pointers.
    unsafe { from_array(Problem::from_table, values, extras, Values::Signed, problem) }
}
