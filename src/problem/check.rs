//! The rules that input must meet. A message starts with the entry at fault.

use crate::runtime::error::{Result, require, shown};
use crate::runtime::limits::{MAX_LENGTH, MAX_PAIRS, MAX_POINTS, MAX_RANK};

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

fn refuse(name: &str, fault: Option<(usize, f64)>, rule: &str) -> Result<()> {
    let Some((entry, value)) = fault else { return Ok(()) };
    Err(crate::runtime::error::Error::InvalidInput(format!(
        "{name}[{entry}] is {}; {rule}",
        shown(value)
    )))
}

pub fn indices(name: &str, indices: &[u32], points: usize) -> Result<()> {
    let fault = first_fault(indices, |index| (index as usize) < points);
    // C callers pass signed indices.
    let fault = fault.map(|(entry, index)| (entry, f64::from(index as i32)));
    refuse(name, fault, &format!("an index must be at least 0 and below the {points} points"))
}

/// Measured values. NaN, for a missing one, passes.
pub fn distances(name: &str, values: &[f64], squared: bool) -> Result<()> {
    let limit = if squared { MAX_LENGTH * MAX_LENGTH } else { MAX_LENGTH };
    let least = if squared { -limit } else { 0.0 };
    let fault = first_fault(values, |value| value.is_nan() | (least..=limit).contains(&value));
    let rule = match fault {
        Some((_, value)) if value.is_infinite() => "a distance must be finite",
        Some((_, value)) if value < 0.0 && !squared => "a plain distance cannot be negative",
        _ => "the limit of a distance is 1e150",
    };
    refuse(name, fault, rule)
}

pub fn none_missing(name: &str, values: &[f64]) -> Result<()> {
    refuse(name, first_fault(values, |value| !value.is_nan()), "a distance must be finite")
}

pub fn weights(weights: &[f64]) -> Result<()> {
    let fault = first_fault(weights, |weight| (0.0..f64::INFINITY).contains(&weight));
    refuse("weights", fault, "a weight must be finite and not negative")
}

/// Bounds, where NaN means none, as do a lower bound up to 0 and an upper bound of infinity.
pub fn bounds(lower: Option<&[f64]>, upper: Option<&[f64]>, squared: bool) -> Result<()> {
    let limit = if squared { MAX_LENGTH * MAX_LENGTH } else { MAX_LENGTH };
    let (lower, upper) = (lower.unwrap_or_default(), upper.unwrap_or_default());
    let fault = first_fault(lower, |bound| bound.is_nan() || bound <= limit);
    refuse("lower", fault, "a lower bound must be finite, and at most 1e150")?;
    let fault = first_fault(upper, |bound| bound.is_nan() || bound >= 0.0);
    refuse("upper", fault, "an upper bound cannot be negative")?;
    let crossed = lower.iter().zip(upper).position(|(low, high)| low > high);
    let Some(entry) = crossed else { return Ok(()) };
    let rule = format!("it cannot exceed its upper bound, {}", shown(upper[entry]));
    refuse("lower", Some((entry, lower[entry])), &rule)
}

/// Points given as rows of `columns` coordinates.
pub fn coordinates(name: &str, values: &[f64], columns: usize) -> Result<()> {
    rank(name, columns)?;
    let len = values.len();
    let whole_rows = len > 0 && len.is_multiple_of(columns);
    require!(whole_rows, InvalidInput, "{name} has {len} values, which is not rows of {columns}");
    let Some((entry, value)) = first_fault(values, |value| value.abs() <= MAX_LENGTH) else {
        return Ok(());
    };
    let (row, rule) = (entry / columns, "a coordinate must be finite, and at most 1e150 in size");
    refuse(&format!("{name}[{row}]"), Some((entry % columns, value)), rule)
}
