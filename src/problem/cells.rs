//! The pairs of balls that touch or nearly do, from a grid of cells, in linear time and memory.

use super::{Graph, Term};
use crate::algebra::{Points, dense, with_rank};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use std::ops::Range;

/// A usual ball has more neighbours than this only in a heap, which any of them will push apart.
const CROWD: f64 = 150.0;
/// The work of one point's search.
const WORK: usize = 200;
/// The grid covers this many axes, with this many bits for each.
const AXES: usize = 3;
const BITS: usize = 21;
const LAST_CELL: i64 = (1 << BITS) - 1;

/// The median of the radii that are not 0.
pub fn usual_radius(radii: &[f64]) -> Result<f64> {
    Ok(dense::quantile(
        &mut memory::collect(radii.iter().copied().filter(|&radius| radius > 0.0))?,
        0.5,
    ))
}

/// The stretches of the sorted `keys` that hold a box of cells. Those along the first axis follow each other.
fn find_stretches(
    keys: &[i64],
    [along, across, up]: [[i64; 2]; AXES],
    stretches: &mut Vec<Range<usize>>,
) -> Result<()> {
    stretches.clear();
    if (across[1] - across[0] + 1) * (up[1] - up[0] + 1) > keys.len() as i64 {
        return memory::push(stretches, 0..keys.len());
    }
    let mut end = 0;
    for (z, y) in (up[0]..=up[1]).flat_map(|z| (across[0]..=across[1]).map(move |y| (z, y))) {
        let line = (z << (2 * BITS)) + (y << BITS);
        let start = end + keys[end..].partition_point(|&key| key < line + along[0]);
        end = start + keys[start..].partition_point(|&key| key <= line + along[1]);
        memory::push(stretches, start..end)?;
    }
    Ok(())
}

/// A lower bound of this `weight` for each pair that is not `exempt`, and whose balls are less than `skin` apart.
pub fn near_pairs(
    team: &Team,
    points: &Points,
    radii: &[f64],
    exempt: &Graph,
    skin: f64,
    weight: f64,
) -> Result<Vec<(u32, u32, Term)>> {
    let (count, axes) = (points.count(), points.rank().min(AXES));
    let (side, centre) = (2.0 * usual_radius(radii)? + skin, points.centroid());
    let cell = |x: f64, axis: usize| {
        (((x - centre[axis]) / side + (LAST_CELL / 2) as f64) as i64).clamp(0, LAST_CELL)
    };
    let key =
        |row: &[f64]| (0..axes).map(|axis| cell(row[axis], axis) << (BITS * axis)).sum::<i64>();
    let mut sorted = memory::collect(points.rows().map(key).zip(0u32..))?;
    sorted.sort_unstable();
    let (keys, order) = (
        memory::collect(sorted.iter().map(|&(cell, _)| cell))?,
        memory::collect(sorted.iter().map(|&(_, point)| point))?,
    );
    let (places, sizes) = (
        points.select(&order)?,
        memory::collect(order.iter().map(|&point| radii[point as usize]))?,
    );

    // The larger ball of a pair finds it, so that small ones need not look far.
    let search = |share: &[u32], found: &mut Vec<_>| {
        let mut marks = memory::filled(count, u32::MAX)?;
        let (mut stretches, mut searched) = (Vec::new(), None);
        for &point in share.iter().filter(|&&point| radii[point as usize] > 0.0) {
            let (position, radius) = (points.row(point as usize), radii[point as usize]);
            let reach = 2.0 * radius + skin;
            exempt
                .neighbours(point as usize)
                .iter()
                .for_each(|&other| marks[other as usize] = point);
            let range = [0, 1, 2].map(|axis| {
                if axis < axes {
                    [-reach, reach].map(|step| cell(position[axis] + step, axis))
                } else {
                    [0, 0]
                }
            });
            if searched.replace(range) != Some(range) {
                find_stretches(&keys, range, &mut stretches)?;
            }
            let mut room = (CROWD * (reach / side).max(1.0).powi(AXES as i32)) as usize;
            with_rank!(points.rank(), |rank| for slot in stretches.iter().flat_map(Range::clone) {
                let lower = radius + sizes[slot];
                if dense::squared_distance(&position[..rank], &places[slot * rank..][..rank])
                    < (lower + skin).powi(2)
                {
                    let other = order[slot];
                    if (sizes[slot], other) < (radius, point) && marks[other as usize] != point {
                        memory::push(
                            found,
                            (point, other, Term::bound(lower, f64::INFINITY, weight)),
                        )?;
                    }
                    room -= 1;
                    if room == 0 {
                        break;
                    }
                }
            });
        }
        Ok(())
    };
    let mut lists = vec![Vec::new(); team.width(WORK * count)];
    let shares = order.chunks(count.div_ceil(lists.len())).zip(&mut lists);
    team.try_for_each(WORK * count, shares, |(share, found)| search(share, found))?;
    memory::collect(lists.into_iter().flatten())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{graph_of, random, sample_pairs, seeded};
    use proptest::prelude::*;
    use rand::RngExt;

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn the_grid_finds_what_all_pairs_do(seed: u64, rank in 1..6usize, giant in 0.0..30.0) {
            let mut random = random(seed);
            let points = Points::random(140, rank, 4.0, &mut random).unwrap();
            let mut radii: Vec<f64> = (0..140).map(|_| random.random_range(-0.1..0.4f64).max(0.0)).collect();
            radii[7] = giant;
            let exempt = graph_of(140, &sample_pairs(&points, 0.1, &mut random), &Team::new(1));
            let found = near_pairs(&Team::new(1), &points, &radii, &exempt, 0.2, 1.0).unwrap();
            let mut found: Vec<_> = found.iter().map(|&(i, j, _)| (i.max(j) as usize, i.min(j) as usize)).collect();
            found.sort_unstable();
            let near = |&(i, j): &(usize, usize)| {
                let sum = radii[i] + radii[j];
                sum > 0.0 && points.distance(i, j) < sum + 0.2 && !exempt.neighbours(i).contains(&(j as u32))
            };
            let all = (0..140).flat_map(|i| (0..i).map(move |j| (i, j)));
            prop_assert_eq!(found, all.filter(near).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_heap_takes_linear_memory() {
        let (points, none) =
            (Points::zeros(5000, 3).unwrap(), graph_of(5000, &Vec::new(), &Team::new(1)));
        let found = near_pairs(&Team::new(1), &points, &[1.0; 5000], &none, 0.5, 1.0).unwrap();
        assert!((5000..=5000 * CROWD as usize).contains(&found.len()));
    }
}
