//! The stage `hubs`: where a few points hold nearly all the pairs, as in the sample of a dense
//! problem, solve those alone and locate each other point from them.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::fitter::Fitter;
use crate::strategy::multilateration::locate_all;
use crate::strategy::polish::{Scope, converge};
use crate::strategy::stage::{Request, Start};

/// Pairs among the hubs that each of their coordinates needs.
const LEAST_REDUNDANCY: f64 = 2.0;

/// A hub has this many times the mean degree, and together they touch this share of the pairs.
const HUB_DEGREE: f64 = 1.5;
const HUB_SHARE: f64 = 0.9;

pub const HUBS: Start = Start { name: c"hubs", propose };

fn propose(request: &Request, context: &mut Context) -> Result<Option<Points>> {
    let Request { fitter, rank, best: None, solve } = *request else { return Ok(None) };
    let (graph, count) = (fitter.graph, fitter.graph.point_count());
    let least_degree = HUB_DEGREE * graph.mean_degree();
    let hubs = memory::collect(
        (0..count as u32).filter(|&point| graph.degree(point as usize) as f64 > least_degree),
    )?;
    let held: usize = hubs.iter().map(|&hub| graph.degree(hub as usize)).sum();
    if hubs.len() <= rank + 1
        || 3 * hubs.len() > count
        || (held as f64) < HUB_SHARE * graph.term_count() as f64
    {
        return Ok(None);
    }
    let mut numbers = memory::filled(count, None)?;
    hubs.iter().zip(0..).for_each(|(&hub, number)| numbers[hub as usize] = Some(number));
    let core = graph.among(context.team, &hubs, |point| numbers[point])?;
    let core = Fitter::new(&core, fitter.errors)?;
    if core.traits.redundancy(rank) < LEAST_REDUNDANCY {
        return Ok(None);
    }
    let solved = context.quietly(|context| -> Result<_> {
        let mut fit = solve(&core, rank, context)?;
        if fit.is_exact() && !fitter.errors.wild {
            converge(&core, Scope::Whole, &mut fit.points, context)?;
        }
        Ok(fit.points)
    })?;

    let mut points = Points::zeros(count, rank)?;
    let base = |point: usize| Some(solved.row(numbers[point]? as usize));
    locate_all(fitter, base, &mut points, context)?;
    points.scatter(&hubs, &solved);
    Ok(Some(points))
}
