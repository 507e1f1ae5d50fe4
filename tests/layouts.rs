//! Matrices in every form, against the list that they were made from.

mod common;

use common::Case;
use edmc::ndarray::{Array2, s};
use edmc::{Array, Distances, Extras, Options, Problem, solve};
use proptest::prelude::*;

/// Each pair's lower end, higher end and value, sorted.
fn listed(problem: &Problem) -> Vec<(u32, u32, u64)> {
    let (i, j, values) = problem.pairs();
    let mut pairs: Vec<_> =
        (0..i.len()).map(|k| (i[k].min(j[k]), i[k].max(j[k]), values[k].to_bits())).collect();
    pairs.sort_unstable();
    pairs
}

fn read<'a>(array: impl Into<Array<'a>>) -> Problem<'static> {
    Problem::from_matrix(array, Distances::Plain, &Extras::default()).unwrap()
}

proptest! {
    #![proptest_config(common::seeded(30))]

    #[test]
    fn every_form_holds_the_same_pairs(seed: u64, count in 6..50usize) {
        let case = Case::gaussian(count, 2, seed).fraction(0.7);
        let mut lower = Array2::from_shape_fn((count, count), |(i, j)| if i > j { f64::NAN } else { 0.0 });
        (0..case.d.len()).for_each(|k| lower[(case.i[k] as usize, case.j[k] as usize)] = case.d[k]);
        let mut both = &lower + &lower.t();
        let expected = listed(&case.problem());
        let sparse = Array::sparse((count, count - 1), &case.i, &case.j, &case.d);
        for array in [lower.view().into(), lower.t().into(), both.view().into(), both.t().into(), sparse] {
            prop_assert_eq!(&listed(&read(array)), &expected);
        }
        // One entry that differs makes every entry count.
        both[(case.i[0] as usize, case.j[0] as usize)] += 1.0;
        prop_assert_eq!(read(both.view()).pairs().2.len(), 2 * case.d.len());
    }
}

#[test]
fn a_strided_view_goes_in_and_a_view_of_the_points_comes_out() {
    let corners = [[0.0, 0.0], [3.0, 0.0], [0.0, 4.0f64]];
    let gap = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let wide = Array2::from_shape_fn((6, 6), |(i, j)| gap(corners[i / 2], corners[j / 2]));
    let solution = solve(&read(wide.slice(s![..;2, ..;2])), &Options::new()).unwrap();
    let points = solution.points_view();
    let side = &points.row(1) - &points.row(2);
    assert!(points.dim() == (3, 2) && (side.dot(&side) - 25.0).abs() < 1e-8);
}
