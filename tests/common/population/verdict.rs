//! Judges an answer against the reference fit.

use super::draw::{Drawn, Noise};
use super::reference;
use crate::common::{Case, distance, median, warning};
use edmc::Solution;

/// A cost is worse than the reference if it is higher by this many variances, and by this factor.
const WORSE: [f64; 2] = [12.0, 1.05];
/// Under `Robust` no pair counts as more than this many variances, and one more such pair is forgiven.
const OUTLIER_COST: f64 = 25.0;
/// A point is misplaced if it is off by this share of a typical distance, and by this many times the
/// errors of the reference.
const MISPLACED: [f64; 2] = [0.05, 4.0];
/// With fewer spare pairs, the data decide neither a rank nor a blunder.
const FEW_SPARE: f64 = 10.0;
/// A missing axis is a fault if it costs this many variances for each point.
const PLAIN_AXIS: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    FalseMinimum,
    WrongRank,
    /// The cost is right, but the truth is another minimum.
    Misplaced,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Right,
    /// Right, but for the points that are marked loose.
    Marked,
    /// The data are too few to ask for more.
    Undecided,
    /// A right answer to clean data, with a warning or outliers.
    FalseAlarm,
    /// It is silent if no warning doubts it, and the rank is wrong or points that are not marked are misplaced.
    Wrong {
        fault: Fault,
        is_silent: bool,
    },
    /// A lower bound above the cost of the reference.
    FalseBound,
}

/// What each pair costs at these points and this offset.
fn costs(drawn: &Drawn, points: &[f64], offset: f64) -> Vec<f64> {
    let misses = drawn
        .case
        .fitted(points)
        .into_iter()
        .zip(&drawn.case.d)
        .map(|(fitted, given)| fitted + offset - given);
    misses.enumerate().map(|(pair, miss)| drawn.weight(pair) * miss * miss).collect()
}

/// How far each of the `firm` points lies from the truth.
fn errors(drawn: &Drawn, points: &[f64], firm: &[usize]) -> Vec<f64> {
    let select = |all: &[f64]| {
        let rank = all.len() / drawn.case.count();
        firm.iter().flat_map(|point| &all[point * rank..][..rank]).copied().collect::<Vec<_>>()
    };
    let (truth, points, rank) = (select(&drawn.case.truth), select(points), drawn.case.rank);
    if !drawn.anchors.is_empty() {
        let both = [truth, points].concat();
        return (0..firm.len())
            .map(|point| distance(&both, rank, point, firm.len() + point))
            .collect();
    }
    let pairs = (0..firm.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let radius = pairs.map(|(i, j)| distance(&truth, rank, i, j).powi(2)).sum::<f64>().sqrt()
        / firm.len() as f64;
    Case::from_points(truth, rank, 0).errors(&points).iter().map(|share| share * radius).collect()
}

/// Whether a point that is not loose lies far further from the truth than the `reference` has it.
fn has_misplaced_point(drawn: &Drawn, solution: &Solution, reference: &[f64]) -> bool {
    let firm: Vec<_> = (0..drawn.case.count()).filter(|&point| !solution.loose()[point]).collect();
    if 2 * firm.len() <= drawn.case.count() {
        return false;
    }
    let [found, expected] =
        [solution.points(), reference].map(|points| errors(drawn, points, &firm));
    let usual =
        (expected.iter().map(|error| error * error).sum::<f64>() / firm.len() as f64).sqrt();
    let limit =
        |expected: f64| (MISPLACED[0] * drawn.typical).max(MISPLACED[1] * (expected + usual));
    found.into_iter().zip(expected).any(|(found, expected)| found > limit(expected))
}

impl Verdict {
    pub fn of(drawn: &Drawn, solution: &Solution) -> Self {
        let (case, (reference, offset)) = (&drawn.case, reference::fit(drawn));
        let (count, rank, pairs) = (case.count(), case.rank, case.d.len());
        let held = if drawn.anchors.is_empty() {
            rank * (rank + 1) / 2
        } else {
            rank * drawn.anchors.len()
        };
        let blunders = drawn.is_blunder.iter().filter(|&&is_blunder| is_blunder).count();
        let spare = (pairs - blunders + held) as f64
            - (count * rank + usize::from(drawn.offset.is_some())) as f64;

        let at_truth = costs(drawn, &case.truth, drawn.offset.unwrap_or(0.0));
        let of_noise: f64 =
            at_truth.iter().zip(&drawn.is_blunder).filter(|pair| !pair.1).map(|pair| pair.0).sum();
        let weights: Vec<_> = (0..pairs).map(|pair| drawn.weight(pair)).collect();
        let variance =
            (of_noise / pairs as f64).max(median(weights.clone()) * (1e-5 * drawn.typical).powi(2));
        let [found, best] =
            [costs(drawn, solution.points(), solution.offset()), costs(drawn, &reference, offset)];
        if solution.lower_bound()
            > (1.0 + 1e-6) * (best.iter().sum::<f64>() + variance * 1e-9)
                / weights.iter().sum::<f64>()
        {
            return Self::FalseBound;
        }
        let (most, forgiven) =
            if drawn.is_robust { (OUTLIER_COST, OUTLIER_COST) } else { (f64::INFINITY, 0.0) };
        let [found, best] = [found, best]
            .map(|costs| costs.iter().map(|cost| (cost / variance).min(most)).sum::<f64>());
        let is_worse = found > best + WORSE[0] + forgiven && found > WORSE[1] * best;

        let is_doubted = ["poorFit", "rankUncertain", "iterationLimit"]
            .iter()
            .any(|id| warning(solution, id).is_some());
        let is_misplaced = has_misplaced_point(drawn, solution, &reference);
        let wrong = |fault| Self::Wrong {
            fault,
            is_silent: !is_doubted && (is_misplaced || fault == Fault::WrongRank),
        };
        let is_marked = solution.loose().contains(&true);
        let is_clean = blunders == 0 && drawn.noise != Noise::Mixed;
        if solution.rank() != rank {
            let is_plain = solution.rank() > rank
                || found - best > PLAIN_AXIS * (count * (rank - solution.rank())) as f64;
            if spare >= FEW_SPARE && is_plain { wrong(Fault::WrongRank) } else { Self::Undecided }
        } else if spare < FEW_SPARE && blunders > 0 && (is_worse || is_misplaced) {
            Self::Undecided
        } else if is_worse {
            wrong(Fault::FalseMinimum)
        } else if is_misplaced && !is_doubted {
            wrong(Fault::Misplaced)
        } else if is_marked {
            Self::Marked
        } else if is_clean
            && spare >= FEW_SPARE
            && (is_doubted || solution.outliers().contains(&true))
        {
            Self::FalseAlarm
        } else {
            Self::Right
        }
    }

    pub fn is_silently_wrong(self) -> bool {
        matches!(self, Self::Wrong { is_silent: true, .. })
    }

    pub fn has(self, wanted: Fault) -> bool {
        matches!(self, Self::Wrong { fault, .. } if fault == wanted)
    }
}
