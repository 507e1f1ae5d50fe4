//! False links: a short distance that was given to the wrong pair. Where pairs join nearby points, the
//! points nearest to one end of a true link mostly have a pair with the other end too. Those of a
//! false link have none. One such link folds a start, so the robust mode starts without the doubtful ones.

use super::link_set::LinkSet;
use super::shortcuts::shortcuts;
use crate::algebra::{Points, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::problem::{Graph, Loss, robust_cost};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};
use crate::strategy::local::{LEAST_CEILING, LocalSolver, Size};

/// This many of the points nearest to each end are asked whether they have a pair with the other.
const WITNESSES: usize = 10;
/// A link is doubtful if the share that do is under this much of the median link's, squared. The lower
/// that is, the more a true link's share varies.
const DOUBTFUL: f64 = 0.5;
/// The test tells nothing unless this share of the median link's witnesses do.
const CLUSTERED: f64 = 0.3;
/// So many neighbours outvote a false one.
const MOST_DEGREE: f64 = 300.0;

/// A doubtful link is as likely false as not, so missing it costs only this share of the robust
/// function's ceiling, or about 3 variances.
const DOUBTFUL_CEILING: f64 = 0.15;

pub struct SuspectCost {
    pub total: f64,
    /// Whether a doubtful link is missed by more than the usual ceiling.
    pub misses_any: bool,
}

/// The doubtful links.
pub struct SuspectLinks(pub LinkSet);

/// For each point, `WITNESSES` places that hold its nearest neighbours, and then itself.
fn witnesses(graph: &Graph) -> Result<Vec<u32>> {
    let (mut all, mut row) = (memory::zeros(graph.point_count() * WITNESSES)?, Vec::new());
    for (point, nearest) in all.chunks_exact_mut(WITNESSES).enumerate() {
        row.clear();
        memory::reserve(&mut row, graph.degree(point))?;
        row.extend(
            graph
                .row(point)
                .filter(|(_, term)| !term.is_repulsive())
                .map(|(other, term)| (term.upper, other as u32)),
        );
        row.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        nearest.fill(point as u32);
        nearest.iter_mut().zip(&row).for_each(|(place, &(_, other))| *place = other);
    }
    Ok(all)
}

impl SuspectLinks {
    /// `None` if no link is doubtful, or no value may be wild. Links that join the parts of the others stay.
    pub fn of(solver: &LocalSolver, rank: usize, context: &mut Context) -> Result<Option<Self>> {
        let (graph, count) = (solver.model.graph, solver.model.graph.point_count());
        let is_tiny = solver.traits.size == Size::Tiny;
        // The nearest neighbours of an atom are bonded to it, and need share none of its pairs.
        let is_slack = solver.traits.is_slack(rank);
        if !solver.model.noise.has_outliers
            || is_tiny
            || is_slack
            || graph.mean_degree() > MOST_DEGREE
        {
            return Ok(None);
        }
        let (witnesses, mut marks) = (witnesses(graph)?, memory::filled(count, u32::MAX)?);
        let mut shares = memory::with_capacity(2 * graph.term_count())?;
        for point in 0..count as u32 {
            if context.monitor.interrupted_at(point as usize) {
                return Ok(None);
            }
            let linked = graph.row(point as usize).filter(|(_, term)| !term.is_repulsive());
            linked.clone().for_each(|(other, _)| marks[other] = point);
            for (other, _) in linked.filter(|(_, term)| !term.is_slack()) {
                let asked = witnesses[other * WITNESSES..][..WITNESSES].iter();
                let asked = asked.filter(|&&witness| witness != point && witness as usize != other);
                let agreeing = asked.clone().filter(|&&witness| marks[witness as usize] == point);
                let share = agreeing.count() as f64 / asked.count().max(1) as f64;
                shares.push((LinkSet::ends(point as usize, other), share));
            }
        }
        // A point with few pairs cannot be linked to many witnesses, so each link is judged from its worse
        // end only if both have plenty.
        shares.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let of_link = |sides: &[((u32, u32), f64)]| {
            let ends @ (i, j) = sides[0].0;
            let has_plenty = graph.degree(i as usize).min(graph.degree(j as usize)) >= WITNESSES;
            (ends, sides[if has_plenty { 0 } else { sides.len() - 1 }].1)
        };
        let shares = memory::collect(shares.chunk_by(|a, b| a.0 == b.0).map(of_link))?;
        let usual = dense::quantile(&mut memory::collect(shares.iter().map(|link| link.1))?, 0.5);
        let doubtful =
            shares.iter().filter(|link| usual >= CLUSTERED && link.1 < DOUBTFUL * usual * usual);
        let mut links = LinkSet(memory::collect(doubtful.map(|link| link.0))?);
        links.spare_the_bridges(graph, context.team)?;
        Ok((!links.0.is_empty()).then_some(Self(links)))
    }

    /// The ranges of slack data that no other pairs support, if there are any.
    pub fn of_ranges(graph: &Graph, context: &mut Context) -> Result<Option<Self>> {
        let mut links = shortcuts(graph, context)?;
        links.0.retain(|&(i, j)| {
            graph.row(i as usize).all(|(other, term)| other != j as usize || term.is_slack())
        });
        Ok((!links.0.is_empty()).then_some(Self(links)))
    }

    /// What `points` cost under the robust function, where the doubtful links have a far lower ceiling.
    pub fn cost(
        &self,
        model: Model,
        points: &Points,
        ceiling: f64,
        team: &Team,
    ) -> Result<SuspectCost> {
        let ceiling = ceiling.max(LEAST_CEILING * model.graph.mean_weight());
        let calibrated = model.calibrate(points, Some(ceiling), team)?;
        let (mut total, mut misses_any) =
            (model.cost_of_penalties(points, Some(ceiling), team)?, false);
        for (i, j, term) in model.at(calibrated.as_ref()).graph.terms() {
            let (cost, is_doubtful) =
                (term.cost(Loss::Stress, points.distance(i, j)), self.0.contains(i, j));
            misses_any |= is_doubtful && cost > ceiling;
            total += robust_cost(
                cost,
                Some(if is_doubtful { DOUBTFUL_CEILING * ceiling } else { ceiling }),
            );
        }
        Ok(SuspectCost { total, misses_any })
    }
}
