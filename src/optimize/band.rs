//! A preconditioner for long, thin graphs: the Cholesky factor of the Gauss-Newton matrix.
//!
//! A chain bends far more easily than it stretches, which a correction on the Laplacian cannot know. But
//! in breadth-first order each point is joined only to a few just before it, so the factor is a narrow band.
//! It is stored column by column here, since the panels of a general sparse factor would be a few entries wide.

use super::multilevel::Column;
use super::stiffness::stiffness;
use crate::algebra::dense::{self, BLOCK};
use crate::algebra::{Points, long_dot, vectorized, with_rank};
use crate::kernel::PairCost;
use crate::problem::{BreadthFirst, Frame, Graph, robust_weight};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// A factor serves if a point's column reaches on this many places at most, in the root mean square. It then
/// costs about as much as 40 iterations.
const MOST_WIDTH: f64 = 40.0;
/// A graph is thin if that width is at most this, and the graph this many widths long. It gets a factor at once.
const THIN_WIDTH: f64 = 24.0;
const LEAST_LENGTH: f64 = 12.0;
/// A factor is renewed after this many moves, or after a quarter of the moves so far.
const LEAST_INTERVAL: usize = 3;
/// The damping is the root of the last gain, which vanishes near a minimum, but at least this share of the
/// residuals. Their pulls resist some turns and help others, and in the softest modes they outweigh the rest.
const LEAST_DAMPING: f64 = 0.02;
/// A factor's work grows as the cube of the rank.
const MOST_RANK: usize = 4;
/// Each coordinate is tied to its place by this share of its point's stiffness, so that rigid motions have a factor.
const TETHER: f64 = 1e-12;

/// An exact coordinate is this many times as stiff, so that no pair can move it.
const HELD: f64 = 1e12;

/// An order of the points in which each has only near predecessors.
struct Band {
    search: BreadthFirst,
    /// For each place in that order, the latest place that it or any before it is joined to.
    lasts: Vec<u32>,
    /// For each place, the first whose last place is not before it.
    firsts: Vec<u32>,
    width: f64,
}

impl Band {
    /// `None` unless `graph` is connected, and narrow enough for a factor.
    fn of(graph: &Graph) -> Result<Option<Self>> {
        let count = graph.point_count();
        let mut search = BreadthFirst::new(count)?;
        search.spread(graph, &[0], count);
        if search.order.len() < count {
            return Ok(None);
        }
        let end = search.order[count - 1];
        search.clear();
        search.spread(graph, &[end], count);
        let mut last = 0;
        let reach = |(place, &point): (u32, &u32)| {
            let places = graph
                .neighbours(point as usize)
                .iter()
                .filter_map(|&other| search.position(other as usize));
            last = places.fold(place.max(last), u32::max);
            last
        };
        let lasts = memory::collect((0..).zip(&search.order).map(reach))?;
        let squares: f64 =
            (0u32..).zip(&lasts).map(|(place, last)| f64::from(last - place).powi(2)).sum();
        let width = (squares / count as f64).sqrt();
        if width > MOST_WIDTH {
            return Ok(None);
        }
        let first = |place: u32| lasts.partition_point(|&last| last < place) as u32;
        let firsts = memory::collect((0..count as u32).map(first))?;
        Ok(Some(Self { search, lasts, firsts, width }))
    }
}

/// Whether `graph`, in which one point lies this mean number of `hops` from the others, is long and thin.
pub fn is_thin(graph: &Graph, hops: f64) -> Result<bool> {
    // It is at most about four times as long as that, which spares wide graphs the searches.
    let count = graph.point_count() as f64;
    if 4.0 * hops * THIN_WIDTH < count {
        return Ok(false);
    }
    let is_long = |width: f64| count >= LEAST_LENGTH * width.max(graph.mean_degree());
    Ok(Band::of(graph)?.is_some_and(|band| band.width <= THIN_WIDTH && is_long(band.width)))
}

pub struct BandFactor {
    band: Band,
    /// The moves so far, the move of the next renewal, and the mean cost at the last move.
    moves: usize,
    renewal: usize,
    last_cost: f64,
    rank: usize,
    /// Where each column starts among the values, and then where the last ends. A column begins on the diagonal,
    /// which the factor holds as its inverse, and ends in zeros.
    starts: Vec<usize>,
    values: Vec<f64>,
    /// Scratch space for a vector in the band's order.
    ordered: Vec<f64>,
}

impl BandFactor {
    /// `None` if a factor would cost too much.
    pub fn new(graph: &Graph, rank: usize) -> Result<Option<Self>> {
        if rank > MOST_RANK || graph.mean_degree() > 2.0 * MOST_WIDTH {
            return Ok(None);
        }
        let Some(band) = Band::of(graph)? else { return Ok(None) };
        let order = band.lasts.len() * rank;
        let mut starts = memory::zeros::<usize>(order + 1)?;
        for column in 0..order {
            let height = (band.lasts[column / rank] as usize + 1) * rank - column;
            starts[column + 1] = starts[column] + height + BLOCK - 1;
        }
        let (values, ordered) = (memory::zeros(starts[order])?, memory::zeros(order)?);
        Ok(Some(Self {
            band,
            moves: 0,
            renewal: 0,
            last_cost: f64::INFINITY,
            rank,
            values,
            starts,
            ordered,
        }))
    }

    /// Follows a run to `points`, which have this `mean_cost`.
    pub fn move_to(
        &mut self,
        pair_cost: PairCost,
        frame: &Frame,
        points: &Points,
        columns: &[Column],
        mean_cost: f64,
    ) {
        let gain =
            (std::mem::replace(&mut self.last_cost, mean_cost) - mean_cost).max(0.0).min(mean_cost);
        if self.moves >= self.renewal {
            let damping = gain.sqrt().max(LEAST_DAMPING * mean_cost.sqrt()).min(1.0);
            self.renew(pair_cost, frame, points, columns, damping);
            self.renewal = self.moves + LEAST_INTERVAL.max(self.moves / 4);
        }
        self.moves += 1;
    }

    /// Factors the matrix at `points`. Each pair also resists a turn, with this share `damping` of its stiffness.
    fn renew(
        &mut self,
        pair_cost: PairCost,
        frame: &Frame,
        points: &Points,
        columns: &[Column],
        damping: f64,
    ) {
        self.values.fill(0.0);
        with_rank!(self.rank, |rank| {
            for place in 0..points.count() {
                self.assemble(rank, place, (pair_cost, points), damping);
            }
        });
        let rank = self.rank;
        for (place, &point) in self.band.search.order.iter().enumerate() {
            let diagonal = &self.starts[place * rank..];
            for (&entry, column) in diagonal.iter().zip(columns) {
                self.values[entry] += column.mass;
            }
            for known in frame.known_of(point as usize).iter().filter(|known| known.is_exact()) {
                self.values[diagonal[known.axis as usize]] *= HELD;
            }
        }
        vectorized(
            #[inline(always)]
            || self.factor(),
        );
    }

    /// Writes the columns of the point in this `place`.
    #[inline(always)]
    fn assemble(
        &mut self,
        rank: usize,
        place: usize,
        (pair_cost, points): (PairCost, &Points),
        damping: f64,
    ) {
        let (point, last) =
            (self.band.search.order[place] as usize, self.band.lasts[place] as usize);
        let (mut delta, mut diagonal, mut total) =
            ([0.0; MOST_RANK], [[0.0; MOST_RANK]; MOST_RANK], 0.0);
        let starts = &self.starts[place * rank..][..rank];
        for (other, term) in pair_cost.graph.row(point) {
            (0..rank).for_each(|k| delta[k] = points[point * rank + k] - points[other * rank + k]);
            let squared = dense::dot(&delta[..rank], &delta[..rank]).max(1e-60);
            let mut weight = 2.0 * stiffness(pair_cost.loss, &term);
            if pair_cost.ceiling.is_some() {
                let residual = term.residual(pair_cost.loss, squared.sqrt());
                weight *= (robust_weight(term.weight, residual, pair_cost.ceiling) / term.weight)
                    .max(damping);
            }
            let (along, across) = (weight / squared, damping * weight);
            let later = self
                .band
                .search
                .position(other)
                .map(|other| other as usize)
                .filter(|other| (place + 1..=last).contains(other));
            total += weight;
            for a in 0..rank {
                for b in 0..rank {
                    let entry = along * delta[a] * delta[b] + if a == b { across } else { 0.0 };
                    diagonal[a][b] += entry;
                    if let Some(later) = later {
                        self.values[starts[a] + (later - place) * rank + b - a] -= entry;
                    }
                }
            }
        }
        for (a, entries) in diagonal.iter_mut().enumerate().take(rank) {
            entries[a] += if total > 0.0 { TETHER * total } else { 1.0 };
            self.values[starts[a]..][..rank - a].copy_from_slice(&entries[a..rank]);
        }
    }

    /// Cholesky's method. A pivot that rounding has used up is replaced by a share of its first value.
    #[inline(always)]
    fn factor(&mut self) {
        let Self { band, rank, starts, values, .. } = self;
        for column in 0..starts.len() - 1 {
            let (earlier, entries) = values[..starts[column + 1]].split_at_mut(starts[column]);
            let floor = TETHER * entries[0];
            for (place, block) in entries.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                let (row, mut sum) = (column + place * BLOCK, *block);
                let first = (band.firsts[row / *rank] as usize * *rank).min(column);
                for (other, &start) in (first..column).zip(&starts[first..]) {
                    let from_column = &earlier[start + column - other..];
                    sum = dense::plus_block(sum, -from_column[0], &from_column[place * BLOCK..]);
                }
                *block = sum;
            }
            let inverse = entries[0].max(floor).sqrt().recip();
            entries.iter_mut().for_each(|entry| *entry *= inverse);
            entries[0] = inverse;
        }
    }

    pub fn solve(&mut self, residual: &Points, out: &mut Points) {
        let Self { band, rank, starts, values, ordered, .. } = self;
        for (piece, &point) in ordered.chunks_exact_mut(*rank).zip(&band.search.order) {
            piece.copy_from_slice(residual.row(point as usize));
        }
        let entries = |column: usize| {
            (values[starts[column]], &values[starts[column] + 1..starts[column + 1] + 1 - BLOCK])
        };
        vectorized(
            #[inline(always)]
            || {
                for column in 0..residual.len() {
                    let (inverse, below) = entries(column);
                    ordered[column] *= inverse;
                    let solved = ordered[column];
                    dense::add_scaled(&mut ordered[column + 1..], -solved, below);
                }
                for column in (0..residual.len()).rev() {
                    let (inverse, below) = entries(column);
                    ordered[column] = (ordered[column]
                        - long_dot(below, &ordered[column + 1..][..below.len()]))
                        * inverse;
                }
            },
        );
        for (piece, &point) in ordered.chunks_exact(*rank).zip(&band.search.order) {
            out.row_mut(point as usize).copy_from_slice(piece);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Loss, NO_FRAME, Term};
    use crate::runtime::Team;
    use crate::testing::{assert_close, graph_of, random};

    /// The product of the matrix with a solution, pair by pair, gives back the right side.
    #[test]
    fn the_factor_solves_the_damped_gauss_newton_equations() {
        for (rank, reach) in [(1, 2), (2, 3), (3, 7), (4, 19)] {
            let [points, wanted] =
                [1, 2].map(|seed| Points::random(90, rank, 1.0, &mut random(seed)).unwrap());
            // A ring, whose numbers are shuffled by a factor that is prime to their count.
            let ends = (0..90u32)
                .flat_map(|k| (1..=reach).map(move |step| (7 * k % 90, 7 * (k + step) % 90)));
            let terms: Vec<_> =
                ends.map(|(i, j)| (i, j, Term::value(1.0, 0.1 + f64::from(i % 4) / 4.0))).collect();
            let (graph, damping, mass) = (graph_of(90, &terms, &Team::new(1)), 0.01, 0.3);
            let mut factor = BandFactor::new(&graph, rank).unwrap().unwrap();
            let columns = vec![Column { stiffness: 1.0, mass }; rank];
            factor.renew(
                PairCost::new(&graph, Loss::Stress),
                &NO_FRAME,
                &points,
                &columns,
                damping,
            );
            let mut solved = points.zeros_like().unwrap();
            factor.solve(&wanted, &mut solved);

            let mut product = solved.try_clone().unwrap();
            product.scale(mass);
            for (i, j, term) in graph.terms() {
                let gap = |of: &Points| {
                    (0..rank).map(|k| of.row(i)[k] - of.row(j)[k]).collect::<Vec<_>>()
                };
                let (delta, mut force) = (gap(&points), gap(&solved));
                let stretch = dense::dot(&delta, &force) / dense::dot(&delta, &delta);
                force
                    .iter_mut()
                    .zip(&delta)
                    .for_each(|(x, along)| *x = damping * *x + stretch * along);
                dense::add_scaled(product.row_mut(i), 2.0 * term.weight, &force);
                dense::add_scaled(product.row_mut(j), -2.0 * term.weight, &force);
            }
            assert_close(&product, &wanted, 1e-7);
        }
    }
}
