//! Every pass, in each precision and on each instruction set that the processor has, against dense matrix formulas.

use super::run::FORCED;
use super::{PairCost, Single};
use crate::algebra::Points;
use crate::problem::Loss;
use crate::runtime::Team;
use crate::testing::{Terms, assert_close, graph_of, random, sample_pairs, vary};
use nalgebra::{DMatrix, DVector};
use pulp::Arch;

type Matrix = DMatrix<f64>;

fn matrix(points: &Points) -> Matrix {
    Matrix::from_row_slice(points.count(), points.rank(), points)
}

/// The paper's κ(X) = diag(X) 1ᵀ + 1 diag(X)ᵀ - 2 X.
fn kappa(x: &Matrix) -> Matrix {
    Matrix::from_fn(x.nrows(), x.nrows(), |i, j| x[(i, i)] + x[(j, j)] - 2.0 * x[(i, j)])
}

fn laplacian(a: &Matrix) -> Matrix {
    Matrix::from_diagonal(&a.column_sum()) - a
}

/// The cost, and the matrices of weights and of the cost's two derivatives in the squared distances.
fn dense_model(terms: &Terms, loss: Loss, y: &Matrix) -> (f64, [Matrix; 3]) {
    let squared = kappa(&(y * y.transpose()));
    let (mut cost, mut parts) = (0.0, [(); 3].map(|()| Matrix::zeros(y.nrows(), y.nrows())));
    for &(i, j, term) in terms {
        let (at, w) = ((i as usize, j as usize), term.weight);
        let (s, d) = (squared[at], squared[at].sqrt().clamp(term.lower, term.upper));
        let active = f64::from(d == term.lower || d == term.upper);
        let (pair_cost, slope, curvature) = match loss {
            Loss::Stress => ((s.sqrt() - d).powi(2), 1.0 - d / s.sqrt(), 0.5 * d / s.powf(1.5)),
            Loss::SStress => ((s - d * d).powi(2), 2.0 * (s - d * d), 2.0),
        };
        cost += w * pair_cost;
        for (part, value) in parts.iter_mut().zip([w, w * slope, w * curvature * active]) {
            part[at] += value;
            part[(at.1, at.0)] += value;
        }
    }
    (cost, parts)
}

fn compare_with_dense(count: usize, rank: usize, loss: Loss, general: bool, team: &Team) {
    let mut random = random(rank as u64);
    let [truth, points, direction] =
        [(); 3].map(|()| Points::random(count, rank, 1.0, &mut random).unwrap());
    let mut terms = sample_pairs(&truth, 0.9, &mut random);
    if general {
        vary(&mut terms, &mut random);
    }
    let (graph, y, v) = (graph_of(count, &terms, team), matrix(&points), matrix(&direction));
    let (pair_cost, (cost, [weights, slopes, curvatures])) =
        (PairCost::new(&graph, loss), dense_model(&terms, loss, &y));
    let mut out = points.zeros_like().unwrap();
    // Nearly coincident points on a line make the dense formula itself lose digits.
    let tolerance = if rank == 1 { 1e-4 } else { 1e-9 };
    let check = |out: &[f64], expected: Matrix| {
        assert_close(out, expected.transpose().as_slice(), tolerance)
    };

    assert_close(
        &[pair_cost.gradient(team, &points, &mut out), pair_cost.cost(team, &points)],
        &[cost; 2],
        1e-10,
    );
    check(&out, 2.0 * laplacian(&slopes) * &y);

    pair_cost.hessian(team, &points, &direction, &mut out);
    let stretch = kappa(&(&y * v.transpose() + &v * y.transpose())).component_mul(&curvatures);
    if rank > 1 || loss == Loss::SStress || count < 100 {
        check(&out, 2.0 * laplacian(&slopes) * &v + 2.0 * laplacian(&stretch) * &y);
    }

    let (vector, mut products) = (DVector::from(v.column(0)), vec![0.0; 2 * count]);
    pair_cost.dual(team, &points, vector.as_slice(), &mut products);
    check(
        &products,
        Matrix::from_columns(&[laplacian(&slopes) * &vector, laplacian(&weights) * &vector]),
    );

    let quartic = pair_cost.line(team, &points, &direction);
    assert_eq!(quartic.is_some(), loss == Loss::SStress && !general);
    for (t, [a, b, c, d]) in [-1.0, 0.5, 1.0, 2.0].into_iter().zip(quartic.into_iter().cycle()) {
        let expected = dense_model(&terms, loss, &(&y + t * &v)).0;
        assert_close(&[cost + t * (a + t * (b + t * (c + t * d)))], &[expected], 1e-10);
    }
}

fn instruction_sets() -> Vec<Arch> {
    #[cfg(target_arch = "x86_64")]
    if let Arch::V4(simd) = Arch::new() {
        return vec![Arch::Scalar, Arch::V3(*simd), Arch::V4(simd)];
    }
    vec![Arch::Scalar, Arch::new()]
}

const RANKS: [usize; 19] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17, 20, 33, 64];

#[test]
fn passes_match_dense_formulas() {
    for (rank, arch) in
        instruction_sets().into_iter().flat_map(|arch| RANKS.map(|rank| (rank, arch)))
    {
        FORCED.set(Some(arch));
        for (loss, general) in
            [Loss::Stress, Loss::SStress].map(|l| [(l, false), (l, true)]).concat()
        {
            compare_with_dense(31, rank, loss, general, &Team::new(1));
        }
    }
}

/// Returns whether the graph has a table.
fn compare_single_with_dense(terms: &Terms, count: usize, rank: usize, loss: Loss) -> bool {
    let (team, mut random) = (Team::new(1), random(7));
    let [mut points, direction, mut out] =
        [(); 3].map(|()| Points::random(count, rank, 1.0, &mut random).unwrap());
    // Points that nearly coincide would magnify the rounding.
    points.rows_mut().zip(0..).for_each(|(row, k)| row[0] = f64::from(k) / 32.0);
    let (graph, y, v) = (graph_of(count, terms, &team), matrix(&points), matrix(&direction));
    let (cost, [_, slopes, curvatures]) = dense_model(terms, loss, &y);
    let mut single = Single::new(PairCost::new(&graph, loss), &team, rank).unwrap().unwrap();
    let check = |out: &Points, expected: Matrix| {
        assert!((matrix(out) - &expected).norm() < 3e-5 * expected.norm(), "rank {rank}")
    };

    single.move_to(&points);
    assert_close(&[single.gradient(&team, &mut out)], &[cost], 1e-5);
    check(&out, 2.0 * laplacian(&slopes) * &y);
    single.hessian(&team, &direction, &mut out);
    let stretch = kappa(&(&y * v.transpose() + &v * y.transpose())).component_mul(&curvatures);
    check(&out, 2.0 * laplacian(&slopes) * &v + 2.0 * laplacian(&stretch) * &y);
    if let Some([a, b, c, d]) = single.line(&team, &direction) {
        assert_close(
            &[cost + 2.0 * a + 4.0 * b + 8.0 * c + 16.0 * d],
            &[dense_model(terms, loss, &(&y + 2.0 * &v)).0],
            1e-5,
        );
    }
    graph.table(&team).unwrap().is_some()
}

#[test]
fn single_precision_matches_dense_formulas_from_lists_and_tables() {
    for (rank, arch) in
        instruction_sets().into_iter().skip(1).flat_map(|arch| RANKS.map(|rank| (rank, arch)))
    {
        FORCED.set(Some(arch));
        let mut random = random(rank as u64);
        let truth = Points::random(53, rank, 1.0, &mut random).unwrap();
        let [sparse, full] = [0.2, 0.8].map(|share| sample_pairs(&truth, share, &mut random));
        let (mut weighted, mut bounded) = (full.clone(), full.clone());
        weighted
            .iter_mut()
            .zip(1..)
            .for_each(|(pair, k)| pair.2.weight = 1.0 / f64::from(k % 5 + 1));
        vary(&mut bounded, &mut random);
        let repeated = [&full[..], &full[..1]].concat();
        for (terms, tabled) in
            [(sparse, false), (full, true), (weighted, true), (bounded, false), (repeated, false)]
        {
            for loss in
                [Loss::Stress, Loss::SStress].into_iter().filter(|_| !matches!(arch, Arch::Scalar))
            {
                assert_eq!(compare_single_with_dense(&terms, 53, rank, loss), tabled);
            }
        }
    }
}

#[test]
fn threaded_passes_match_dense_formulas() {
    let team = Team::new(3);
    assert_eq!(team.width(1 << 30), 3, "this much work starts the threads");
    for rank in 1..=13 {
        compare_with_dense(160, rank, Loss::SStress, false, &team);
        compare_with_dense(160, rank, Loss::Stress, true, &team);
    }
}

#[test]
fn a_3_4_5_triangle_has_its_known_cost_and_gradient() {
    let team = Team::new(1);
    let term = |i, j, length| (i, j, crate::problem::Term::value(length, 1.0));
    let graph = graph_of(3, &vec![term(0, 1, 3.0), term(0, 2, 4.0), term(1, 2, 4.0)], &team);
    let points = Points::from_slice(&[0.0, 0.0, 3.0, 0.0, 0.0, 4.0], 2).unwrap();
    let mut gradient = points.zeros_like().unwrap();
    assert_eq!(PairCost::new(&graph, Loss::SStress).gradient(&team, &points, &mut gradient), 81.0);
    assert_eq!(*gradient, [0.0, 0.0, 108.0, -144.0, -108.0, 144.0]);
    assert_eq!(PairCost::new(&graph, Loss::Stress).gradient(&team, &points, &mut gradient), 1.0);
    assert_close(&gradient, &[0.0, 0.0, 1.2, -1.6, -1.2, 1.6], 1e-15);
}
