//! Why a solve ended, and the warnings that say what a limit has cost it.

use super::Solution;
use super::options::Key;
use super::options::Options;
use crate::diagnose::Diagnostics;
use crate::problem::Problem;
use crate::runtime::StopReason;
use crate::runtime::error::{Result, shown};

impl Solution {
    pub(crate) fn warn_of_iteration_limit(&mut self, limit: usize) {
        let message = format!("the optimiser stopped at its limit of {limit} iterations");
        self.warn(c"iterationLimit", message);
    }

    pub(crate) fn note_invalid_samples(&mut self, invalid: usize) {
        if invalid > 0 {
            let message = format!(
                "{invalid} of the {} samples fit the data worse than the first, after several tries \
                 each; check them, or try another Seed",
                self.n_samples()
            );
            self.warn(c"poorFit", message);
        }
    }

    /// Says what the search for the rank has left open.
    pub(crate) fn note_open_rank(&mut self, problem: &Problem) -> Result<()> {
        let rank = self.rank();
        if self.verdict.exceeds_max_rank {
            let message = format!(
                "MaxRank ended the search at rank {rank}, but the data need a higher one; raise \
                 MaxRank, or set Rank if you want them flattened"
            );
            self.warn(c"rankLimit", message);
            if self.stop_reason == StopReason::Converged {
                self.stop_reason = StopReason::RankLimit;
            }
        } else if let Some(rival) = self.verdict.rival {
            let remedies =
                [(problem.least_sigma.is_none(), "Sigma"), (!problem.is_complete()?, "more pairs")];
            let remedies: Vec<_> = remedies
                .into_iter()
                .filter_map(|(helps, remedy)| helps.then_some(remedy))
                .collect();
            let mut message = format!(
                "the data cannot tell rank {rank} from rank {rival}; set Rank if you know it"
            );
            if !remedies.is_empty() {
                message += &format!(", or else give {}", remedies.join(" or "));
            }
            self.warn(c"rankUncertain", message);
        }
        Ok(())
    }

    /// If `max_time` ended the solve, says what was left undone. `points_are_final` says that the
    /// time ran out only after the optimiser had ended.
    pub(crate) fn note_time_limit(&mut self, options: &Options, points_are_final: bool) {
        let (StopReason::TimeLimit, Some(seconds)) = (self.stop_reason, options.get(Key::MaxTime))
        else {
            return;
        };
        let wanted = options.wanted();
        let diagnosed = wanted.diagnostics != Diagnostics::Off;
        let checks = [
            (diagnosed && !self.bound_checked(), "the lower bound"),
            (diagnosed && !self.loose_checked(), "loose points"),
            (self.findings.fit_unchecked, "the test for a poor fit"),
            (wanted.uncertainty && self.std_error().is_none(), "standard errors"),
        ];
        let skipped: Vec<_> =
            checks.into_iter().filter_map(|(skipped, name)| skipped.then_some(name)).collect();

        let mut message = format!("MaxTime ended the solve after {} s", shown(seconds));
        message += if points_are_final {
            ", when the points were final."
        } else {
            ", so the points are only the best so far."
        };
        if let Some(asked) = options.count(Key::Samples).filter(|&asked| self.n_samples() < asked) {
            message += &format!(" Only {} of the {asked} samples were drawn.", self.n_samples());
        }
        let done = self.replicate_costs.len();
        if let Some(asked) = options.count(Key::Replicates).filter(|&asked| done < asked) {
            message += &format!(" Only {done} of the {asked} replicates were run.");
        }
        if !skipped.is_empty() {
            message += &format!(" These checks were skipped: {}.", skipped.join(", "));
        }
        self.warn(c"timeLimit", message + " Raise MaxTime to finish");
    }
}
