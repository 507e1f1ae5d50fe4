//! Groups of points that only anchors join, such as tags. A blunder spoils its own group alone, so it
//! must not count in the noise of the others.

use super::noise::Noise;
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::model::Model;
use crate::problem::EXACT;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Clean data lose a group from the pool in this share of problems.
const FALSE_ALARM: f64 = 0.005;
const NO_GROUP: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Group {
    cost: f64,
    spare: f64,
}

/// The noise of a fit in which some groups stand out.
pub struct UnevenNoise {
    /// That of the other groups.
    pub pooled: Noise,
    /// For each point, the variance of its own group if that stands out, and otherwise 0.
    variances: Vec<f64>,
}

/// The number of each point's group, and each group's sums.
fn groups(model: Model, points: &Points) -> Result<(Vec<u32>, Vec<Group>)> {
    let (PairCost { graph, loss, .. }, rank) = (model.pair_cost(None), points.rank());
    let mut is_pinned = memory::zeros::<bool>(points.count())?;
    model.frame.pinned().for_each(|anchor| is_pinned[anchor as usize] = true);
    let (mut numbers, mut groups) = (memory::filled(points.count(), NO_GROUP)?, Vec::new());
    let mut waiting = Vec::new();
    for root in (0..points.count()).filter(|&point| !is_pinned[point]) {
        if numbers[root] != NO_GROUP {
            continue;
        }
        let (number, mut group) = (groups.len() as u32, Group::default());
        numbers[root] = number;
        memory::push(&mut waiting, root)?;
        while let Some(point) = waiting.pop() {
            group.spare -= (rank - model.frame.known_of(point).len()
                + usize::from(model.owns_offset(point))) as f64;
            for (other, term) in graph.row(point) {
                if term.is_sharp() && (is_pinned[other] || other < point) {
                    group.cost += term.cost(loss, points.distance(point, other));
                    group.spare += 1.0;
                }
                if !is_pinned[other] && std::mem::replace(&mut numbers[other], number) == NO_GROUP {
                    memory::push(&mut waiting, other)?;
                }
            }
        }
        memory::push(&mut groups, group)?;
    }
    Ok((numbers, groups))
}

/// The quieter half of the groups is pooled, and the others join in turn until one stands out. Returns
/// the pool, and the variance from which groups stand out; `None` if none does.
fn pool(groups: &[Group], known_variance: Option<f64>) -> Result<Option<(Noise, f64)>> {
    let variance = |group: &Group| group.cost / group.spare;
    let mut checked = memory::collect(groups.iter().copied().filter(|group| group.spare >= 1.0))?;
    checked.sort_unstable_by(|a, b| variance(a).total_cmp(&variance(b)));
    let (level, mut sums) = (FALSE_ALARM / checked.len() as f64, Group::default());
    for (place, group) in checked.iter().enumerate() {
        let pooled = Noise::estimated(sums.cost, sums.spare);
        let noise = pooled.or_stated(known_variance);
        // Within three standard deviations no level is met, and the special function can be spared.
        let may_stand_out =
            2 * place >= checked.len() && group.cost > 9.0 * noise.variance.max(EXACT * EXACT);
        if may_stand_out && noise.chance_of(group.cost, group.spare) < level {
            return Ok(Some((pooled, variance(group))));
        }
        sums = Group { cost: sums.cost + group.cost, spare: sums.spare + group.spare };
    }
    Ok(None)
}

impl UnevenNoise {
    /// For a model whose values are distances. `None` if no group stands out.
    pub fn of(model: Model, points: &Points, known_variance: Option<f64>) -> Result<Option<Self>> {
        // Too few anchors would leave the groups a motion in common.
        if model.frame.pinned().count() < points.rank() {
            return Ok(None);
        }
        let (numbers, groups) = groups(model, points)?;
        let Some((pooled, least)) = pool(&groups, known_variance)? else { return Ok(None) };
        let variance = |&number: &u32| {
            let group = groups.get(number as usize).filter(|group| group.spare >= 1.0);
            group
                .map(|group| group.cost / group.spare)
                .filter(|&variance| variance >= least)
                .unwrap_or(0.0)
        };
        Ok(Some(Self { pooled, variances: memory::collect(numbers.iter().map(variance))? }))
    }

    /// The variance at `point`, where the `usual` one is that of the groups that do not stand out.
    pub fn variance_at(&self, point: usize, usual: f64) -> f64 {
        if self.variances[point] > usual { self.variances[point] } else { usual }
    }
}
