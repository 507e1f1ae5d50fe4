//! The parts of the model, and the options, in any combination.

use crate::common::{Case, finished, normal, seeded};
use edmc::{Distances, Error, Extras, Options, Problem, Solution};
use proptest::prelude::*;
use rand::RngExt;

const SIGMA: f64 = 0.002;
const ANCHORS: [u32; 5] = [0, 1, 2, 3, 4];

/// Something that a caller can ask for, and that is true of the survey.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Feature {
    Offset,
    OwnOffsets,
    Scale,
    Robust,
    Anchors,
    AnchorSigma,
    Region,
    Bounds,
    Radii,
    Chirality,
    Uncertainty,
    Samples,
    Replicates,
    Start,
    Rank,
    Sstress,
    Paths,
    Ordinal,
    Lbfgs,
    TrustRegion,
}

use Feature::*;

/// Each with the word by which a refusal must name it.
const FEATURES: [(Feature, &str); 20] = [
    (Offset, "offset"),
    (Scale, "scale"),
    (Robust, "robust"),
    (Anchors, "anchors"),
    (AnchorSigma, "anchor_sigma"),
    (Region, "region"),
    (Bounds, "bounds"),
    (Radii, "radii"),
    (Chirality, "chirality"),
    (Uncertainty, "uncertainty"),
    (Samples, "samples"),
    (Replicates, "replicates"),
    (Start, "start"),
    (Rank, "rank"),
    (Sstress, "loss"),
    (Paths, "paths"),
    (Ordinal, "ordinal"),
    (Lbfgs, "method"),
    (TrustRegion, "method"),
    (OwnOffsets, "offset"),
];

/// Points in the unit square or cube, with every pair measured.
struct Survey {
    case: Case,
    values: Vec<f64>,
    sigma: f64,
    blunder: Option<usize>,
}

impl Survey {
    /// It has a scale, an offset and a blunder if the `features` allow for them.
    fn new(count: usize, rank: usize, features: &[Feature], seed: u64) -> Self {
        let mut case = Case::field(count, rank, seed, |_| true).fraction(1.0);
        let random = &mut case.random;
        let scale = if features.contains(&Scale) {
            10f64.powf(random.random_range(-3.0..3.0))
        } else {
            1.0
        };
        let offset = if features.contains(&Offset) { random.random_range(-0.3..1.0) } else { 0.0 };
        // A layout is robust only to false links, which a full table cannot have.
        let has_blunder = features.contains(&Robust) && !features.contains(&Paths);
        let blunder = has_blunder.then(|| random.random_range(10..case.d.len()));
        let value = |(pair, distance): (usize, &f64)| {
            let error = if blunder == Some(pair) { 0.4 } else { SIGMA * normal(random) };
            let own = [case.i[pair], case.j[pair]]
                .map(|end| if features.contains(&OwnOffsets) { f64::from(end).sin() } else { 0.0 });
            scale * ((distance + error).abs() + offset + own[0] + own[1])
        };
        let values = case.d.iter().enumerate().map(value).collect();
        Self { case, values, sigma: scale * SIGMA, blunder }
    }

    fn problem(&self, features: &[Feature]) -> Result<Problem<'static>, Error> {
        let (Case { rank, truth, i, j, d, .. }, has) =
            (&self.case, |feature| features.contains(&feature));
        let mut extras = Extras::default();
        extras.signed = true;
        let mut problem =
            Problem::from_list(self.case.count(), i, j, &self.values, Distances::Plain, &extras)?;
        if [Anchors, AnchorSigma, Scale, Region].into_iter().any(has) {
            problem.set_anchors(&ANCHORS, &truth[..ANCHORS.len() * rank], *rank)?;
        }
        if has(AnchorSigma) {
            problem.set_sigma(&[self.sigma])?.set_anchor_sigma(&[SIGMA])?;
        }
        if has(Region) {
            problem.set_region(&[vec![-0.1; *rank], vec![1.1; *rank]].concat())?;
        }
        if has(Bounds) {
            let upper =
                d.iter().enumerate().map(|(pair, d)| if pair < 10 { d + 0.05 } else { f64::NAN });
            problem.set_bounds(None, Some(&upper.collect::<Vec<_>>()))?;
        }
        if has(Radii) {
            problem.set_radii(&[1e-3])?;
        }
        if has(Chirality) {
            let turn = |&[a, b, c]: &[u32; 3]| {
                let edge =
                    |to: u32, axis| truth[to as usize * 2 + axis] - truth[a as usize * 2 + axis];
                edge(b, 0) * edge(c, 1) - edge(b, 1) * edge(c, 0)
            };
            let rows = (2..self.case.count() as u32).flat_map(|k| [[0, 1, k], [1, 0, k]]);
            problem.set_chirality(&rows.max_by(|a, b| turn(a).total_cmp(&turn(b))).unwrap(), 2)?;
        }
        Ok(problem)
    }

    fn options(&self, features: &[Feature]) -> Options {
        let (mut options, Case { rank, truth, .. }) = (Options::new(), &self.case);
        for feature in features {
            match feature {
                Offset => options.set_text("offset", "common"),
                OwnOffsets => options.set_text("offset", "each"),
                Scale => options.set_text("scale", "common"),
                Robust => options.set("robust", 1.0),
                Uncertainty => options.set("uncertainty", 1.0),
                Samples => options.set("samples", 3.0),
                Replicates => options.set("replicates", 3.0),
                Start => options.set_start(truth, *rank),
                Rank => options.set("rank", *rank as f64),
                Sstress => options.set_text("loss", "sstress"),
                Paths => options
                    .set_text("unmeasured", "paths")
                    .and_then(|options| options.set("rank", *rank as f64)),
                Ordinal => options
                    .set_text("scale", "ordinal")
                    .and_then(|options| options.set("rank", *rank as f64)),
                // An optimiser alone only finds the nearest minimum.
                Lbfgs => options
                    .set_text("method", "lbfgs")
                    .and_then(|options| options.set_start(truth, *rank)),
                TrustRegion => options
                    .set_text("method", "tr")
                    .and_then(|options| options.set_start(truth, *rank)),
                Anchors | AnchorSigma | Region | Bounds | Radii | Chirality => continue,
            }
            .unwrap();
        }
        options
    }

    #[track_caller]
    fn solved(&self, features: &[Feature]) -> Solution {
        finished(&self.problem(features).unwrap(), &self.options(features))
    }
}

fn flagged(solution: &Solution) -> Vec<usize> {
    (0..solution.outliers().len()).filter(|&pair| solution.outliers()[pair]).collect()
}

fn chosen<const N: usize>(features: [Feature; N], choices: [bool; N]) -> Vec<Feature> {
    features
        .into_iter()
        .zip(choices)
        .filter_map(|(feature, is_chosen)| is_chosen.then_some(feature))
        .collect()
}

#[test]
fn each_pair_of_options_works_or_is_refused_by_name() {
    let (mut seed, mut refusals, mut faults) = (0, 0, Vec::new());
    for (place, &(first, first_name)) in FEATURES.iter().enumerate() {
        for &(second, second_name) in &FEATURES[..=place] {
            seed += 1;
            // Of two values of one option the last counts, so the wider model comes last.
            let features = if [first, second] == [OwnOffsets, Offset] {
                [second, first]
            } else {
                [first, second]
            };
            let survey = Survey::new(16, 2, &features, seed);
            match survey
                .problem(&features)
                .and_then(|problem| edmc::solve(&problem, &survey.options(&features)))
            {
                Ok(solution) => {
                    let error =
                        survey.case.errors(solution.points()).into_iter().fold(0.0, f64::max);
                    // A point on the edge trades its offset against its distance from the others.
                    let error = if features.contains(&OwnOffsets) { error / 5.0 } else { error };
                    let found_blunder = survey.blunder.is_none_or(|pair| solution.outliers()[pair]);
                    let is_right = solution.rank() == 2 && error < 0.03 && found_blunder;
                    if !is_right || !solution.warnings().is_empty() {
                        faults
                            .push(format!("{features:?}: {error} off, {:?}", solution.warnings()));
                    }
                }
                Err(refusal) => {
                    refusals += 1;
                    // The anchors' sigma needs that of the pairs, which is what conflicts with the loss.
                    let message = refusal.to_string().replace("sigma is", "anchor_sigma is");
                    if !message.contains(first_name) || !message.contains(second_name) {
                        faults.push(format!("{features:?}: {message}"));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert_eq!(refusals, 26, "docs/options.md lists each refusal");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn more_freedom_never_costs_more(seed: u64, count in 9..25usize, rank in 2..4usize, choices: [bool; 4]) {
        let features = chosen([Offset, Scale, Region, Radii], choices);
        let mut survey = Survey::new(count, rank, &features, seed);
        // The values are brought near the distances, so that the narrow models have something to fit.
        let factor = 1.05 * SIGMA / survey.sigma;
        survey.values.iter_mut().for_each(|value| *value = (*value * factor).abs());
        survey.sigma *= factor;
        let fixed: Vec<_> = features.into_iter().filter(|feature| ![Offset, Scale].contains(feature)).chain([Anchors]).collect();
        let cost = |freedom: &[Feature]| survey.solved(&[&fixed, freedom].concat()).cost();
        let [plain, offset, scale, both, moving] = [&[][..], &[Offset], &[Scale], &[Offset, Scale], &[Offset, Scale, AnchorSigma]].map(cost);
        for (wide, narrow) in [(offset, plain), (scale, plain), (both, offset), (both, scale), (moving, both)] {
            prop_assert!(wide <= 1.001 * narrow, "{:?}", [plain, offset, scale, both, moving]);
        }
    }

    #[test]
    fn a_restart_returns_the_answer_and_its_outliers(seed: u64, count in 12..45usize, rank in 2..4usize, choices: [bool; 7]) {
        let mut features = chosen([Offset, Scale, Robust, Anchors, AnchorSigma, Region, Bounds], choices);
        features.push(Rank);
        let survey = Survey::new(count, rank, &features, seed);
        let first = survey.solved(&features);
        let mut options = survey.options(&features);
        let again = finished(&survey.problem(&features).unwrap(), options.set_start(first.points(), rank).unwrap());
        prop_assert!(survey.blunder.is_none_or(|pair| first.outliers()[pair]), "{features:?}");
        prop_assert_eq!(flagged(&first), flagged(&again), "{:?}", features);
        let moved = first.points().iter().zip(again.points()).fold(0.0, |most: f64, (a, b)| most.max((a - b).abs()));
        prop_assert!(moved < 0.1 * SIGMA, "{features:?} moved by {moved}");
    }
}
