//! What is known of the coordinates themselves: anchors, single coordinates and a region.

use crate::algebra::Points;
use crate::runtime::error::Result;
use crate::runtime::memory;

/// One known coordinate.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub point: u32,
    pub axis: u32,
    pub value: f64,
    /// Its standard deviation, which is 0 if it is exact. In the solver's units it is measured
    /// against that of a pair of weight 1.
    pub sigma: f64,
}

impl Known {
    pub fn exactly(point: u32, axis: u32, value: f64) -> Self {
        Self { point, axis, value, sigma: 0.0 }
    }

    pub fn is_exact(&self) -> bool {
        self.sigma == 0.0
    }
}

/// The least and the greatest coordinate on each axis; empty if there is no region.
#[derive(Clone, Debug, Default)]
pub struct Region(pub Vec<[f64; 2]>);

impl Region {
    /// How far `x` lies beyond the region on `axis`, with its sign.
    #[inline(always)]
    pub fn excess(&self, axis: usize, x: f64) -> f64 {
        self.0.get(axis).map_or(0.0, |&[least, most]| x - x.max(least).min(most))
    }

    /// The squared distance from `position` to the region, on the axes that are not `known`.
    #[inline(always)]
    pub fn squared_gap(&self, position: &[f64], known: &[Known]) -> f64 {
        let open = (0..self.0.len()).filter(|&axis| !is_known(known, axis));
        open.map(|axis| self.excess(axis, position[axis]).powi(2)).sum()
    }
}

/// Whether `axis` is among one point's `known` coordinates.
#[inline(always)]
pub fn is_known(known: &[Known], axis: usize) -> bool {
    known.iter().any(|known| known.axis as usize == axis)
}

#[derive(Debug)]
pub struct Frame {
    /// The points whose coordinates are all known, if not exactly.
    pub fixed: Vec<u32>,
    /// Every known coordinate, theirs too, sorted by point and axis.
    pub known: Vec<Known>,
    /// Where the other coordinates must lie.
    pub region: Region,
}

/// Nothing is known.
pub static NO_FRAME: Frame =
    Frame { fixed: Vec::new(), known: Vec::new(), region: Region(Vec::new()) };

impl Frame {
    /// From `members` and their positions, in which NaN is a free coordinate.
    pub fn new<'a>(
        members: impl Iterator<Item = (u32, &'a [f64])>,
        region: Region,
    ) -> Result<Self> {
        let (mut fixed, mut known) = (Vec::new(), Vec::new());
        for (point, position) in members {
            if !position.iter().any(|value| value.is_nan()) {
                memory::push(&mut fixed, point)?;
            }
            for (axis, &value) in (0..).zip(position).filter(|(_, value)| !value.is_nan()) {
                memory::push(&mut known, Known::exactly(point, axis, value))?;
            }
        }
        known.sort_unstable_by_key(|known| (known.point, known.axis));
        Ok(Self { fixed, known, region })
    }

    /// The frame of the points that have a new `number`.
    pub fn among(&self, number: impl Fn(usize) -> Option<u32>) -> Result<Self> {
        let renumbered =
            |known: &Known| Some(Known { point: number(known.point as usize)?, ..*known });
        let fixed =
            memory::collect(self.fixed.iter().filter_map(|&anchor| number(anchor as usize)))?;
        let frame = Self { fixed, known: Vec::new(), region: self.region.clone() };
        frame.with(self.known.iter().filter_map(renumbered))
    }

    /// The frame of `members`, each numbered by its place among them. It takes time in proportion
    /// to them alone.
    pub fn of_members(&self, members: &[u32]) -> Result<Self> {
        let rank = self.fixed.first().map(|&anchor| self.known_of(anchor as usize).len());
        let (mut fixed, mut known) = (Vec::new(), Vec::new());
        for (point, &old) in (0..).zip(members) {
            let coordinates = self.known_of(old as usize);
            if Some(coordinates.len()) == rank {
                memory::push(&mut fixed, point)?;
            }
            for &coordinate in coordinates {
                memory::push(&mut known, Known { point, ..coordinate })?;
            }
        }
        Ok(Self { fixed, known, region: self.region.clone() })
    }

    /// The frame of a piece that starts with the points `moving`, and whose other `points` hold still.
    pub fn of_piece(&self, moving: &[u32], points: &Points) -> Result<Self> {
        let free = self.of_members(moving)?;
        let still = Self::new((0..).zip(points.rows()).skip(moving.len()), Region::default())?;
        let fixed = memory::collect(free.fixed.into_iter().chain(still.fixed))?;
        let known = memory::collect(free.known.into_iter().chain(still.known))?;
        Ok(Self { fixed, known, region: free.region })
    }

    /// This frame with further exact `anchors`, of which it knows nothing yet.
    pub fn with_anchors<'a>(
        &self,
        anchors: impl Iterator<Item = (u32, &'a [f64])>,
    ) -> Result<Self> {
        let added = Self::new(anchors, Region::default())?;
        let fixed = memory::collect(self.fixed.iter().copied().chain(added.fixed))?;
        Ok(Self { fixed, ..self.with(added.known.into_iter())? })
    }

    /// This frame with `more` coordinates known.
    pub fn with(&self, more: impl Iterator<Item = Known>) -> Result<Self> {
        let mut known = memory::collect(self.known.iter().copied().chain(more))?;
        known.sort_unstable_by_key(|known| (known.point, known.axis));
        Ok(Self { fixed: memory::copy(&self.fixed)?, known, region: self.region.clone() })
    }

    /// A place near the map: the first known coordinate on each of `rank` axes.
    pub fn origin(&self, rank: usize) -> Vec<f64> {
        let first = |axis| self.known.iter().find(|known| known.axis as usize == axis);
        (0..rank).map(|axis| first(axis).map_or(0.0, |known| known.value)).collect()
    }

    /// The root mean square distance of the known coordinates from their means.
    pub fn radius(&self) -> f64 {
        let axes = self.known.iter().map(|known| known.axis + 1).max().unwrap_or(0);
        (0..axes).fold(0.0, |radius: f64, axis| {
            let values =
                self.known.iter().filter(|known| known.axis == axis).map(|known| known.value);
            let count = values.clone().count().max(1) as f64;
            let mean = values.clone().sum::<f64>() / count;
            radius.hypot(values.fold(0.0, |norm: f64, x| norm.hypot(x - mean)) / count.sqrt())
        })
    }

    pub fn is_free(&self) -> bool {
        self.known.is_empty()
    }

    pub fn has_region(&self) -> bool {
        !self.region.0.is_empty()
    }

    /// Whether it says no more than where whole points of this `rank` are.
    pub fn is_plain(&self, rank: usize) -> bool {
        !self.has_region() && self.known.len() == rank * self.fixed.len()
    }

    /// Whether each of the `rank` axes has a known coordinate. Otherwise the map can slide.
    pub fn fixes_datum(&self, rank: usize) -> bool {
        (0..rank).all(|axis| self.knows_axis(axis))
    }

    /// The axes along which, or among which, `points` can move as one body and keep every known coordinate.
    /// Those are the axes of which nothing is known, and those that are known only of a few pivots, if these
    /// are too few to stop a turn.
    pub fn free_axes(&self, points: &Points) -> Result<Vec<usize>> {
        let mut counts = vec![0; points.rank()];
        self.known.iter().for_each(|known| counts[known.axis as usize] += 1);
        let known_of_at_most =
            |most: usize| (0..counts.len()).filter(|&axis| counts[axis] <= most).collect();
        let open: Vec<_> = known_of_at_most(0);
        let rows = self.known.chunk_by(|a, b| a.point == b.point);
        let pivots =
            rows.filter(|row| row.len() + open.len() == counts.len()).map(|row| row[0].point);
        let pivots = memory::collect(pivots)?;
        let turning: Vec<_> = known_of_at_most(pivots.len());
        if pivots.is_empty() || turning.len() == open.len() {
            return Ok(open);
        }
        // A turn needs a plane at right angles to all that the pivots span.
        let corners = points.select(&pivots)?.columns(&turning)?.spanning_rows(turning.len())?;
        Ok(if corners.len() < turning.len() { turning } else { open })
    }

    /// This frame with nothing known of some `axes`.
    pub fn without_axes(&self, axes: &[usize]) -> Result<Self> {
        let is_kept = |known: &Known| !axes.contains(&(known.axis as usize));
        let known = memory::collect(self.known.iter().copied().filter(is_kept))?;
        let mut region = if known.is_empty() { Region::default() } else { self.region.clone() };
        for (_, limits) in region.0.iter_mut().enumerate().filter(|(axis, _)| axes.contains(axis)) {
            *limits = [f64::NEG_INFINITY, f64::INFINITY];
        }
        Ok(Self { fixed: Vec::new(), known, region })
    }

    pub fn knows_axis(&self, axis: usize) -> bool {
        is_known(&self.known, axis)
    }

    #[inline(always)]
    pub fn known_of(&self, point: usize) -> &[Known] {
        let rest =
            &self.known[self.known.partition_point(|known| (known.point as usize) < point)..];
        &rest[..rest.iter().take_while(|known| known.point as usize == point).count()]
    }

    pub fn has_uncertain_coordinates(&self) -> bool {
        self.known.iter().any(|known| !known.is_exact())
    }

    /// Whether all `rank` coordinates of `point` are known exactly.
    #[inline(always)]
    pub fn pins(&self, point: usize, rank: usize) -> bool {
        let known = self.known_of(point);
        known.len() == rank && known.iter().all(Known::is_exact)
    }

    /// The points that cannot move at all.
    pub fn pinned(&self) -> impl Iterator<Item = u32> + Clone {
        let is_exact = |&point: &u32| self.known_of(point as usize).iter().all(Known::is_exact);
        self.fixed.iter().copied().filter(is_exact)
    }

    /// Gives every known coordinate its value, exact or not.
    pub fn impose_all(&self, points: &mut Points) {
        for known in &self.known {
            points.row_mut(known.point as usize)[known.axis as usize] = known.value;
        }
    }

    /// Gives the exact coordinates their values.
    pub fn impose(&self, points: &mut Points) {
        for known in self.known.iter().filter(|known| known.is_exact()) {
            points.row_mut(known.point as usize)[known.axis as usize] = known.value;
        }
    }

    /// Keeps `direction` from moving the exact coordinates.
    pub fn hold(&self, direction: &mut Points) {
        for known in self.known.iter().filter(|known| known.is_exact()) {
            direction.row_mut(known.point as usize)[known.axis as usize] = 0.0;
        }
    }

    /// The free coordinates outside the region, each with the value at which it would be inside.
    pub fn strays<'a>(&'a self, points: &'a Points) -> impl Iterator<Item = Known> {
        let count = if self.has_region() { points.count() as u32 } else { 0 };
        let rows = (0..count).zip(points.rows());
        rows.flat_map(move |(point, row)| {
            (0..).zip(row.iter().zip(&self.region.0)).filter_map(
                move |(axis, (&x, &[least, most]))| {
                    let stray = (x < least || x > most)
                        && !is_known(self.known_of(point as usize), axis as usize);
                    stray.then(|| Known::exactly(point, axis, x.max(least).min(most)))
                },
            )
        })
    }

    /// Moves each stray coordinate to the edge of the region.
    pub fn confine(&self, points: &mut Points) -> Result<()> {
        for known in memory::collect(self.strays(points))? {
            points.row_mut(known.point as usize)[known.axis as usize] = known.value;
        }
        Ok(())
    }
}
