//! New points against a solved configuration, which does not move.

use super::Options;
use crate::algebra::{Points, dense};
use crate::problem::{Term, check};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::Locator;

/// A second position is a rival if it costs less than this many noise variances more than the best.
const RIVAL_VARIANCES: f64 = 9.0;
/// Differences below this share of a point's distances are rounding.
const ROUNDING: f64 = 1e-6;
const STEPS: usize = 50;

/// What [`place`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placement {
    /// The new points, point after point.
    pub points: Vec<f64>,
    /// The new points for which another position fits as well, within the noise.
    pub ambiguous: Vec<bool>,
}

/// One new point's two best positions compared, in the caller's units.
#[derive(Clone, Copy)]
struct Rivalry {
    cost: f64,
    /// Distances beyond the coordinates that they fix.
    spare: f64,
    excess_cost: f64,
    squared_separation: f64,
    squared_rounding: f64,
}

/// Locates `n_new` points by least squares. Pair `k` says that new point `i[k]` lies at the plain
/// distance `distances[k]` from row `j[k]` of `points`; NaN is a missing distance.
///
/// Of the options, only `max_time` and the progress callback apply. A point that has no distance,
/// or that an early stop leaves out, is put at the centre and marked ambiguous.
pub fn place(
    points: &[f64],
    rank: usize,
    n_new: usize,
    i: &[u32],
    j: &[u32],
    distances: &[f64],
    options: &Options,
) -> Result<Placement> {
    check::coordinates("points", points, rank)?;
    check::point_count(n_new)?;
    check::pair_count(distances.len())?;
    check::same_length("i", i.len(), distances.len())?;
    check::same_length("j", j.len(), distances.len())?;
    check::indices("i", i, n_new)?;
    check::indices("j", j, points.len() / rank)?;
    check::distances("distances", distances, false)?;
    let mut monitor = options.monitor();
    monitor.enter(c"place");

    let old = Points::from_slice(points, rank)?;
    let (mut new, mut rivalries) = (Points::zeros(n_new, rank)?, memory::filled(n_new, None)?);
    new.translate(1.0, &old.centroid());
    let mut pairs =
        memory::collect((0..distances.len()).filter(|&pair| !distances[pair].is_nan()))?;
    pairs.sort_unstable_by_key(|&pair| (i[pair], pair));
    let mut locator = Locator::new(rank, None);
    for own in pairs.chunk_by(|&a, &b| i[a] == i[b]).take_while(|_| !monitor.interrupted()) {
        // Each point is worked out around its first neighbour, at unit size.
        let (point, origin) = (i[own[0]] as usize, old.row(j[own[0]] as usize));
        let mut around = old.select(&memory::collect(own.iter().map(|&pair| j[pair]))?)?;
        around.translate(-1.0, origin);
        let lengths = own.iter().map(|&pair| distances[pair]);
        let size = around
            .iter()
            .copied()
            .chain(lengths.clone())
            .fold(1e-150, |most: f64, x| most.max(x.abs()));
        around.scale(size.recip());
        locator.set(around.rows().zip(lengths.map(|length| Term::exactly(length / size, 1.0))))?;

        let found = locator.both_sides(STEPS);
        new.row_mut(point).copy_from_slice(origin);
        dense::add_scaled(new.row_mut(point), size, &locator.best);
        rivalries[point] = Some(Rivalry {
            cost: found.cost * size * size,
            spare: own.len().saturating_sub(rank.min(found.span + 1)) as f64,
            excess_cost: (found.mirror_cost - found.cost) * size * size,
            squared_separation: dense::squared_distance(&locator.best, &locator.mirror)
                * size
                * size,
            squared_rounding: (ROUNDING * size).powi(2),
        });
    }

    // One point's few residuals can understate the noise, so the typical point's is a floor.
    let variance = |own: &Rivalry| (own.spare > 0.0).then(|| own.cost / own.spare);
    let typical = dense::quantile(
        &mut memory::collect(rivalries.iter().flatten().filter_map(variance))?,
        0.5,
    );
    let is_ambiguous = |own: Rivalry| {
        let margin =
            RIVAL_VARIANCES * variance(&own).unwrap_or(0.0).max(typical) + own.squared_rounding;
        own.excess_cost <= margin && own.squared_separation > margin
    };
    let ambiguous = memory::collect(rivalries.iter().map(|own| own.is_none_or(is_ambiguous)))?;
    Ok(Placement { points: memory::copy(&new)?, ambiguous })
}
