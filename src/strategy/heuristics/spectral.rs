//! Leading eigenvectors of the centred distances, on large random graphs.
//! From random points, order takes ever more iterations to emerge as the graph grows; here it
//! doubles with each pass.

use crate::algebra::{Points, dense, vectorized, with_rank};
use crate::optimize::Context;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::system::{PREFETCH_AHEAD, prefetch};
use crate::runtime::{Team, memory};
use crate::strategy::local::{Schedule, squeeze};
use crate::strategy::search::{Member, Priority, Proposal, Role, Situation, Terrain};
use std::ops::Range;

/// Longer distances count as this, so that a few far points cannot capture the eigenvectors.
const LONGEST: f64 = 2.0;

pub const MEMBER: Member =
    Member::heuristic("spectral", Role::Start, priority, propose).in_stage(c"spectral");

fn priority(situation: &Situation) -> Option<Priority> {
    situation
        .once(Priority::Likely)
        .filter(|_| situation.terrain == Terrain::Ample && situation.is_large())
}

fn propose(situation: &Situation, context: &mut Context) -> Result<Option<Proposal>> {
    let (Situation { solver, rank, .. }, schedule) = (situation, Schedule::BRISK);
    let lifted = match schedule.lifted(*rank) {
        columns @ ..=4 => eigenvectors::<4>(solver.model.graph, columns, context)?,
        columns => eigenvectors::<16>(solver.model.graph, columns, context)?,
    };
    Ok(Some(squeeze(solver, lifted, *rank, schedule, context)?.into()))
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

/// The affinities as a matrix. Its products read each row of their input at random, so they read a copy in
/// single precision, in blocks of `LANES` columns that each fill a register.
struct Affinity<'a, const LANES: usize> {
    graph: &'a Graph,
    values: Vec<f32>,
    rounded: Vec<[f32; LANES]>,
}

impl<const LANES: usize> Affinity<'_, LANES> {
    /// Replaces `earlier` by this matrix times `current`, less `earlier`.
    fn recur(&mut self, team: &Team, current: &Points, earlier: &mut Points) {
        let (rank, blocks) = (current.rank(), current.rank().div_ceil(LANES));
        team.for_rows(&mut self.rounded, blocks, rank, |first, rows| {
            for (to, from) in rows.chunks_exact_mut(blocks).zip(current.rows().skip(first)) {
                to.as_flattened_mut()
                    .iter_mut()
                    .zip(from)
                    .for_each(|(to, from)| *to = *from as f32);
            }
        });
        let (starts, neighbours, rounded) =
            (self.graph.starts(), self.graph.columns().0, &self.rounded);
        let leaf = |rows: Range<usize>, out: &mut [f64]| {
            vectorized(
                #[inline(always)]
                || {
                    for (point, out) in rows.zip(out.chunks_exact_mut(rank)) {
                        let entries = starts[point]..starts[point + 1];
                        if blocks == 1 {
                            let ahead =
                                entries.start + PREFETCH_AHEAD..entries.end + PREFETCH_AHEAD;
                            for &other in neighbours.get(ahead).unwrap_or_default() {
                                prefetch(rounded.as_ptr().wrapping_add(other as usize));
                            }
                        }
                        let row = neighbours[entries.clone()].iter().zip(&self.values[entries]);
                        for (block, out) in out.chunks_mut(LANES).enumerate() {
                            let mut sum = [0.0; LANES];
                            for (&other, value) in row.clone() {
                                let theirs = rounded[other as usize * blocks + block];
                                sum = std::array::from_fn(|k| sum[k] + value * theirs[k]);
                            }
                            out.iter_mut().zip(sum).for_each(|(x, sum)| *x = f64::from(sum) - *x);
                        }
                    }
                },
            );
            []
        };
        let [] = team.sum_rows(current.count(), earlier, |row| starts[row], leaf);
    }
}

fn eigenvectors<const LANES: usize>(
    graph: &Graph,
    rank: usize,
    context: &mut Context,
) -> Result<Points> {
    let (count, team) = (graph.point_count(), context.team);
    let rounded = memory::filled(count * rank.div_ceil(LANES), [0.0; LANES])?;
    let mut affinity = Affinity { graph, values: affinities(graph)?, rounded };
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
        affinity.recur(team, &current, &mut other);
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
