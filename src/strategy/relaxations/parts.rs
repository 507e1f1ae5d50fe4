//! Parts that no pair joins are solved one by one, each by a whole search. The main part decides the rank and the
//! calibration, and the others follow it.

use crate::algebra::{Motion, Points, bell, dense};
use crate::model::{Calibration, Model, NoiseModel, Restraint};
use crate::optimize::Context;
use crate::problem::{EXACT, Frame, Graph, NO_FRAME, Parts};
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::strategy::local::Candidate;
use crate::strategy::search::{Found, Member, Pool, Priority, Ranks, Role, Search, Situation};
use std::sync::Arc;

pub const MEMBER: Member = Member::relaxation("parts", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    (!situation.solver.traits.is_connected).then_some(Priority::First)
}

/// What a model says of one part on its own.
struct Part {
    graph: Graph,
    frame: Frame,
    restraints: Vec<Arc<dyn Restraint>>,
    offsets: Option<Arc<dyn Calibration>>,
}

impl Part {
    fn of(model: Model, parts: &Parts, part: usize, team: &Team) -> Result<Self> {
        let (members, number) = (parts.members(part), |point| parts.number_in(part, point));
        let among =
            |restraint: &Arc<dyn Restraint>| restraint.among(members, &number, team).transpose();
        let graph = parts.graph(model.graph, part, team)?;
        Ok(Self {
            offsets: model.offsets_of_piece(&graph, members.iter().copied())?,
            graph,
            frame: model.frame.of_members(members)?,
            restraints: model.restraints.iter().filter_map(among).collect::<Result<_>>()?,
        })
    }

    fn model<'a>(&'a self, whole: Model<'a>) -> Model<'a> {
        // A region means nothing until something puts the part on the map.
        let frame = if self.frame.is_free() { &NO_FRAME } else { &self.frame };
        Model { graph: &self.graph, frame, restraints: &self.restraints, ..whole }
            .with_offsets(self.offsets.as_ref())
    }

    /// Centres a part of which no coordinate is known on the origin, since nothing says where it lies.
    fn centre_if_free(&self, points: &mut Points) {
        if self.frame.is_free() {
            points.turn_to_principal_axes();
        }
    }
}

/// Solves the parts after the first into `points`, under the calibration that the model `held` has from that one.
/// Returns whether one of them needs more than the highest rank allowed.
fn solve_further_parts(
    &Situation { ranks, depth, .. }: &Situation,
    search: &dyn Search,
    (held, parts): (Model, &Parts),
    may_raise_rank: bool,
    points: &mut Points,
    context: &mut Context,
) -> Result<bool> {
    let mut exceeds_max_rank = false;
    for number in (1..parts.ranges.len()).take_while(|&part| parts.members(part).len() > 1) {
        if context.monitor.interrupted() {
            break;
        }
        let part = Part::of(held, parts, number, context.team)?;
        let same_rank = Ranks { given: Some(points.rank()), ..ranks };
        let mut fit = search.solve(part.model(held), same_rank, depth, context)?.pool.best;
        // Under noise, a small part would claim every dimension that it can use.
        if may_raise_rank && !fit.is_exact() {
            let noise = NoiseModel { known_variance: Some(EXACT * EXACT), ..held.noise };
            let Found { pool: Pool { best: higher, .. }, verdict, .. } =
                search.solve(Model { noise, ..part.model(held) }, ranks, depth, context)?;
            exceeds_max_rank |= verdict.exceeds_max_rank;
            if higher.points.rank() > points.rank() && higher.is_exact() {
                (*points, fit) = (points.with_rank(higher.points.rank())?, higher);
            }
        }
        part.centre_if_free(&mut fit.points);
        points.scatter(parts.members(number), &fit.points);
    }
    Ok(exceeds_max_rank)
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, ranks, depth, .. } = *situation;
    let (model, parts) = (solver.model, Parts::of(solver.model.graph, &solver.model.frame.fixed)?);
    if parts.ranges.len() == 1 {
        return Ok(None);
    }
    let first = Part::of(model, &parts, 0, context.team)?;
    let Found { pool: Pool { best: mut main, others }, mut verdict, strain, .. } =
        search.solve(first.model(model), ranks, depth, context)?;
    first.centre_if_free(&mut main.points);
    let mut points = Points::zeros(model.graph.point_count(), main.points.rank())?;
    points.scatter(parts.members(0), &main.points);

    let may_raise_rank = ranks.given.is_none() && main.is_exact();
    let is_main = |point| parts.number_in(0, point).is_some();
    let calibrated = model.calibrate_among(&points, is_main, main.ceiling, context.team)?;
    let rest = (model.at(calibrated.as_ref()), &parts);
    verdict.exceeds_max_rank |= context.quietly(|context| {
        solve_further_parts(situation, search, rest, may_raise_rank, &mut points, context)
    })?;
    if !model.restraints.is_empty() {
        set_apart(model, &parts, &mut points, context);
    }
    let others = others.mapped(|rival| {
        let (mut whole, mut rival) = (points.try_clone()?, rival.with_rank(main.points.rank())?);
        if first.frame.is_free() {
            Motion::closest(&rival, &main.points, model.allows_mirror()).apply(&mut rival);
        }
        whole.scatter(parts.members(0), &rival);
        Ok(whole)
    })?;
    let calibrated = if model.has_own_offsets() {
        model.calibrate(&points, main.ceiling, context.team)?
    } else {
        calibrated
    };
    let best = Candidate { points, calibrated, ..main };
    Ok(Some(Found { pool: Pool { best, others }, verdict, strain, is_final: true }))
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
