//! The stage `spectral`: leading eigenvectors of the centred distances, on large random graphs.
//! From random points, order takes ever more iterations to emerge as the graph grows; here it
//! doubles with each pass.

use crate::algebra::{Points, dense, vectorized, with_rank};
use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::runtime::system::{PREFETCH_AHEAD, prefetch};
use crate::strategy::local::{Schedule, squeeze};
use crate::strategy::stage::{Request, Start};

/// Longer distances count as this, so that a few far points cannot capture the eigenvectors.
const LONGEST: f64 = 2.0;

pub const SPECTRAL: Start = Start::new(c"spectral", propose);

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let (Request { solver, rank, .. }, schedule) = (request, Schedule::BRISK);
    let lifted = eigenvectors(solver.model.graph, schedule.lifted(*rank), context)?;
    squeeze(solver, lifted, *rank, schedule, context).map(Some)
}

/// For each entry of the graph, how much nearer the pair is than its two points usually are,
/// scaled so that the eigenvalues that are noise fill -2 to 2.
fn affinities(graph: &Graph) -> Result<Vec<f32>> {
    let (count, length) = (graph.point_count(), |term: Term| {
        term.length().map_or(LONGEST, |length| length.min(LONGEST))
    });
    let mean = |point| {
        graph.row(point).map(|(_, term)| length(term)).sum::<f64>()
            / graph.degree(point).max(1) as f64
    };
    let means = memory::collect((0..count).map(|point| mean(point) as f32))?;
    let overall = (means.iter().map(|&mean| f64::from(mean)).sum::<f64>() / count as f64) as f32;
    let (mut values, mut scales) =
        (memory::zeros::<f32>(graph.columns().0.len())?, memory::zeros::<f32>(count)?);
    for (point, scale) in scales.iter_mut().enumerate() {
        for (value, (other, term)) in
            values[graph.starts()[point]..].iter_mut().zip(graph.row(point))
        {
            *value = means[point] + means[other] - overall - length(term) as f32;
            *scale += *value * *value;
        }
        *scale = scale.max(1e-12).powf(-0.25);
    }
    for (point, scale) in scales.iter().enumerate() {
        let row = values[graph.starts()[point]..].iter_mut().zip(graph.neighbours(point));
        row.for_each(|(value, &other)| *value *= scale * scales[other as usize]);
    }
    Ok(values)
}

fn eigenvectors(graph: &Graph, rank: usize, context: &mut Context) -> Result<Points> {
    let (count, team, values) = (graph.point_count(), context.team, affinities(graph)?);
    let (starts, neighbours) = (graph.starts(), graph.columns().0);
    let mut current = Points::random(count, rank, 1.0, &mut context.random)?;
    let (mut other, mut factor) = (current.zeros_like()?, vec![0.0; rank * rank]);
    // A step multiplies the order by about the root of a point's pairs for each coordinate, and at least doubles it.
    let doublings = (0.4 * (graph.mean_degree() / rank as f64).log2()).clamp(1.0, 2.0);
    let steps = (f64::from(count.ilog2() + 4) / doublings).ceil() as usize;
    for _ in 0..steps {
        if context.monitor.interrupted() {
            break;
        }
        // Chebyshev's recurrence, x⁺ = A x - x⁻, stays bounded on the noise and grows outside it.
        let step = |rows: std::ops::Range<usize>, out: &mut [f64]| {
            vectorized(
                #[inline(always)]
                || {
                    with_rank!(
                        rank,
                        |rank| for (point, out) in rows.zip(out.chunks_exact_mut(rank)) {
                            out.iter_mut().for_each(|x| *x = -*x);
                            for entry in starts[point]..starts[point + 1] {
                                let ahead = neighbours
                                    .get(entry + PREFETCH_AHEAD)
                                    .map_or(0, |&ahead| ahead as usize);
                                prefetch(current.as_ptr().wrapping_add(ahead * rank));
                                dense::add_scaled(
                                    out,
                                    f64::from(values[entry]),
                                    &current[neighbours[entry] as usize * rank..][..rank],
                                );
                            }
                        }
                    )
                },
            );
            []
        };
        let [] = team.sum_rows(count, &mut other, |row| starts[row], step);
        std::mem::swap(&mut current, &mut other);

        // Orthonormal columns keep the strongest direction from swamping the others.
        team.second_moments(&current, &mut factor);
        if !dense::cholesky(&mut factor, rank) {
            return Points::random(count, rank, 1.0, &mut context.random);
        }
        for points in [&mut current, &mut other] {
            team.for_rows(points, rank, rank, |_, rows| {
                with_rank!(rank, |rank| rows
                    .chunks_exact_mut(rank)
                    .for_each(|row| dense::forward_solve(&factor, row)));
            });
        }
    }
    current.scale((0.5 * count as f64 / rank as f64).sqrt());
    Ok(current)
}
