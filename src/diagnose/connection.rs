//! Warnings about points and parts that no pair joins to the rest.

use crate::problem::{Form, Network, Problem, is_known};
use crate::runtime::error::Result;
use crate::runtime::{Warning, memory};

/// Tells of `count` points that have neither a pair nor a known coordinate.
pub fn unused_points_warning(problem: &Problem, first: u32, count: usize) -> Warning {
    let first = problem.point_name(first);
    let message = match problem.form {
        Form::Table { .. } => format!(
            "{count} of the table's rows and columns have no value, the first being {first}; fill \
             them in, or leave them out"
        ),
        Form::Square => format!(
            "{count} of the points have no value, the first being {first}; fill in their rows, or \
             leave them out"
        ),
        Form::List | Form::Placement { .. } => format!(
            "{count} of the numbers have no pair, the first being {first}; if they are station \
             numbers, renumber them without gaps"
        ),
    };
    Warning::new(c"unusedPoints", message)
}

/// Tells of the points from the `first` on, which alone have no pair. The numbering has no gaps, so the caller
/// has asked for them by their count, and programs look for these two warnings then.
pub fn stray_points_warnings(problem: &Problem, first: usize) -> [Warning; 2] {
    let (all, name) = (problem.point_count, problem.point_name(first as u32));
    let apart = format!(
        "no pair joins {name}, or any later point, to the others; nothing is known of their distances"
    );
    let loose = format!(
        "{} of {all} points are loose, since they have no pair; measure them, or leave them out",
        all - first
    );
    [Warning::new(c"disconnected", apart), Warning::new(c"loosePoints", loose)]
}

/// Only the paper's algorithms keep such points. Those at the end were asked for by their count.
fn unused_points(problem: &Problem, network: &Network) -> Option<Warning> {
    let is_unused = |&point: &u32| {
        let number = network.numbering.number(point) as usize;
        network.graph.degree(number) == 0
            && network.frame.known_of(number).is_empty()
            && !problem.chirality.contains(&point)
    };
    let last_used = (0..problem.point_count as u32).rfind(|point| !is_unused(point))?;
    let first = (0..last_used).find(is_unused)?;
    Some(unused_points_warning(problem, first, (0..last_used).filter(is_unused).count()))
}

/// The anchors that no row of a list mentions, not even with NaN. Such an anchor fixes nothing, and
/// is usually a slip for one that would.
fn unlisted_anchors(problem: &Problem, network: &Network) -> Result<Option<String>> {
    let has_no_term =
        |&point: &u32| network.graph.degree(network.numbering.number(point) as usize) == 0;
    let anchors = problem.frame.known.iter().map(|known| known.point);
    let mut unlisted = memory::collect(anchors.filter(has_no_term))?;
    if problem.form != Form::List || unlisted.is_empty() {
        return Ok(None);
    }
    let mut listed = memory::zeros::<bool>(problem.point_count)?;
    for &point in problem.first.iter().chain(problem.second.iter()) {
        listed[point as usize] = true;
    }
    unlisted.dedup();
    unlisted.retain(|&point| !listed[point as usize]);
    Ok(unlisted.first().map(|&first| {
        let others = match unlisted.len() - 1 {
            0 => String::new(),
            more => format!(", nor do {more} more"),
        };
        format!(
            "the anchor {} appears in no pair{others}, so it fixes nothing; check its spelling or its \
             number, or leave it out",
            problem.point_name(first)
        )
    }))
}

fn disconnected_parts(problem: &Problem, network: &Network) -> Option<String> {
    let Network { parts, frame, .. } = network;
    let (count, rank) = (parts.ranges.len(), problem.frame_rank.unwrap_or(0));
    // Known coordinates on every axis put a part on the map. `loose` says whether they do so firmly.
    let is_on_map = |part: usize| {
        let knows = |axis| {
            parts.members(part).iter().any(|&point| is_known(frame.known_of(point as usize), axis))
        };
        rank > 0 && (0..rank).all(knows)
    };
    (count > 1 && !(0..count).all(is_on_map)).then(|| {
        format!(
            "the pairs form {count} disconnected parts; each is solved on its own, and nothing is known \
             of the distances between them"
        )
    })
}

pub fn warnings(problem: &Problem, network: &Network) -> Result<Vec<Warning>> {
    let messages = [
        (c"unusedPoints", unlisted_anchors(problem, network)?),
        (c"disconnected", disconnected_parts(problem, network)),
    ];
    let others = messages.into_iter().filter_map(|(id, message)| Some(Warning::new(id, message?)));
    Ok(unused_points(problem, network).into_iter().chain(others).collect())
}
