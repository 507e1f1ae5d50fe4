//! Points in the right basin, for each connected part of a problem.

use super::local::{LocalSolver, NoiseModel, Size};
use super::outliers::links;
use super::rank::choose;
use super::search::{anchors, at_rank, offset};
use super::{Ranks, Verdict};
use crate::algebra::{Points, bell, dense};
use crate::optimize::{Context, Restraints};
use crate::problem::{EXACT, Frame, Graph, Parts, Solid};
use crate::runtime::Team;
use crate::runtime::error::Result;

pub struct Basin {
    pub points: Points,
    /// What is to be taken off each value.
    pub offset: f64,
    /// Empty if the rank was given.
    pub verdict: Verdict,
}

/// The caller's start. One that lacks an axis is a saddle, and is nudged.
pub fn adopt(solver: &LocalSolver, start: &Points, context: &mut Context) -> Result<Points> {
    let (mut points, variances) = (start.try_clone()?, start.principal_axes().values);
    let flat = variances[start.rank() - 1] <= 1e-15 * variances[0].max(1.0);
    if flat
        && solver.model(None).cost(context.team, start)
            > EXACT * EXACT * solver.graph.total_weight()
    {
        points.shake(1e-2, &mut context.random);
    }
    Ok(points)
}

/// Points in the global basin of each connected part of `whole`, and the evidence for their rank.
pub fn find(
    whole: &LocalSolver,
    parts: &Parts,
    frame: &Frame,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    if context.monitor.interrupted() {
        let points = Points::random(
            whole.graph.point_count(),
            ranks.given.unwrap_or(1),
            1.0,
            &mut context.random,
        )?;
        return Ok(Basin { points, offset: 0.0, verdict: Verdict::default() });
    }
    // Starts and traits come from the terms that can be trusted to hold points together.
    let (mut holding, mut listed) = (None, None);
    if context.tuning.method.is_none() {
        if whole.graph.has_bounds() && whole.graph.terms().any(|own| own.2.is_repulsive()) {
            let pick = |wanted| {
                whole.graph.filtered(context.team, |_, _, term| term.is_repulsive() == wanted)
            };
            (holding, listed) = (Some(pick(false)?), Some(pick(true)?));
        }
        if whole.errors.wild && whole.traits.size != Size::Tiny {
            holding = links::trusted(holding.as_ref().unwrap_or(whole.graph), context)?.or(holding);
        }
    }
    let Some(graph) = &holding else { return by_parts(whole, parts, frame, ranks, context) };
    let restraints = Restraints { listed: listed.as_ref(), ..whole.restraints };
    let solver = LocalSolver::new(graph, whole.errors)?.with_restraints(restraints);
    by_parts(&solver, &Parts::of(graph, &frame.fixed)?, frame, ranks, context)
}

/// One part on its own.
struct Part {
    graph: Graph,
    solid: Solid,
    listed: Option<Graph>,
}

impl Part {
    fn of(whole: &LocalSolver, parts: &Parts, part: usize, team: &Team) -> Result<Self> {
        let Restraints { solid, listed } = whole.restraints;
        Ok(Self {
            graph: parts.graph(whole.graph, part, team)?,
            solid: solid.among(team, parts.members(part), |point| parts.number_in(part, point))?,
            listed: listed.map(|listed| parts.graph(listed, part, team)).transpose()?,
        })
    }

    fn solver(&self, errors: NoiseModel) -> Result<LocalSolver<'_>> {
        let restraints = Restraints { solid: &self.solid, listed: self.listed.as_ref() };
        Ok(LocalSolver::new(&self.graph, errors)?.with_restraints(restraints))
    }
}

/// Moves the parts of which no coordinate is known along the first axis, until none can touch another.
fn set_apart(
    restraints: Restraints,
    parts: &Parts,
    frame: &Frame,
    points: &mut Points,
    context: &mut Context,
) {
    let radii = restraints.solid.balls.iter().flat_map(|balls| &balls.0);
    let bounds = restraints.listed.iter().flat_map(|listed| listed.terms());
    let gap =
        radii.map(|radius| 2.0 * radius).chain(bounds.map(|own| own.2.lower)).fold(0.0, f64::max);
    let extent = |members: &[u32], points: &Points| {
        let places = members.iter().map(|&point| points.row(point as usize)[0]);
        places.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), x| {
            (least.min(x), most.max(x))
        })
    };
    let stays = |&part: &usize| {
        part == 0
            || parts.members(part).iter().any(|&point| !frame.known_of(point as usize).is_empty())
    };
    let staying = (0..parts.ranges.len()).filter(stays);
    let mut front =
        staying.map(|part| extent(parts.members(part), points).1).fold(f64::MIN, f64::max);
    for part in (0..parts.ranges.len()).filter(|part| !stays(part)) {
        let (least, most) = extent(parts.members(part), points);
        // Off the line too, since a row of the chirality may join several parts.
        let aside: Vec<_> = (1..points.rank()).map(|_| bell(&mut context.random)).collect();
        for &point in parts.members(part) {
            let row = points.row_mut(point as usize);
            row[0] += front + gap - least;
            dense::add_scaled(&mut row[1..], 1.0, &aside);
        }
        front += gap + most - least;
    }
}

fn by_parts(
    whole: &LocalSolver,
    parts: &Parts,
    frame: &Frame,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let rank = ranks.given;
    let main_fit = |solver: &LocalSolver, frame: &Frame, context: &mut Context| {
        let Some(rank) = rank else { return choose(solver, ranks, context) };
        let fit = offset::around(solver, context, |solver, context| match frame.is_free() {
            true => at_rank(solver, rank, context),
            false => anchors::fit(&solver.on(solver.graph).with_frame(frame), rank, context),
        })?;
        Ok((fit, Verdict::default()))
    };
    if parts.ranges.len() == 1 {
        let (fit, verdict) = main_fit(whole, frame, context)?;
        return Ok(Basin { points: fit.points, offset: fit.offset, verdict });
    }

    let first = Part::of(whole, parts, 0, context.team)?;
    let first_frame = frame.of_members(parts.members(0))?;
    let (mut main, mut verdict) = main_fit(&first.solver(whole.errors)?, &first_frame, context)?;
    if first_frame.is_free() {
        main.points.turn_to_principal_axes();
    }
    let mut points = Points::zeros(whole.graph.point_count(), main.points.rank())?;
    points.scatter(parts.members(0), &main.points);

    let errors = NoiseModel { offset: false, ..whole.errors };
    for part in (1..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 1) {
        if context.monitor.interrupted() {
            break;
        }
        let mut own = Part::of(whole, parts, part, context.team)?;
        own.graph = own.graph.less(context.team, main.offset)?;
        let solver = own.solver(errors)?;
        let own_frame = frame.of_members(parts.members(part))?;
        if !own_frame.is_free() {
            let solver = solver.with_frame(&own_frame);
            let fit = context.quietly(|context| anchors::fit(&solver, points.rank(), context))?;
            points.scatter(parts.members(part), &fit.points);
            continue;
        }
        let mut fit = context.quietly(|context| at_rank(&solver, points.rank(), context))?;
        // Under noise, a small part would claim every dimension that it can use.
        if rank.is_none() && main.is_exact() && !fit.is_exact() {
            let solver = solver.with_errors(NoiseModel { stated: Some(EXACT * EXACT), ..errors });
            let (own, own_verdict) = context.quietly(|context| choose(&solver, ranks, context))?;
            verdict.exceeds_max_rank |= own_verdict.exceeds_max_rank;
            if own.points.rank() > points.rank() && own.is_exact() {
                (points, fit) = (points.with_rank(own.points.rank())?, own);
            }
        }
        // Nothing says where this part lies, so it shares the main part's centre.
        fit.points.turn_to_principal_axes();
        points.scatter(parts.members(part), &fit.points);
    }
    if !whole.restraints.is_empty() {
        set_apart(whole.restraints, parts, frame, &mut points, context);
    }
    Ok(Basin { points, offset: main.offset, verdict })
}
