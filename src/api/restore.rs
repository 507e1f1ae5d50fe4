//! From the solution of a problem's essence to that of the problem: the unused points and the rows that
//! were left out come back.

use super::solution::Solution;
use crate::algebra::Points;
use crate::diagnose;
use crate::problem::{Essence, Problem};
use crate::runtime::error::Result;
use crate::runtime::{memory, merged};

/// The rows of the `used` points in their places among `count`. Every other point has the row `unused`.
fn with_unused<T: Copy>(rows: &[T], used: &[u32], count: usize, unused: &[T]) -> Result<Vec<T>> {
    let mut all = memory::with_capacity(count * unused.len())?;
    (0..count).for_each(|_| all.extend_from_slice(unused));
    for (row, &point) in rows.chunks_exact(unused.len()).zip(used) {
        all[point as usize * row.len()..][..row.len()].copy_from_slice(row);
    }
    Ok(all)
}

struct Restorer<'a> {
    problem: &'a Problem<'a>,
    essence: &'a Essence,
    start: Option<&'a Points>,
}

impl Restorer<'_> {
    fn used(&self) -> &[u32] {
        &self.essence.problem.callers.points
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        let starts = [0].into_iter().chain(self.used().iter().map(|&point| point as usize + 1));
        let ends =
            self.used().iter().map(|&point| point as usize).chain([self.problem.point_count]);
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    fn of_each_point<T: Copy>(&self, rows: &[T], unused: &[T]) -> Result<Vec<T>> {
        with_unused(rows, self.used(), self.problem.point_count, unused)
    }

    fn of_each_pair<T: Copy>(&self, values: &[T], missing: T) -> Result<Vec<T>> {
        let value = |stand_in: &Option<u32>| stand_in.map_or(missing, |pair| values[pair as usize]);
        memory::collect(self.essence.stand_ins.iter().map(value))
    }

    /// An unused point stays at its start, or else lies at the centre. Balls stand in a row beside the rest.
    fn points(&self, solved: &Points) -> Result<Points> {
        let Problem { point_count, frame, radii, .. } = self.problem;
        let mut all = Points::zeros(*point_count, solved.rank())?;
        if self.start.is_some() || !frame.is_free() {
            all.translate(1.0, &solved.centroid());
        }
        all.scatter(self.used(), solved);
        if let Some(largest) = radii.iter().copied().reduce(f64::max) {
            let front = solved.rows().fold(f64::MIN, |front, row| row[0].max(front));
            for (point, place) in self.unused().zip(1..) {
                all.row_mut(point)[0] = front + 2.0 * largest * f64::from(place);
            }
        }
        if let Some(start) = self.start {
            for point in self.unused().filter(|&point| !start.row(point)[0].is_nan()) {
                all.row_mut(point).copy_from_slice(start.row(point));
            }
        }
        frame.confine(&mut all)?;
        Ok(all)
    }

    fn restore_pairs(&self, solution: &mut Solution) -> Result<()> {
        solution.outliers = self.of_each_pair(&solution.outliers, false)?;
        let Solution { residuals, disparities, findings, .. } = solution;
        let columns =
            [residuals, disparities].into_iter().chain(&mut findings.precision.standardized);
        for column in columns.filter(|column| !column.is_empty()) {
            *column = self.of_each_pair(column, f64::NAN)?;
        }
        if let Some(lengths) = &mut findings.precision.lengths {
            lengths.listed = self.of_each_pair(&lengths.listed, f64::INFINITY)?;
        }
        Ok(())
    }

    fn restore_points(&self, solution: &mut Solution) -> Result<()> {
        let (rank, findings) = (solution.points.rank(), &mut solution.findings);
        findings.loose = self.of_each_point(&findings.loose, &[true])?;
        let parts = findings.component.iter().max().map_or(0, |last| last + 1);
        findings.component = self.of_each_point(&findings.component, &[0])?;
        self.unused().zip(parts..).for_each(|(point, part)| findings.component[point] = part);
        if let Some(errors) = &mut findings.precision.std_error {
            *errors = self.of_each_point(errors, &vec![f64::INFINITY; rank])?;
        }
        if let Some(blocks) = &mut findings.precision.covariance {
            let mut free = vec![0.0; rank * rank];
            free.iter_mut().step_by(rank + 1).for_each(|variance| *variance = f64::INFINITY);
            *blocks = self.of_each_point(blocks, &free)?;
        }
        if let Some(table) =
            findings.precision.lengths.as_mut().and_then(|lengths| lengths.table.as_mut())
        {
            let (count, mut rows) = (self.problem.point_count, Vec::new());
            for row in table.chunks_exact(self.used().len()) {
                memory::reserve(&mut rows, count)?;
                rows.extend(self.of_each_point(row, &[f64::INFINITY])?);
            }
            *table = self.of_each_point(&rows, &memory::filled(count, f64::INFINITY)?)?;
            table.iter_mut().step_by(count + 1).for_each(|own| *own = 0.0);
        }
        if let Some(errors) = &mut findings.precision.offsets_std_error {
            let named = self.problem.offset_points.as_deref();
            *errors =
                self.of_each_point(errors, &[if named.is_none() { f64::INFINITY } else { 0.0 }])?;
            let unused = named
                .into_iter()
                .flatten()
                .filter(|point| self.used().binary_search(point).is_err());
            unused.for_each(|&point| errors[point as usize] = f64::INFINITY);
        }
        if !solution.calibration.offsets.is_empty() {
            solution.calibration.offsets =
                self.of_each_point(&solution.calibration.offsets, &[0.0])?;
        }
        if !solution.spread.is_empty() {
            solution.spread = self.of_each_point(&solution.spread, &[f64::INFINITY])?;
        }
        let mut samples =
            memory::with_capacity(solution.n_samples() * self.problem.point_count * rank)?;
        for sample in solution.samples.chunks_exact(solution.points.len()) {
            samples.extend_from_slice(&self.points(&Points::from_slice(sample, rank)?)?);
        }
        (solution.points, solution.samples) = (self.points(&solution.points)?, samples);
        Ok(())
    }
}

impl Solution {
    /// This finished solution of the `essence` as one of the `problem`, which had this `start`.
    pub(super) fn restored(
        mut self,
        essence: &Essence,
        problem: &Problem,
        start: Option<&Points>,
    ) -> Result<Self> {
        let restorer = Restorer { problem, essence, start };
        restorer.restore_pairs(&mut self)?;
        if let Some(first) = restorer.unused().next() {
            restorer.restore_points(&mut self)?;
            let used = restorer.used().len();
            let warnings = if first == used {
                diagnose::stray_points_warnings(problem, first).to_vec()
            } else {
                vec![diagnose::unused_points_warning(
                    problem,
                    first as u32,
                    problem.point_count - used,
                )]
            };
            self.findings.warnings = merged(warnings.into_iter().chain(self.findings.warnings));
        }
        Ok(self)
    }
}
