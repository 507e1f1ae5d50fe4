//! How many pairs are spare: beyond those that the coordinates can meet whatever their values.

use crate::model::Model;
use crate::problem::{Graph, Loss, Parts, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;

pub struct Census<'a> {
    graph: &'a Graph,
    counts: fn(&Term) -> bool,
    /// Each point's distinct neighbours.
    degrees: Vec<u32>,
    /// The terms that repeat an earlier pair.
    pub repeats: usize,
    /// What repeated values cost at their own mean. No points can lower it.
    pub pure_error: f64,
}

/// The shifts and turns of a space.
fn motions(rank: usize) -> usize {
    rank * (rank + 1) / 2
}

impl<'a> Census<'a> {
    /// Of the terms that `counts` accepts, which must include every value.
    pub fn new(graph: &'a Graph, loss: Loss, counts: fn(&Term) -> bool) -> Result<Self> {
        let count = graph.point_count();
        let (mut degrees, mut seen) =
            (memory::zeros::<u32>(count)?, memory::filled(count, u32::MAX)?);
        let (mut repeats, mut pure_error, mut values) = (0, 0.0, Vec::new());
        for point in 0..count {
            let earlier = &graph.neighbours(point)[..graph.split(point) - graph.starts()[point]];
            let rising =
                earlier.iter().zip(earlier.iter().skip(1)).fold(true, |all, (a, b)| all & (a < b));
            degrees[point] = if graph.has_bounds() {
                graph.row(point).filter(|(_, term)| counts(term)).count()
            } else {
                graph.degree(point)
            } as u32;
            let before = repeats;
            for (other, term) in graph.row(point).take(if rising { 0 } else { earlier.len() }) {
                if counts(&term)
                    && std::mem::replace(&mut seen[other], point as u32) == point as u32
                {
                    (degrees[point], degrees[other], repeats) =
                        (degrees[point] - 1, degrees[other] - 1, repeats + 1);
                }
            }
            if repeats == before {
                continue;
            }
            values.clear();
            memory::reserve(&mut values, graph.degree(point))?;
            values
                .extend(graph.row(point).filter(|(other, term)| *other < point && term.is_value()));
            values.sort_unstable_by_key(|&(other, _)| other);
            for same in values.chunk_by(|a, b| a.0 == b.0) {
                let weighted = same.iter().map(|(_, term)| (term.weight, loss.measure(term.lower)));
                let (weight, sum) =
                    weighted.clone().fold((0.0, 0.0), |t, (w, x)| (t.0 + w, t.1 + w * x));
                pure_error += weighted.map(|(w, x)| w * (x - sum / weight).powi(2)).sum::<f64>();
            }
        }
        Ok(Self { graph, counts, degrees, repeats, pure_error })
    }

    /// The distinct pairs.
    pub fn pairs(&self) -> usize {
        self.degrees.iter().map(|&degree| degree as usize).sum::<usize>() / 2
    }

    /// The distinct pairs that are spare at `rank`, beside a `model`'s frame and calibration. It can be below 0. A point with no more pairs than free coordinates
    /// meets them all, so it is peeled off first; the rest is taken to be rigid in each of its `parts`.
    pub fn spare(&self, rank: usize, model: Model, parts: Option<&Parts>) -> Result<f64> {
        let frame = model.frame;
        let (mut degrees, count) = (memory::copy(&self.degrees)?, self.degrees.len());
        let free = |point: usize| rank - frame.known_of(point).len();
        let mut peeled =
            memory::collect((0..count).map(|point| degrees[point] as usize <= free(point)))?;
        let mut queue = memory::collect((0..count).filter(|&point| peeled[point]))?;
        let mut seen = memory::filled(count, usize::MAX)?;
        while let Some(point) = queue.pop() {
            for (other, _) in self.graph.row(point).filter(|(_, term)| (self.counts)(term)) {
                if !peeled[other] && std::mem::replace(&mut seen[other], point) != point {
                    degrees[other] -= 1;
                    if degrees[other] as usize <= free(other) {
                        peeled[other] = true;
                        memory::push(&mut queue, other)?;
                    }
                }
            }
        }
        let spare_among = |members: &mut dyn Iterator<Item = usize>| {
            let (mut ends, mut unknowns, mut fixed, mut single) = (0, 0, 0, 0);
            let mut axes = vec![false; rank];
            for point in members.filter(|&point| !peeled[point]) {
                (ends, unknowns) = (ends + degrees[point] as usize, unknowns + free(point));
                frame.known_of(point).iter().for_each(|known| axes[known.axis as usize] = true);
                if free(point) == 0 { fixed += 1 } else { single += rank - free(point) }
            }
            let open_axes = axes.iter().filter(|&&known| !known).count();
            let gauge =
                motions(rank.saturating_sub(fixed)).saturating_sub(single).max(motions(open_axes));
            if ends == 0 { 0 } else { (ends / 2 + gauge).saturating_sub(unknowns) }
        };
        let spare = parts.map_or_else(
            || spare_among(&mut (0..count)),
            |parts| {
                let of_part = |part| {
                    spare_among(&mut parts.members(part).iter().map(|&point| point as usize))
                };
                (0..parts.ranges.len()).map(of_part).sum()
            },
        );
        // The offset of a point that has been peeled off takes no pair of the others.
        let is_idle = |&point: &usize| {
            peeled[point]
                && self.degrees[point] > 0
                && model.calibration.is_some()
                && model.owns_offset(point)
        };
        let spent =
            model.spent_freedom().saturating_sub((0..model.owners.len()).filter(is_idle).count());
        Ok(spare as f64 - spent as f64)
    }
}
