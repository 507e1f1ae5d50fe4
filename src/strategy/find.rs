//! Points in the right basin, for each connected part of a problem.

use super::local::{LocalSolver, Size};
use super::outliers::Doubts;
use super::rank::{Ranks, Verdict, choose};
use super::search::{Depth, Mapped, at_rank, develop, hop, on_the_map, worst_miss};
use crate::algebra::{Points, bell, dense};
use crate::model::{Calibrated, LowerBounds, Model, NoiseModel, Restraint};
use crate::optimize::Context;
use crate::problem::{EXACT, Frame, Graph, NO_FRAME, Parts};
use crate::runtime::Team;
use crate::runtime::error::Result;
use std::sync::Arc;

/// Until the rank is known, data are taken for slack if they would be at this one.
const SPACE: usize = 3;

pub struct Basin {
    pub points: Points,
    pub verdict: Verdict,
    /// The other minima that the search has met, in any pose.
    pub others: Vec<Points>,
    /// The factor by which the anchors raise the cost, if chance cannot explain that.
    pub strain: Option<f64>,
}

impl Basin {
    /// Points that no search has compared with others.
    pub fn alone(points: Points, verdict: Verdict) -> Self {
        Self { points, verdict, others: Vec::new(), strain: None }
    }
}

/// Points in the global basin of each connected part of the model, and the evidence for their rank.
pub fn find(
    solver: &LocalSolver,
    parts: &Parts,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let graph = solver.model.graph;
    if context.monitor.interrupted() {
        let points = Points::random(
            graph.point_count(),
            ranks.given.unwrap_or(1),
            1.0,
            &mut context.random,
        )?;
        return Ok(Basin::alone(points, Verdict::default()));
    }
    if context.tuning.method.is_some() {
        return by_parts(solver, parts, ranks, context);
    }
    let mut basin = with_lower_bounds_apart(solver, parts, ranks, context)?;
    if parts.ranges.len() == 1
        && let Some(fit) = hop(solver, &basin.points, context)?
    {
        basin.others.extend(fit.others);
        basin.points = fit.points;
    }
    Ok(basin)
}

/// Starts and traits come from the terms that hold points together, so lower bounds become a restraint.
fn with_lower_bounds_apart(
    solver: &LocalSolver,
    parts: &Parts,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let model @ Model { graph, frame, .. } = solver.model;
    if !graph.has_bounds() || !graph.terms().any(|(.., term)| term.is_repulsive()) {
        return from_values_first(solver, parts, ranks, context);
    }
    let holding = graph.filtered(context.team, |_, _, term| !term.is_repulsive())?;
    let mut restraints = model.restraints.to_vec();
    restraints.push(Arc::new(LowerBounds(
        graph.filtered(context.team, |_, _, term| term.is_repulsive())?,
    )));
    let held = LocalSolver::new(Model { graph: &holding, restraints: &restraints, ..model })?;
    let mut basin = from_values_first(&held, &Parts::of(&holding, &frame.fixed)?, ranks, context)?;
    // Repairs know nothing of restraints, but they can take lower bounds as pairs.
    if model.restraints.is_empty() && !held.traits.is_slack(basin.points.rank()) {
        basin.points = develop(solver, basin.points, Depth::Thorough, context)?.points;
    }
    Ok(basin)
}

/// A bound beside a value says little of the shape, and a start would take it for a second, far shorter value.
/// So where all bounds are such, the search is made without them, and they then draw its fit in.
fn from_values_first(
    solver: &LocalSolver,
    parts: &Parts,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let model = solver.model;
    // Under a calibration, the bounds are all that speaks of true distances.
    if model.spent_freedom() > 0 || !model.graph.has_bounds_only_beside_values()? {
        return from_trusted_links(solver, parts, ranks, context);
    }
    let values = model.graph.values_alone(context.team)?;
    let basin = from_trusted_links(&LocalSolver::new(model.on(&values))?, parts, ranks, context)?;
    Ok(Basin { points: develop(solver, basin.points, Depth::Thorough, context)?.points, ..basin })
}

/// Searches without the links that may be false. Some may be true, though, and all that holds a part
/// in place. So if any is then missed, the search is made again with them.
fn from_trusted_links(
    solver: &LocalSolver,
    parts: &Parts,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let Some(doubts) = Doubts::of(solver, ranks.given.unwrap_or(SPACE), context)? else {
        let basin = by_parts(solver, parts, ranks, context)?;
        return or_from_supported_ranges(solver, parts, basin, context);
    };
    let (model, trusted) = (solver.model, doubts.0.removed_from(solver.model.graph, context.team)?);
    let wary = by_parts(&LocalSolver::new(model.on(&trusted))?, parts, ranks, context)?;
    let rank = wary.points.rank();
    if solver.traits.size == Size::Large || solver.traits.is_slack(rank) {
        return Ok(wary);
    }
    let ceiling = solver.ceiling_at(&wary.points, context.team)?;
    let cost = doubts.cost(model, &wary.points, ceiling, context.team)?;
    if !cost.misses_any {
        return Ok(wary);
    }
    let trusting = by_parts(solver, parts, Ranks::only(rank), context)?;
    if doubts.cost(model, &trusting.points, ceiling, context.team)?.total < cost.total {
        return Ok(Basin { verdict: wary.verdict, ..trusting });
    }
    Ok(wary)
}

/// A slack shape bends to meet a false range, and breaks true ones in its place. So if the `trusting`
/// search leaves any broken, it is made again without the ranges that no others support.
fn or_from_supported_ranges(
    solver: &LocalSolver,
    parts: &Parts,
    trusting: Basin,
    context: &mut Context,
) -> Result<Basin> {
    let (model, rank, team) = (solver.model, trusting.points.rank(), context.team);
    if !model.noise.has_outliers || !solver.traits.is_slack(rank) || context.monitor.interrupted() {
        return Ok(trusting);
    }
    let calibrated = model.calibrate(&trusting.points, solver.first_ceiling(), team)?;
    if worst_miss(model.at(calibrated.as_ref()), &trusting.points)? <= solver.traits.tolerance(rank)
    {
        return Ok(trusting);
    }
    let Some(doubts) = Doubts::of_ranges(model.graph, context)? else { return Ok(trusting) };
    let supported = doubts.0.removed_from(model.graph, team)?;
    let mut wary =
        by_parts(&LocalSolver::new(model.on(&supported))?, parts, Ranks::only(rank), context)?;
    // The true ones among them are missed by little, and are now drawn in.
    wary.points = solver.refine(wary.points, solver.first_ceiling(), context)?.points;
    let ceiling = solver.ceiling_at(&wary.points, team)?;
    let cost =
        |basin: &Basin| doubts.cost(model, &basin.points, ceiling, team).map(|cost| cost.total);
    Ok(if cost(&wary)? < cost(&trusting)? {
        Basin { verdict: trusting.verdict, ..wary }
    } else {
        trusting
    })
}

/// What a model says of one part on its own.
struct Part {
    graph: Graph,
    frame: Frame,
    restraints: Vec<Arc<dyn Restraint>>,
}

impl Part {
    fn of(model: Model, parts: &Parts, part: usize, team: &Team) -> Result<Self> {
        let (members, number) = (parts.members(part), |point| parts.number_in(part, point));
        let among =
            |restraint: &Arc<dyn Restraint>| restraint.among(members, &number, team).transpose();
        Ok(Self {
            graph: parts.graph(model.graph, part, team)?,
            frame: model.frame.of_members(members)?,
            restraints: model.restraints.iter().filter_map(among).collect::<Result<_>>()?,
        })
    }

    fn solver<'a>(&'a self, whole: Model<'a>) -> Result<LocalSolver<'a>> {
        // A region means nothing until something puts the part on the map.
        let frame = if self.frame.is_free() { &NO_FRAME } else { &self.frame };
        LocalSolver::new(Model { graph: &self.graph, frame, restraints: &self.restraints, ..whole })
    }
}

/// The best fit of a connected model, and the evidence for its rank.
fn fit_connected(
    solver: &LocalSolver,
    ranks: Ranks,
    context: &mut Context,
) -> Result<(Mapped, Verdict)> {
    let (fit, verdict) = match ranks.given {
        None => choose(solver, ranks, context)?,
        Some(rank) if solver.model.frame.is_free() => {
            (at_rank(solver, rank, context)?, Verdict::default())
        }
        Some(rank) => return Ok((on_the_map(solver, rank, context)?, Verdict::default())),
    };
    Ok((Mapped { fit, strain: None }, verdict))
}

/// Centres a part of which no coordinate is known on the origin, since nothing says where it lies.
fn centre_if_free(part: &Part, points: &mut Points) {
    if part.frame.is_free() {
        points.turn_to_principal_axes();
    }
}

/// The main part decides the rank and the calibration, and the others follow it.
fn by_parts(
    solver: &LocalSolver,
    parts: &Parts,
    ranks: Ranks,
    context: &mut Context,
) -> Result<Basin> {
    let model = solver.model;
    if parts.ranges.len() == 1 {
        let (Mapped { fit, strain }, verdict) = fit_connected(solver, ranks, context)?;
        return Ok(Basin { points: fit.points, verdict, others: fit.others, strain });
    }
    let first = Part::of(model, parts, 0, context.team)?;
    let (Mapped { fit: mut main, strain }, mut verdict) =
        fit_connected(&first.solver(model)?, ranks, context)?;
    centre_if_free(&first, &mut main.points);
    let mut points = Points::zeros(model.graph.point_count(), main.points.rank())?;
    points.scatter(parts.members(0), &main.points);

    let may_raise_rank = ranks.given.is_none() && main.is_exact();
    let calibrated =
        main.calibrated.map(|main| Calibrated::new(main.curve, model.graph)).transpose()?;
    let held = model.at(calibrated.as_ref());
    for number in (1..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 1) {
        if context.monitor.interrupted() {
            break;
        }
        let part = Part::of(held, parts, number, context.team)?;
        let (solver, same_rank) =
            (part.solver(held)?, Ranks { given: Some(points.rank()), ..ranks });
        let (Mapped { mut fit, .. }, _) =
            context.quietly(|context| fit_connected(&solver, same_rank, context))?;
        // Under noise, a small part would claim every dimension that it can use.
        if may_raise_rank && !fit.is_exact() {
            let noise = NoiseModel { known_variance: Some(EXACT * EXACT), ..held.noise };
            let solver = solver.with(Model { noise, ..solver.model });
            let (higher, its_verdict) =
                context.quietly(|context| choose(&solver, ranks, context))?;
            verdict.exceeds_max_rank |= its_verdict.exceeds_max_rank;
            if higher.points.rank() > points.rank() && higher.is_exact() {
                (points, fit) = (points.with_rank(higher.points.rank())?, higher);
            }
        }
        centre_if_free(&part, &mut fit.points);
        points.scatter(parts.members(number), &fit.points);
    }
    if !model.restraints.is_empty() {
        set_apart(model, parts, &mut points, context);
    }
    Ok(Basin { strain, ..Basin::alone(points, verdict) })
}

/// Moves the parts of which no coordinate is known along the first axis, until none can touch another.
fn set_apart(model: Model, parts: &Parts, points: &mut Points, context: &mut Context) {
    let gap = model.restraints.iter().fold(0.0, |most, restraint| restraint.clearance().max(most));
    let extent = |part: usize, points: &Points| {
        let places = parts.members(part).iter().map(|&point| points.row(point as usize)[0]);
        places.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), x| {
            (least.min(x), most.max(x))
        })
    };
    let is_known = |&point: &u32| !model.frame.known_of(point as usize).is_empty();
    let stays = |&part: &usize| part == 0 || parts.members(part).iter().any(is_known);
    let staying = (0..parts.ranges.len()).filter(stays);
    let mut front = staying.map(|part| extent(part, points).1).fold(f64::MIN, f64::max);
    for part in (0..parts.ranges.len()).filter(|part| !stays(part)) {
        let (least, most) = extent(part, points);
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
