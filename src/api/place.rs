//! New points against a solved configuration, which does not move.

use super::options::Key;
use super::options::Options;
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::optimize::Context;
use crate::problem::{Columns, Frame, Graph, Loss, Term, check};
use crate::runtime::error::{Result, require};
use crate::runtime::memory;
use crate::statistics::{Adjustment, Linearised, Noise};
use crate::strategy::{Fix, fix};

/// A second position is a rival if it costs less than this many noise variances more than the best.
const RIVAL_VARIANCES: f64 = 9.0;

/// What [`place`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placement {
    /// The new points, point after point.
    pub points: Vec<f64>,
    /// The new points for which another position fits as well, within the noise.
    pub ambiguous: Vec<bool>,
    /// The standard error of each coordinate, if the option `uncertainty` asked for it.
    pub std_error: Option<Vec<f64>>,
}

/// What else [`place_with`] may be told. An empty slice says nothing.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Priors<'a> {
    /// The standard deviation of each distance, or one for all.
    pub sigma: &'a [f64],
    /// The coordinates of the new points, with NaN for each that is not known.
    pub known: &'a [f64],
    /// The least value of a free coordinate on each axis, and then the greatest.
    pub region: &'a [f64],
}

/// Locates `n_new` points by least squares. Pair `k` says that new point `i[k]` lies at the plain
/// distance `distances[k]` from row `j[k]` of `points`; NaN is a missing distance.
///
/// Of the options, only `uncertainty`, `max_time` and the progress callback apply. A point that has
/// no distance, or that an early stop leaves out, is put at the centre and marked ambiguous.
pub fn place(
    points: &[f64],
    rank: usize,
    n_new: usize,
    i: &[u32],
    j: &[u32],
    distances: &[f64],
    options: &Options,
) -> Result<Placement> {
    place_with(points, rank, n_new, (i, j, distances), Priors::default(), options)
}

/// The same as [`place`], with what else is known.
pub fn place_with(
    points: &[f64],
    rank: usize,
    n_new: usize,
    pairs: (&[u32], &[u32], &[f64]),
    priors: Priors,
    options: &Options,
) -> Result<Placement> {
    place_new(points, rank, n_new, pairs, priors, options, options.flag(Key::Uncertainty))
}

/// In C, an output array asks for the standard errors, and not the option.
pub fn place_new(
    points: &[f64],
    rank: usize,
    n_new: usize,
    (i, j, distances): (&[u32], &[u32], &[f64]),
    priors: Priors,
    options: &Options,
    with_errors: bool,
) -> Result<Placement> {
    check::coordinates("points", points, rank)?;
    check::point_count(n_new)?;
    check::pair_count(distances.len())?;
    check::same_length("i", i.len(), distances.len())?;
    check::same_length("j", j.len(), distances.len())?;
    check::indices("i", i, n_new)?;
    check::indices("j", j, points.len() / rank)?;
    check::distances("distances", distances, false)?;
    let (frame, least_sigma) = (priors.frame(n_new, rank)?, priors.least_sigma(distances)?);
    let team = options.team();
    let mut context = Context::new(options.tuning(), &team, options.monitor());
    context.monitor.enter(c"place");

    let given = (0..distances.len()).filter(|&pair| !distances[pair].is_nan());
    let ranges = given.map(|pair| {
        let weight = least_sigma
            .map_or(1.0, |least| (least / priors.sigma[pair % priors.sigma.len()]).powi(2));
        (i[pair], j[pair], Term::exactly(distances[pair], weight))
    });
    let mut ranges = memory::collect(ranges.filter(|range| range.2.weight > 0.0))?;
    ranges.sort_unstable_by_key(|&(new, old, term)| (new, old, term.lower.to_bits()));

    let old = Points::from_slice(points, rank)?;
    let (mut new, mut fixes) = (Points::zeros(n_new, rank)?, memory::filled(n_new, None)?);
    new.translate(1.0, &old.centroid());
    for own in ranges.chunk_by(|a, b| a.0 == b.0).take_while(|_| !context.monitor.interrupted()) {
        let point = own[0].0 as usize;
        fixes[point] = Some(fix(&old, own, &frame, new.row_mut(point))?);
    }
    frame.impose(&mut new);
    frame.confine(&mut new)?;

    let stated = least_sigma.map(|sigma| sigma * sigma);
    let mut ambiguous = ambiguous(&fixes, stated)?;
    frame.fixed.iter().for_each(|&point| ambiguous[point as usize] = false);
    let mut std_error = None;
    if with_errors && n_new > 0 {
        let sum = |of: fn(&Fix) -> f64| fixes.iter().flatten().map(of).sum();
        let noise = Noise::estimated(sum(|own| own.cost), sum(|own| own.spare)).or_stated(stated);
        std_error = standard_errors([&new, &old], &ranges, &frame, noise, &mut context)?;
    }
    Ok(Placement { points: memory::copy(&new)?, ambiguous, std_error })
}

impl Priors<'_> {
    fn frame(&self, count: usize, rank: usize) -> Result<Frame> {
        let (len, wanted) = (self.known.len(), count.saturating_mul(rank));
        if len > 0 {
            require!(
                len == wanted,
                InvalidInput,
                "known has {len} coordinates; the new points have {wanted}"
            );
            check::some_coordinates("known", self.known, rank)?;
        }
        let region =
            if self.region.is_empty() { Default::default() } else { check::region(self.region)? };
        check::region_rank(&region, rank)?;
        Frame::new((0..).zip(self.known.chunks_exact(rank)), region)
    }

    /// The standard deviation of a distance of weight 1.
    fn least_sigma(&self, distances: &[f64]) -> Result<Option<f64>> {
        (!self.sigma.is_empty()).then(|| check::least_sigma(self.sigma, distances)).transpose()
    }
}

/// One point's few residuals can understate the noise, so the typical point's is a floor.
fn ambiguous(fixes: &[Option<Fix>], stated: Option<f64>) -> Result<Vec<bool>> {
    let variance = |own: &Fix| (own.spare > 0.0).then(|| own.cost / own.spare);
    let mut variances = memory::collect(fixes.iter().flatten().filter_map(variance))?;
    let floor = crate::algebra::dense::quantile(&mut variances, 0.5).max(stated.unwrap_or(0.0));
    let has_rival = |own: Fix| {
        let margin =
            RIVAL_VARIANCES * variance(&own).unwrap_or(0.0).max(floor) + own.squared_rounding;
        own.excess_cost <= margin && own.squared_separation > margin
    };
    memory::collect(fixes.iter().map(|own| own.is_none_or(has_rival)))
}

/// Of the new points, in a network with the old ones as its anchors. `None` if stopped.
fn standard_errors(
    [new, old]: [&Points; 2],
    ranges: &[(u32, u32, Term)],
    frame: &Frame,
    noise: Noise,
    context: &mut Context,
) -> Result<Option<Vec<f64>>> {
    let (count, rank) = (new.count(), new.rank());
    let mut points =
        Points::from_slice(&memory::collect(new.iter().chain(old.iter()).copied())?, rank)?;
    let size = ranges.iter().fold(1e-150, |most: f64, range| most.max(range.2.lower));
    points.translate(-1.0, old.row(0));
    points.scale(size.recip());
    let layout = Columns { weighted: true, bounded: false };
    let graph = Graph::build(context.team, points.count(), ranges.len(), layout, |slot| {
        let (from, to, term) = ranges[slot];
        Some((from, count as u32 + to, Term::exactly(term.lower / size, term.weight)))
    })?;
    let frame = frame.of_piece(&memory::collect(0..count as u32)?, &points)?;
    let model = PairCost::new(&graph, Loss::Stress);
    let fit = Linearised { model, links: &graph, points: &points, frame: &frame, offset: false };
    let Some(adjustment) = Adjustment::new(fit, Some(&frame.fixed), f64::INFINITY, context)? else {
        return Ok(None);
    };
    let diagonals = |all: Vec<f64>| {
        let blocks = all.chunks_exact(rank * rank).take(count);
        memory::collect(
            blocks.flat_map(|block| block.iter().step_by(rank + 1).map(|own| own.sqrt())),
        )
    };
    adjustment.covariances(noise.variance)?.map(diagonals).transpose()
}
