//! The passes. In the formulas δ = y_i - y_j, η = v_i - v_j, and φ is the model's cost of a pair.

use super::Model;
use super::run::{Batch, Pass, Sums, run};
use super::shape::{Narrow, Shape};
use crate::algebra::Points;
use crate::problem::Loss;
use crate::runtime::Team;
use pulp::Simd;

impl Model<'_> {
    /// Returns the cost Σ φ and writes its gradient, whose row i is Σ_j 2 φ' δ.
    pub fn gradient(&self, team: &Team, points: &Points, gradient: &mut Points) -> f64 {
        run(team, *self, points, &Gradient, gradient)[0]
    }

    pub fn cost(&self, team: &Team, points: &Points) -> f64 {
        run(team, *self, points, &Gradient, &mut [])[0]
    }

    /// Writes the Hessian times `direction`, whose row i is Σ_j 2 φ' η + 4 φ'' (δ·η) δ.
    pub fn hessian(&self, team: &Team, points: &Points, direction: &Points, product: &mut Points) {
        assert_eq!((direction.rank(), direction.len()), (points.rank(), points.len()));
        run(team, *self, points, &Hessian(direction), product);
    }

    /// The coefficients of t to t⁴ in the cost at `points + t direction`, if that is a polynomial.
    pub fn line(&self, team: &Team, points: &Points, direction: &Points) -> Option<[f64; 4]> {
        assert_eq!((direction.rank(), direction.len()), (points.rank(), points.len()));
        let quartic = self.loss == Loss::SStress && !self.graph.has_bounds();
        (quartic && self.ceiling.is_none())
            .then(|| run(team, *self, points, &Line(direction), &mut []))
    }

    /// Writes two values a point: `S v` for the dual matrix S, the Laplacian with edge weights φ',
    /// and `L v` for the Laplacian with the graph's own weights.
    pub fn dual(&self, team: &Team, points: &Points, vector: &[f64], products: &mut [f64]) {
        assert_eq!((vector.len(), products.len()), (points.count(), 2 * points.count()));
        run(team, *self, points, &Dual(vector), products);
    }
}

struct Gradient;

impl Pass for Gradient {
    #[inline(always)]
    fn batch<S: Simd, G: Shape<S>>(&self, pairs: &Batch<S, G>, shape: &mut G, sums: &mut Sums<S>) {
        sums[0] = sums[0] + pairs.response.cost;
        shape.add(pairs.response.slope, pairs.delta);
    }
}

struct Hessian<'a>(&'a Points);

impl Pass for Hessian<'_> {
    #[inline(always)]
    fn batch<S: Simd, G: Shape<S>>(&self, pairs: &Batch<S, G>, shape: &mut G, _: &mut Sums<S>) {
        // SAFETY: `hessian` checked that the direction has the size of the points.
        let eta = unsafe { shape.differences(self.0.as_ptr(), pairs.point, pairs.others) };
        let stretch = shape.dot(pairs.delta, eta);
        shape.add(pairs.response.slope, eta);
        shape.add((stretch + stretch) * pairs.response.curvature, pairs.delta);
    }
}

struct Line<'a>(&'a Points);

impl Pass for Line<'_> {
    /// The residual at step t is r + b t + c t², with b = 2 δ·η and c = η·η.
    #[inline(always)]
    fn batch<S: Simd, G: Shape<S>>(&self, pairs: &Batch<S, G>, shape: &mut G, sums: &mut Sums<S>) {
        // SAFETY: `line` checked that the direction has the size of the points.
        let eta = unsafe { shape.differences(self.0.as_ptr(), pairs.point, pairs.others) };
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

struct Dual<'a>(&'a [f64]);

impl Pass for Dual<'_> {
    #[inline(always)]
    fn batch<S: Simd, G: Shape<S>>(&self, pairs: &Batch<S, G>, _: &mut G, sums: &mut Sums<S>) {
        let line = Narrow::<S, 1>::new(pairs.simd);
        // SAFETY: `dual` checked that the vector has a value for each point.
        let [eta] = unsafe { line.differences(self.0.as_ptr(), pairs.point, pairs.others) };
        sums[0] = pairs.response.slope.mul_add(eta, sums[0]);
        sums[1] = pairs.response.weight.mul_add(eta, sums[1]);
    }

    #[inline(always)]
    fn finish<S: Simd, G: Shape<S>>(&self, _: &mut G, sums: &mut Sums<S>, out: &mut [f64]) {
        (out[0], out[1]) = (sums[0].sum(), sums[1].sum());
        *sums = [sums[0].all(0.0); 4];
    }
}
