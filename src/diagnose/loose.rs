//! Which points the distances pin to the main body. Three tests, cheapest first:
//! trilateration proves points pinned, peeling proves them loose, and stresses decide the rest.

use super::span::Span;
use super::stress::Framework;
use super::{AFFORDABLE_POINTS, Fitted};
use crate::context::Context;
use crate::dense;
use crate::error::Result;
use crate::memory;
use crate::points::{Points, bell};
use crate::problem::{Frontier, Graph, Term};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;

const MAX_SEEDS: usize = 400;
/// Pairs for each coordinate at which a group is likely to be rigid, and its stresses quick to find.
const KNIT: f64 = 1.5;
/// A kernel vector's entry counts as affine in the coordinates within this.
const AFFINE: f64 = 1e-5;
/// Conjugate gradient steps allowed by default, and on request.
const STEPS: [usize; 2] = [5_000, 200_000];

pub struct Found {
    pub loose: Vec<bool>,
    /// Whether every point was decided. Undecided ones are not marked.
    pub complete: bool,
    too_few_anchors: bool,
}

impl Found {
    pub fn advice(&self, rank: usize) -> Option<String> {
        let (count, needed) = (self.loose.iter().filter(|&&loose| loose).count(), rank + 1);
        let remedy = match self.too_few_anchors {
            true => format!("give at least {needed} anchors that span all {rank} dimensions"),
            false => format!(
                "measure each against at least {needed} well-spread points that are not loose"
            ),
        };
        (count > 0).then(|| {
            format!("{count} of {} points are loose: other positions fit the distances as well; {remedy}", self.loose.len())
        })
    }
}

/// The pairs that hold points in place, and where the points are.
#[derive(Clone, Copy)]
struct Structure<'a> {
    graph: &'a Graph,
    points: &'a Points,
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
        !span.add(self.points.row(point))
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
    fn main_body(&self, fixed: &[u32], span: &mut Span, context: &mut Context) -> Result<Frontier> {
        let (count, rank) = (self.points.count(), self.points.rank());
        let (mut main, mut probe) =
            (Frontier::new(count, rank + 2)?, Frontier::new(count, rank + 2)?);
        fixed
            .iter()
            .try_for_each(|&anchor| main.admit(self.graph, anchor as usize, Term::is_two_sided))?;
        self.close(&mut main, 1, span, context)?;
        let is_majority = |body: &Frontier| 2 * body.members.len() > count + rank;
        let (first, stride) = (context.random.random_range(0..count), count.div_ceil(MAX_SEEDS));
        for root in (0..count).step_by(stride).map(|offset| (first + offset) % count) {
            let spent = probe.work + main.work > self.graph.term_count() + 10_000;
            if is_majority(&main) || spent || context.monitor.interrupted() {
                break;
            }
            if !(main.contains(root) || probe.contains(root) && probe.members.len() > 10 * rank) {
                self.body_at(root, &mut probe, span, context)?;
                self.absorb(&mut main, &mut probe, fixed, span, context)?;
            }
        }
        if !is_majority(&main) && !context.monitor.interrupted() {
            self.body_from_stresses(first, &mut probe, span, context)?;
            self.absorb(&mut main, &mut probe, fixed, span, context)?;
        }
        self.close(&mut main, 1, span, context)?;
        Ok(main)
    }

    /// Joins `other` to `main` if their shared points span the space. Failing that, and without
    /// anchors, the larger becomes `main`.
    fn absorb(
        &self,
        main: &mut Frontier,
        other: &mut Frontier,
        fixed: &[u32],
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
        if span.is_full() {
            for point in members {
                if !main.contains(point) {
                    main.admit(self.graph, point, Term::is_two_sided)?;
                }
            }
            self.close(main, self.points.rank() + 1, span, context)?;
        } else if fixed.is_empty() && other.members.len() > main.members.len() {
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
        if let Some(kernel) = framework.kernel_vector(STEPS[0] / 5, context)? {
            for member in largest_affine_set(&framework, &kernel, context)? {
                body.admit(self.graph, group.members[member] as usize, Term::is_two_sided)?;
            }
        }
        self.close(body, rank + 1, span, context)
    }

    /// The points that are not `held` and stay pinned when those that are not are peeled off.
    fn core(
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
    fn framework(
        &self,
        core: &[u32],
        held: impl Fn(usize) -> bool,
        context: &mut Context,
    ) -> Result<Framework> {
        let (mut numbers, mut members) =
            (memory::filled(self.points.count(), None)?, memory::copy(core)?);
        core.iter().zip(0..).for_each(|(&point, number)| numbers[point as usize] = Some(number));
        let mut edges = Vec::new();
        for (&point, own) in core.iter().zip(0..) {
            for other in self.neighbours(point as usize) {
                if held(other) && numbers[other].is_none() {
                    numbers[other] = Some(members.len() as u32);
                    memory::push(&mut members, other as u32)?;
                }
                if let Some(other) = numbers[other].filter(|&other| other > own) {
                    memory::push(&mut edges, [own, other])?;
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

/// The largest set of a free framework's points on which `kernel` is affine in the coordinates.
fn largest_affine_set(
    framework: &Framework,
    kernel: &[f64],
    context: &mut Context,
) -> Result<Vec<usize>> {
    let Framework { points, edges, free } = framework;
    let (rank, mut best) = (points.rank(), Vec::new());
    for _ in 0..100 {
        // A point and a few of its neighbours usually share a body, and they fix the function.
        let root = context.random.random_range(0..*free) as u32;
        let mut sample = memory::collect(
            edges.iter().filter(|ends| ends.contains(&root)).map(|[i, j]| i + j - root),
        )?;
        if sample.len() < rank {
            continue;
        }
        while sample.len() > rank {
            sample.swap_remove(context.random.random_range(0..sample.len()));
        }
        let (origin, base) = (points.row(root as usize), kernel[root as usize]);
        let offsets = DMatrix::from_fn(rank, rank, |k, axis| {
            points.row(sample[k] as usize)[axis] - origin[axis]
        });
        let rises = DVector::from_fn(rank, |k, _| kernel[sample[k] as usize] - base);
        let Some(slope) = offsets.lu().solve(&rises) else { continue };
        let level = base - dense::dot(slope.as_slice(), origin);
        let gap =
            |point: usize| level + dense::dot(slope.as_slice(), points.row(point)) - kernel[point];
        let set = memory::collect((0..*free).filter(|&point| gap(point).abs() < AFFINE))?;
        if set.len() > best.len().max(rank + 1) {
            best = set;
        }
        if 2 * best.len() > free + rank || context.monitor.interrupted() {
            break;
        }
    }
    Ok(best)
}

/// The points without the axes that they do not use.
fn essential(points: &Points) -> Result<Option<Points>> {
    let variances = points.principal_axes().values;
    let used = variances
        .iter()
        .filter(|&&variance| variance > 1e-9 * variances[0].min(1.0))
        .count()
        .max(1);
    if used == points.rank() {
        return Ok(None);
    }
    let mut turned = points.try_clone()?;
    turned.turn_to_principal_axes();
    turned.with_rank(used).map(Some)
}

pub fn find(fitted: &Fitted, any_price: bool, context: &mut Context) -> Result<Found> {
    let (flattened, fixed) = (essential(fitted.points)?, fitted.fixed);
    let structure = Structure {
        graph: fitted.model.graph,
        points: flattened.as_ref().unwrap_or(fitted.points),
    };
    let (count, rank) = (structure.points.count(), structure.points.rank());
    let mut span = Span::new(rank);
    let body = structure.main_body(fixed, &mut span, context)?;
    let loose = memory::collect((0..count).map(|point| !body.contains(point)))?;
    span.reset(fixed.iter().map(|&anchor| structure.points.row(anchor as usize)));
    let mut found =
        Found { loose, complete: true, too_few_anchors: !fixed.is_empty() && !span.is_full() };

    // A small body may not belong to the largest, so then nothing is held.
    let body_is_main = !fixed.is_empty() || 2 * body.members.len() > count + rank;
    let held = |point| body_is_main && body.contains(point);
    let mut core = Vec::new();
    if !found.too_few_anchors && body.members.len() < count {
        core = structure.core(held, &mut span, context)?;
    }
    if !core.is_empty() {
        let mut pinned = None;
        if any_price || core.len() <= AFFORDABLE_POINTS {
            let framework = structure.framework(&core, held, context)?;
            if let Some(kernel) = framework.kernel_vector(STEPS[usize::from(any_price)], context)? {
                pinned = Some(match body_is_main {
                    true => memory::collect((0..core.len()).filter(|&k| kernel[k].abs() < AFFINE))?,
                    false => largest_affine_set(&framework, &kernel, context)?,
                });
            }
        }
        found.complete = pinned.is_some();
        let pinned = pinned.map_or_else(|| memory::collect(0..core.len()), Ok)?;
        if body_is_main || !found.complete || pinned.len() > body.members.len() {
            if !body_is_main && found.complete {
                found.loose.fill(true);
            }
            pinned.iter().for_each(|&k| found.loose[core[k] as usize] = false);
        }
    }
    if context.monitor.stop.is_some() {
        found.loose.fill(false);
        found.complete = false;
    }
    Ok(found)
}
