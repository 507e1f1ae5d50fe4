use super::escape::{escape, smallest_dual_eigenpair, with_new_axis};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::optimize::Context;
use crate::problem::Loss;
use crate::runtime::Team;
use crate::testing::{graph_of, random, sample_pairs};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::testing::seeded(40))]

    #[test]
    fn the_eigenpair_matches_a_dense_solver_and_its_escape_descends(
        count in 4..60usize,
        rank in 1..3usize,
        seed: u64,
    ) {
        let (team, mut random) = (Team::new(1), random(seed));
        let terms = sample_pairs(&Points::random(count, 4, 1.0, &mut random).unwrap(), 0.7, &mut random);
        let (graph, mut context) = (graph_of(count, &terms, &team), Context::usual(&team));
        let (pair_cost, points) = (PairCost::new(&graph, Loss::SStress), Points::random(count, rank, 0.5, &mut random).unwrap());

        let mut dual = DMatrix::zeros(count, count);
        for &(i, j, term) in &terms {
            let edge = DVector::from_fn(count, |k, _| f64::from(k == i as usize) - f64::from(k == j as usize));
            let residual = points.distance(i as usize, j as usize).powi(2) - term.lower.powi(2);
            dual += 2.0 * residual * &edge * edge.transpose();
        }
        // The deflated directions are sent far up the spectrum.
        let known = DMatrix::from_row_slice(count, rank, &points).insert_column(0, 1.0).qr().q();
        let along = &known * known.transpose();
        let across = DMatrix::identity(count, count) - &along;
        let deflated = &across * dual * &across + 1e3 * along;
        let expected = deflated.symmetric_eigenvalues().min();

        let pair = smallest_dual_eigenpair(pair_cost, &points, 1000, |_, error| error < 1e-9, &mut context).unwrap();
        let vector = DVector::from_column_slice(&pair.vector);
        prop_assert!((pair.value - expected).abs() < 1e-8, "{} against {expected}", pair.value);
        prop_assert!((deflated * &vector - expected * vector).norm() < 1e-6);

        let (mut wider, axis) = with_new_axis(&points).unwrap();
        let escaped = escape(pair_cost, &mut wider, &axis, &pair, &mut context).unwrap();
        prop_assert!(escaped || expected > -1e-6);
        prop_assert!(!escaped || pair_cost.cost(&team, &wider) < pair_cost.cost(&team, &points));
    }
}
