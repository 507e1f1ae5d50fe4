//! Reads options into the plain settings that the other folders take.

use super::options::{Key, Options};
use crate::algebra::Points;
use crate::diagnose::{Diagnostics, Wanted};
use crate::model::{Affine, Calibration};
use crate::optimize::{Method, Plateau, Tuning};
use crate::problem::{Graph, Loss, Problem, Units};
use crate::runtime::error::{Error, Result, require};
use crate::runtime::limits::MAX_RANK;
use crate::runtime::{Monitor, Team};
use crate::strategy::Ranks;
use std::sync::Arc;

impl Options {
    pub(crate) fn team(&self) -> Team {
        Team::new(self.number(Key::Threads) as usize)
    }

    pub(crate) fn monitor(&self) -> Monitor<'_> {
        Monitor::new(self.callback.as_deref(), self.get(Key::MaxTime))
    }

    pub(crate) fn tuning(&self) -> Tuning {
        Tuning {
            method: self.method(),
            seed: self.number(Key::Seed) as u64,
            max_iterations: self.count(Key::MaxIterations),
            tolerance: self.number(Key::Tolerance),
            progress_tolerance: self.get(Key::ProgressTolerance),
            cost_tolerance: self.get(Key::CostTolerance),
            max_step: self.number(Key::MaxStep),
            armijo: self.number(Key::Armijo),
            max_halvings: self.number(Key::MaxHalvings) as usize,
        }
    }

    /// The tolerances on the gain, on the relative gain and on the gradient, if any is set.
    fn plateau_tolerances(&self) -> Option<[f64; 3]> {
        let keys = [Key::GainTolerance, Key::RelativeGainTolerance, Key::GradientTolerance];
        let tolerances = keys.map(|key| self.get(key));
        tolerances.iter().any(Option::is_some).then(|| tolerances.map(Option::unwrap_or_default))
    }

    /// Those tolerances in the solver's units, for the sum of the squared distances' costs over `graph`.
    pub(crate) fn plateau(&self, units: &Units, graph: &Graph) -> Option<Plateau> {
        self.plateau_tolerances().map(|[gain, relative_gain, gradient_norm]| Plateau {
            gain: gain / units.cost_unit(Loss::SStress) * graph.total_weight(),
            relative_gain,
            gradient_norm: gradient_norm / units.gradient(Loss::SStress, 1.0)
                * graph.total_weight(),
        })
    }

    pub(crate) fn wanted(&self) -> Wanted {
        Wanted {
            diagnostics: self.diagnostics(),
            uncertainty: self.has_uncertainty(),
            every_length: self.flag(Key::EveryLength),
            noise: !self.has_paths(),
            bound: true,
            residuals: true,
        }
    }

    /// The optimiser that replaces the strategy, if one was named.
    fn method(&self) -> Option<Method> {
        match self.word(Key::Method)? {
            "lbfgs" => Some(Method::Lbfgs),
            "tr" => Some(Method::TrustRegion),
            "gd" => Some(Method::GradientDescent),
            _ => None,
        }
    }

    fn diagnostics(&self) -> Diagnostics {
        match self.word(Key::Diagnostics) {
            Some("full") => Diagnostics::Full,
            Some("off") => Diagnostics::Off,
            _ => Diagnostics::Auto,
        }
    }

    /// Whether the values hold an offset of either kind.
    pub(crate) fn has_offset(&self) -> bool {
        self.word(Key::Offset) != Some("none")
    }

    pub(crate) fn has_own_offsets(&self) -> bool {
        self.word(Key::Offset) == Some("each")
    }

    pub(crate) fn has_uncertainty(&self) -> bool {
        self.flag(Key::Uncertainty) || self.flag(Key::EveryLength)
    }

    pub(crate) fn has_scale(&self) -> bool {
        self.word(Key::Scale) == Some("common")
    }

    pub(crate) fn is_ordinal(&self) -> bool {
        self.word(Key::Scale) == Some("ordinal")
    }

    pub(crate) fn has_paths(&self) -> bool {
        self.word(Key::Unmeasured) == Some("paths")
    }

    pub(crate) fn loss(&self) -> Option<Loss> {
        self.word(Key::Loss).map(|word| if word == "stress" { Loss::Stress } else { Loss::SStress })
    }

    /// The scale and the offset that all values share, if either is unknown.
    pub(crate) fn calibration(&self, problem: &Problem) -> Result<Option<Arc<dyn Calibration>>> {
        let affine = Affine::new(problem, self.has_scale(), self.has_offset())?;
        Ok(affine.map(|affine| Arc::new(affine) as _))
    }

    /// The loss of `solve`, once the options are found to combine with each other and with the problem.
    pub(crate) fn checked_loss(&self, problem: &Problem, ranks: Ranks) -> Result<Loss> {
        let (paths, offset, scale) = (self.has_paths(), self.has_offset(), self.has_scale());
        let loss = self.loss().unwrap_or(if paths { Loss::Stress } else { problem.own_loss() });
        let is_plain_stress = loss == Loss::Stress && !problem.squared;
        let needs_curvature = !matches!(self.method(), None | Some(Method::Lbfgs));
        let needs_noise =
            offset || scale || self.has_uncertainty() || problem.frame.has_uncertain_coordinates();
        let refusals = [
            (
                self.test_pairs.is_some(),
                "test pairs are for the paper's algorithms; solve estimates held_out_cost",
            ),
            (
                self.plateau_tolerances().is_some(),
                "gain_tolerance, relative_gain_tolerance and gradient_tolerance are for the paper's \
                 algorithms; solve has progress_tolerance",
            ),
            (
                problem.least_sigma.is_some() && loss != problem.own_loss(),
                "sigma is the noise of the values as given, and loss asks for residuals in other units; \
                 leave loss unset, or give weights",
            ),
            (
                offset && !is_plain_stress,
                "offset is added to plain distances, so it needs those, and the loss stress",
            ),
            (
                problem.offset_points.is_some() && !self.has_own_offsets(),
                "offset_points says which points have an offset of their own, so it needs offset = each",
            ),
            (
                self.has_own_offsets() && self.get(Key::Samples).is_some(),
                "samples draws the shapes that bounds allow, so it does not combine with offset = each; set uncertainty",
            ),
            (
                scale && !is_plain_stress,
                "scale multiplies plain distances, so it needs those, and the loss stress",
            ),
            (
                problem.is_solid() && needs_curvature,
                "radii and chirality need the method auto or lbfgs",
            ),
            (
                paths && ranks.given.is_none(),
                "unmeasured = paths needs a rank, since paths fit no dimension exactly",
            ),
            (
                self.has_own_offsets() && needs_curvature,
                "offset = each needs the method auto or lbfgs",
            ),
            (paths && loss != Loss::Stress, "unmeasured = paths needs the loss stress"),
            (
                paths && needs_noise,
                "unmeasured = paths gives a layout, whose residuals are not noise, so it does not combine with \
                 offset, scale, anchor_sigma or uncertainty",
            ),
        ];
        match refusals.into_iter().find(|(applies, _)| *applies) {
            Some((_, message)) => Err(Error::InvalidOption(message.into())),
            None => Ok(loss),
        }
    }

    /// The rank that the options, the start, the anchors or the chirality give, and the highest rank allowed,
    /// once they are found to agree with each other and with the number of points.
    pub(crate) fn ranks(&self, problem: &Problem) -> Result<Ranks> {
        let (points, anchor_rank) = (problem.point_count, problem.frame_rank);
        let rows = self.start.as_ref().map_or(points, Points::count);
        require!(rows == points, InvalidInput, "start has {rows} rows; there are {points} points");
        let sources = [
            ("rank", self.count(Key::Rank)),
            ("the rank of start", self.start.as_ref().map(Points::rank)),
            ("the rank of anchor_positions", anchor_rank),
            ("the rank of chirality", problem.chirality_rank),
        ];
        let mut given = sources.into_iter().filter_map(|(name, rank)| Some((name, rank?)));
        let max_rank = self.count(Key::MaxRank).unwrap_or(MAX_RANK).min(MAX_RANK);
        let Some((name, rank)) = given.next() else {
            return Ok(Ranks { given: None, most: max_rank.min(points), most_inexact: MAX_RANK });
        };
        for (other_name, other) in given {
            require!(other == rank, InvalidOption, "{name} is {rank}, but {other_name} is {other}");
        }
        // A map keeps its dimension however few points stand on it.
        let fits = rank <= points || anchor_rank.is_some();
        require!(fits, InvalidOption, "{name} is {rank}; it cannot be above the {points} points");
        require!(rank <= max_rank, InvalidOption, "{name} is {rank}, above max_rank, {max_rank}");
        Ok(Ranks { given: Some(rank), most: max_rank.min(points), most_inexact: MAX_RANK })
    }
}
