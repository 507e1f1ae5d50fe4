//! A long, thin body can have many joints at which either side fits its pairs, and only anchors that
//! lie far apart tell which. No single flip then need help, so sets of them are tried.

use super::flips::{Flip, Flips};
use super::guesses::Guesses;
use crate::algebra::{Points, dense};
use crate::model::Model;
use crate::optimize::Context;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::local::{Candidate, Traits};
use crate::strategy::shared::{FINALISTS, MANY_TRIES, SLACK_OF_NEIGHBOURS};
use rand::RngExt;

/// Bending a body so that two anchors meet costs about this share of what stretching one pair by as much would,
/// for each typical distance between them. It only ranks the sets, which are then fitted.
const BENDING: f64 = 0.1;
/// A set of flips is judged on all pairs of its anchors, so at most this many are used.
const MOST_ANCHORS: usize = 16;
/// Each turn of a hinge moves the mirrors of all the others, so at most this many are kept.
const MOST_HINGES: usize = 64;

/// A joint at which the body can turn over.
struct Hinge {
    /// Which points do.
    turns: Vec<bool>,
    joint: Vec<u32>,
    /// A point of the mirror, and another at a distance of 1 straight above it.
    mirror: Vec<f64>,
    excess: f64,
}

/// The hinges that part some of the `anchors` from the others, one for each joint.
fn find(guesses: Guesses, anchors: &[u32], context: &mut Context) -> Result<Vec<Hinge>> {
    let (count, mut hinges) = (guesses.points.count(), Vec::<Hinge>::new());
    let mut closed = memory::filled(count, true)?;
    anchors.iter().for_each(|&anchor| closed[anchor as usize] = false);
    let visit = |Flip { group, joint, excess, plane, .. }: Flip, _: &mut [bool]| {
        let Some(plane) = plane else { return Ok(None) };
        let mut mirror = plane.centre().repeat(2);
        dense::add_scaled(&mut mirror[plane.centre().len()..], 1.0, plane.normal());
        Ok(Some((memory::copy(group)?, memory::copy(joint)?, mirror, excess)))
    };
    // Anchors can outvote a joint that its own pairs decide by a few margins.
    let guesses = Guesses {
        margin: SLACK_OF_NEIGHBOURS * guesses.margin,
        enough: 0.0,
        weak_gate: SLACK_OF_NEIGHBOURS * guesses.weak_gate,
        ..guesses
    };
    for (group, joint, mirror, excess) in
        Flips::new(guesses, &mut closed, &visit)?.try_folds(|_, _| true, context)?.kept
    {
        let mut turns = memory::zeros(count)?;
        group.iter().for_each(|&point| turns[point as usize] = true);
        let shares_joint = |other: &Hinge| {
            2 * other.joint.iter().filter(|point| joint.contains(point)).count() > joint.len()
        };
        let (same, hinge) =
            (hinges.iter().position(shares_joint), Hinge { turns, joint, mirror, excess });
        match same {
            Some(other) if excess < hinges[other].excess => hinges[other] = hinge,
            None if hinges.len() < MOST_HINGES => hinges.push(hinge),
            _ => {}
        }
    }
    Ok(hinges)
}

/// Some points of the body, followed by the mirror of each hinge, as some hinges have turned them.
struct Linkage<'a> {
    hinges: &'a [Hinge],
    rows: Points,
    /// The point with which each row moves.
    hosts: Vec<u32>,
    is_turned: Vec<bool>,
}

impl<'a> Linkage<'a> {
    fn new(hinges: &'a [Hinge], shape: &Points, members: &[u32]) -> Result<Self> {
        let of_mirrors = hinges.iter().flat_map(|hinge| [hinge.joint[0]; 2]);
        let hosts = memory::collect(members.iter().copied().chain(of_mirrors))?;
        let mut rows = shape.select(&hosts)?;
        let mirrors = rows[members.len() * shape.rank()..].chunks_exact_mut(2 * shape.rank());
        mirrors.zip(hinges).for_each(|(rows, hinge)| rows.copy_from_slice(&hinge.mirror));
        Ok(Self { hinges, rows, hosts, is_turned: vec![false; hinges.len()] })
    }

    fn turn(&mut self, hinge: usize) {
        let row = self.hosts.len() - 2 * (self.hinges.len() - hinge);
        let (centre, mut normal) = (self.rows.row(row).to_vec(), self.rows.row(row + 1).to_vec());
        dense::add_scaled(&mut normal, -1.0, &centre);
        let length = dense::dot(&normal, &normal).sqrt();
        normal.iter_mut().for_each(|x| *x /= length);
        for (position, &host) in self.rows.rows_mut().zip(&self.hosts) {
            if self.hinges[hinge].turns[host as usize] {
                dense::reflect(position, &centre, &normal);
            }
        }
        self.is_turned[hinge] ^= true;
    }

    /// About what the turns cost, and then bending the body until its first rows lie at `targets`.
    /// The further two anchors are apart, the more easily it bends between them.
    fn cost(&self, targets: &Points, weight: f64) -> f64 {
        let of_pair = |(a, b)| {
            let wanted = targets.distance(a, b);
            weight * ((self.rows.distance(a, b) - wanted) / (1.0 + wanted)).powi(2)
        };
        let pairs = (0..targets.count()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let turned = self.hinges.iter().zip(&self.is_turned).filter(|(_, is_turned)| **is_turned);
        pairs.map(of_pair).sum::<f64>() + turned.map(|(hinge, _)| hinge.excess).sum::<f64>()
    }

    /// Turns one hinge after another while that lowers the cost, and returns the cost.
    fn descend(&mut self, targets: &Points, weight: f64) -> f64 {
        let (mut least, mut idle) = (self.cost(targets, weight), 0);
        for hinge in (0..self.hinges.len()).cycle() {
            self.turn(hinge);
            let cost = self.cost(targets, weight);
            if cost < least {
                (least, idle) = (cost, 0);
            } else {
                self.turn(hinge);
            }
            idle += 1;
            if idle > self.hinges.len() {
                break;
            }
        }
        least
    }
}

/// Versions of `shape`, a fit of the `free` model, whose `anchors` come nearest to their `positions`.
pub fn turned_to_suit(
    free: Model,
    traits: &Traits,
    shape: &Candidate,
    (anchors, positions): (&[u32], &Points),
    context: &mut Context,
) -> Result<Vec<Points>> {
    let free = free.at(shape.calibrated.as_ref());
    let Some(guesses) = Guesses::at_fit(free, traits, shape)? else { return Ok(Vec::new()) };
    let chosen =
        memory::collect((0..anchors.len() as u32).step_by(anchors.len().div_ceil(MOST_ANCHORS)))?;
    let (targets, weight) = (positions.select(&chosen)?, BENDING * free.graph.mean_weight());
    let anchors = memory::collect(chosen.iter().map(|&place| anchors[place as usize]))?;
    let hinges = find(guesses, &anchors, context)?;
    let (mut linkage, mut sets) = (Linkage::new(&hinges, &shape.points, &anchors)?, Vec::new());
    for _ in 0..MANY_TRIES {
        sets.push((linkage.descend(&targets, weight), linkage.is_turned.clone()));
        (0..hinges.len()).filter(|_| context.random.random()).for_each(|hinge| linkage.turn(hinge));
        if context.monitor.interrupted() {
            break;
        }
    }
    sets.sort_by(|a, b| a.0.total_cmp(&b.0));
    sets.dedup_by(|a, b| a.1 == b.1);
    let all = memory::collect(0..shape.points.count() as u32)?;
    let version = |(_, is_turned): &(f64, Vec<bool>)| {
        let mut body = Linkage::new(&hinges, &shape.points, &all)?;
        (0..hinges.len()).filter(|&hinge| is_turned[hinge]).for_each(|hinge| body.turn(hinge));
        body.rows.select(&all)
    };
    sets.iter()
        .filter(|(_, is_turned)| is_turned.contains(&true))
        .take(FINALISTS)
        .map(version)
        .collect()
}
