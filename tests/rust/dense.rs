//! Many pairs: where single precision, tables, samples and warm starts must not change the answer.

use crate::common::{Case, finished, options};
use edmc::{Options, solve_gd, solve_tr};
use nalgebra::DMatrix;

fn stress(case: &Case, points: &[f64]) -> f64 {
    case.fitted(points).iter().zip(&case.d).map(|(x, d)| (x - d).powi(2)).sum::<f64>()
        / case.d.len() as f64
}

/// A cloud whose axes have these standard deviations.
fn stretched(count: usize, deviations: &[f64], seed: u64) -> Case {
    let mut case = Case::gaussian(count, deviations.len(), seed);
    case.truth.iter_mut().zip(deviations.iter().cycle()).for_each(|(x, deviation)| *x *= deviation);
    case
}

#[test]
fn every_solve_finishes_in_double_precision() {
    for (rank, share, noise) in
        [(2, 1.0, 1e-2), (3, 0.3, 1e-2), (3, 1.0, 1e-6), (7, 0.9, 1e-3), (14, 0.9, 1e-2)]
    {
        let case = Case::gaussian(300, rank, 1).fraction(share).noisy(noise);
        let found = finished(&case.problem(), &options(&[("rank", rank as f64)]));
        // The trust region takes every cost and gradient in double precision.
        let mut exact = Options::new();
        exact.set_start(&case.truth, rank).unwrap().set_text("method", "tr").unwrap();
        let (own, least) = (
            stress(&case, found.points()),
            stress(&case, finished(&case.problem(), &exact).points()),
        );
        assert!((own / least - 1.0).abs() < 1e-9, "rank {rank}: {own} against {least}");
        assert!((found.history().last().unwrap().cost / own - 1.0).abs() < 1e-9);
    }
}

#[test]
fn starts_beyond_the_range_of_single_precision_still_converge() {
    let case = Case::gaussian(200, 3, 1).fraction(0.8);
    for (size, method) in [1e-22, 1.0, 1e9]
        .into_iter()
        .flat_map(|size| [solve_gd, solve_tr].map(|method| (size, method)))
    {
        let start: Vec<_> = Case::gaussian(200, 3, 2).truth.iter().map(|x| size * x).collect();
        let found = method(
            200,
            &case.i,
            &case.j,
            &case.squared(),
            Options::new().set_start(&start, 3).unwrap(),
        )
        .unwrap();
        assert!(case.median_error(&found) < 1e-7, "from a size of {size}");
    }
}

#[test]
fn a_full_table_ends_as_low_as_from_exact_classical_scaling() {
    for (count, seed) in [(150, 1), (150, 2), (760, 3)] {
        let case = stretched(count, &[3.0, 2.5, 1.8, 1.5, 1.2, 1.0, 1.0, 1.0, 1.0, 1.0], seed)
            .fraction(1.0);
        let mut truth = DMatrix::from_column_slice(case.rank, count, &case.truth);
        let centre = truth.column_mean();
        truth.column_iter_mut().for_each(|mut point| point -= &centre);
        let principal = truth.clone().svd(true, false).u.unwrap().columns(0, 2).transpose() * truth;
        let least =
            finished(&case.problem(), Options::new().set_start(principal.as_slice(), 2).unwrap())
                .cost();
        let found = finished(&case.problem(), &options(&[("rank", 2.0)]));
        assert!(found.history().iter().any(|step| step.stage() == "scaling"));
        assert!(found.cost() < 1.004 * least, "{} against {least}", found.cost());
    }
}

#[test]
fn warm_starts_and_samples_find_thin_axes_and_high_ranks() {
    for (count, deviations, share) in [
        (300, &[1.0, 1.0, 0.15][..], 0.1),
        (300, &[1.0; 9], 0.5),
        (1200, &[1.0, 0.6, 0.2], 0.9),
        (1200, &[1.0; 7], 0.9),
        (1000, &[1.0; 15], 0.6),
    ] {
        let case = stretched(count, deviations, 1).fraction(share).noisy(0.01);
        let found = finished(&case.problem(), &Options::new());
        assert_eq!(found.rank(), case.rank);
        assert!(found.cost() < stress(&case, &case.truth));
    }
}

#[test]
fn a_crease_in_a_body_of_short_pairs_is_not_taken_for_an_axis() {
    for seed in 0..10 {
        let case = Case::field(300, 3, seed, |_| true).within(0.28, 1.0).noisy(0.03);
        assert_eq!(finished(&case.problem(), &Options::new()).rank(), 3, "seed {seed}");
    }
}

#[test]
fn a_thin_slab_gets_its_rank_or_a_warning() {
    for seed in 0..6 {
        let case =
            Case::field(300, 3, seed, |point| point[2] < 0.075).within(0.16, 1.0).noisy(0.02);
        let found = finished(&case.problem(), &Options::new());
        let warned = found.warnings().iter().any(|warning| warning.id() == "rankUncertain");
        assert!(found.rank() == 3 || warned, "seed {seed}");
    }
}
