//! A rough offset and scale from the data alone, so that a typical value can pass for a typical distance.

use crate::algebra::dense;
use crate::problem::{Columns, Frame, Graph, Known, Problem, Term, middle, shortest_paths};
use crate::runtime::error::{Result, require};
use crate::runtime::{Team, memory};

const SAMPLE: usize = 4096;
/// The value at this quantile stands for the least, which may be wild.
const LOW_SHARE: f64 = 0.02;
/// Among points in two or three dimensions, that value lies above 0 by about this share of its gap to the median.
const LOW_TO_ZERO: f64 = 0.3;
/// Values that differ by under this share of their size were computed as equal.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Paths are followed from this many points.
const SOURCES: usize = 6;

/// The low value and the median.
fn low_and_median(problem: &Problem) -> [f64; 2] {
    let counted = (0..problem.values.len()).filter(|&pair| problem.weight(pair) > 0.0);
    let values = counted.map(|pair| problem.values[pair]).filter(|value| !value.is_nan());
    let stride = values.clone().count().div_ceil(SAMPLE).max(1);
    let mut sample: Vec<_> = values.step_by(stride).collect();
    [LOW_SHARE, 0.5].map(|share| dense::quantile(&mut sample, share))
}

/// The offset that leaves the shortest values short. It is 0 if they are so already.
pub fn nominal_offset(problem: &Problem) -> f64 {
    let [low, median] = low_and_median(problem);
    let offset = low - LOW_TO_ZERO * (median - low);
    let are_equal = median - low <= ROUNDING * median.abs();
    match (are_equal, low < 0.0) {
        (true, true) => 1.01 * low,
        (true, false) => 0.0,
        (false, true) => offset,
        (false, false) => offset.max(0.0),
    }
}

/// The distance between two anchors along the axes that are known of both, and how many those are.
fn known_gap(first: &[Known], second: &[Known]) -> (f64, usize) {
    let gap = |a: &Known| second.iter().find(|b| b.axis == a.axis).map(|b| a.value - b.value);
    first.iter().filter_map(gap).fold((0.0, 0), |(length, axes), gap| (gap.hypot(length), axes + 1))
}

/// The shortest paths between anchors over the distances between them, if any are connected.
fn detour_between_anchors(graph: &Graph, frame: &Frame) -> Result<Option<f64>> {
    let anchors = frame.known.chunk_by(|a, b| a.point == b.point);
    let mut anchors =
        memory::collect(anchors.filter(|known| graph.degree(known[0].point as usize) > 0))?;
    anchors.sort_by_key(|known| std::cmp::Reverse(known.len()));
    // The pairs of anchors with the most axes in common decide, and of those the farthest apart.
    let (mut most_axes, mut path_sum, mut gap_sum) = (0, 0.0, 0.0);
    let mut paths = memory::zeros(graph.point_count())?;
    for source in anchors.iter().take(SOURCES) {
        shortest_paths(graph, &middle, source[0].point as usize, &mut paths)?;
        for other in &anchors {
            let ((gap, axes), path) = (known_gap(source, other), paths[other[0].point as usize]);
            if gap > 0.0 && path.is_finite() && axes >= most_axes {
                if axes > most_axes {
                    (most_axes, path_sum, gap_sum) = (axes, 0.0, 0.0);
                }
                (path_sum, gap_sum) = (path_sum + f64::from(path), gap_sum + gap);
            }
        }
    }
    Ok((gap_sum > 0.0).then(|| path_sum / gap_sum))
}

/// The same for the longest pairs whose bounds have two ends. It is NaN if none is connected.
fn detour_along_bounds(graph: &Graph, problem: &Problem) -> Result<f64> {
    let length = |pair: usize| {
        let bound =
            problem.bound_term(pair).filter(|bound| bound.is_two_sided() && bound.weight > 0.0)?;
        Some((pair, bound.length()?))
    };
    let mut lengths = memory::collect((0..problem.values.len()).filter_map(length))?;
    lengths.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let (mut paths, mut path_sum, mut length_sum) = (memory::zeros(graph.point_count())?, 0.0, 0.0);
    for (pair, length) in lengths.into_iter().take(SOURCES) {
        shortest_paths(graph, &middle, problem.first[pair] as usize, &mut paths)?;
        let path = paths[problem.second[pair] as usize];
        if path.is_finite() {
            (path_sum, length_sum) = (path_sum + f64::from(path), length_sum + length);
        }
    }
    Ok(path_sum / length_sum)
}

/// The shortest paths between points whose distance is known, in values less `offset`, over that distance.
/// No path is shorter than a straight line, so the true scale is at most about this.
pub fn nominal_scale(problem: &Problem, offset: f64) -> Result<f64> {
    let typical = (low_and_median(problem)[1] - offset).max(f64::MIN_POSITIVE);
    let count = problem.point_count;
    let term = |pair: usize| {
        let (i, j, term) = (problem.first[pair], problem.second[pair], problem.value_term(pair)?);
        let length = ((term.lower - offset) / typical).clamp(0.0, 1e20);
        (i != j && term.weight > 0.0).then_some((i, j, Term::value(length, 1.0)))
    };
    let graph = Graph::build(&Team::new(1), count, problem.values.len(), Columns::default(), term)?;

    let detour = match detour_between_anchors(&graph, &problem.frame)? {
        Some(detour) => detour,
        None => detour_along_bounds(&graph, problem)?,
    };
    let scale = typical * detour;
    require!(
        scale.is_normal(),
        InvalidOption,
        "scale = common needs something of known size; give two anchors that lie apart, or a \
         pair with equal lower and upper bounds, and values above 0 that connect them"
    );
    Ok(scale)
}
