//! The warning `degenerate`. Groups that lie well apart can meet every order by each shrinking to a spot,
//! since different values may share a disparity. The stress then nears 0, and says nothing.

use crate::algebra::Points;
use crate::problem::Problem;
use crate::runtime::error::{Result, rounded};
use crate::runtime::memory;

/// A fit with a higher stress has not gained by collapsing.
const LOW_STRESS: f64 = 0.05;
/// Points are at one spot, and disparities at one level, within this share of the points' radius.
const BLUR: f64 = 0.01;
/// A collapse has put this share of the points on at most this many spots. Of a rectangular table, often
/// only the rows or only the columns collapse.
const COLLAPSED_POINTS: f64 = 0.25;
const FEW_SPOTS: usize = 10;
/// True duplicates do that too. So this share of the pairs must also lie at levels that each hold this
/// many different values, and this share of all pairs.
const POOLED_PAIRS: f64 = 0.25;
const POOLED_VALUES: usize = 4;
const WIDE_LEVEL: f64 = 0.02;
/// The shares are those of this many points and pairs.
const SAMPLE: usize = 1000;

/// The share of the points on the most crowded spots, and the number of those.
fn crowded(points: &Points, blur: f64) -> (f64, usize) {
    let sample = (0..points.count()).step_by(points.count().div_ceil(SAMPLE));
    let mut spots = Vec::<(usize, usize)>::new();
    for point in sample.clone() {
        match spots.iter_mut().find(|(_, centre)| points.distance(point, *centre) <= blur) {
            Some((count, _)) => *count += 1,
            None => spots.push((1, point)),
        }
    }
    spots.sort_unstable();
    let counts =
        spots.iter().rev().take(FEW_SPOTS).map(|&(count, _)| count).filter(|&count| count > 1);
    (counts.clone().sum::<usize>() as f64 / sample.count() as f64, counts.count())
}

/// The share of the pairs at levels that pool many values.
fn pooled(values: &[f64], disparities: &[f64], blur: f64) -> Result<f64> {
    let fitted =
        disparities.iter().copied().zip(values.iter().copied()).filter(|pair| !pair.0.is_nan());
    let mut sample =
        memory::collect(fitted.clone().step_by(fitted.count().div_ceil(SAMPLE).max(1)))?;
    sample.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (all, mut rest, mut pooled) = (sample.len() as f64, &mut sample[..], 0);
    while let Some(&(lowest, _)) = rest.first() {
        let count = rest.partition_point(|pair| pair.0 <= lowest + blur).max(1);
        let level = rest.split_off_mut(..count).unwrap_or_default();
        level.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        if level.chunk_by(|a, b| a.1 == b.1).count() >= POOLED_VALUES
            && count as f64 >= WIDE_LEVEL * all
        {
            pooled += count;
        }
    }
    Ok(pooled as f64 / all)
}

/// What to tell the caller of an ordinal fit, if it has collapsed.
pub fn collapse(
    problem: &Problem,
    points: &Points,
    disparities: &[f64],
    stress: f64,
) -> Result<Option<String>> {
    if stress >= LOW_STRESS {
        return Ok(None);
    }
    let blur = BLUR * points.principal_axes().values.iter().sum::<f64>().sqrt();
    let (share, spots) = crowded(points, blur);
    let has_collapsed =
        share >= COLLAPSED_POINTS && pooled(&problem.values, disparities, blur)? >= POOLED_PAIRS;
    Ok(has_collapsed.then(|| {
        format!(
            "the fit has collapsed: {:.0}% of the points lie on {spots} spot{}, so its stress of {} means nothing; \
             scale each group on its own, or fit the values and not only their order",
            100.0 * share,
            if spots == 1 { "" } else { "s" },
            rounded(stress)
        )
    }))
}
