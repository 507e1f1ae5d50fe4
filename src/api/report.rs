//! A solution in one screen of text.

use super::outline::{NoiseUnit, WorstPair};
use super::solution::Solution;
use crate::algebra::dense;
use crate::diagnose::EXACT_RESIDUAL;
use crate::runtime::StopReason;
use crate::runtime::error::{rounded, to_digits};
use crate::statistics::ENOUGH_SPARE;
use crate::strategy::SAME_COST;

/// Lines are broken at this width, which leaves a little room for names in place of numbers.
const WIDTH: usize = 76;
/// The labels take this much of it.
const MARGIN: usize = 12;
/// At most this many loose points are named.
const NAMED_POINTS: usize = 8;
/// A median is that of an even sample of at most this many points.
const MEDIAN_SAMPLE: usize = 1000;
/// A value is shown to enough digits to find it in the data: a millimetre in 10 km.
const VALUE_DIGITS: usize = 8;

/// Noise under this share of what was stated is remarked on. Ten spare pairs show so little by chance once in 3,000 times.
const FAR_BELOW: f64 = 1.0 / 3.0;

/// Such as "1 pair" or "2 pairs".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The `text` beside its `label`, on as many lines as it needs.
fn labelled(label: &str, text: &str) -> String {
    let (mut lines, mut line) = (String::new(), format!("{label:0$}", MARGIN - 1));
    for word in text.split(' ') {
        if line.len() + 1 + word.len() > WIDTH {
            lines += &format!("{line}\n");
            line = " ".repeat(MARGIN - 1);
        }
        line += &format!(" {word}");
    }
    lines + &line + "\n"
}

/// The median and the largest of some sizes, of which `size_of` gives each point's, if it has one.
fn median_and_largest(points: usize, size_of: impl Fn(usize) -> Option<f64>) -> Option<String> {
    let sizes = (0..points).filter_map(|point| Some((point, size_of(point)?)));
    let (point, largest) = sizes.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let stride = sizes.clone().count().div_ceil(MEDIAN_SAMPLE);
    let mut sample: Vec<_> = sizes.step_by(stride).map(|(_, size)| size).collect();
    let median = rounded(dense::quantile(&mut sample, 0.5));
    Some(format!("median {median}, largest {} at point[{point}]", rounded(largest)))
}

fn with_error(value: f64, std_error: Option<f64>) -> String {
    let error = std_error.map(|error| format!(", with a standard error of {}", rounded(error)));
    to_digits(value, 5) + &error.unwrap_or_default()
}

impl Solution {
    /// One screen of text for people to read: the size, the rank, the noise, what is determined, the worst
    /// pairs and the warnings. A point is `point[k]`, as in a warning. The wording may change in any release.
    pub fn report(&self) -> String {
        let outline = &self.outline;
        let rows = [
            ("problem", Some(self.size_in_words())),
            ("rank", Some(self.rank_in_words())),
            ("fit", Some(self.fit_in_words())),
            ("noise", self.noise_in_words()),
            ("scale", outline.has_scale.then(|| with_error(self.scale(), self.scale_std_error()))),
            (
                "offset",
                outline.has_offset.then(|| with_error(self.offset(), self.offset_std_error())),
            ),
            ("offsets", self.offsets_in_words()),
            ("outliers", outline.is_robust.then(|| self.outliers_in_words())),
            ("determined", Some(self.loose_in_words())),
            ("std error", self.std_error_in_words()),
            ("spread", self.spread_in_words()),
            ("replicates", self.replicates_in_words()),
        ];
        let mut text: String =
            rows.into_iter().filter_map(|(label, words)| Some(labelled(label, &words?))).collect();
        if !self.is_exact() && !outline.worst.is_empty() {
            text += &format!(
                "\n{:MARGIN$}{:>11} {:>11} {:>13}\n",
                "worst pairs", "value", "residual", "standardized"
            );
            text.extend(outline.worst.iter().map(|pair| self.row_of(pair)));
        }
        text += "\n";
        if self.warnings().is_empty() {
            text += &labelled("warnings", "none");
        }
        for warning in self.warnings() {
            text += &labelled("warning", &format!("{}: {}", warning.id(), warning.message()));
        }
        text
    }

    fn is_exact(&self) -> bool {
        self.mean_cost <= EXACT_RESIDUAL.powi(2)
    }

    fn size_in_words(&self) -> String {
        let mut counts =
            vec![counted(self.points.count(), "point"), counted(self.outline.pairs, "pair")];
        if self.outline.anchors > 0 {
            counts.push(counted(self.outline.anchors, "anchor"));
        }
        if let Some(last @ 1..) = self.component().iter().max() {
            counts.push(format!("in {} parts that no pair joins", last + 1));
        }
        counts.join(", ")
    }

    fn rank_in_words(&self) -> String {
        let source = if self.outline.is_rank_given { "as given" } else { "found from the data" };
        format!("{}, {source}", self.rank())
    }

    fn fit_in_words(&self) -> String {
        let mut words = String::from(match self.stop_reason {
            StopReason::Converged => "converged",
            StopReason::IterationLimit => "stopped by the iteration limit",
            StopReason::TimeLimit => "stopped by the time limit",
            StopReason::Cancelled => "cancelled",
            StopReason::RankLimit => "stopped by the rank limit",
        });
        if self.is_exact() {
            words += "; exact";
        } else if !self.stress.is_nan() {
            words += &format!("; stress {}", rounded(self.stress));
            if self.outline.is_robust {
                words += ", counting any outliers";
            }
        }
        if self.certified() && !self.is_exact() {
            words += "; no points in any dimension fit better";
        }
        words
    }

    fn noise_in_words(&self) -> Option<String> {
        let (sigma, spare) =
            (rounded(self.sigma()), counted(self.findings.spare as usize, "spare pair"));
        Some(match self.outline.noise_unit {
            NoiseUnit::None => return None,
            _ if self.sigma().is_nan() => {
                "unknown, since no pair is spare to check the others".into()
            }
            _ if self.is_exact() => "none".into(),
            NoiseUnit::Value => format!("{sigma} in a value, estimated from {spare}"),
            NoiseUnit::Residual => {
                format!("{sigma} in a residual of the loss, estimated from {spare}")
            }
            NoiseUnit::UnitWeight => format!("{sigma} at a weight of 1, estimated from {spare}"),
            NoiseUnit::Stated
                if self.sigma() < FAR_BELOW && self.findings.spare >= ENOUGH_SPARE =>
            {
                format!(
                    "{sigma} times Sigma, estimated from {spare}; that is far below it, so check Sigma and its unit"
                )
            }
            NoiseUnit::Stated => format!("{sigma} times Sigma, estimated from {spare}"),
        })
    }

    fn offsets_in_words(&self) -> Option<String> {
        let owned = self
            .offsets()
            .filter(|_| !self.outline.has_offset)?
            .iter()
            .copied()
            .filter(|&offset| offset != 0.0);
        let (least, most) = (owned.clone().reduce(f64::min)?, owned.clone().reduce(f64::max)?);
        // Times of day differ only in their later digits.
        let digits =
            5 + (least.abs().max(most.abs()) / (most - least)).log10().clamp(0.0, 7.0) as usize;
        let mut words = format!(
            "{}, from {} to {}",
            owned.count(),
            to_digits(least, digits),
            to_digits(most, digits)
        );
        let error_of = |point: usize| {
            Some(self.offsets_std_error()?[point])
                .filter(|&error| error > 0.0 && !self.loose()[point])
        };
        if let Some(errors) = median_and_largest(self.points.count(), error_of) {
            words += &format!("; standard errors: {errors}");
        }
        Some(words)
    }

    fn outliers_in_words(&self) -> String {
        match self.outliers.iter().filter(|&&is_outlier| is_outlier).count() {
            0 => "none".into(),
            count => format!("{} left out of the fit", counted(count, "pair")),
        }
    }

    fn loose_in_words(&self) -> String {
        let loose = (0..self.loose().len()).filter(|&point| self.loose()[point]);
        let (count, all) = (loose.clone().count(), self.points.count());
        let mut words = match (self.loose_checked(), count) {
            (true, 0) if self.findings.has_free_motion => {
                return "every point, though the whole can still slide or turn".into();
            }
            (true, 0) => return "every point".into(),
            (false, 0) => {
                return "not known, since the test for loose points was not finished".into();
            }
            (true, _) => format!("{} of {all} points", all - count),
            (false, _) => {
                format!("at most {} of {all} points, by a test that was not finished", all - count)
            }
        };
        let names: Vec<_> =
            loose.take(NAMED_POINTS).map(|point| format!("point[{point}]")).collect();
        words += &format!("; loose: {}", names.join(", "));
        if count > NAMED_POINTS {
            words += &format!(" and {} more", count - NAMED_POINTS);
        }
        words
    }

    /// A loose point's standard error says nothing of its other places, so it is left out, as is an exact anchor's.
    fn std_error_in_words(&self) -> Option<String> {
        let (errors, rank) = (self.std_error()?, self.rank());
        let worst_axis = |point: usize| {
            let error = errors[point * rank..][..rank].iter().copied().fold(0.0, f64::max);
            (error > 0.0 && !self.loose()[point]).then_some(error)
        };
        let noise = match self.outline.noise_unit {
            _ if self.findings.precision.uses_stated_noise => "the noise that Sigma states",
            NoiseUnit::Stated => "the estimated noise, and not for Sigma",
            _ => "the estimated noise",
        };
        Some(format!("{}; for {noise}", median_and_largest(self.points.count(), worst_axis)?))
    }

    fn spread_in_words(&self) -> Option<String> {
        let sizes = median_and_largest(self.spread.len(), |point| Some(self.spread[point]))?;
        Some(format!("{sizes}, in {}", counted(self.n_samples(), "sample")))
    }

    fn replicates_in_words(&self) -> Option<String> {
        let least = self.replicate_costs.iter().copied().reduce(f64::min)?;
        // The costs of exact fits are rounding errors, which differ by any factor.
        let exact = self.cost / self.mean_cost * EXACT_RESIDUAL.powi(2);
        let limit = ((1.0 + SAME_COST) * least).max(exact);
        let alike = self.replicate_costs.iter().filter(|&&cost| cost <= limit).count();
        Some(format!("{alike} of {} reached the least cost", self.replicate_costs.len()))
    }

    fn row_of(&self, pair: &WorstPair) -> String {
        let value =
            if pair.value.is_nan() { "bounds".into() } else { to_digits(pair.value, VALUE_DIGITS) };
        let score = self.standardized().map(|all| all[pair.number]).filter(|score| !score.is_nan());
        let (residual, score) =
            (rounded(self.residuals[pair.number]), score.map_or("-".into(), rounded));
        let mark = if self.outliers[pair.number] { "  outlier" } else { "" };
        format!("{mark:MARGIN$}{value:>11} {residual:>11} {score:>13}   {}\n", pair.name)
    }
}
