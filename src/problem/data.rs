//! Points, and what the caller knows of them.

use super::frame::Known;
use super::term::BOUND_STIFFNESS;
use super::{Frame, Loss, Region, Term, check};
use crate::runtime::error::{Result, require, shown};
use crate::runtime::limits::MAX_LENGTH;
use crate::runtime::{Warning, memory};
use std::borrow::Cow;

const SIGMA_OR_WEIGHTS: &str =
    "sigma sets the weights, so give sigma or weights, not both; an infinite sigma removes a pair";

/// Whether values are distances or their squares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distances {
    /// Distances as measured.
    Plain,
    /// Their squares. Noise may have made some negative.
    Squared,
}

/// The form in which the caller gave the distances.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    List,
    /// A square matrix, or a vector in the order of `pdist`.
    Square,
    /// A table whose rows are the first points, and whose columns are the others.
    Table {
        rows: u32,
    },
    /// A list from the first points, which are new, to those of the caller's old ones that it mentions.
    Placement {
        new_points: u32,
        old_numbers: Vec<u32>,
    },
}

/// The caller's number for each point and each pair. They are empty if the problem is the caller's own.
#[derive(Clone, Debug, Default)]
pub struct CallersNumbers {
    pub points: Vec<u32>,
    pub pairs: Vec<u32>,
}

impl CallersNumbers {
    pub fn point(&self, point: u32) -> u32 {
        self.points.get(point as usize).copied().unwrap_or(point)
    }

    pub fn pair(&self, pair: usize) -> usize {
        self.pairs.get(pair).map_or(pair, |&pair| pair as usize)
    }
}

/// A value as a plain length, with the sign of a negative square kept.
#[inline(always)]
pub fn length(value: f64, squared: bool) -> f64 {
    if squared { value.abs().sqrt().copysign(value) } else { value }
}

/// Points, and what is known of the distances between them.
#[derive(Debug)]
pub struct Problem<'a> {
    pub(crate) point_count: usize,
    pub(crate) first: Cow<'a, [u32]>,
    pub(crate) second: Cow<'a, [u32]>,
    pub(crate) values: Cow<'a, [f64]>,
    pub(crate) squared: bool,
    pub(crate) form: Form,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) lower: Option<Vec<f64>>,
    pub(crate) upper: Option<Vec<f64>>,
    pub(crate) frame: Frame,
    /// The rank of the anchors' positions.
    pub(crate) frame_rank: Option<usize>,
    /// The anchors, in the order in which the caller gave them.
    pub(super) anchors: Vec<u32>,
    /// Whether plain values may be below 0, if the solve has an offset.
    pub(super) signed: bool,
    /// If the caller stated the noise, the standard deviation of a pair of weight 1.
    pub(crate) least_sigma: Option<f64>,
    /// One for each point, one for all, or none.
    pub(crate) radii: Vec<f64>,
    /// Rows of `chirality_rank` + 1 points.
    pub(crate) chirality: Vec<u32>,
    pub(crate) chirality_rank: Option<usize>,
    /// The points that have an offset of their own, if the caller named them.
    pub(crate) offset_points: Option<Vec<u32>>,
    /// What was noticed in reading the data.
    pub(crate) notes: Vec<Warning>,
    pub(crate) callers: CallersNumbers,
}

impl<'a> Problem<'a> {
    /// Pair `k` joins points `i[k]` and `j[k]`, counted from 0, and measured `values[k]`.
    /// NaN is a missing value, and a repeated pair counts each time.
    pub fn new(
        n_points: usize,
        i: &'a [u32],
        j: &'a [u32],
        values: &'a [f64],
        kind: Distances,
    ) -> Result<Self> {
        check::pairs(n_points, i, j, values.len())?;
        check::distances("distances", values, kind == Distances::Squared)?;
        Self::of_checked(n_points, i.into(), j.into(), values.into(), kind)
    }

    pub(crate) fn of_checked(
        point_count: usize,
        first: Cow<'a, [u32]>,
        second: Cow<'a, [u32]>,
        values: Cow<'a, [f64]>,
        kind: Distances,
    ) -> Result<Self> {
        require!(!values.is_empty(), InvalidInput, "there are no pairs: every distance is missing");
        check::pair_count(values.len())?;
        Ok(Self {
            point_count,
            first,
            second,
            values,
            squared: kind == Distances::Squared,
            form: Form::List,
            notes: Vec::new(),
            callers: CallersNumbers::default(),
            least_sigma: None,
            weights: None,
            lower: None,
            upper: None,
            frame: Frame::new(std::iter::empty(), Region::default())?,
            frame_rank: None,
            anchors: Vec::new(),
            signed: false,
            radii: Vec::new(),
            chirality: Vec::new(),
            chirality_rank: None,
            offset_points: None,
        })
    }

    /// Sets anchors and a region that have been checked already.
    pub(crate) fn set_frame(&mut self, frame: Frame, rank: usize) {
        (self.frame, self.frame_rank) = (frame, Some(rank));
    }

    pub(crate) fn given_as(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// The number of points.
    pub fn n_points(&self) -> usize {
        self.point_count
    }

    /// The two ends and the value of each pair, in the order that every array about pairs follows.
    pub fn pairs(&self) -> (&[u32], &[u32], &[f64]) {
        (&self.first, &self.second, &self.values)
    }

    /// The standard deviation of each pair's value, or one for all. It sets the weights, and tells
    /// every test the noise.
    pub fn set_sigma(&mut self, sigma: &[f64]) -> Result<&mut Self> {
        require!(
            self.weights.is_none() || self.least_sigma.is_some(),
            InvalidInput,
            "{SIGMA_OR_WEIGHTS}"
        );
        let least = check::least_sigma(sigma, &self.values)?;
        // Relative weights cannot overflow.
        let weight = |&sigma: &f64| if sigma > 0.0 { (least / sigma).powi(2) } else { 1.0 };
        let even = sigma.iter().map(weight).all(|weight| weight == 1.0);
        self.weights = (!even).then(|| memory::collect(sigma.iter().map(weight))).transpose()?;
        self.least_sigma = Some(least);
        Ok(self)
    }

    /// One weight for each pair, ideally one over its variance. A weight of 0 removes the pair.
    pub fn set_weights(&mut self, weights: &[f64]) -> Result<&mut Self> {
        require!(self.least_sigma.is_none(), InvalidInput, "{SIGMA_OR_WEIGHTS}");
        check::same_length("weights", weights.len(), self.values.len())?;
        check::weights(weights)?;
        self.weights = Some(memory::copy(weights)?);
        Ok(self)
    }

    /// Bounds for each pair, plain or squared like the values; NaN where there is none.
    pub fn set_bounds(
        &mut self,
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) -> Result<&mut Self> {
        let pairs = self.values.len();
        check::same_length("lower", lower.map_or(pairs, <[f64]>::len), pairs)?;
        check::same_length("upper", upper.map_or(pairs, <[f64]>::len), pairs)?;
        check::bounds(lower, upper, self.squared)?;
        (self.lower, self.upper) =
            (lower.map(memory::copy).transpose()?, upper.map(memory::copy).transpose()?);
        Ok(self)
    }

    /// Fixes the points `anchors` at `positions`, which has `rank` coordinates for each.
    /// NaN leaves that coordinate free.
    pub fn set_anchors(
        &mut self,
        anchors: &[u32],
        positions: &[f64],
        rank: usize,
    ) -> Result<&mut Self> {
        require!(!anchors.is_empty(), InvalidInput, "there are no anchors; give at least one");
        check::indices("anchors", anchors, self.point_count)?;
        check::some_coordinates("anchor_positions", positions, rank)?;
        let (rows, count) = (positions.len() / rank, anchors.len());
        require!(
            rows == count,
            InvalidInput,
            "anchor_positions has {rows} rows for {count} anchors"
        );
        let mut seen = memory::filled(self.point_count, false)?;
        for (entry, &anchor) in anchors.iter().enumerate() {
            let repeated = std::mem::replace(&mut seen[anchor as usize], true);
            require!(!repeated, InvalidInput, "anchors[{entry}] repeats an earlier anchor");
        }
        let some = positions.iter().any(|x| !x.is_nan());
        require!(
            some,
            InvalidInput,
            "anchor_positions is all NaN; give a coordinate, or no anchors"
        );
        let members = anchors.iter().copied().zip(positions.chunks_exact(rank));
        self.frame = Frame::new(members, self.frame.region.clone())?;
        (self.frame_rank, self.anchors) = (Some(rank), memory::copy(anchors)?);
        Ok(self)
    }

    /// The standard deviation of each entry of the anchors' positions, or one for all; 0 is exact.
    /// It follows [`Problem::set_anchors`], and the solve needs [`Problem::set_sigma`] to weigh it.
    pub fn set_anchor_sigma(&mut self, sigma: &[f64]) -> Result<&mut Self> {
        let (rank, count) = (self.frame_rank.unwrap_or(0), sigma.len());
        let entries = rank * self.anchors.len();
        require!(
            entries > 0,
            InvalidInput,
            "anchor_sigma needs anchors and anchor_positions first"
        );
        require!(
            count == 1 || count == entries,
            InvalidInput,
            "anchor_sigma has {count} values; it needs one, or one for each of the {entries} entries of anchor_positions"
        );
        let mut rows = memory::zeros::<u32>(self.point_count)?;
        (0..).zip(&self.anchors).for_each(|(row, &anchor)| rows[anchor as usize] = row);
        let entry = |known: &Known| (rows[known.point as usize] as usize, known.axis as usize);
        let given = |(row, axis)| sigma[(row * rank + axis) % count];
        for (row, axis) in self.frame.known.iter().map(entry) {
            require!(
                (0.0..=MAX_LENGTH).contains(&given((row, axis))),
                InvalidInput,
                "anchor_sigma[{row}][{axis}] is {}; it must be from 0 to 1e150. For a coordinate that \
                 is not known, write NaN in anchor_positions",
                shown(given((row, axis)))
            );
        }
        self.frame.known.iter_mut().for_each(|known| known.sigma = given(entry(known)));
        Ok(self)
    }

    /// Keeps the free coordinates in a box, in the anchors' frame. `region` holds the least value
    /// on each axis, and then the greatest. An infinity or NaN is no limit.
    pub fn set_region(&mut self, region: &[f64]) -> Result<&mut Self> {
        self.frame.region = check::region(region)?;
        Ok(self)
    }

    /// A plain radius for each point, or one for all. A pair that the data do not mention stays the
    /// sum of its radii apart.
    pub fn set_radii(&mut self, radii: &[f64]) -> Result<&mut Self> {
        check::radii(radii, self.point_count)?;
        self.radii = memory::copy(radii)?;
        Ok(self)
    }

    /// Rows of `rank` + 1 points, at rank 2 or 3. In each, the edges from the first point to the
    /// others must have a positive determinant. The answer is then never mirrored.
    pub fn set_chirality(&mut self, rows: &[u32], rank: usize) -> Result<&mut Self> {
        check::chirality(rows, rank, self.point_count)?;
        (self.chirality, self.chirality_rank) =
            (memory::copy(rows)?, (!rows.is_empty()).then_some(rank));
        Ok(self)
    }

    /// The points that have an offset of their own, under the option `offset` = `each`. Unless this is called, all do.
    pub fn set_offset_points(&mut self, points: &[u32]) -> Result<&mut Self> {
        require!(
            !points.is_empty(),
            InvalidInput,
            "offset_points is empty; give at least one point"
        );
        check::indices("offset_points", points, self.point_count)?;
        self.offset_points = Some(memory::copy(points)?);
        Ok(self)
    }

    /// For each point, whether it is one of those.
    pub(crate) fn offset_owners(&self) -> Result<Vec<bool>> {
        let mut owners = memory::filled(self.point_count, self.offset_points.is_none())?;
        self.offset_points.iter().flatten().for_each(|&point| owners[point as usize] = true);
        Ok(owners)
    }

    /// The same problem with other `values`.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Result<Problem<'_>> {
        let copy = |column: &Option<Vec<f64>>| column.as_deref().map(memory::copy).transpose();
        let CallersNumbers { points, pairs } = &self.callers;
        Ok(Problem {
            first: self.first[..].into(),
            second: self.second[..].into(),
            values: values.into(),
            form: self.form.clone(),
            weights: copy(&self.weights)?,
            lower: copy(&self.lower)?,
            upper: copy(&self.upper)?,
            frame: self.frame.with(std::iter::empty())?,
            anchors: memory::copy(&self.anchors)?,
            radii: memory::copy(&self.radii)?,
            chirality: memory::copy(&self.chirality)?,
            offset_points: self.offset_points.as_deref().map(memory::copy).transpose()?,
            notes: self.notes.clone(),
            callers: CallersNumbers { points: memory::copy(points)?, pairs: memory::copy(pairs)? },
            ..*self
        })
    }

    pub(crate) fn is_placement(&self) -> bool {
        matches!(self.form, Form::Placement { .. })
    }

    pub(crate) fn is_solid(&self) -> bool {
        !self.radii.is_empty() || !self.chirality.is_empty()
    }

    /// Refuses the negative values that a signed problem has let in.
    pub(crate) fn check_not_negative(&self) -> Result<()> {
        if !self.signed {
            return Ok(());
        }
        let checked = check::distances("distances", &self.values, self.squared);
        checked.map_err(|fault| fault.at(&self.entry_indices(fault.entry)))
    }

    /// Where a pair stands in the caller's arrays.
    pub(crate) fn entry_indices(&self, pair: usize) -> String {
        let [i, j] = [self.first[pair], self.second[pair]].map(|end| self.callers.point(end));
        match self.form {
            Form::List | Form::Placement { .. } => format!("[{}]", self.callers.pair(pair)),
            Form::Square => format!("[{i}][{j}]"),
            Form::Table { rows } => format!("[{i}][{}]", j - rows),
        }
    }

    /// Refuses a region, or errors of anchors, that the rest gives no meaning.
    pub(crate) fn check_frame(&self) -> Result<()> {
        require!(
            self.least_sigma.is_some() || !self.frame.has_uncertain_coordinates(),
            InvalidInput,
            "anchor_sigma needs sigma, which says how the distances weigh against the anchors"
        );
        let (axes, rank) = (self.frame.region.0.len(), self.frame_rank.unwrap_or(0));
        require!(
            axes == 0 || rank > 0,
            InvalidInput,
            "region is in the anchors' frame, so it needs anchors and anchor_positions"
        );
        check::region_rank(&self.frame.region, rank)
    }

    /// A problem that no longer borrows from the caller.
    pub(crate) fn into_owned(self) -> Result<Problem<'static>> {
        Ok(Problem {
            first: memory::copy(&self.first)?.into(),
            second: memory::copy(&self.second)?.into(),
            values: memory::copy(&self.values)?.into(),
            ..self
        })
    }

    /// The loss whose residuals are in the units of the values.
    pub(crate) fn own_loss(&self) -> Loss {
        if self.squared { Loss::SStress } else { Loss::Stress }
    }

    /// Whether the data hold as many pairs as their form has room for.
    pub(crate) fn is_complete(&self) -> Result<bool> {
        let count = self.point_count;
        let room = match self.form {
            Form::Table { rows } => {
                let rows =
                    (0..count as u32).filter(|&point| self.callers.point(point) < rows).count();
                rows * (count - rows)
            }
            _ => count.saturating_mul(count - 1) / 2,
        };
        let counts = |&pair: &usize| self.main_term(pair).is_some_and(|term| term.weight > 0.0);
        if self.values.len() < room {
            return Ok(false);
        }
        // Both triangles of a matrix, or the repeats of a list, can make up the number with pairs missing.
        let ends = |pair: usize| {
            let (i, j) = (self.first[pair], self.second[pair]);
            (i != j).then(|| (i.min(j), i.max(j)))
        };
        let mut distinct = memory::collect((0..self.values.len()).filter(counts).filter_map(ends))?;
        distinct.sort_unstable();
        distinct.dedup();
        Ok(distinct.len() >= room)
    }

    pub(crate) fn has_bounds(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    #[inline(always)]
    pub(crate) fn weight(&self, pair: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[pair])
    }

    /// What a pair's value asks for, in the caller's units.
    #[inline(always)]
    pub(crate) fn value_term(&self, pair: usize) -> Option<Term> {
        let value = self.values[pair];
        (!value.is_nan()).then(|| Term::value(length(value, self.squared), self.weight(pair)))
    }

    /// What a pair's bounds ask for, in the caller's units.
    #[inline(always)]
    pub(crate) fn bound_term(&self, pair: usize) -> Option<Term> {
        // `max` and `min` turn NaN into no bound.
        let lower = self.lower.as_ref().map_or(0.0, |bounds| bounds[pair].max(0.0));
        let upper = self.upper.as_ref().map_or(f64::NAN, |bounds| bounds[pair]).min(f64::INFINITY);
        // Rounding may have left the upper bound just below the lower.
        let upper = upper.max(lower);
        let [least, most] = [lower, upper].map(|end| length(end, self.squared));
        (lower > 0.0 || upper.is_finite()).then(|| Term::bound(least, most, self.weight(pair)))
    }

    /// The factor on the weight of a pair's bounds.
    #[inline(always)]
    pub(crate) fn stiffness(&self, pair: usize) -> f64 {
        if self.values[pair].is_nan() { 1.0 } else { BOUND_STIFFNESS }
    }

    /// The term that gives a pair its residual: its value, or else its bounds.
    #[inline(always)]
    pub(crate) fn main_term(&self, pair: usize) -> Option<Term> {
        self.value_term(pair).or_else(|| self.bound_term(pair))
    }

    /// Whether every pair is a value of weight 1. Such problems take shorter loops.
    pub(crate) fn is_plain(&self) -> bool {
        self.weights.is_none() && !self.has_bounds()
    }
}
