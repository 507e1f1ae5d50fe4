//! The rule for the rank: a further axis must lower the cost by more than it would by fitting noise.

use super::noise::Noise;

/// A rank with a fifth of the spare pairs of another has so few that the F test is wary enough by itself.
const MOST_SPARE_RATIO: f64 = 5.0;
/// An idle axis lowers the estimated variance by less than this factor. If the stated one is larger still, it is wrong.
const MOST_ABSORBED: f64 = 4.0;
/// With fewer spare pairs than this, the costliest pairs are too much of the evidence to be set aside.
const MANY_SPARE: f64 = 30.0;
/// Trial fits are rough, so a smaller share of the cost than this is no gain.
const LEAST_GAIN: f64 = 0.05;
/// Where no pair is spare, only bounds or contradictions are left in the cost, and a gain must be this share.
const LEAST_UNCHECKED_GAIN: f64 = 0.3;
/// Against a rank that has spare values it must be this share. A cost that does not collapse is that of
/// pairs which are spare after all.
const COLLAPSE: f64 = 0.9;
/// The F test's significance level is this many times the relative residual. A true axis of random
/// thickness seldom leaves tiny residuals, so the smaller they are, the more evidence it needs.
const HIDING: f64 = 4.0;
/// Where no pair is spare to test for another axis, a level above this is worth a warning.
const LIKELY: f64 = 0.15;
/// A rank stands out if its gain over the one before has less than this chance, over its square:
/// the more axes a few points have, the likelier that the last is thin by accident.
const STANDS_OUT: f64 = 0.1;
/// Residuals above this share of the distances are not noise.
pub const GROSS: f64 = 0.17;
/// Stated noise is contradicted at this chance.
pub const CONTRADICTED: f64 = 1e-3;

/// One rank's fit.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub rank: usize,
    /// The sum of the weighted squares, less what repeats cost among themselves.
    pub cost: f64,
    /// The part of that which the two costliest pairs carry.
    pub of_worst_pairs: f64,
    pub spare: f64,
    pub exact: bool,
}

/// What all the ranks' fits share.
#[derive(Clone, Copy)]
pub struct RankTest {
    /// The cost and the spare pairs if all points coincide.
    pub rank_zero: Evidence,
    pub stated: Option<f64>,
    /// Whether there are values. Bounds alone have no noise.
    pub noisy: bool,
    /// Whether a calibration is fitted along with the points.
    pub is_calibrated: bool,
}

/// How readily to take another axis. A verdict that changes with this is uncertain.
#[derive(Clone, Copy)]
pub struct Significance {
    /// The factor on each level.
    level: f64,
    /// The factor on each gain.
    gain: f64,
}

impl Significance {
    pub const USUAL: Self = Self { level: 1.0, gain: 1.0 };
    pub const LENIENT: Self = Self { level: 3.0, gain: 1.1 };
    pub const STRICT: Self = Self { level: 1.0 / 3.0, gain: 0.9 };
}

impl RankTest {
    /// The size of the residuals, as a share of the distances.
    fn misfit(&self, fit: &Evidence) -> f64 {
        let size = self.rank_zero.cost / self.rank_zero.spare;
        (fit.cost / fit.spare.max(1.0) / size).sqrt()
    }

    /// An axis is chosen to suit the residuals, so from noise alone it gains more than as many given
    /// unknowns would, by this factor: the cost falls about as the square of the spare pairs. An axis can
    /// only lengthen pairs, but beside an offset it can shorten them too, and the cost falls as the cube.
    fn selection(&self, lower: &Evidence, higher: &Evidence) -> f64 {
        let ratio = if lower.rank == 0 {
            1.0
        } else {
            (lower.spare / higher.spare.max(1.0)).clamp(1.0, MOST_SPARE_RATIO)
        };
        1.0 + ratio + if self.is_calibrated { ratio * ratio } else { 0.0 }
    }

    /// The chance that noise alone takes the cost from that of `lower` to that of `higher`.
    fn chance(&self, lower: &Evidence, higher: &Evidence, significance: Significance) -> f64 {
        let noise = Noise::estimated(higher.cost, higher.spare).or_stated(self.stated);
        // An estimate below the stated noise shows only that the rank has absorbed some, unless it is far below.
        let least = self.stated.unwrap_or(0.0).min(MOST_ABSORBED * noise.variance);
        let noise = Noise { variance: noise.variance.max(least), ..noise };
        let mut gain = lower.cost - higher.cost;
        // An axis can absorb any one wild value, while a true one holds a point by three pairs or more.
        if higher.spare >= MANY_SPARE {
            gain -= (lower.of_worst_pairs - higher.of_worst_pairs).max(0.0);
        }
        let gain = significance.gain * gain / self.selection(lower, higher);
        noise.chance_of(gain, (lower.spare - higher.spare).max(1.0))
    }

    /// Whether the residuals of a fit that `stands_out` or not can be taken for noise.
    fn is_noise(&self, fit: &Evidence, stands_out: bool, significance: Significance) -> bool {
        match self.stated {
            _ if fit.spare < 1.0 || !self.noisy => false,
            Some(stated) => {
                Noise::stated(stated).chance_of(fit.cost, fit.spare)
                    > CONTRADICTED * significance.level
            }
            None => stands_out && self.misfit(fit) * significance.gain < GROSS,
        }
    }

    /// Whether the residuals of `fit` are large enough to hide an axis that no spare pair could show.
    pub fn may_hide_axis(&self, fit: &Evidence) -> bool {
        self.noisy && self.stated.is_none() && HIDING * self.misfit(fit) > LIKELY
    }

    /// The place of the best among `trials`, whose ranks rise.
    pub fn best(&self, trials: &[Evidence], significance: Significance) -> usize {
        let stands = |lower, higher: &Evidence| {
            self.chance(lower, higher, significance)
                * (significance.level * higher.rank as f64).powi(2)
                < STANDS_OUT
        };
        let (mut best, mut stands_out) =
            (0, trials[0].rank == 1 && stands(&self.rank_zero, &trials[0]));
        for (place, higher) in trials.iter().enumerate().skip(1) {
            let lower = &trials[best];
            let gains = |least: f64| higher.cost < (1.0 - least) * lower.cost;
            let wins = if lower.exact {
                false
            } else if higher.spare < 1.0 {
                // Any values fit a rank with no spare pair, so it wins only by default.
                let least =
                    if self.noisy && lower.spare >= 1.0 { COLLAPSE } else { LEAST_UNCHECKED_GAIN };
                gains(least) && !self.is_noise(lower, stands_out, significance)
            } else {
                let level = (HIDING * self.misfit(lower) * significance.level).min(0.5);
                higher.exact
                    || gains(LEAST_GAIN) && self.chance(lower, higher, significance) < level
            };
            if wins {
                (best, stands_out) = (place, stands(lower, higher));
            }
        }
        best
    }
}
