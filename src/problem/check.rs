//! The rules that input must meet. A message starts with the entry at fault.

use super::Region;
use super::rounding::Rounding;
use crate::runtime::error::{Error, Result, require, shown};
use crate::runtime::limits::{MAX_LENGTH, MAX_PAIRS, MAX_POINTS, MAX_RANK};
use std::cell::LazyCell;

pub fn point_count(count: usize) -> Result<()> {
    require!(count <= MAX_POINTS, TooLarge, "there are {count} points; the limit is {MAX_POINTS}");
    Ok(())
}

pub fn pair_count(count: usize) -> Result<()> {
    require!(count <= MAX_PAIRS, TooLarge, "there are {count} pairs; the limit is {MAX_PAIRS}");
    Ok(())
}

pub fn rank(name: &str, rank: usize) -> Result<()> {
    require!(rank >= 1, InvalidInput, "{name} has no columns; it needs at least 1");
    require!(rank <= MAX_RANK, TooLarge, "{name} has {rank} columns; the limit is {MAX_RANK}");
    Ok(())
}

pub fn same_length(name: &str, len: usize, pairs: usize) -> Result<()> {
    require!(len == pairs, InvalidInput, "the length of {name} is {len}; there are {pairs} pairs");
    Ok(())
}

/// Finds the first entry that breaks a rule. Whole blocks are tested first, which vectorises.
fn first_fault<T: Copy>(entries: &[T], valid: impl Fn(T) -> bool) -> Option<(usize, T)> {
    const BLOCK: usize = 256;
    let all_valid = |block: &[T]| block.iter().fold(true, |all, &entry| all & valid(entry));
    let start = BLOCK * entries.chunks(BLOCK).position(|block| !all_valid(block))?;
    entries.iter().copied().enumerate().skip(start).find(|&(_, entry)| !valid(entry))
}

/// An entry that breaks a rule.
pub struct Fault {
    name: &'static str,
    pub entry: usize,
    value: f64,
    rule: String,
}

type Checked = std::result::Result<(), Fault>;

impl Fault {
    /// The refusal, with the entry called by these `indices`.
    pub fn at(&self, indices: &str) -> Error {
        Error::InvalidInput(format!(
            "{}{indices} is {}; {}",
            self.name,
            shown(self.value),
            self.rule
        ))
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.at(&format!("[{}]", fault.entry))
    }
}

fn refuse(
    name: &'static str,
    fault: Option<(usize, f64)>,
    rule: impl std::fmt::Display,
) -> Checked {
    fault.map_or(Ok(()), |(entry, value)| Err(Fault { name, entry, value, rule: rule.to_string() }))
}

/// The two ends of `count` pairs among `points`.
pub fn pairs(points: usize, i: &[u32], j: &[u32], count: usize) -> Result<()> {
    point_count(points)?;
    pair_count(count)?;
    same_length("i", i.len(), count)?;
    same_length("j", j.len(), count)?;
    require!(count > 0, InvalidInput, "there are no pairs; at least one is needed");
    indices("i", i, points)?;
    Ok(indices("j", j, points)?)
}

pub fn indices(name: &'static str, indices: &[u32], points: usize) -> Checked {
    let fault = first_fault(indices, |index| (index as usize) < points);
    // C callers pass signed indices.
    let fault = fault.map(|(entry, index)| (entry, f64::from(index as i32)));
    refuse(name, fault, format_args!("an index must be at least 0 and below the {points} points"))
}

/// NaN, for a missing distance, passes.
#[inline(always)]
pub fn is_distance(value: f64, squared: bool) -> bool {
    let limit = if squared { MAX_LENGTH * MAX_LENGTH } else { MAX_LENGTH };
    value.is_nan() | (if squared { -limit } else { 0.0 }..=limit).contains(&value)
}

pub fn distances(name: &'static str, values: &[f64], squared: bool) -> Checked {
    let rounding = LazyCell::new(|| Rounding::of_slice(values));
    let fault = first_fault(values, |value| is_distance(value, squared)).and_then(|_| {
        first_fault(values, |value| is_distance(value, squared) || rounding.is_zero(value))
    });
    let Some((entry, value)) = fault else { return Ok(()) };
    let rule = match value {
        _ if value.is_infinite() => "a distance must be finite",
        ..0.0 if !squared => {
            "a plain distance cannot be negative, unless the values have an offset"
        }
        _ => "the limit of a distance is 1e150",
    };
    refuse(name, Some((entry, value)), format_args!("{rule}. If it is missing, write NaN"))
}

/// Plain values that an offset may have made negative.
pub fn signed_distances(name: &'static str, values: &[f64]) -> Checked {
    let fault = first_fault(values, |value| is_distance(value.abs(), false));
    refuse(name, fault, "a distance must be finite, and at most 1e150. If it is missing, write NaN")
}

/// Standard deviations. Infinity removes a pair, and a pair with no value needs none.
pub fn sigma(sigma: &[f64], values: &[f64]) -> Checked {
    let valid = |&(pair, deviation): &(usize, f64)| {
        deviation > 0.0 || (sigma.len() == values.len() && values[pair].is_nan())
    };
    refuse(
        "sigma",
        sigma.iter().copied().enumerate().find(|entry| !valid(entry)),
        "a standard deviation must be above 0",
    )
}

pub fn none_missing(name: &'static str, values: &[f64]) -> Checked {
    refuse(
        name,
        first_fault(values, |value| !value.is_nan()),
        "a distance must be finite; leave a missing pair out",
    )
}

pub fn weights(weights: &[f64]) -> Checked {
    let fault = first_fault(weights, |weight| (0.0..f64::INFINITY).contains(&weight));
    refuse("weights", fault, "a weight must be finite and not negative; give 0 to remove a pair")
}

/// Bounds, where NaN means none, as do a lower bound up to 0 and an upper bound of infinity.
pub fn bounds(lower: Option<&[f64]>, upper: Option<&[f64]>, squared: bool) -> Checked {
    let limit = if squared { MAX_LENGTH * MAX_LENGTH } else { MAX_LENGTH };
    let (lower, upper) = (lower.unwrap_or_default(), upper.unwrap_or_default());
    let fault = first_fault(lower, |bound| bound.is_nan() || bound <= limit);
    refuse("lower", fault, "a lower bound must be finite, and at most 1e150")?;
    let rounding = Rounding::of_slice(upper);
    let fault =
        first_fault(upper, |bound| bound.is_nan() || bound >= 0.0 || rounding.is_zero(bound));
    refuse("upper", fault, "an upper bound cannot be negative")?;
    let crosses =
        |(&low, &high): (&f64, &f64)| low > high && low > 0.0 && !rounding.same(low, high);
    let crossed = lower.iter().zip(upper).position(crosses);
    let Some(entry) = crossed else { return Ok(()) };
    let rule = format!("it cannot exceed its upper bound, {}", shown(upper[entry]));
    refuse("lower", Some((entry, lower[entry])), &rule)
}

/// Points given as rows of `columns` coordinates.
pub fn coordinates(name: &'static str, values: &[f64], columns: usize) -> Result<()> {
    rows_of(name, values, columns, |value| value.abs() <= MAX_LENGTH)
}

/// The same, with NaN for a coordinate that is not known.
pub fn some_coordinates(name: &'static str, values: &[f64], columns: usize) -> Result<()> {
    rows_of(name, values, columns, |value| value.is_nan() || value.abs() <= MAX_LENGTH)
}

/// The same, in which whole rows may be NaN, but not all of them.
pub fn start(values: &[f64], columns: usize) -> Result<()> {
    some_coordinates("start", values, columns)?;
    let has_gap = |row: &[f64]| row.iter().any(|x| x.is_nan());
    for (point, row) in values.chunks_exact(columns).enumerate() {
        let axis = row.iter().position(|x| x.is_nan()).unwrap_or(0);
        require!(
            !has_gap(row) || row.iter().all(|x| x.is_nan()),
            InvalidInput,
            "start[{point}][{axis}] is NaN; give all of a point's coordinates, or NaN for all of them"
        );
    }
    let has_place = !values.chunks_exact(columns).all(has_gap);
    require!(
        has_place,
        InvalidInput,
        "start is all NaN; give some points a place, or give no start"
    );
    Ok(())
}

/// The least coordinates, and then the greatest.
pub fn region(values: &[f64]) -> Result<Region> {
    let (len, axes) = (values.len(), values.len() / 2);
    let two_rows = len > 0 && len.is_multiple_of(2);
    require!(two_rows, InvalidInput, "region has {len} values; it needs two for each axis");
    rank("region", axes)?;
    let limits = |axis: usize| {
        let [least, most] =
            [values[axis].max(f64::NEG_INFINITY), values[axes + axis].min(f64::INFINITY)];
        require!(
            least <= most && least <= MAX_LENGTH && most >= -MAX_LENGTH,
            InvalidInput,
            "region[0][{axis}] is {}, and its greatest value {}; the least comes first, and a \
             coordinate under 1e150 in size must lie between them",
            shown(least),
            shown(most)
        );
        Ok([least, most])
    };
    (0..axes).map(limits).collect::<Result<_>>().map(Region)
}

pub fn region_rank(Region(axes): &Region, rank: usize) -> Result<()> {
    let count = axes.len();
    require!(
        count == 0 || count == rank,
        InvalidInput,
        "region has {count} columns; the rank is {rank}"
    );
    Ok(())
}

fn rows_of(
    name: &'static str,
    values: &[f64],
    columns: usize,
    valid: impl Fn(f64) -> bool,
) -> Result<()> {
    rank(name, columns)?;
    let len = values.len();
    let whole_rows = len > 0 && len.is_multiple_of(columns);
    require!(whole_rows, InvalidInput, "{name} has {len} values, which is not rows of {columns}");
    let Some((entry, value)) = first_fault(values, valid) else {
        return Ok(());
    };
    let rule = "a coordinate must be finite, and at most 1e150 in size".into();
    Err(Fault { name, entry, value, rule }.at(&format!(
        "[{}][{}]",
        entry / columns,
        entry % columns
    )))
}

/// The least standard deviation, where `all` has one for each of the `values`, or one for all.
pub fn least_sigma(all: &[f64], values: &[f64]) -> Result<f64> {
    if all.len() != 1 {
        same_length("sigma", all.len(), values.len())?;
    }
    sigma(all, values)?;
    let least = all.iter().copied().filter(|&value| value > 0.0).fold(f64::INFINITY, f64::min);
    require!(least.is_finite(), InvalidInput, "no pair has a finite sigma");
    Ok(least)
}

pub fn radii(radii: &[f64], points: usize) -> Result<()> {
    let count = radii.len();
    require!(
        count == 1 || count == points,
        InvalidInput,
        "there are {count} radii for {points} points; give one for each, or one for all"
    );
    let fault = first_fault(radii, |radius| !radius.is_nan() && is_distance(radius, false));
    Ok(refuse("radii", fault, "a radius must be from 0 to 1e150")?)
}

pub fn chirality(rows: &[u32], rank: usize, points: usize) -> Result<()> {
    require!(
        (2..=3).contains(&rank) && rows.len().is_multiple_of(rank + 1),
        InvalidInput,
        "chirality needs whole rows of 3 points at rank 2, or of 4 points at rank 3"
    );
    let place = |entry: usize| format!("[{}][{}]", entry / (rank + 1), entry % (rank + 1));
    indices("chirality", rows, points).map_err(|fault| fault.at(&place(fault.entry)))?;
    let repeats = |&entry: &usize| rows[entry - entry % (rank + 1)..entry].contains(&rows[entry]);
    match (0..rows.len()).find(repeats) {
        Some(entry) => Err(Error::InvalidInput(format!(
            "chirality{} repeats a point of its row",
            place(entry)
        ))),
        None => Ok(()),
    }
}
