//! Runs a pass over all rows: on which threads, with which instructions, in which shape.

use super::lanes::{Lanes, Real};
use super::pair_cost::{Form, GENERAL, PLAIN_SSTRESS, PLAIN_STRESS};
use super::shape::{Narrow, Wide};
use super::sweep::Totals;
use super::sweep::{Input, Pass, Stretch};
use crate::runtime::Team;
use crate::runtime::limits::MAX_RANK;
use pulp::{Arch, Simd};
use std::marker::PhantomData;

/// The widest points that are read from a table.
pub const TILED_WIDTH: usize = 8;

/// A stretch with all that is known when compiling. WIDTH 0 serves any width.
struct Job<'a, P, T, const FORM: Form, const WIDTH: usize, const TILED: bool>(
    Stretch<'a, T>,
    PhantomData<P>,
);

impl<P: Pass, T: Real, const FORM: Form, const WIDTH: usize, const TILED: bool> pulp::WithSimd
    for Job<'_, P, T, FORM, WIDTH, TILED>
{
    type Output = Totals;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Totals {
        let (zero, width) = (Lanes::zero(simd), self.0.input.width);
        if const { WIDTH == 0 } {
            self.0.sweep::<P, FORM, TILED, S, _>(
                zero,
                Wide::new(zero, width, &mut [T::zeroed(); MAX_RANK]),
            )
        } else {
            self.0.sweep::<P, FORM, TILED, S, _>(zero, Narrow::<S, T, WIDTH, TILED>::new(zero))
        }
    }
}

fn at_width<P: Pass, T: Real, const FORM: Form>(arch: Arch, stretch: Stretch<T>) -> Totals {
    macro_rules! job {
        ($width:expr, $tiled:expr) => {
            Job::<P, T, FORM, $width, $tiled>(stretch, PhantomData)
        };
    }
    // Without SIMD, one loop serves all widths.
    macro_rules! with_simd {
        ($width:expr, $tiled:expr) => {
            match arch {
                #[cfg(target_arch = "x86_64")]
                Arch::V4(simd) => Simd::vectorize(simd, job!($width, $tiled)),
                #[cfg(target_arch = "x86_64")]
                Arch::V3(simd) => Simd::vectorize(simd, job!($width, $tiled)),
                #[cfg(target_arch = "aarch64")]
                Arch::Neon(simd) => Simd::vectorize(simd, job!($width, $tiled)),
                _ => Simd::vectorize(pulp::Scalar, job!(0, false)),
            }
        };
    }
    if const { size_of::<T>() == 4 } {
        match (stretch.input.table.is_some(), stretch.input.width) {
            (true, 2) => return with_simd!(2, true),
            (true, 4) => return with_simd!(4, true),
            (true, _) => return with_simd!(TILED_WIDTH, true),
            (false, 2) => return with_simd!(2, false),
            (false, 4) => return with_simd!(4, false),
            (false, 8) => return with_simd!(8, false),
            (false, 12) => return with_simd!(12, false),
            _ => {}
        }
    } else {
        match stretch.input.width {
            1 => return with_simd!(1, false),
            2 => return with_simd!(2, false),
            3 => return with_simd!(3, false),
            4 => return with_simd!(4, false),
            5 => return with_simd!(5, false),
            6 => return with_simd!(6, false),
            7 => return with_simd!(7, false),
            8 => return with_simd!(8, false),
            _ => {}
        }
    }
    with_simd!(0, false)
}

#[cfg(test)]
thread_local! {
    /// Lets tests run the instructions of a lesser processor.
    pub static FORCED: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) };
}

pub fn instructions() -> Arch {
    #[cfg(test)]
    if let Some(arch) = FORCED.get() {
        return arch;
    }
    if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        Arch::new()
    } else {
        Arch::Scalar
    }
}

/// The widest registers that a usual row fills twice.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn instructions_for<T>(input: &Input<T>) -> Arch {
    let arch = instructions();
    #[cfg(target_arch = "x86_64")]
    if let Arch::V4(simd) = arch {
        let (lanes, graph) = (64 / size_of::<T>(), input.pair_cost.graph);
        if graph.term_count() < lanes * graph.point_count() {
            return Arch::V3(*simd);
        }
    }
    arch
}

/// Returns the totals, in which each pair counts once. A table needs single precision and SIMD.
pub fn run<P: Pass, T: Real>(team: &Team, input: Input<T>, out: &mut [f64]) -> Totals {
    let (graph, arch) = (input.pair_cost.graph, instructions_for(&input));
    assert!(input.points.len() >= graph.point_count() * input.width);
    let work_before = |row: usize| (graph.starts()[row] + row) * input.width.div_ceil(4);
    let leaf = match input.pair_cost.form() {
        PLAIN_STRESS if const { P::STRESS } => at_width::<P, T, PLAIN_STRESS>,
        PLAIN_SSTRESS => at_width::<P, T, PLAIN_SSTRESS>,
        _ => at_width::<P, T, GENERAL>,
    };
    team.sum_rows(graph.point_count(), out, work_before, |rows, out| {
        leaf(arch, Stretch { input, rows, out })
    })
}
