//! From a caller's request to the task that is solved: the request is checked, and what says nothing is
//! left out of it.

use super::options::Options;
use super::ordinal;
use super::solution::Solution;
use super::solve::{Task, solve_task};
use crate::algebra::Points;
use crate::diagnose::Wanted;
use crate::model::Offsets;
use crate::problem::Problem;
use crate::runtime::Team;
use crate::runtime::error::{Result, require};
use std::sync::Arc;

/// The errors of all the lengths need a dense inverse, which at this many points in space takes 300 MB and several seconds.
const MOST_POINTS_OF_TABLE: usize = 2000;

/// The task that the options set, once they are found to suit the problem.
fn checked<'a>(problem: &'a Problem, options: &'a Options, wanted: Wanted) -> Result<Task<'a>> {
    if options.is_ordinal() {
        ordinal::refuse_what_needs_values(problem, options)?;
    }
    problem.check_frame()?;
    require!(
        !wanted.every_length || problem.point_count <= MOST_POINTS_OF_TABLE,
        TooLarge,
        "the errors of every length are for up to {MOST_POINTS_OF_TABLE} points, and there are {}; list the pairs that you need with NaN, and set uncertainty",
        problem.point_count
    );
    let ranks = options.ranks(problem)?;
    require!(
        ranks.given.is_some() || !options.is_ordinal(),
        InvalidOption,
        "scale = ordinal needs a rank, since each further dimension meets more of the order"
    );
    let loss = options.checked_loss(problem, ranks)?;
    if !options.has_offset() && !options.is_ordinal() {
        problem.check_not_negative()?;
    }
    let start = options.start.as_ref();
    Ok(Task { problem, options, wanted, ranks, loss, calibration: None, start, origin: Vec::new() })
}

/// The solution of a `task` that has no calibration and no origin yet.
fn solve(task: Task, team: &Team) -> Result<Solution> {
    let Task { problem, options, start, .. } = task;
    if options.is_ordinal() {
        return ordinal::solve(task, team);
    }
    // Map coordinates lie far from the origin, where they would lose digits.
    let origin = match (
        problem.frame_rank,
        start.and_then(|start| start.rows().find(|row| !row[0].is_nan())),
    ) {
        (None, Some(first)) => first.to_vec(),
        (rank, _) => problem.frame.origin(rank.unwrap_or(0)),
    };
    if options.has_own_offsets() {
        let (offsets, shifted) = Offsets::of_problem(problem, options.has_scale(), team)?;
        return solve_task(
            &Task { problem: &shifted, calibration: Some(Arc::new(offsets)), origin, ..task },
            team,
        );
    }
    solve_task(&Task { calibration: options.calibration(problem)?, origin, ..task }, team)
}

/// The solution of `problem`, with only the findings that are `wanted`.
pub(super) fn solve_for(problem: &Problem, options: &Options, wanted: Wanted) -> Result<Solution> {
    let task = checked(problem, options, wanted)?;
    let team = &options.team();
    let Some(essence) = problem.essence()? else {
        return solve(task, team)?.with_lengths(problem, team);
    };
    let start =
        task.start.map(|start| start.select(&essence.problem.callers.points)).transpose()?;
    let start = start.filter(|start: &Points| !start.iter().all(|x| x.is_nan()));
    let solution = solve(Task { problem: &essence.problem, start: start.as_ref(), ..task }, team)?;
    solution.restored(&essence, problem, options.start.as_ref())?.with_lengths(problem, team)
}
