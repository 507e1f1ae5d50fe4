use super::{
    Context, Curvature, Ending, Method, ModelObjective, Multilevel, Objective, Penalized, Pressure,
    Restrained, Restraints, Stopping, minimize, retract,
};
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::problem::{Frame, NO_FRAME, Region};
use crate::problem::{Hand, Loss, Solid, Term};
use crate::runtime::Team;
use crate::testing::{assert_close, graph_of, random, sample_pairs, vary};
use rand::RngExt;

const TO_THE_END: Stopping = Stopping {
    steady: false,
    rough: false,
    plateau: None,
    first_iteration: 0,
    max_iterations: 5000,
    exact_cost: 1e-22,
    progress: 0.0,
    least_gain: 0.0,
    cost_tolerance: 0.0,
};

/// The orders at which the errors of the first and second Taylor polynomials vanish.
fn taylor_orders(fit: &mut ModelObjective, points: &Points, raw: &Points, team: &Team) -> [f64; 2] {
    let [mut gradient, mut direction, mut product, mut moved] =
        [(); 4].map(|()| points.zeros_like().unwrap());
    fit.move_to(points, 1.0);
    fit.precondition(points, raw, &mut direction);
    direction.scale(1.0 / team.dot(&direction, &direction).sqrt());
    let cost = fit.evaluate(points, &mut gradient);
    fit.hessian(points, &direction, &mut product);
    let (slope, curvature) = (team.dot(&gradient, &direction), team.dot(&product, &direction));
    let mut errors = |t: f64| {
        retract(team, &mut moved, points, t, &direction);
        let rest = fit.evaluate(&moved, &mut gradient) - cost - t * slope;
        [rest, rest - 0.5 * t * t * curvature]
    };
    let (far, near) = (errors(8e-4), errors(4e-4));
    [0, 1].map(|k| (far[k] / near[k]).abs().log2())
}

#[test]
fn gradient_and_hessian_pass_taylor_checks() {
    let team = Team::new(1);
    for (rank, loss) in
        [2, 3, 6].into_iter().flat_map(|rank| [(rank, Loss::Stress), (rank, Loss::SStress)])
    {
        let mut random = random(rank as u64);
        let [truth, points, raw] =
            [(); 3].map(|()| Points::random(15, rank, 1.0, &mut random).unwrap());
        let mut terms = sample_pairs(&truth, 0.6, &mut random);
        vary(&mut terms, &mut random);
        let graph = graph_of(15, &terms, &team);
        let pair_cost = PairCost::new(&graph, loss);
        let fit = |pair_cost, fixed| {
            ModelObjective::second_order(pair_cost, &team, rank, fixed, None).unwrap()
        };
        let anchors = [2, 7].map(|point| (point, points.row(point as usize)));
        let frame = Frame::new(anchors.into_iter(), Region(vec![[-0.2, 0.3]; rank])).unwrap();
        for mut fit in [fit(pair_cost, &NO_FRAME), fit(pair_cost, &frame)] {
            let [first, second] = taylor_orders(&mut fit, &points, &raw, &team);
            assert!(
                (first - 2.0).abs() < 0.1 && second > 2.8,
                "{loss:?}: orders {first}, {second}"
            );
        }
        let mut robust = fit(PairCost { ceiling: Some(0.1), ..pair_cost }, &NO_FRAME);
        assert!((taylor_orders(&mut robust, &points, &raw, &team)[0] - 2.0).abs() < 0.1);
    }
}

#[test]
fn the_rank_penalty_has_the_gradient_of_its_finite_differences() {
    let (team, mut random) = (Team::new(1), random(3));
    let [truth, mut points, mut gradient, mut unused] =
        [(); 4].map(|()| Points::random(12, 5, 1.0, &mut random).unwrap());
    let graph = graph_of(12, &sample_pairs(&truth, 0.5, &mut random), &team);
    let fit =
        ModelObjective::first_order(PairCost::new(&graph, Loss::Stress), &team, 5, &NO_FRAME, None)
            .unwrap();
    let mut objective = Penalized::new(fit, 2.0, 0.05, &[1.0; 5]);
    objective.evaluate(&points, &mut gradient);
    let difference = |k: usize| {
        let [above, below, _] = [1e-6, -2e-6, 1e-6].map(|step| {
            points[k] += step;
            objective.evaluate(&points, &mut unused)
        });
        (above - below) / 2e-6
    };
    assert_close(&gradient, &(0..60).map(difference).collect::<Vec<_>>(), 1e-7);
}

#[test]
fn restraints_have_the_gradient_of_their_finite_differences_and_the_cost_of_all_pairs() {
    let team = Team::new(1);
    for (rank, loss) in [(2, Loss::Stress), (3, Loss::Stress), (3, Loss::SStress)] {
        let mut random = random(rank as u64);
        let [truth, mut points, mut gradient] =
            [(); 3].map(|()| Points::random(20, rank + 1, 1.0, &mut random).unwrap());
        let (terms, mut bounds) =
            (sample_pairs(&truth, 0.2, &mut random), sample_pairs(&truth, 0.2, &mut random));
        bounds.iter_mut().for_each(|own| own.2.upper = f64::INFINITY);
        let [graph, mentioned, listed] =
            [&terms, &terms, &bounds].map(|own| graph_of(20, own, &team));
        let hands =
            (0..12).map(|k| Hand { corners: [k, k + 1, k + 3, k + 7], rank, size: 0.8, row: 0 });
        let solid =
            Solid { balls: Some((vec![0.3; 20], mentioned)), hands: hands.collect(), weight: 2.0 };
        let (pair_cost, pressure) =
            (PairCost::new(&graph, loss), Pressure { margin: 0.2, rank, strength: 0.5 });
        let fit = ModelObjective::first_order(pair_cost, &team, rank + 1, &NO_FRAME, None).unwrap();
        let restraints = Restraints { solid: &solid, listed: Some(&listed) };
        let mut objective = Restrained::new(fit, restraints, pressure, &points).unwrap();
        let naive = |points: &Points| {
            let free = (0..20u32).flat_map(|i| (0..i).map(move |j| (i, j)));
            let free = free.filter(|&(i, j)| !graph.neighbours(i as usize).contains(&j));
            let balls =
                free.map(|(i, j)| (i, j, Term { lower: 0.6, upper: f64::INFINITY, weight: 2.0 }));
            let all = terms.iter().chain(&bounds).copied().chain(balls);
            let pairs: f64 = all
                .map(|(i, j, term)| term.cost(loss, points.distance(i as usize, j as usize)))
                .sum();
            let lack = |hand: &Hand| {
                let at = |corner: usize, axis| points.row(hand.corners[corner] as usize)[axis];
                let edges = nalgebra::DMatrix::from_fn(rank, rank, |edge, axis| {
                    at(edge + 1, axis) - at(0, axis)
                });
                2.0 * (0.16 - edges.determinant() / 0.8f64.powi(rank as i32 - 1)).max(0.0).powi(2)
            };
            pairs
                + solid.hands.iter().map(lack).sum::<f64>()
                + points.rows().map(|row| 0.5 * row[rank].powi(2)).sum::<f64>()
        };
        // Short steps reuse the list, and together they outgrow it.
        for _ in 0..30 {
            points.shake(0.08, &mut random);
            assert_close(&[objective.evaluate(&points, &mut gradient)], &[naive(&points)], 1e-12);
        }
        let difference = |k: usize| {
            let [above, below, _] = [1e-6, -2e-6, 1e-6].map(|step| {
                points[k] += step;
                naive(&points)
            });
            (above - below) / 2e-6
        };
        assert_close(&gradient, &(0..gradient.len()).map(difference).collect::<Vec<_>>(), 1e-6);
    }
}

/// The history's costs and gradient norms, from a start near the truth.
fn descend(method: Method, loss: Loss, noise: f64) -> (Vec<f64>, Vec<f64>) {
    let (team, mut random) = (Team::new(1), random(5));
    let mut points = Points::random(150, 3, 1.0, &mut random).unwrap();
    let mut terms = sample_pairs(&points, 0.2, &mut random);
    for (.., term) in &mut terms {
        *term = Term::exactly(term.lower * (1.0 + noise * random.random_range(-1.0..1.0)), 1.0);
    }
    let (graph, mut context) = (graph_of(150, &terms, &team), Context::usual(&team));
    points.shake(0.1, &mut random);
    let mut fit =
        ModelObjective::second_order(PairCost::new(&graph, loss), &team, 3, &NO_FRAME, None)
            .unwrap();
    let outcome = minimize(method, &mut fit, &mut points, &TO_THE_END, &mut context).unwrap();
    assert_eq!(outcome.ending, if noise == 0.0 { Ending::Exact } else { Ending::NoProgress });
    context.monitor.history.iter().map(|entry| (entry.cost, entry.gradient_norm)).unzip()
}

#[test]
fn every_method_descends_to_a_stationary_point() {
    for method in [Method::GradientDescent, Method::TrustRegion, Method::Lbfgs] {
        for (loss, noise) in
            [(Loss::Stress, 0.0), (Loss::Stress, 0.1), (Loss::SStress, 0.0), (Loss::SStress, 0.1)]
        {
            let (costs, norms) = descend(method, loss, noise);
            assert!(costs.is_sorted_by(|a, b| a >= b), "{method:?} {loss:?}");
            assert!(norms[norms.len() - 1] < 1e-6 * norms[0], "{method:?} {loss:?}");
        }
    }
}

#[test]
fn the_trust_region_converges_superlinearly() {
    for noise in [0.0, 0.1] {
        let (_, norms) = descend(Method::TrustRegion, Loss::SStress, noise);
        // The last step may end on rounding error.
        let above_rounding: Vec<_> = norms.iter().filter(|&&norm| norm > 1e-14).collect();
        let ratios: Vec<_> = above_rounding.windows(2).map(|pair| pair[1] / pair[0]).collect();
        let [.., early, middle, late] = ratios[..] else { panic!("too few steps: {ratios:?}") };
        assert!(middle < early && late < middle && late < 5e-3, "{ratios:?}");
    }
}

#[test]
fn the_coarse_correction_saves_most_iterations_on_a_wide_grid() {
    let (team, side) = (Team::new(1), 120);
    let coordinates: Vec<_> =
        (0..side * side).flat_map(|k| [(k % side) as f64, (k / side) as f64]).collect();
    let truth = Points::from_slice(&coordinates, 2).unwrap();
    let pairs =
        (0..side * side).flat_map(|k| [1, side - 1, side, side + 1].map(|offset| (k, k + offset)));
    let near = pairs.filter(|&(i, j)| j < side * side && truth.distance(i, j) < 1.5);
    let terms =
        near.map(|(i, j)| (i as u32, j as u32, Term::exactly(truth.distance(i, j), 1.0))).collect();
    let graph = graph_of(side * side, &terms, &team);
    let (pair_cost, stopping) =
        (PairCost::new(&graph, Loss::Stress), Stopping { exact_cost: 1e-10, ..TO_THE_END });
    let [plain, corrected] =
        [None, Some(&Multilevel::new(pair_cost, &[]).unwrap())].map(|coarse| {
            let (mut points, mut context) = (truth.try_clone().unwrap(), Context::usual(&team));
            points.rows_mut().for_each(|row| row[1] += 1e-3 * row[0] * row[0]);
            let mut fit =
                ModelObjective::first_order(pair_cost, &team, 2, &NO_FRAME, coarse).unwrap();
            let outcome =
                minimize(Method::Lbfgs, &mut fit, &mut points, &stopping, &mut context).unwrap();
            assert_eq!(outcome.ending, Ending::Exact);
            context.monitor.history.len()
        });
    assert!(4 * corrected < plain, "{corrected} iterations against {plain}");
}
