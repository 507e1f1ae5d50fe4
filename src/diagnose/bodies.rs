//! Rigid bodies, grown by trilateration from cliques, anchors or tightly knit groups.

use super::answer::AFFORDABLE_POINTS;
use super::pinning::{pins_body, pins_point};
use super::span::Span;
use super::stress::{Framework, USUAL_STEPS, largest_affine_set};
use crate::algebra::{Points, bell};
use crate::optimize::Context;
use crate::problem::{Frame, Frontier, Graph, NO_FRAME, Term};
use crate::runtime::error::Result;
use crate::runtime::memory;
use rand::RngExt;

const MAX_SEEDS: usize = 150;
const LEAST_WORK: usize = 10_000;
/// Pairs for each coordinate at which a group is likely to be rigid, and its stresses quick to find.
const KNIT: f64 = 1.5;

/// The pairs that hold points in place, and where the points are.
#[derive(Clone, Copy)]
pub struct Structure<'a> {
    pub graph: &'a Graph,
    pub points: &'a Points,
    pub frame: &'a Frame,
}

impl Structure<'_> {
    fn neighbours(&self, point: usize) -> impl Iterator<Item = usize> {
        self.graph.row(point).filter(|(_, term)| term.is_two_sided()).map(|(other, _)| other)
    }

    /// Whether the neighbours that are `held` leave `point` one position: they span the space, or
    /// it lies in the flat that they span. `span` becomes theirs, with the point.
    fn is_pinned(&self, point: usize, held: impl Fn(usize) -> bool, span: &mut Span) -> bool {
        span.reset(
            self.neighbours(point).filter(|&other| held(other)).map(|other| self.points.row(other)),
        );
        pins_point(self.frame, self.points, point, span)
    }

    /// The same pairs and points, for a body whose place on the map is not known.
    fn adrift(&self) -> Self {
        Self { frame: &NO_FRAME, ..*self }
    }

    /// Trilaterates outwards from the body, among points with at least `least` neighbours in it.
    fn close(
        &self,
        body: &mut Frontier,
        least: usize,
        span: &mut Span,
        context: &mut Context,
    ) -> Result<()> {
        while let Some((point, _)) = body.next(least) {
            if self.is_pinned(point, |other| body.contains(other), span) {
                body.admit(self.graph, point, Term::is_two_sided)?;
                if context.monitor.interrupted_at(body.members.len()) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The rigid body that grows from `root`. While it is flat, it is free to take in any point
    /// whose neighbours span it.
    fn body_at(
        &self,
        root: usize,
        body: &mut Frontier,
        span: &mut Span,
        context: &mut Context,
    ) -> Result<()> {
        let mut whole = Span::new(self.points.rank());
        whole.reset([self.points.row(root)]);
        body.clear();
        body.admit(self.graph, root, Term::is_two_sided)?;
        while !whole.is_full()
            && let Some((point, _)) = body.next(whole.dimension() + 1)
            && !context.monitor.interrupted_at(body.members.len())
        {
            if self.is_pinned(point, |other| body.contains(other), span)
                || span.dimension() > whole.dimension()
            {
                whole.add(self.points.row(point));
                body.admit(self.graph, point, Term::is_two_sided)?;
            }
        }
        self.close(body, whole.dimension() + 1, span, context)
    }

    /// The anchors' body, with the bodies that it holds; or without anchors, the largest found.
    pub fn main_body(&self, span: &mut Span, context: &mut Context) -> Result<Frontier> {
        let (count, rank) = (self.points.count(), self.points.rank());
        let (mut main, mut probe) =
            (Frontier::new(count, rank + 2)?, Frontier::new(count, rank + 2)?);
        self.frame
            .fixed
            .iter()
            .try_for_each(|&anchor| main.admit(self.graph, anchor as usize, Term::is_two_sided))?;
        self.close(&mut main, 1, span, context)?;
        let is_majority = |body: &Frontier| 2 * body.members.len() > count + rank;
        let (first, stride) = (context.random.random_range(0..count), count.div_ceil(MAX_SEEDS));
        for root in (0..count).step_by(stride).map(|offset| (first + offset) % count) {
            // Two bodies that share a flat can each be a majority, so a little work is always done.
            let allowed = LEAST_WORK + if is_majority(&main) { 0 } else { self.graph.term_count() };
            if probe.work + main.work > allowed || context.monitor.interrupted() {
                break;
            }
            if !(main.contains(root) || probe.contains(root) && probe.members.len() > 10 * rank) {
                self.adrift().body_at(root, &mut probe, span, context)?;
                self.absorb(&mut main, &mut probe, span, context)?;
            }
        }
        if !is_majority(&main) && !context.monitor.interrupted() {
            self.adrift().body_from_stresses(first, &mut probe, span, context)?;
            self.absorb(&mut main, &mut probe, span, context)?;
        }
        let upright = self.frame.fixes_datum(rank)
            || pins_body(self.frame, self.points, &main.members, |_| false, span);
        if upright {
            self.close(&mut main, 1, span, context)?
        } else {
            main.clear()
        }
        Ok(main)
    }

    /// A rigid `shape` with the points that it pins with the help of their known coordinates. `None` if
    /// those of its own points let it lie in several ways.
    pub fn upright_body(
        &self,
        shape: &[u32],
        span: &mut Span,
        context: &mut Context,
    ) -> Result<Option<Frontier>> {
        if !pins_body(self.frame, self.points, shape, |_| false, span) {
            return Ok(None);
        }
        let mut body = Frontier::new(self.points.count(), self.points.rank() + 2)?;
        shape
            .iter()
            .try_for_each(|&point| body.admit(self.graph, point as usize, Term::is_two_sided))?;
        self.close(&mut body, 1, span, context)?;
        Ok(Some(body))
    }

    /// Joins `other` to `main` if their shared points and the frame pin it. Failing that, and without
    /// anchors, the larger becomes `main`.
    fn absorb(
        &self,
        main: &mut Frontier,
        other: &mut Frontier,
        span: &mut Span,
        context: &mut Context,
    ) -> Result<()> {
        let members = other.members.iter().map(|&point| point as usize);
        span.reset(
            members
                .clone()
                .filter(|&point| main.contains(point))
                .map(|point| self.points.row(point)),
        );
        let has_datum = self.frame.fixes_datum(self.points.rank());
        let pinned = |point| main.contains(point);
        if span.is_full()
            || has_datum && pins_body(self.frame, self.points, &other.members, pinned, span)
        {
            for point in members {
                if !main.contains(point) {
                    main.admit(self.graph, point, Term::is_two_sided)?;
                }
            }
            self.close(main, self.points.rank() + 1, span, context)?;
        } else if !has_datum && other.members.len() > main.members.len() {
            std::mem::swap(main, other);
        }
        Ok(())
    }

    /// Where no clique grows, a larger seed usually does. This finds one by the stresses of a
    /// tightly knit group around `root`, which costs far less than those of the whole graph.
    fn body_from_stresses(
        &self,
        root: usize,
        body: &mut Frontier,
        span: &mut Span,
        context: &mut Context,
    ) -> Result<()> {
        let (count, rank) = (self.points.count(), self.points.rank());
        let (mut group, mut next, mut pairs) =
            (Frontier::new(count, 2 * rank + 4)?, Some((root, 0)), 0);
        body.clear();
        while group.members.len() < 20 * rank
            || (pairs as f64) < KNIT * (rank * group.members.len()) as f64
        {
            let Some((point, inside)) =
                next.filter(|_| group.members.len() < AFFORDABLE_POINTS.min(count / 2))
            else {
                return Ok(());
            };
            group.admit(self.graph, point, Term::is_two_sided)?;
            (next, pairs) = (group.next(1), pairs + inside);
        }
        let framework = self.framework(&group.members, |_| false, context)?;
        if let Some(kernel) = framework.kernel_vector(USUAL_STEPS / 5, context)? {
            for member in largest_affine_set(&framework, &kernel, context)? {
                body.admit(self.graph, group.members[member] as usize, Term::is_two_sided)?;
            }
        }
        self.close(body, rank + 1, span, context)
    }

    /// The points that are not `held` and stay pinned when those that are not are peeled off.
    pub fn core(
        &self,
        held: impl Fn(usize) -> bool,
        span: &mut Span,
        context: &mut Context,
    ) -> Result<Vec<u32>> {
        let count = self.points.count();
        let mut queue = memory::collect((0..count as u32).filter(|&point| !held(point as usize)))?;
        let (mut peeled, mut queued) =
            (memory::filled(count, false)?, memory::filled(count, true)?);
        while let Some(point) = queue.pop().map(|point| point as usize)
            && !context.monitor.interrupted_at(queue.len())
        {
            queued[point] = false;
            if !self.is_pinned(point, |other| !peeled[other], span) {
                peeled[point] = true;
                for other in self.neighbours(point).filter(|&other| !peeled[other] && !held(other))
                {
                    if !std::mem::replace(&mut queued[other], true) {
                        queue.push(other as u32);
                    }
                }
            }
        }
        memory::collect(
            (0..count as u32).filter(|&point| !held(point as usize) && !peeled[point as usize]),
        )
    }

    /// The framework of the `core` points and their `held` neighbours. The core is moved at random
    /// into general position, which also makes the equations far better conditioned.
    pub fn framework(
        &self,
        core: &[u32],
        held: impl Fn(usize) -> bool,
        context: &mut Context,
    ) -> Result<Framework> {
        let (mut numbers, mut members) =
            (memory::filled(self.points.count(), None)?, memory::copy(core)?);
        core.iter().zip(0..).for_each(|(&point, number)| numbers[point as usize] = Some(number));
        let mut edges = Vec::new();
        for (&point, number) in core.iter().zip(0..) {
            for other in self.neighbours(point as usize) {
                if held(other) && numbers[other].is_none() {
                    numbers[other] = Some(members.len() as u32);
                    memory::push(&mut members, other as u32)?;
                }
                if let Some(other) = numbers[other].filter(|&other| other > number) {
                    memory::push(&mut edges, [number, other])?;
                }
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let mut points = self.points.select(&members)?;
        let all_free = members.len() == core.len();
        for x in &mut points[..core.len() * self.points.rank()] {
            *x = if all_free { 0.0 } else { *x } + 3.0 * bell(&mut context.random);
        }
        Ok(Framework { points, free: core.len(), edges })
    }
}
