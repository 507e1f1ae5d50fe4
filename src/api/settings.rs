//! Reads options into the plain settings that the other folders take.

use super::options::{Key, Options};
use crate::algebra::Points;
use crate::diagnose::{Diagnostics, Wanted};
use crate::optimize::{Method, Tuning};
use crate::problem::Loss;
use crate::runtime::error::{Result, require};
use crate::runtime::limits::MAX_RANK;
use crate::runtime::{Monitor, Team};
use crate::strategy::Ranks;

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

    pub(crate) fn wanted(&self) -> Wanted {
        Wanted {
            diagnostics: self.diagnostics(),
            uncertainty: self.flag(Key::Uncertainty),
            noise: true,
        }
    }

    /// The optimiser that replaces the strategy, if one was named.
    fn method(&self) -> Option<Method> {
        [None, Some(Method::Lbfgs), Some(Method::TrustRegion), Some(Method::GradientDescent)]
            [self.number(Key::Method) as usize]
    }

    fn diagnostics(&self) -> Diagnostics {
        [Diagnostics::Auto, Diagnostics::Full, Diagnostics::Off]
            [self.number(Key::Diagnostics) as usize]
    }

    pub(crate) fn has_offset(&self) -> bool {
        self.number(Key::Offset) == 1.0
    }

    pub(crate) fn loss(&self) -> Option<Loss> {
        self.count(Key::Loss).map(|position| [Loss::Stress, Loss::SStress][position])
    }

    /// The rank that the options, the start or the anchors give, and the highest rank allowed,
    /// once they are found to agree with each other and with the number of points.
    pub(crate) fn ranks(&self, points: usize, anchor_rank: Option<usize>) -> Result<Ranks> {
        let rows = self.start.as_ref().map_or(points, Points::count);
        require!(rows == points, InvalidInput, "start has {rows} rows; there are {points} points");
        let sources = [
            ("rank", self.count(Key::Rank)),
            ("the rank of start", self.start.as_ref().map(Points::rank)),
            ("the rank of anchor_positions", anchor_rank),
        ];
        let mut given = sources.into_iter().filter_map(|(name, rank)| Some((name, rank?)));
        let max_rank = self.count(Key::MaxRank).unwrap_or(MAX_RANK).min(MAX_RANK);
        let Some((name, rank)) = given.next() else {
            return Ok(Ranks { given: None, most: max_rank.min(points) });
        };
        for (other_name, other) in given {
            require!(other == rank, InvalidOption, "{name} is {rank}, but {other_name} is {other}");
        }
        // A map keeps its dimension however few points stand on it.
        let fits = rank <= points || anchor_rank.is_some();
        require!(fits, InvalidOption, "{name} is {rank}; it cannot be above the {points} points");
        require!(rank <= max_rank, InvalidOption, "{name} is {rank}, above max_rank, {max_rank}");
        Ok(Ranks { given: Some(rank), most: max_rank.min(points) })
    }
}
