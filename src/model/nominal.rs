//! A rough offset and scale from the data alone, so that a typical value can pass for a typical distance.

use crate::algebra::dense;
use crate::problem::{Columns, Graph, Known, Problem, Term, explore, middle};
use crate::runtime::error::{Result, require};
use crate::runtime::{Team, memory};

const SAMPLE: usize = 4096;
/// The value at this quantile stands for the least, which may be wild.
const LOW_SHARE: f64 = 0.02;
/// Among points in two or three dimensions, that value lies above 0 by about this share of its gap to the median.
const LOW_TO_ZERO: f64 = 0.3;
/// Paths are followed from this many anchors.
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
    if low < 0.0 {
        offset.min(1.01 * low)
    } else if median - low > 1e-6 * median {
        offset.max(0.0)
    } else {
        0.0
    }
}

/// The distance between two anchors along the axes that are known of both, and how many those are.
fn known_gap(first: &[Known], second: &[Known]) -> (f64, usize) {
    let gap = |a: &Known| second.iter().find(|b| b.axis == a.axis).map(|b| a.value - b.value);
    first.iter().filter_map(gap).fold((0.0, 0), |(length, axes), gap| (gap.hypot(length), axes + 1))
}

/// The shortest paths between anchors, in values less `offset`, over the distances between them.
/// No path is shorter than a straight line, so the true scale is at most about this.
pub fn nominal_scale(problem: &Problem, offset: f64) -> Result<f64> {
    let typical = (low_and_median(problem)[1] - offset).max(f64::MIN_POSITIVE);
    let (count, frame) = (problem.point_count, &problem.frame);
    let term = |pair: usize| {
        let (i, j, term) = (problem.first[pair], problem.second[pair], problem.value_term(pair)?);
        let length = ((term.lower - offset) / typical).clamp(0.0, 1e20);
        (i != j && term.weight > 0.0).then_some((i, j, Term::value(length, 1.0)))
    };
    let graph = Graph::build(&Team::new(1), count, problem.values.len(), Columns::default(), term)?;

    let anchors = frame.known.chunk_by(|a, b| a.point == b.point);
    let mut anchors =
        memory::collect(anchors.filter(|known| graph.degree(known[0].point as usize) > 0))?;
    anchors.sort_by_key(|known| std::cmp::Reverse(known.len()));
    // The pairs of anchors with the most axes in common decide, and of those the farthest apart.
    let (mut most_axes, mut path_sum, mut gap_sum) = (0, 0.0, 0.0);
    let mut paths = memory::zeros(count)?;
    for source in anchors.iter().take(SOURCES) {
        paths.fill(f32::INFINITY);
        _ = explore(&graph, &middle, source[0].point as usize, &mut paths, |_, _| true)?;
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
    let scale = typical * (path_sum / gap_sum);
    require!(
        scale.is_normal(),
        InvalidOption,
        "scale = common needs something of known size; give at least two anchors that lie apart, \
         and that values above 0 connect"
    );
    Ok(scale)
}
