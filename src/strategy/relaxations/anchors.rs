//! A network on a map is solved freely, with the anchors' mutual distances as pairs. The result is carried onto the
//! map, and the known coordinates are pinned there.

use crate::algebra::Points;
use crate::optimize::Context;
use crate::problem::{EXACT, NO_FRAME};
use crate::runtime::Team;
use crate::runtime::error::Result;
use crate::statistics::Noise;
use crate::strategy::bodies::with_anchor_links;
use crate::strategy::local::robust_noise::FALSE_ALARM;
use crate::strategy::local::{Candidate, LocalSolver};
use crate::strategy::mirror::{Anchors, poses, turned_to_suit};
use crate::strategy::search::{
    Found, Member, Pool, Priority, Ranks, Role, Search, Situation, is_unbeatable,
};

pub const MEMBER: Member = Member::relaxation("anchors", Role::Instead, priority, solve);

fn priority(situation: &Situation) -> Option<Priority> {
    (!situation.solver.model.frame.is_free()).then_some(Priority::First)
}

/// The factor by which the frame raises the cost of `fit` over that of the free `shape`, if noise would
/// do that with less than this `chance`.
fn strain(
    solver: &LocalSolver,
    shape: &Candidate,
    fit: &Candidate,
    chance: f64,
    team: &Team,
) -> Result<Option<f64>> {
    let (model, rank) = (solver.model, fit.points.rank());
    let free = model.in_frame(&NO_FRAME);
    let rounding = EXACT * EXACT * model.graph.total_weight();
    let unheld = free.cost(&shape.points, shape.ceiling, team)?.max(rounding);
    let held = model.cost(&fit.points, shape.ceiling, team)?;
    let noise = Noise::estimated(unheld, free.spare_terms(rank).max(1.0));
    let conditions = (free.unknowns(rank) - model.unknowns(rank)).max(1.0);
    let least_gain = held - (1.0 + fit.precision + shape.precision) * unheld;
    let is_strained =
        !is_unbeatable(solver, fit) && noise.chance_of(least_gain, conditions) < chance;
    Ok(is_strained.then_some(held / unheld))
}

/// One network on its map.
struct Survey<'a> {
    situation: &'a Situation<'a>,
    search: &'a dyn Search,
    anchors: Anchors,
}

impl Survey<'_> {
    fn search_freely(
        &self,
        free: &LocalSolver,
        earlier: Option<Pool>,
        context: &mut Context,
    ) -> Result<Pool> {
        let (ranks, depth) = (Ranks::only(self.situation.rank), self.situation.inner_depth());
        Ok(self.search.resume(free, ranks, earlier, depth, context)?.pool)
    }

    /// The fits without the frame but with the anchors' links, from a `shape` without them if there is one.
    fn linked(&self, shape: Option<Points>, context: &mut Context) -> Result<Pool> {
        let model = self.situation.solver.model;
        let graph = with_anchor_links(model, &self.anchors.positions, context.team)?;
        let linked = self.search.solver_for(model.in_frame(&NO_FRAME).on(&graph))?;
        let sized = |mut shape: Points| {
            shape.scale(linked.model.size_factor(&shape)?.unwrap_or(1.0));
            linked.refine(shape, context).map(Pool::new)
        };
        self.search_freely(&linked, shape.map(sized).transpose()?, context)
    }

    /// The `earlier` pool with the fits that a free `shape` leads to, in the poses that meet the frame.
    fn posed(&self, shape: &Points, mut pool: Option<Pool>, context: &mut Context) -> Result<Pool> {
        let solver = self.situation.solver;
        let mut starts = poses(solver.model.frame, &self.anchors, shape, context)?;
        if self.anchors.are_flat() {
            starts.extend(self.anchors.mirror(&starts[0])?);
        }
        for start in starts {
            if pool.as_ref().is_some_and(|pool| {
                is_unbeatable(solver, &pool.best) || context.monitor.interrupted()
            }) {
                break;
            }
            context.monitor.enter(c"anchors");
            let fit = self.search.mended(solver, solver.refine(start, context)?, context)?;
            pool = Some(Pool::new(fit).after(pool, solver, context.team)?);
        }
        Ok(pool.expect("there is always a pose"))
    }

    /// The fits that a local graph's free `shape` leads to, as it is or with some joints mirrored. Also
    /// says whether the frame may strain the best.
    fn with_hinges(&self, shape: &Candidate, context: &mut Context) -> Result<(Pool, bool)> {
        let (solver, team) = (self.situation.solver, context.team);
        let is_strained = |pool: &Pool| {
            strain(solver, shape, &pool.best, FALSE_ALARM, team).map(|strain| strain.is_some())
        };
        let (mut pool, frame) = (self.posed(&shape.points, None, context)?, solver.model.frame);
        if frame.fixed.len() > 1 && is_strained(&pool)? {
            let (free, known) =
                (solver.model.in_frame(&NO_FRAME), (&frame.fixed[..], &self.anchors.positions));
            for version in turned_to_suit(free, &solver.traits, shape, known, context)? {
                pool = self.posed(&version, Some(pool), context)?;
                if !is_strained(&pool)? {
                    break;
                }
            }
        }
        let may_be_strained = is_strained(&pool)?;
        Ok((pool, may_be_strained))
    }

    /// The fits on the map that the search with the anchors' links leads to.
    fn by_links(
        &self,
        shape: Option<Points>,
        earlier: Option<Pool>,
        context: &mut Context,
    ) -> Result<Pool> {
        let linked = self.linked(shape, context)?;
        let mut pool = self.posed(&linked.best.points, earlier, context)?;
        pool.others.extend(linked.others);
        Ok(pool)
    }
}

fn solve(
    situation: &Situation,
    search: &dyn Search,
    context: &mut Context,
) -> Result<Option<Found>> {
    let Situation { solver, rank, .. } = *situation;
    let LocalSolver { model, traits, .. } = solver;
    let survey = Survey { situation, search, anchors: Anchors::of(model.frame, rank)? };
    // Long links would mislead the starts of a local graph, and under a wrong scale they would tear any start apart.
    // So those are first solved without them.
    let is_local = traits.local && !traits.is_slack(rank);
    if !traits.is_connected || !is_local && !model.leaves_size_open() {
        return Ok(Some(Found::of(survey.by_links(None, None, context)?)));
    }
    let Pool { best: shape, others } =
        survey.search_freely(&solver.with(model.in_frame(&NO_FRAME)), None, context)?;
    if model.leaves_size_open() {
        return Ok(Some(Found::of(survey.by_links(Some(shape.points), None, context)?)));
    }
    let (mut pool, may_be_strained) = survey.with_hinges(&shape, context)?;
    pool.others.extend(others);
    if !may_be_strained {
        // The shape has had its checks, and the anchors have not changed it.
        pool.best.tried.needs_no_checks = true;
        return Ok(Some(Found::of(pool)));
    }
    // The strain is judged once the search on the map has ended. The caller is told only on far stronger evidence.
    let pool = survey.by_links(None, Some(pool), context)?;
    let found = search.checked(solver, pool, context)?;
    let strain = strain(solver, &shape, &found.best, FALSE_ALARM.powi(2), context.team)?;
    Ok(Some(Found { strain, ..Found::of(found) }))
}
