//! False contacts. A layout or a slack shape simply bends to meet one, so no residual
//! shows it. But other contacts support a true one: without it, its ends are still near each other.
//! Those of a false one are as far apart as any two points.

use super::link_set::LinkSet;
use crate::algebra::dense;
use crate::optimize::Context;
use crate::problem::{BreadthFirst, Graph};
use crate::runtime::error::Result;
use crate::runtime::{memory, sift};
use rand::RngExt;

/// Two points are near if no more than this share of all points lie within as many hops. About as large a share of the
/// false contacts passes for supported.
const NEAR_SHARE: f64 = 0.1;
/// That radius is the median of those around this many points.
const PROBES: usize = 15;
/// A detour this short supports a pair however small the graph is. It is that of a square.
const LEAST_HOPS: usize = 3;
/// A search for a detour gives up at this many points on one side.
const MOST_VISITS: usize = 2000;
/// If more than this share of the pairs lack support, its lack tells nothing.
const MOST_UNSUPPORTED: f64 = 0.5;
/// The work of a usual search, in pair entries.
const WORK: usize = 500;

/// The points around one end of a pair, ring by ring.
struct Ball {
    search: BreadthFirst,
    /// Where the outermost ring starts in the search's order.
    rim: usize,
}

impl Ball {
    fn new(count: usize) -> Result<Self> {
        Ok(Self { search: BreadthFirst::new(count)?, rim: 0 })
    }

    fn centre_on(&mut self, point: u32) {
        self.search.clear();
        self.search.visit(point);
        self.rim = 0;
    }

    fn rim(&self) -> &[u32] {
        &self.search.order[self.rim..]
    }

    /// Adds a ring, without going straight from the centre to `barred`.
    fn grow(&mut self, graph: &Graph, barred: Option<u32>) {
        let end = self.search.order.len();
        for place in std::mem::replace(&mut self.rim, end)..end {
            let around = graph.neighbours(self.search.order[place] as usize);
            let open = around.iter().filter(|&&other| place > 0 || Some(other) != barred);
            open.for_each(|&other| self.search.visit(other));
        }
    }
}

/// The hops within which points count as near.
fn near_hops(graph: &Graph, context: &mut Context) -> Result<usize> {
    let (count, mut ball) = (graph.point_count(), Ball::new(graph.point_count())?);
    let mut radii = [0.0; PROBES];
    for radius in &mut radii {
        ball.centre_on(context.random.random_range(0..count as u32));
        ball.grow(graph, None);
        while !ball.rim().is_empty() && ball.search.order.len() as f64 <= NEAR_SHARE * count as f64
        {
            ball.grow(graph, None);
            *radius += 1.0;
        }
    }
    Ok(LEAST_HOPS.max(dense::quantile(&mut radii, 0.5) as usize))
}

/// Whether a path of at most so many `hops` joins two `ends`, other than their own pair.
fn has_detour(graph: &Graph, ends: [u32; 2], hops: usize, balls: &mut [Ball; 2]) -> bool {
    balls.iter_mut().zip(ends).for_each(|(ball, end)| ball.centre_on(end));
    for _ in 0..hops {
        let side = usize::from(balls[1].rim().len() < balls[0].rim().len());
        balls[side].grow(graph, Some(ends[1 - side]));
        let (rim, other) = (balls[side].rim(), &balls[1 - side].search);
        if rim.iter().any(|&point| other.position(point as usize).is_some()) {
            return true;
        }
        if rim.is_empty() || balls[side].search.order.len() > MOST_VISITS {
            break;
        }
    }
    false
}

/// Keeps those of the `links` whose ends are not near each other in `graph`.
fn keep_unsupported(links: &mut LinkSet, graph: &Graph, context: &mut Context) -> Result<()> {
    let (hops, count) = (near_hops(graph, context)?, graph.point_count());
    let mut places = memory::collect(0..links.0.len())?;
    let lacks_detour = |place: usize, balls: &mut Option<[Ball; 2]>| {
        let balls = match balls {
            Some(balls) => balls,
            None => balls.insert([Ball::new(count)?, Ball::new(count)?]),
        };
        Ok(!has_detour(graph, links.0[place].into(), hops, balls))
    };
    // Each stretch of pairs pays for its own two balls, so a larger graph takes longer stretches.
    let work = WORK.min(WORK * MOST_VISITS / count).max(1);
    sift((context.team, &mut context.monitor), &mut places, work, || None, lacks_detour)?;
    links.0 = memory::collect(places.into_iter().map(|place| links.0[place]))?;
    Ok(())
}

/// The pairs of `graph` that the others do not support. There are none after a stop.
pub fn shortcuts(graph: &Graph, context: &mut Context) -> Result<LinkSet> {
    let holding = graph.filtered(context.team, |_, _, term| !term.is_repulsive())?;
    let mut links = LinkSet(memory::collect(holding.terms().map(|(i, j, _)| LinkSet::ends(i, j)))?);
    links.0.sort_unstable();
    links.0.dedup();
    let all = links.0.len();
    keep_unsupported(&mut links, &holding, context)?;
    if links.0.len() as f64 > MOST_UNSUPPORTED * all as f64 {
        return Ok(LinkSet::default());
    }
    links.spare_the_bridges(&holding, context.team)?;
    // The false pairs have made the graph small. Without them, more of the true ones prove near.
    let supported = links.removed_from(&holding, context.team)?;
    keep_unsupported(&mut links, &supported, context)?;
    Ok(if context.monitor.interrupted() { LinkSet::default() } else { links })
}
