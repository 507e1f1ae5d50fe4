//! Every small decomposition, on matrices that are nearly or wholly singular.

use super::dense::{self, Eigen};
use super::{Motion, Points, Random, bell};
use nalgebra::{DMatrix, DVector};
use rand::SeedableRng;

/// How much thinner the last axes are than the others.
const THINNESS: [f64; 7] = [1.0, 1e-3, 1e-5, 1e-7, 1e-9, 1e-14, 0.0];

fn random_orthogonal(order: usize, random: &mut Random) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |_, _| bell(random)).qr().q()
}

/// Sizes of about 1, of which all but the first `thick` are multiplied by `thinness`. Some are equal.
fn sizes(order: usize, thick: usize, thinness: f64) -> DVector<f64> {
    DVector::from_fn(order, |k, _| {
        (2.0 - (k / 2) as f64 / order as f64) * if k < thick { 1.0 } else { thinness }
    })
}

/// Calls `check` with the sizes of each order, for each number of thick axes that is worth trying.
fn for_each_shape(
    orders: &[usize],
    tries: usize,
    mut check: impl FnMut(DVector<f64>, &mut Random),
) {
    let mut random = Random::seed_from_u64(1);
    for (&order, thinness) in orders.iter().flat_map(|order| THINNESS.map(|thin| (order, thin))) {
        for thick in [1, order.div_ceil(2), order - 1].repeat(tries) {
            check(sizes(order, thick.max(1), thinness), &mut random);
        }
    }
}

/// Points with these `sizes` along axes that lie anyhow.
fn thin_points(sizes: &DVector<f64>, random: &mut Random) -> DMatrix<f64> {
    let rank = sizes.len();
    random_orthogonal(rank, random)
        * DMatrix::from_fn(rank, rank + 8, |axis, _| sizes[axis] * bell(random))
}

fn as_points(columns: &DMatrix<f64>) -> Points {
    Points::from_slice(columns.as_slice(), columns.nrows()).unwrap()
}

#[test]
fn a_thin_set_is_laid_back_onto_itself() {
    for_each_shape(&[1, 2, 3, 4, 9], 20, |sizes, random| {
        let (target, turn) = (thin_points(&sizes, random), random_orthogonal(sizes.len(), random));
        let (source, target) = (as_points(&(&turn * &target).add_scalar(3.0)), as_points(&target));
        for may_mirror in [true, turn.determinant() < 0.0] {
            let mut laid = source.try_clone().unwrap();
            Motion::closest(&source, &target, may_mirror).apply(&mut laid);
            // An axis whose variance is lost in rounding may come back mirrored.
            assert!(dense::squared_distance(&laid, &target).sqrt() < 1e-6, "{sizes}");
            assert!((laid.distance(0, 1) - source.distance(0, 1)).abs() < 1e-13);
        }
    });
}

#[test]
fn a_turn_never_mirrors_and_costs_twice_the_thinnest_axis() {
    let mut random = Random::seed_from_u64(2);
    for rank in [2, 3].repeat(20) {
        let mut target = as_points(&thin_points(&sizes(rank, rank - 1, 0.1), &mut random));
        let thinnest = target.turn_to_principal_axes()[rank - 1];
        let mut laid = target.try_clone().unwrap();
        laid.mirror();
        Motion::closest(&laid, &target, false).apply(&mut laid);
        let expected = 4.0 * thinnest * target.count() as f64;
        assert!((dense::squared_distance(&laid, &target) / expected - 1.0).abs() < 1e-10);
    }
}

#[test]
fn eigenpairs_rebuild_their_matrix_on_both_sides_of_the_order_for_jacobi() {
    let check = |sizes: DVector<f64>, random: &mut Random| {
        let (order, axes) = (sizes.len(), random_orthogonal(sizes.len(), random));
        let matrix = &axes * DMatrix::from_diagonal(&sizes) * axes.transpose();
        let mut found = Eigen::new(order);
        found.matrix.copy_from_slice(matrix.as_slice());
        found.decompose();
        let (values, vectors) =
            (DVector::from_vec(found.values), DMatrix::from_vec(order, order, found.vectors));
        assert!((&values - &sizes).amax() < 1e-13, "{sizes}");
        assert!((vectors.tr_mul(&vectors) - DMatrix::identity(order, order)).amax() < 1e-13);
        assert!(
            (&matrix * &vectors - &vectors * DMatrix::from_diagonal(&values)).amax() < 1e-13,
            "{sizes}"
        );
    };
    for_each_shape(&[2, 3, 4, 12], 10, check);
    for_each_shape(&[32, 33, 40], 1, check);
}

#[test]
fn cholesky_solves_what_it_accepts_and_refuses_what_is_indefinite() {
    for_each_shape(&[2, 3, 6], 10, |sizes, random| {
        let (order, axes) = (sizes.len(), random_orthogonal(sizes.len(), random));
        let matrix = &axes * DMatrix::from_diagonal(&sizes) * axes.transpose();
        let mut factor = matrix.as_slice().to_vec();
        if dense::cholesky(&mut factor, order) {
            let right = DVector::from_fn(order, |_, _| bell(random));
            let mut solved = right.clone();
            dense::cholesky_solve(&factor, solved.as_mut_slice());
            assert!((&matrix * &solved - right).amax() < 1e-14 * solved.amax().max(1.0));
        } else {
            assert!(sizes.min() < 1e-13);
        }
        let mut lowered = matrix - (sizes.min() + 1e-12) * DMatrix::identity(order, order);
        assert!(!dense::cholesky(lowered.as_mut_slice(), order));
    });
}

/// The test of loose points solves for an affine function on a few of them by nalgebra's LU.
#[test]
fn nalgebras_lu_leaves_only_rounding_error() {
    for_each_shape(&[2, 3, 6], 10, |sizes, random| {
        let order = sizes.len();
        let matrix = thin_points(&sizes, random).columns(0, order).into_owned();
        let right = DVector::from_fn(order, |_, _| bell(random));
        match matrix.clone().lu().solve(&right) {
            Some(solved) => {
                assert!((matrix * &solved - right).amax() < 1e-14 * solved.amax().max(1.0))
            }
            None => assert!(sizes.min() < 1e-13),
        }
    });
}
