//! The passes. In the formulas δ = y_i - y_j, η = v_i - v_j, and φ is the model's cost of a pair.

use super::PairCost;
use super::lanes::Real;
use super::run::run;
use super::shape::{Narrow, Shape};
use super::sweep::{Batch, Input, Pass, Sums};
use crate::algebra::Points;
use crate::runtime::Team;
use pulp::Simd;

impl PairCost<'_> {
    fn at<'a>(&'a self, points: &'a Points, direction: &'a [f64]) -> Input<'a, f64> {
        assert_eq!(points.count(), self.graph.point_count());
        Input { pair_cost: *self, width: points.rank(), points, direction, table: None }
    }

    /// Returns the cost Σ φ and writes its gradient, whose row i is Σ_j 2 φ' δ.
    pub fn gradient(&self, team: &Team, points: &Points, gradient: &mut Points) -> f64 {
        run::<Gradient, _>(team, self.at(points, &[]), gradient)[0]
    }

    pub fn cost(&self, team: &Team, points: &Points) -> f64 {
        run::<Gradient, _>(team, self.at(points, &[]), &mut [])[0]
    }

    /// Writes the Hessian times `direction`, whose row i is Σ_j 2 φ' η + 4 φ'' (δ·η) δ.
    pub fn hessian(&self, team: &Team, points: &Points, direction: &Points, product: &mut Points) {
        assert_eq!((direction.rank(), direction.len()), (points.rank(), points.len()));
        run::<Hessian, _>(team, self.at(points, direction), product);
    }

    /// The coefficients of t to t⁴ in the cost at `points + t direction`, if that is a polynomial.
    pub fn line(&self, team: &Team, points: &Points, direction: &Points) -> Option<[f64; 4]> {
        assert_eq!((direction.rank(), direction.len()), (points.rank(), points.len()));
        self.is_quartic().then(|| run::<Line, _>(team, self.at(points, direction), &mut []))
    }

    /// Writes two values a point: `S v` for the dual matrix S, the Laplacian with edge weights φ',
    /// and `L v` for the Laplacian with the graph's own weights.
    pub fn dual(&self, team: &Team, points: &Points, vector: &[f64], products: &mut [f64]) {
        assert_eq!((vector.len(), products.len()), (points.count(), 2 * points.count()));
        run::<Dual, _>(team, self.at(points, vector), products);
    }
}

pub struct Gradient;

impl Pass for Gradient {
    #[inline(always)]
    fn batch<S: Simd, T: Real, G: Shape<S, T>>(
        pairs: &Batch<S, T, G>,
        shape: &mut G,
        sums: &mut Sums<S, T>,
    ) {
        sums[0] = sums[0] + pairs.response.cost;
        shape.add(pairs.response.slope, pairs.delta);
    }
}

pub struct Hessian;

impl Pass for Hessian {
    #[inline(always)]
    fn batch<S: Simd, T: Real, G: Shape<S, T>>(
        pairs: &Batch<S, T, G>,
        shape: &mut G,
        _: &mut Sums<S, T>,
    ) {
        // SAFETY: `hessian` checked that the direction has the size of the points.
        let eta = unsafe { shape.differences(pairs.direction, pairs.point, pairs.others) };
        let stretch = shape.dot(pairs.delta, eta);
        shape.add(pairs.response.slope, eta);
        shape.add((stretch + stretch) * pairs.response.curvature, pairs.delta);
    }
}

pub struct Line;

impl Pass for Line {
    const STRESS: bool = false;

    /// The residual at step t is r + b t + c t², with b = 2 δ·η and c = η·η.
    #[inline(always)]
    fn batch<S: Simd, T: Real, G: Shape<S, T>>(
        pairs: &Batch<S, T, G>,
        shape: &mut G,
        sums: &mut Sums<S, T>,
    ) {
        // SAFETY: `line` checked that the direction has the size of the points.
        let eta = unsafe { shape.differences(pairs.direction, pairs.point, pairs.others) };
        let (w, r, half_b) =
            (pairs.response.weight, pairs.response.residual, shape.dot(pairs.delta, eta));
        let (b, c) = (half_b + half_b, shape.dot(eta, eta));
        let (wb, wc) = (w * b, w * c);
        sums[0] = wb.mul_add(r + r, sums[0]);
        sums[1] = wb.mul_add(b, wc.mul_add(r + r, sums[1]));
        sums[2] = wb.mul_add(c + c, sums[2]);
        sums[3] = wc.mul_add(c, sums[3]);
    }
}

struct Dual;

impl Pass for Dual {
    #[inline(always)]
    fn batch<S: Simd, T: Real, G: Shape<S, T>>(
        pairs: &Batch<S, T, G>,
        _: &mut G,
        sums: &mut Sums<S, T>,
    ) {
        let line = Narrow::<S, T, 1, false>::new(sums[0].all(0.0));
        // SAFETY: `dual` checked that the vector has a value for each point.
        let [eta] = unsafe { line.differences(pairs.direction, pairs.point, pairs.others) };
        sums[0] = pairs.response.slope.mul_add(eta, sums[0]);
        sums[1] = pairs.response.weight.mul_add(eta, sums[1]);
    }

    #[inline(always)]
    fn finish<S: Simd, T: Real, G: Shape<S, T>>(_: &mut G, sums: &mut Sums<S, T>, out: &mut [f64]) {
        (out[0], out[1]) = (sums[0].sum(), sums[1].sum());
        *sums = [sums[0].all(0.0); 4];
    }
}
