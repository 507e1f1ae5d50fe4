//! Seeded problems with known answers, for the integration tests and the benchmarks.
#![allow(dead_code)] // Each program that includes this uses a part of it.

use edmc::{Distances, Options, Problem, Solution, StopReason};
use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use std::collections::HashMap;
use std::f64::consts::TAU;

pub type Random = rand::rngs::Xoshiro256PlusPlus;

pub fn normal(random: &mut Random) -> f64 {
    (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt() * (TAU * random.random::<f64>()).cos()
}

pub fn options(settings: &[(&str, f64)]) -> Options {
    let mut options = Options::new();
    for (name, value) in settings {
        options.set(name, *value).unwrap();
    }
    options
}

/// A solve that must run to its end.
#[track_caller]
pub fn finished(problem: &Problem, options: &Options) -> Solution {
    let solution = edmc::solve(problem, options).unwrap();
    assert_eq!(solution.stop_reason(), StopReason::Converged);
    // `f64::max` skips NaN, so a test of the worst error would pass on such points.
    assert!(solution.points().iter().all(|x| x.is_finite()));
    solution
}

/// The message of the warning `id`, if it was raised.
pub fn warning<'a>(solution: &'a Solution, id: &str) -> Option<&'a str> {
    solution.warnings().iter().find(|warning| warning.id() == id).map(|warning| warning.message())
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn distance(points: &[f64], rank: usize, i: usize, j: usize) -> f64 {
    (0..rank).map(|k| (points[i * rank + k] - points[j * rank + k]).powi(2)).sum::<f64>().sqrt()
}

/// True points, and plain distances between some of them.
pub struct Case {
    pub rank: usize,
    pub truth: Vec<f64>,
    pub i: Vec<u32>,
    pub j: Vec<u32>,
    pub d: Vec<f64>,
    pub random: Random,
}

impl Case {
    pub fn from_points(truth: Vec<f64>, rank: usize, seed: u64) -> Self {
        Self { rank, truth, i: vec![], j: vec![], d: vec![], random: Random::seed_from_u64(!seed) }
    }

    pub fn gaussian(count: usize, rank: usize, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        Self::from_points((0..count * rank).map(|_| normal(&mut random)).collect(), rank, seed)
    }

    /// Points spread evenly over the part of the unit cube that is `inside`.
    pub fn field(count: usize, rank: usize, seed: u64, inside: impl Fn(&[f64]) -> bool) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let points =
            std::iter::repeat_with(|| (0..rank).map(|_| random.random()).collect::<Vec<f64>>());
        Self::from_points(
            points.filter(|point| inside(point)).take(count).flatten().collect(),
            rank,
            seed,
        )
    }

    /// `count` sensors in the unit square, each with about `neighbours` within reach.
    pub fn sensors(count: usize, neighbours: f64, seed: u64) -> Self {
        Self::field(count, 2, seed, |_| true)
            .within((2.0 * neighbours / (TAU * count as f64)).sqrt(), 1.0)
    }

    /// A smooth random walk with steps of about 1, in which each point has a pair to its `next` few.
    pub fn chain(count: usize, rank: usize, next: usize, seed: u64) -> Self {
        let (mut case, mut heading) = (Self::gaussian(count, rank, seed), vec![0.0; rank]);
        for place in rank..case.truth.len() {
            heading[place % rank] = 0.7 * heading[place % rank] + 0.5 * case.truth[place];
            case.truth[place] = case.truth[place - rank] + heading[place % rank];
        }
        (1..count).for_each(|i| (i.saturating_sub(next)..i).for_each(|j| case.add(i, j)));
        case
    }

    /// The paper's helix.
    pub fn helix(seed: u64) -> Self {
        let turn = |t: f64| [4.0 * (3.0 * t).cos(), 4.0 * (3.0 * t).sin(), 2.0 * t];
        Self::from_points(
            (0..121).flat_map(|k| turn(TAU * f64::from(k) / 120.0)).collect(),
            3,
            seed,
        )
    }

    /// Sites of `size` points with all their pairs. Each has a few links to the two before it: two more than fix a pose.
    pub fn clusters(sites: usize, size: usize, rank: usize, seed: u64) -> Self {
        let mut case = Self::field(sites * size, rank, seed, |_| true);
        let centres: Vec<f64> =
            (0..sites * rank).map(|_| 4.0 * case.random.random::<f64>()).collect();
        for (place, x) in case.truth.iter_mut().enumerate() {
            *x += centres[place / rank / size * rank + place % rank];
        }
        (0..sites * size).for_each(|i| (i - i % size..i).for_each(|j| case.add(i, j)));
        for (site, other) in (1..sites)
            .flat_map(|site| (site.saturating_sub(2)..site).map(move |other| (site, other)))
        {
            for _ in 0..rank * (rank + 1) / 2 + 2 {
                let [i, j] =
                    [site, other].map(|end| end * size + case.random.random_range(0..size));
                case.add(i, j);
            }
        }
        case
    }

    /// Eight anchors at two heights, and then the `steps` of a nearly level walk among them, with pairs to all.
    pub fn level_walk(steps: usize, seed: u64) -> Self {
        let mut case = Self::gaussian(8 + steps, 3, seed);
        let phases = [(); 3].map(|()| 6.0 * case.random.random::<f64>());
        for (point, position) in case.truth.chunks_mut(3).enumerate() {
            let (angle, time) = (0.785 * point as f64, point as f64 / steps as f64);
            let anchor = [6.0 * angle.cos(), 5.0 * angle.sin(), 2.5 * (point % 2) as f64 - 1.1];
            for (axis, x) in position.iter_mut().enumerate() {
                let swing =
                    [4.0, 3.0, 0.1][axis] * ([11.0, 17.0, 14.0][axis] * time + phases[axis]).sin();
                *x = if point < 8 { anchor[axis] + 0.1 * *x } else { swing };
            }
        }
        (8..8 + steps).for_each(|step| (0..8).for_each(|anchor| case.add(step, anchor)));
        case
    }

    /// Microphones in the unit cube, and then sounds that each of them hears.
    pub fn heard(microphones: usize, sounds: usize, seed: u64) -> Self {
        let mut case = Self::field(microphones + sounds, 3, seed, |_| true);
        (microphones..case.count())
            .for_each(|sound| (0..microphones).for_each(|microphone| case.add(sound, microphone)));
        case
    }

    /// Stations that zigzag around a ring, each with pairs to the next two, and mostly to the third.
    pub fn closed_traverse(count: usize, seed: u64) -> Self {
        let mut case = Self::gaussian(count, 2, seed);
        for (point, position) in case.truth.chunks_mut(2).enumerate() {
            let angle = std::f64::consts::TAU * point as f64 / count as f64;
            let radius = count as f64 / std::f64::consts::TAU + 1.6 * (point % 2) as f64;
            position[0] = radius * angle.cos() + 0.2 * position[0];
            position[1] = radius * angle.sin() + 0.2 * position[1];
        }
        for (point, ahead) in (0..count).flat_map(|point| (1..=3).map(move |ahead| (point, ahead)))
        {
            if ahead < 3 || case.random.random_bool(0.93) {
                case.add(point, (point + ahead) % count);
            }
        }
        case
    }

    pub fn count(&self) -> usize {
        self.truth.len() / self.rank
    }

    pub fn add(&mut self, i: usize, j: usize) {
        self.i.push(i as u32);
        self.j.push(j as u32);
        self.d.push(distance(&self.truth, self.rank, i, j));
    }

    /// Takes each pair with this probability.
    pub fn fraction(mut self, share: f64) -> Self {
        for j in 0..self.count() {
            let mut i = j;
            loop {
                i += 1 + ((1.0 - self.random.random::<f64>()).ln() / (1.0 - share).ln()) as usize;
                if i >= self.count() {
                    break;
                }
                self.add(i, j);
            }
        }
        self
    }

    pub fn per_coordinate(self, pairs: f64) -> Self {
        let share = 2.0 * pairs * self.rank as f64 / (self.count() - 1) as f64;
        self.fraction(share)
    }

    /// Takes this share of the pairs that are closer than `reach`.
    pub fn within(mut self, reach: f64, share: f64) -> Self {
        let key =
            |point: &[f64]| point.iter().fold(0, |key, x| (key << 20) + (x / reach).floor() as i64);
        let keys: Vec<_> = self.truth.chunks(self.rank).map(key).collect();
        let mut cells = HashMap::<i64, Vec<usize>>::new();
        keys.iter().enumerate().for_each(|(point, key)| cells.entry(*key).or_default().push(point));
        let widen = |around: Vec<i64>, _| {
            around.iter().flat_map(|a| [-1, 0, 1].map(|b| (a << 20) + b)).collect()
        };
        let around = (0..self.rank).fold(vec![0], widen);
        for (j, key) in keys.iter().enumerate() {
            for &i in around.iter().filter_map(|offset| cells.get(&(key + offset))).flatten() {
                if i > j
                    && distance(&self.truth, self.rank, i, j) < reach
                    && self.random.random_bool(share)
                {
                    self.add(i, j);
                }
            }
        }
        self
    }

    /// Drops the points that have too few pairs for any method to place them.
    pub fn placeable(self) -> Self {
        let mut degrees = vec![0; self.count()];
        self.i.iter().chain(&self.j).for_each(|&point| degrees[point as usize] += 1);
        let kept: Vec<_> = (0..self.count()).filter(|&point| degrees[point] > self.rank).collect();
        if kept.len() == self.count() {
            return self;
        }
        let truth =
            kept.iter().flat_map(|point| &self.truth[point * self.rank..][..self.rank]).copied();
        let mut smaller =
            Self { random: self.random, ..Self::from_points(truth.collect(), self.rank, 0) };
        let mut numbers = vec![None; degrees.len()];
        kept.iter().enumerate().for_each(|(number, &point)| numbers[point] = Some(number));
        for (&i, &j) in self.i.iter().zip(&self.j) {
            if let (Some(i), Some(j)) = (numbers[i as usize], numbers[j as usize]) {
                smaller.add(i, j);
            }
        }
        smaller.placeable()
    }

    /// Multiplies each distance by 1 plus noise of this standard deviation.
    pub fn noisy(mut self, noise: f64) -> Self {
        self.d.iter_mut().for_each(|d| *d = (*d * (1.0 + noise * normal(&mut self.random))).abs());
        self
    }

    /// Adds noise of these standard deviations: one for each pair, or one for all.
    pub fn measured(mut self, sigma: &[f64]) -> Self {
        for (d, sigma) in self.d.iter_mut().zip(sigma.iter().cycle()) {
            *d = (*d + sigma * normal(&mut self.random)).abs();
        }
        self
    }

    pub fn squared(&self) -> Vec<f64> {
        self.d.iter().map(|d| d * d).collect()
    }

    /// The mean squared residual of the squared distances at `points`.
    pub fn sstress(&self, points: &[f64]) -> f64 {
        let fitted = self.fitted(points);
        fitted.iter().zip(&self.d).map(|(x, d)| (x * x - d * d).powi(2)).sum::<f64>()
            / self.d.len() as f64
    }

    /// The distance of each pair at `points`.
    pub fn fitted(&self, points: &[f64]) -> Vec<f64> {
        let (rank, pairs) = (points.len() / self.count(), self.i.iter().zip(&self.j));
        pairs.map(|(&i, &j)| distance(points, rank, i as usize, j as usize)).collect()
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(self.count(), &self.i, &self.j, &self.d, Distances::Plain).unwrap()
    }

    /// Each point's distance from the truth, over the truth's radius, after the rigid motion that
    /// best fits the best 80% of the points.
    pub fn errors(&self, points: &[f64]) -> Vec<f64> {
        let (count, rank) = (self.count(), points.len() / self.count());
        let columns = |data, own| {
            DMatrix::from_column_slice(own, count, data).resize_vertically(rank.max(self.rank), 0.0)
        };
        let (mut found, mut truth) = (columns(points, rank), columns(&self.truth, self.rank));
        let radius = truth.column_variance().sum().sqrt();
        let (mut fitted, mut errors): (Vec<_>, Vec<_>) = ((0..count).collect(), vec![]);
        for _ in 0..5 {
            for matrix in [&mut found, &mut truth] {
                let centre = matrix.select_columns(&fitted).column_mean();
                matrix.column_iter_mut().for_each(|mut point| point -= &centre);
            }
            let svd = (truth.select_columns(&fitted) * found.select_columns(&fitted).transpose())
                .svd(true, true);
            let gaps = svd.u.unwrap() * svd.v_t.unwrap() * &found - &truth;
            errors = gaps.column_iter().map(|gap| gap.norm() / radius).collect();
            if count >= 20 {
                fitted = (0..count).collect();
                fitted.select_nth_unstable_by(count * 4 / 5, |&a, &b| {
                    errors[a].total_cmp(&errors[b])
                });
                fitted.truncate(count * 4 / 5);
            }
        }
        errors
    }

    pub fn median_error(&self, solution: &Solution) -> f64 {
        median(self.errors(solution.points()))
    }

    /// The share of points within 0.1% of the radius.
    pub fn placed(&self, solution: &Solution) -> f64 {
        let errors = self.errors(solution.points());
        errors.iter().filter(|&&error| error < 1e-3).count() as f64 / self.count() as f64
    }
}

/// Property tests that run the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    let usual = proptest::test_runner::Config::default();
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..usual
    }
}

/// What the last run of `work` returns, and the least seconds of `runs`. For the benchmarks.
pub fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (T, f64) {
    let once = |_| {
        let started = std::time::Instant::now();
        (work(), started.elapsed().as_secs_f64())
    };
    (0..runs).map(once).reduce(|earlier, later| (later.0, later.1.min(earlier.1))).unwrap()
}
