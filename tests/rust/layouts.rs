//! Matrices in every form, against the list that they were made from.

use crate::common::{Case, distance, finished, options, seeded, warning};
use edmc::ndarray::{Array2, s};
use edmc::{Array, Distances, Extras, Options, Problem};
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
    #![proptest_config(seeded(30))]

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
        // A typo adds only itself. Where most mirrors differ, each cell is a measurement.
        for (k, cell) in case.i.iter().zip(&case.j).map(|(&i, &j)| (i as usize, j as usize)).enumerate() {
            both[cell] += 1.0;
            let (typos, pairs) = (k + 1, case.d.len());
            let expected = if 2 * typos < pairs { pairs + typos } else { 2 * pairs };
            prop_assert_eq!(read(both.view()).pairs().2.len(), expected);
        }
    }
}

#[test]
fn a_strided_view_goes_in_and_a_view_of_the_points_comes_out() {
    let corners = [[0.0, 0.0], [3.0, 0.0], [0.0, 4.0f64]];
    let gap = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let wide = Array2::from_shape_fn((6, 6), |(i, j)| gap(corners[i / 2], corners[j / 2]));
    let solution = finished(&read(wide.slice(s![..;2, ..;2])), &Options::new());
    let points = solution.points_view();
    let side = &points.row(1) - &points.row(2);
    assert!(points.dim() == (3, 2) && (side.dot(&side) - 25.0).abs() < 1e-8);
}

/// All the distances of a case, as people compute them: from the products of the coordinates.
fn by_products(case: &Case, rounded: fn(f64) -> f64) -> Array2<f64> {
    let point = |k: usize| &case.truth[k * case.rank..][..case.rank];
    let product = |a, b| rounded(point(a).iter().zip(point(b)).map(|(x, y)| x * y).sum());
    Array2::from_shape_fn((case.count(), case.count()), |(a, b)| {
        let third = rounded(rounded(product(a, a) / 3.0) - rounded(2.0 * product(a, b) / 3.0));
        rounded((3.0 * rounded(third + product(b, b) / 3.0)).abs().sqrt())
    })
}

#[test]
fn rounding_error_is_neither_refused_nor_warned_of() {
    let mut case = Case::field(30, 2, 1, |_| true);
    case.truth.copy_within(0..2, 2);
    let precisions: [fn(f64) -> f64; 2] = [|x| x, |x| f64::from(x as f32)];
    for rounded in precisions {
        let mut table = by_products(&case, rounded);
        assert!(table != table.t());
        table[(5, 5)] = rounded(2e-16).sqrt();
        table[(1, 0)] = rounded(-2e-16);
        let problem = read(table.view());
        let solution = finished(&problem, &options(&[("rank", 2.0)]));
        assert_eq!(problem.pairs().2.len(), 30 * 29 / 2);
        assert!(solution.warnings().is_empty(), "{:?}", solution.warnings());
        assert!(case.placed(&solution) == 1.0);
    }

    let list = |values| Problem::new(3, &[0, 0, 1], &[1, 2, 2], values, Distances::Plain);
    assert!(list(&[5.0, 5.0, -1e-3]).is_err() && list(&[5e7, 5e7, -1.0]).is_err());
    let mut problem = list(&[5.0, 5.0, -2e-16]).unwrap();
    let (lower, upper) = ([5.0f64.next_up(), 0.0, 0.0], [5.0, 6.0, -1e-16]);
    let solution =
        finished(problem.set_bounds(Some(&lower), Some(&upper)).unwrap(), &Options::new());
    assert!(solution.cost() < 1e-18);
    assert!(problem.set_bounds(Some(&[5.001, 0.0, 0.0]), Some(&upper)).is_err());
}

#[test]
fn a_typo_in_a_symmetric_table_is_named_and_leaves_the_standard_errors_alone() {
    let case = Case::field(15, 2, 1, |_| true).fraction(1.0).noisy(0.01);
    let mut table = Array2::zeros((15, 15));
    (0..case.d.len()).for_each(|k| table[(case.i[k] as usize, case.j[k] as usize)] = case.d[k]);
    let mut table = &table + &table.t();
    let solved = |table: &Array2<f64>| {
        let solution = finished(&read(table.view()), &options(&[("uncertainty", 1.0)]));
        (solution.std_error().unwrap().iter().sum::<f64>(), solution)
    };
    let (errors, clean) = solved(&table);
    table[(2, 7)] += 0.002;
    let (errors_with_typo, with_typo) = solved(&table);
    assert!(clean.warnings().is_empty() && (errors_with_typo / errors - 1.0).abs() < 0.03);
    assert!(warning(&with_typo, "asymmetric").unwrap().contains("row[7], column[2]"));
}

#[test]
fn a_warning_about_a_table_names_its_row_and_column() {
    let truth = Case::field(26, 2, 1, |_| true).truth;
    let mut table = Array2::from_shape_fn((20, 6), |(i, j)| distance(&truth, 2, i, 20 + j));
    table[(16, 2)] += 0.5;
    table.row_mut(4).fill(f64::NAN);
    let problem = Problem::from_table(table.view(), Distances::Plain, &Extras::default()).unwrap();
    let solution = finished(&problem, &options(&[("rank", 2.0)]));
    assert!(warning(&solution, "poorFit").unwrap().contains("row[16], column[2] of the table"));
    assert!(warning(&solution, "unusedPoints").unwrap().contains("row[4]"));
}

#[test]
fn an_anchor_that_no_row_of_a_list_mentions_is_named() {
    let (i, j, values) = ([0, 0, 1, 0], [1, 2, 2, 3], [3.0, 4.0, 5.0, f64::NAN]);
    for (last, named) in [(3, false), (4, true)] {
        let mut problem =
            Problem::new(last as usize + 1, &i, &j, &values, Distances::Plain).unwrap();
        problem.set_anchors(&[0, 1, last], &[0.0, 0.0, 3.0, 0.0, 9.0, 9.0], 2).unwrap();
        let solution = finished(&problem, &Options::new());
        let mut messages = solution.warnings().iter().map(|warning| warning.message());
        assert_eq!(messages.any(|text| text.contains(&format!("anchor point[{last}]"))), named);
    }
}
