//! Draws one problem of the population from a seed.

use crate::common::{Case, Random, distance, median, normal, options};
use edmc::{Distances, Options, Problem};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;

/// The bands of the number of points. The second and third are drawn twice as often as the first and fourth.
pub const SIZES: [[usize; 2]; 5] = [[6, 15], [16, 50], [51, 150], [151, 600], [601, 3000]];
/// The last band takes seconds a problem, so it has the seeds from this one on to itself.
pub const FIRST_LARGE_SEED: u64 = 1_000_000;
/// The points of `Blobs` and `Sites` belong to this many groups in turn.
const GROUPS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Cube,
    /// One side is far longer than the others.
    Tunnel,
    /// One side is far shorter.
    Sheet,
    Blobs,
    Walk,
    Loop,
    Grid,
    /// Half of the points lie in a spot a thirtieth as wide as the rest.
    Nested,
    /// Boxes that lie apart.
    Sites,
    /// A curved surface, or in the plane an arch.
    Dome,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Pairs {
    All,
    Random,
    Nearest,
    Reach,
    /// Only between a few points and the others.
    TwoSets,
    /// Each point to its next few.
    Chain,
    /// The nearest within each group, and a few links between groups.
    Necks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    None,
    Even,
    Proportional,
    Rounding,
    /// One value in twenty has five times the error of the others.
    Mixed,
}

pub struct Drawn {
    /// Its values are plain, and include the offset.
    pub case: Case,
    pub noise: Noise,
    pub typical: f64,
    /// The standard deviation of each value.
    pub sigma: Vec<f64>,
    pub is_sigma_stated: bool,
    pub is_rank_given: bool,
    pub is_robust: bool,
    pub is_blunder: Vec<bool>,
    pub offset: Option<f64>,
    pub anchors: Vec<u32>,
    pub description: String,
}

fn points(shape: Shape, count: usize, rank: usize, random: &mut Random) -> Vec<f64> {
    let mut points: Vec<f64> = (0..count * rank).map(|_| random.random()).collect();
    let centres: Vec<f64> = (0..GROUPS * rank).map(|_| random.random()).collect();
    let (stretch, mut heading) = (random.random_range(5.0..12.0), vec![0.0; rank]);
    let side = (count as f64).powf(1.0 / rank as f64).ceil() as usize;
    for place in 0..points.len() {
        let (point, axis, x) = (place / rank, place % rank, points[place]);
        points[place] = match shape {
            Shape::Tunnel if axis == 0 => x * stretch,
            Shape::Sheet if axis == 0 => x / stretch,
            Shape::Blobs => centres[point % GROUPS * rank + axis] + 0.08 * normal(random),
            Shape::Walk => {
                heading[axis] = 0.6 * heading[axis] + normal(random);
                heading[axis] + place.checked_sub(rank).map_or(0.0, |before| points[before])
            }
            Shape::Loop if axis < 2 => {
                (TAU * (point as f64 / count as f64 + 0.25 * axis as f64)).cos() + 0.4 * x
            }
            Shape::Grid => (point / side.pow(axis as u32) % side) as f64 + 0.05 * x,
            Shape::Nested if point % 2 == 0 => centres[axis] + x / 30.0,
            Shape::Sites => centres[point % GROUPS * rank + axis] + 0.25 * x,
            Shape::Dome if axis > 0 && axis + 1 == rank => {
                let plan = &points[place - axis..place];
                0.02 * x - plan.iter().map(|x| (x - 0.5).powi(2)).sum::<f64>()
            }
            _ => x,
        };
    }
    points
}

fn add_pairs(case: &mut Case, pairs: Pairs, random: &mut Random) {
    let (count, rank, truth) = (case.count(), case.rank, case.truth.clone());
    let degree = random.random_range(2 * rank + 4..6 * rank + 8).min(count - 1);
    let is_same_group = |i: usize, j: usize| i % GROUPS == j % GROUPS;
    // Two groups get about twice as many links as would fix their pose.
    let link_chance =
        ((rank * (rank + 1) * GROUPS * GROUPS) as f64 / (count * count) as f64).min(1.0);
    let reach_of = |point: usize| {
        let others =
            (0..count).filter(|&other| pairs != Pairs::Necks || is_same_group(point, other));
        let mut distances: Vec<_> =
            others.map(|other| distance(&truth, rank, point, other)).collect();
        let last = degree.min(distances.len() - 1);
        *distances.select_nth_unstable_by(last, f64::total_cmp).1
    };
    let reaches: Vec<_> = (0..count).map(reach_of).collect();
    let common_reach = 1.3 * median(reaches.clone());
    let (few, next) =
        ((rank + random.random_range(2..12)).min(count / 2), rank + random.random_range(2..8));
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let length = distance(&truth, rank, i, j);
        let is_measured = match pairs {
            Pairs::All => true,
            Pairs::Random => random.random_range(0..count - 1) < degree,
            Pairs::Nearest => length <= reaches[i].max(reaches[j]),
            Pairs::Reach => length <= common_reach,
            Pairs::TwoSets => j < few && few <= i,
            Pairs::Chain => i - j <= next,
            Pairs::Necks if is_same_group(i, j) => length <= reaches[i].max(reaches[j]),
            Pairs::Necks => {
                (i % GROUPS).abs_diff(j % GROUPS) <= 2 && random.random_bool(link_chance)
            }
        };
        if is_measured {
            case.add(i, j);
        }
    }
}

fn exact_case(seed: u64, random: &mut Random) -> (Case, String) {
    use {Pairs::*, Shape::*};
    let band = *[0, 1, 1, 2, 2, 3].choose(random).unwrap();
    let [least, most] = SIZES[if seed < FIRST_LARGE_SEED { band } else { 4 }];
    let shape = *[Cube, Tunnel, Sheet, Blobs, Walk, Loop, Grid, Nested, Sites, Dome]
        .choose(random)
        .unwrap();
    let kinds = [All, Random, Nearest, Reach, TwoSets, Chain];
    let pairs = *kinds[usize::from(least > 200)..].choose(random).unwrap();
    let pairs = if shape == Sites { Necks } else { pairs };
    let count = random.random_range(least..=most).min(if pairs == All { 200 } else { most });
    let rank = *[1, 2, 2, 2, 2, 3, 3, 3, 4].choose(random).unwrap().min(&(count - 3));
    let truth = points(shape, count, rank, random);
    let mut rows: Vec<_> = truth.chunks(rank).collect();
    if ![Chain, Necks].contains(&pairs) {
        rows.shuffle(random);
    } else if ![Walk, Loop, Sites].contains(&shape) {
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    }
    let unit = 10f64.powf(random.random_range(-2.0..3.0));
    let mut case = Case::from_points(rows.concat().iter().map(|x| unit * x).collect(), rank, seed);
    add_pairs(&mut case, pairs, random);
    (case, format!("{count} points, rank {rank}, {shape:?}, {pairs:?}"))
}

impl Drawn {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let (mut case, description) = exact_case(seed, random);
        let noise = *[Noise::None, Noise::Even, Noise::Proportional, Noise::Rounding, Noise::Mixed]
            .choose(random)
            .unwrap();
        let (typical, level) =
            (median(case.d.clone()), 10f64.powf(random.random_range(-3.0..-1.3)));
        let is_robust = random.random_bool(0.15);
        let wild_share =
            if is_robust && random.random_bool(0.7) { random.random_range(0.0..0.05) } else { 0.0 };
        let offset = random.random_bool(0.12).then(|| typical * random.random_range(0.0..0.3));
        let (mut sigma, mut is_blunder) = (Vec::new(), Vec::new());
        for value in &mut case.d {
            let deviation = level
                * if noise == Noise::Proportional { value.max(0.01 * typical) } else { typical };
            let step = 12f64.sqrt() * deviation;
            let error = match noise {
                Noise::None => 0.0,
                Noise::Even | Noise::Proportional => deviation * normal(random),
                Noise::Rounding => step * (*value / step).round() - *value,
                Noise::Mixed => {
                    deviation * normal(random) * if random.random_bool(0.05) { 5.0 } else { 1.0 }
                        / 2.2f64.sqrt()
                }
            };
            let blunder =
                random.random_bool(wild_share).then(|| typical * random.random_range(0.5..1.5));
            *value = (*value + error).abs() + blunder.unwrap_or(0.0) + offset.unwrap_or(0.0);
            sigma.push(deviation);
            is_blunder.push(blunder.is_some());
        }
        let mut anchors: Vec<_> = (0..case.count() as u32).collect();
        anchors.shuffle(random);
        let wanted =
            if random.random_bool(0.3) { case.rank + random.random_range(1..5) } else { 0 };
        anchors.truncate(wanted.min(case.count() - 1));
        let (is_sigma_stated, is_rank_given) =
            (noise != Noise::None && random.random_bool(0.4), random.random_bool(0.5));
        let told = [
            (is_sigma_stated, ", Sigma"),
            (is_rank_given, ", Rank"),
            (is_robust, ", Robust"),
            (offset.is_some(), ", Offset"),
            (!anchors.is_empty(), ", Anchors"),
        ];
        let told: String =
            told.iter().filter_map(|&(is_told, name)| is_told.then_some(name)).collect();
        let description = format!("{description}, noise {noise:?} {level:.3}{told}");
        Self {
            case,
            noise,
            typical,
            sigma,
            is_sigma_stated,
            is_rank_given,
            is_robust,
            is_blunder,
            offset,
            anchors,
            description,
        }
    }

    /// The weight of a pair in the caller's cost.
    pub fn weight(&self, pair: usize) -> f64 {
        if self.is_sigma_stated { self.sigma[pair].powi(-2) } else { 1.0 }
    }

    pub fn call(&self) -> (Problem<'_>, Options) {
        let (case, rank) = (&self.case, self.case.rank);
        let mut problem =
            Problem::new(case.count(), &case.i, &case.j, &case.d, Distances::Plain).unwrap();
        let mut options = options(&[("robust", f64::from(self.is_robust)), ("threads", 1.0)]);
        if self.is_sigma_stated {
            problem.set_sigma(&self.sigma).unwrap();
        }
        if !self.anchors.is_empty() {
            let positions = self
                .anchors
                .iter()
                .flat_map(|&anchor| &case.truth[anchor as usize * rank..][..rank]);
            problem
                .set_anchors(&self.anchors, &positions.copied().collect::<Vec<_>>(), rank)
                .unwrap();
        }
        if self.is_rank_given {
            options.set("rank", rank as f64).unwrap();
        }
        if self.offset.is_some() {
            options.set_text("offset", "common").unwrap();
        }
        (problem, options)
    }
}
