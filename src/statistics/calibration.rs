//! The shared parameters of a calibration, as further columns of the Jacobian that are eliminated last.

use super::normal::{Linearised, Normal};
use crate::algebra::Points;
use crate::algebra::dense::{self, Eigen};
use crate::model::Curve;
use crate::problem::Term;
use crate::runtime::error::Result;

/// The pairs do not determine a combination of the parameters if the points can take up all but this
/// share of it. The tethers of the normal matrix leave about a hundredth as much.
const UNDETERMINED: f64 = 1e-9;

/// A combination of the parameters whose error is independent of the others'.
pub(super) struct Mode {
    /// How each parameter changes along it.
    pub parameters: Vec<f64>,
    /// How the points move as it falls by 1.
    pub response: Points,
    /// For noise of variance 1. It is infinite if the pairs do not determine the mode.
    pub variance: f64,
}

/// The eigenvectors of the parameters' Schur complement in the normal matrix.
pub(super) fn modes(
    fit: &Linearised,
    normal: &Normal,
    weight: impl Fn(usize, usize, &Term) -> f64,
) -> Result<Vec<Mode>> {
    let Some(Curve { calibration, parameters }) = fit.curve else { return Ok(Vec::new()) };
    let (count, width) = (calibration.shared_freedom(), fit.width());
    if count == 0 {
        return Ok(Vec::new());
    }
    let mut pulls = (0..count).map(|_| fit.zeros()).collect::<Result<Vec<_>>>()?;
    let (mut schur, mut row, mut slopes) =
        (Eigen::new(count), vec![0.0; count], vec![0.0; 2 * width]);
    for (i, j, term) in fit.model.graph.terms().filter(|(.., term)| term.is_value()) {
        let weight = weight(i, j, &term);
        fit.slopes(i, j, true, &mut slopes);
        calibration.jacobian_row(parameters, fit.points.distance(i, j), &mut row);
        dense::add_outer(&mut schur.matrix, weight, &row, &row);
        for (pull, entry) in pulls.iter_mut().zip(&row) {
            dense::add_scaled(pull.row_mut(i), weight * entry, &slopes[..width]);
            dense::add_scaled(pull.row_mut(j), weight * entry, &slopes[width..]);
        }
    }
    let mut responses = pulls.iter().map(Points::try_clone).collect::<Result<Vec<_>>>()?;
    responses.iter_mut().try_for_each(|response| normal.factor.solve(response))?;

    // Each parameter is measured in the size of its own column.
    let diagonal = schur.matrix.iter().step_by(count + 1);
    let units: Vec<_> = diagonal.map(|entry| entry.max(1e-200).sqrt().recip()).collect();
    for (place, entry) in schur.matrix.iter_mut().enumerate() {
        let (a, b) = (place / count, place % count);
        *entry = (*entry - dense::dot(&pulls[a], &responses[b])) * units[a] * units[b];
    }
    schur.decompose();
    let mode = |number: usize| {
        let mut parameters: Vec<_> =
            schur.vector(number).iter().zip(&units).map(|(x, unit)| x * unit).collect();
        let length = dense::dot(&parameters, &parameters).sqrt();
        parameters.iter_mut().for_each(|x| *x /= length);
        let mut response = fit.zeros()?;
        for (share, to_one) in parameters.iter().zip(&responses) {
            dense::add_scaled(&mut response, *share, to_one);
        }
        let kept = schur.values[number];
        let variance = if kept > UNDETERMINED { length * length / kept } else { f64::INFINITY };
        Ok(Mode { parameters, response, variance })
    };
    (0..count).map(mode).collect()
}
