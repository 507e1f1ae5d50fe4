//! One new point from its ranges to points that stand still, in the caller's units.

use super::locator::Locator;
use crate::algebra::{Points, dense};
use crate::problem::{Frame, Known, Region, Term, is_known};
use crate::runtime::error::Result;
use crate::runtime::memory;

/// Differences below this share of a point's distances are rounding.
const ROUNDING: f64 = 1e-6;
const STEPS: usize = 50;

/// How well the best position fits, and how the second best compares.
#[derive(Clone, Copy)]
pub struct Fix {
    pub cost: f64,
    /// Distances beyond the coordinates that they fix.
    pub spare: f64,
    pub excess_cost: f64,
    pub squared_separation: f64,
    pub squared_rounding: f64,
}

/// Writes the best `position`. Each of the `ranges` joins the point to a row of `old`.
pub fn fix(
    old: &Points,
    ranges: &[(u32, u32, Term)],
    frame: &Frame,
    position: &mut [f64],
) -> Result<Fix> {
    // The point is worked out around its first neighbour, at unit size.
    let (point, rank, origin) = (ranges[0].0, old.rank(), old.row(ranges[0].1 as usize));
    let mut around = old.select(&memory::collect(ranges.iter().map(|range| range.1))?)?;
    around.translate(-1.0, origin);
    let given = frame.known_of(point as usize);
    let sizes = around.iter().copied().chain(ranges.iter().map(|range| range.2.lower));
    let sizes = sizes.chain(given.iter().map(|own| own.value - origin[own.axis as usize]));
    let size = sizes.fold(1e-150, |most: f64, x| most.max(x.abs()));
    around.scale(size.recip());
    let inwards = |x: f64, axis: usize| ((x - origin[axis]) / size).clamp(-1e40, 1e40);
    let limits = frame.region.0.iter().enumerate();
    let region = Region(limits.map(|(axis, ends)| ends.map(|x| inwards(x, axis))).collect());
    let scaled = |own: &Known| Known { value: inwards(own.value, own.axis as usize), ..*own };
    let mut known: Vec<_> = given.iter().map(scaled).collect();

    let mut locator = Locator::new(rank, None).within(&region);
    let terms = ranges.iter().map(|(.., term)| Term::exactly(term.lower / size, term.weight));
    locator.set(around.rows().zip(terms))?;
    let (mut spare, mut excess_cost, mut separation) = (ranges.len(), f64::INFINITY, 0.0);
    // A region only pulls, so a coordinate that oversteps it is held on its edge.
    while known.len() < rank {
        locator.know(&known);
        let (found, before) = (locator.both_sides(STEPS), known.len());
        if before == given.len() {
            spare = spare.saturating_sub((rank - before).min(found.span + 1));
            excess_cost = found.mirror_cost - found.cost;
            separation = dense::squared_distance(&locator.best, &locator.mirror);
        }
        for (axis, &x) in locator.best.iter().enumerate() {
            if region.excess(axis, x) != 0.0 && !is_known(&known, axis) {
                known.push(Known { point, axis: axis as u32, value: x - region.excess(axis, x) });
            }
        }
        if known.len() == before {
            break;
        }
    }
    known.iter().for_each(|own| locator.best[own.axis as usize] = own.value);
    locator.know(&known);
    position.copy_from_slice(origin);
    dense::add_scaled(position, size, &locator.best);
    Ok(Fix {
        cost: locator.cost(&locator.best) * size * size,
        spare: spare as f64,
        excess_cost: excess_cost * size * size,
        squared_separation: separation * size * size,
        squared_rounding: (ROUNDING * size).powi(2),
    })
}
