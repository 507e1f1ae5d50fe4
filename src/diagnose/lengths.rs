//! The standard errors of distances, measured or not.

use super::answer::Answer;
use super::{loose, rivals};
use crate::model::{Curve, Model};
use crate::optimize::Context;
use crate::problem::{BreadthFirst, Loss, NO_FRAME, Network, Numbering, Parts};
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::statistics::{Errors, Noise};
use crate::strategy::{Minima, Traits};

/// The search for firm bodies among the loose points ends once it has been through this many times their number, which
/// finds the largest dozen or so. Lengths within the rest are then taken for undetermined.
const BODY_WORK: usize = 8;

/// In the caller's units and numbering.
#[derive(Debug, Default)]
pub struct LengthErrors {
    /// One for each of the caller's pairs.
    pub listed: Vec<f64>,
    /// A square table of all the points, if it was asked for.
    pub table: Option<Vec<f64>>,
}

/// The pairs of points whose length is wanted and not measured, each with its higher number first, sorted.
pub fn unmeasured(answer: &Answer, every_length: bool) -> Result<Vec<[u32; 2]>> {
    let Answer { problem, network, points, .. } = *answer;
    if every_length {
        return memory::collect(
            (0..points.count() as u32).flat_map(|i| (0..i).map(move |j| [i, j])),
        );
    }
    let rows = (0..problem.values.len())
        .filter(|&pair| problem.values[pair].is_nan() || problem.weight(pair) == 0.0);
    let ends = rows.map(|pair| network.ends(problem, pair)).filter(|&[i, j]| i != j);
    let mut pairs = memory::collect(ends.map(|[i, j]| [i.max(j) as u32, i.min(j) as u32]))?;
    pairs.sort_unstable();
    Ok(pairs)
}

/// The firm bodies among the `loose` points, each with the firm points at its hinges: every member with the number of its body, sorted.
fn loose_bodies(
    answer: &Answer,
    loose: &[bool],
    noise: Option<Noise>,
    context: &mut Context,
) -> Result<Vec<(u32, u32)>> {
    let (model, rank) = (answer.held(), answer.points.rank());
    let mut left = memory::collect((0..loose.len() as u32).filter(|&point| loose[point as usize]))?;
    let (mut window, mut members, mut work) =
        (BreadthFirst::new(loose.len())?, Vec::new(), BODY_WORK * left.len());
    for body in 0.. {
        // With offsets, a piece can flex where its distances alone could not.
        if left.len() < 2
            || work < left.len()
            || model.has_own_offsets()
            || context.monitor.interrupted()
        {
            break;
        }
        work -= left.len();
        window.clear();
        window.surround(model.graph, &left);
        let graph = model
            .graph
            .touching(context.team, &window.order, left.len(), |point| window.position(point))?;
        let (parts, frame) = (Parts::of(&graph, &[])?, NO_FRAME.with(std::iter::empty())?);
        let (network, points) = (
            Network { graph, numbering: Numbering::default(), parts, frame },
            answer.points.select(&window.order)?,
        );
        if network.graph.term_count() <= rank {
            break;
        }
        let model = Model::of(&network.graph).with_loss(model.loss);
        let piece = Answer {
            network: &network,
            model,
            calibrated: None,
            points: &points,
            others: Minima::NONE,
            traits: Traits::of(model)?,
            ..*answer
        };
        let mut found = loose::find(&piece, false, context)?;
        if !found.complete || !rivals::mark(&piece, noise, &mut found.loose, context)? {
            break;
        }
        for (&point, _) in window.order.iter().zip(&found.loose).filter(|(_, is_loose)| !**is_loose)
        {
            memory::push(&mut members, (point, body))?;
        }
        let (before, mut is_loose) = (left.len(), found.loose.iter());
        left.retain(|_| is_loose.next() == Some(&true));
        if left.len() == before {
            break;
        }
    }
    members.sort_unstable();
    Ok(members)
}

impl LengthErrors {
    /// For noise whose `variance` may depend on the point. Unless the `errors` reach all the pairs, those that are not measured get NaN.
    pub fn of(
        answer: &Answer,
        errors: &mut dyn Errors,
        variance: impl Fn(usize) -> f64,
        (reach_all, every_length): (bool, bool),
        context: &mut Context,
    ) -> Result<Self> {
        let (Answer { problem, network, model, points, outliers, .. }, units) =
            (*answer, context.units);
        let mut error = |[i, j]: [usize; 2], weight: f64| {
            let unit = if i == j {
                0.0
            } else {
                errors.of_length(i, j, weight.min(units.held_weight())).max(0.0)
            };
            let slope = if model.loss == Loss::Stress {
                1.0
            } else {
                2.0 * points.distance(i, j).max(1e-30)
            };
            if unit == 0.0 || unit.is_infinite() {
                unit
            } else {
                (unit * variance(i).max(variance(j))).sqrt() / slope * units.length
            }
        };
        let (mut listed, gain) = (
            memory::filled(problem.values.len(), f64::NAN)?,
            answer.curve().map_or(1.0, Curve::slope).powi(2),
        );
        for (pair, out) in listed.iter_mut().enumerate() {
            let is_linked = !problem.values[pair].is_nan() && problem.weight(pair) > 0.0;
            let weight = if is_linked && !outliers[pair] {
                gain * units.scaled_weight(problem.weight(pair))
            } else {
                0.0
            };
            if context.monitor.interrupted_at(pair) {
                break;
            } else if reach_all || is_linked {
                *out = error(network.ends(problem, pair), weight);
            }
        }
        let (count, mut table) = (points.count(), None);
        if every_length && reach_all {
            let cells = table.insert(memory::zeros(count * count)?);
            let all = (0..count)
                .take_while(|_| !context.monitor.interrupted())
                .flat_map(|i| (0..i).map(move |j| (i, j, 0.0)));
            let measured = answer
                .held()
                .graph
                .terms()
                .filter(|(.., term)| term.is_sharp())
                .map(|(i, j, term)| (i, j, term.weight));
            for (i, j, weight) in all.chain(measured) {
                cells[i * count + j] = error([i, j], weight);
                cells[j * count + i] = cells[i * count + j];
            }
        }
        Ok(Self { listed, table })
    }

    /// Makes infinite the error of each length that another place of a `loose` point could change.
    pub fn allow_for(
        &mut self,
        answer: &Answer,
        loose: &[bool],
        noise: Option<Noise>,
        context: &mut Context,
    ) -> Result<()> {
        let Answer { problem, network, model, outliers, .. } = *answer;
        let is_exposed = |[i, j]: [usize; 2]| i != j && (loose[i] || loose[j]);
        let is_unmeasured = |&pair: &usize| {
            problem.values[pair].is_nan() || problem.weight(pair) == 0.0 || outliers[pair]
        };
        let rows = (0..self.listed.len())
            .filter(is_unmeasured)
            .filter(|&pair| is_exposed(network.ends(problem, pair)));
        let rows = memory::collect(rows)?;
        if rows.is_empty() && (self.table.is_none() || !loose.contains(&true)) {
            return Ok(());
        }
        let members = loose_bodies(answer, loose, noise, context)?;
        let bodies_of = |point: usize| {
            let later = &members[members.partition_point(|member| (member.0 as usize) < point)..];
            later.iter().take_while(move |member| member.0 as usize == point).map(|member| member.1)
        };
        let is_open = |[i, j]: [usize; 2]| {
            let [near, far] =
                if model.graph.degree(i) < model.graph.degree(j) { [i, j] } else { [j, i] };
            is_exposed([i, j])
                && !bodies_of(i).any(|body| bodies_of(j).any(|other| other == body))
                && !model.graph.row(near).any(|(other, term)| other == far && term.is_sharp())
        };
        rows.into_iter()
            .filter(|&pair| is_open(network.ends(problem, pair)))
            .for_each(|pair| self.listed[pair] = f64::INFINITY);
        for (i, row) in
            self.table.iter_mut().flat_map(|table| table.chunks_exact_mut(loose.len())).enumerate()
        {
            if context.monitor.interrupted() {
                break;
            }
            (0..loose.len()).filter(|&j| is_open([i, j])).for_each(|j| row[j] = f64::INFINITY);
        }
        Ok(())
    }
}
