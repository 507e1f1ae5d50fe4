//! A coarse correction for local graphs, by aggregation multigrid on the graph's Laplacian.
//!
//! Where pairs are short, a pass moves information by one hop, and bending the whole configuration
//! takes as many passes as the graph is wide. The correction moves whole clusters at once. It
//! touches no pair of the graph itself, so it costs a fraction of a pass.

use super::stiffness::stiffness;
use crate::algebra::Points;
use crate::kernel::PairCost;
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// Most nodes that a cluster's root takes with it.
const CLUSTER: usize = 7;
const COARSEST: usize = 12;
/// Clusters move as blocks, which looks stiffer than it is; corrections are enlarged to match.
/// Below 2, the cycle stays positive definite.
const OVERCORRECTION: f64 = 1.7;
const UNASSIGNED: u32 = u32::MAX;

/// One column's system is `stiffness` × Laplacian + `mass` × identity.
#[derive(Clone, Copy)]
pub struct Column {
    pub stiffness: f64,
    pub mass: f64,
}

/// A graph of clusters.
struct Level {
    /// The cluster of each node of the level below.
    clusters: Vec<u32>,
    starts: Vec<usize>,
    edges: Vec<(u32, f32)>,
    diagonal: Vec<f64>,
    /// The number of points in each cluster.
    sizes: Vec<f64>,
}

pub struct Multilevel(Vec<Level>);

impl Level {
    /// Coarsens a graph whose `row(node)` yields (other node, stiffness, nearness). A node that is
    /// not `free` is held still: it joins no cluster, and its edges ground their other ends.
    fn above<Row: Iterator<Item = (usize, f64, f64)>>(
        count: usize,
        row: impl Fn(usize) -> Row,
        free: impl Fn(usize) -> bool,
        ground_and_size: impl Fn(usize) -> (f64, f64),
    ) -> Result<Self> {
        let (clusters, cluster_count) = gather_clusters(count, &row, &free)?;
        let mut members = memory::collect((0..count as u32).filter(|&node| free(node as usize)))?;
        members.sort_unstable_by_key(|&node| (clusters[node as usize], node));
        let (mut starts, mut edges) = (memory::with_capacity(cluster_count + 1)?, Vec::new());
        let mut diagonal = memory::zeros::<f64>(cluster_count)?;
        let mut sizes = memory::zeros::<f64>(cluster_count)?;
        // Where each cluster last stood in `edges`.
        let mut slots = memory::filled(cluster_count, usize::MAX)?;
        let groups = members.chunk_by(|&a, &b| clusters[a as usize] == clusters[b as usize]);
        for (cluster, group) in groups.enumerate() {
            let start = edges.len();
            starts.push(start);
            for &node in group {
                let (ground, size) = ground_and_size(node as usize);
                diagonal[cluster] += ground;
                sizes[cluster] += size;
                for (other, weight, _) in row(node as usize) {
                    let (target, weight) = (clusters[other], weight as f32);
                    if target as usize == cluster {
                        continue;
                    }
                    diagonal[cluster] += f64::from(weight);
                    let Some(slot) = slots.get_mut(target as usize) else { continue };
                    if !(start..edges.len()).contains(slot) {
                        *slot = edges.len();
                        memory::push(&mut edges, (target, 0.0))?;
                    }
                    edges[*slot].1 += weight;
                }
            }
            // Outweighs the rounding of the edges, and keeps a cluster without any invertible.
            diagonal[cluster] =
                if diagonal[cluster] > 0.0 { diagonal[cluster] * 1.000001 } else { 1.0 };
        }
        starts.push(edges.len());
        Ok(Self { clusters, starts, edges, diagonal, sizes })
    }

    fn row(&self, node: usize) -> &[(u32, f32)] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// Sums `fine` over each cluster.
    fn restrict(&self, fine: impl Fn(usize) -> f64, coarse: &mut [f64]) {
        coarse.fill(0.0);
        for (node, &cluster) in self.clusters.iter().enumerate() {
            if let Some(sum) = coarse.get_mut(cluster as usize) {
                *sum += fine(node);
            }
        }
    }

    /// What is left of a node's equation, and its diagonal entry.
    #[inline(always)]
    fn residual(&self, node: usize, shift: f64, vectors: &Vectors) -> (f64, f64) {
        let Vectors { right_side, solution } = vectors;
        let pull = |&(other, weight): &(u32, f32)| f64::from(weight) * solution[other as usize];
        let diagonal = self.diagonal[node] + shift * self.sizes[node];
        let pulls: f64 = self.row(node).iter().map(pull).sum();
        (right_side[node] + pulls - diagonal * solution[node], diagonal)
    }

    /// A Gauss-Seidel sweep.
    fn relax(&self, nodes: impl Iterator<Item = usize>, shift: f64, vectors: &mut Vectors) {
        for node in nodes {
            let (residual, diagonal) = self.residual(node, shift, vectors);
            vectors.solution[node] += residual / diagonal;
        }
    }
}

/// Each unassigned node takes its nearest unassigned neighbours, or else joins its nearest one.
fn gather_clusters<Row: Iterator<Item = (usize, f64, f64)>>(
    count: usize,
    row: impl Fn(usize) -> Row,
    free: impl Fn(usize) -> bool,
) -> Result<(Vec<u32>, usize)> {
    let (mut clusters, mut cluster_count) = (memory::filled(count, UNASSIGNED)?, 0);
    let mut nearest: Vec<(f64, usize)> = Vec::new();
    for root in (0..count).filter(|&node| free(node)) {
        if clusters[root] != UNASSIGNED {
            continue;
        }
        nearest.clear();
        for (other, _, nearness) in row(root).filter(|edge| free(edge.0)) {
            memory::push(&mut nearest, (-nearness, other))?;
        }
        nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let open = nearest.iter().filter(|&&(_, other)| clusters[other] == UNASSIGNED).count();
        if let Some(&(_, other)) = nearest.iter().find(|edge| clusters[edge.1] != UNASSIGNED)
            && open < 2
        {
            clusters[root] = clusters[other];
            continue;
        }
        nearest.retain(|&(_, other)| clusters[other] == UNASSIGNED);
        nearest.iter().take(CLUSTER).for_each(|&(_, other)| clusters[other] = cluster_count);
        clusters[root] = cluster_count;
        cluster_count += 1;
    }
    Ok((clusters, cluster_count as usize))
}

impl Multilevel {
    pub fn new(pair_cost: PairCost, pinned: impl Iterator<Item = u32>) -> Result<Self> {
        let mut free = memory::filled(pair_cost.graph.point_count(), true)?;
        pinned.for_each(|point| free[point as usize] = false);
        let row = |point| {
            let terms = pair_cost.graph.row(point).filter(|(_, term)| term.upper.is_finite());
            terms.map(|(other, term)| {
                (other, stiffness(pair_cost.loss, &term).min(1e30), -term.size())
            })
        };
        let mut levels = vec![Level::above(free.len(), row, |point| free[point], |_| (0.0, 1.0))?];
        loop {
            let below = &levels[levels.len() - 1];
            let count = below.diagonal.len();
            let row =
                |node| below.row(node).iter().map(|&(to, w)| (to as usize, w.into(), w.into()));
            let ground_and_size = |node: usize| {
                let edges: f64 = below.row(node).iter().map(|edge| f64::from(edge.1)).sum();
                ((below.diagonal[node] / 1.000001 - edges).max(0.0), below.sizes[node])
            };
            if count <= COARSEST {
                return Ok(Self(levels));
            }
            let level = Level::above(count, row, |_| true, ground_and_size)?;
            // A cycle visits each level twice as often as the one below.
            if 2 * level.diagonal.len() >= count {
                return Ok(Self(levels));
            }
            levels.push(level);
        }
    }
}

struct Vectors {
    right_side: Vec<f64>,
    solution: Vec<f64>,
}

/// The working space of a multigrid cycle.
pub struct Cycle<'a> {
    levels: &'a [Level],
    /// For each column, its number and its vectors on each level.
    columns: Vec<(usize, Vec<Vectors>)>,
    /// A row for each cluster of the first level, and a last row of zeros for fixed points.
    corrections: Points,
}

impl<'a> Cycle<'a> {
    pub fn new(Multilevel(levels): &'a Multilevel, rank: usize) -> Result<Self> {
        let vectors = |level: &Level| {
            let count = level.diagonal.len();
            Ok(Vectors { right_side: memory::zeros(count)?, solution: memory::zeros(count)? })
        };
        let column = |k| Ok((k, levels.iter().map(vectors).collect::<Result<_>>()?));
        let columns = (0..rank).map(column).collect::<Result<_>>()?;
        Ok(Self {
            levels,
            columns,
            corrections: Points::zeros(levels[0].diagonal.len() + 1, rank)?,
        })
    }

    pub fn solve(&mut self, team: &Team, residual: &Points, columns: &[Column]) {
        let (levels, rank) = (self.levels, residual.rank());
        team.for_rows(&mut self.columns, 1, 4 * residual.count(), |_, stretch| {
            for (k, vectors) in stretch {
                levels[0].restrict(|point| residual[point * rank + *k], &mut vectors[0].right_side);
                vectors[0].solution.fill(0.0);
                w_cycle(levels, columns[*k].mass / columns[*k].stiffness, vectors);
            }
        });
        for (k, vectors) in &self.columns {
            let factor = OVERCORRECTION / columns[*k].stiffness;
            for (row, value) in self.corrections.rows_mut().zip(&vectors[0].solution) {
                row[*k] = factor * value;
            }
        }
    }

    #[inline(always)]
    pub fn correction(&self, point: usize, rank: usize) -> &[f64] {
        let cluster = (self.levels[0].clusters[point] as usize).min(self.levels[0].diagonal.len());
        &self.corrections[cluster * rank..][..rank]
    }
}

/// Improves the solution on the first of `levels`.
fn w_cycle(levels: &[Level], shift: f64, vectors: &mut [Vectors]) {
    let ([level, coarser @ ..], [here, above @ ..]) = (levels, vectors) else { return };
    let nodes = 0..level.diagonal.len();
    level.relax(nodes.clone(), shift, here);
    if let Some(next) = coarser.first() {
        next.restrict(|node| level.residual(node, shift, here).0, &mut above[0].right_side);
        above[0].solution.fill(0.0);
        (0..2).for_each(|_| w_cycle(coarser, shift, above));
        for (value, &cluster) in here.solution.iter_mut().zip(&next.clusters) {
            *value += OVERCORRECTION * above[0].solution[cluster as usize];
        }
    }
    level.relax(nodes.rev(), shift, here);
}
