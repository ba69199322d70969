//! How well the tests determine the constants.
//!
//! The covariance is the sandwich `A^-1 G' S G A^-1`. `A` is the Gauss-Newton matrix, `G` how each
//! measured value pulls on the constants, and `S` the covariance of the measured values: white
//! scatter, plus a part that fades geometrically along the curve, both estimated from the misfit.

use nalgebra::{DMatrix, DVector};

use super::parameter::Parameter;
use super::problem::Problem;

/// No test machine is better than this share of the peak, so simulated data do not count as exact.
const LEAST_SCATTER: f64 = 1e-3;

/// The uncertainty of the coordinates.
pub(super) struct Uncertainty {
    /// Half the width of each one's 95 % interval.
    pub half_widths: Vec<f64>,
    pub correlations: DMatrix<f64>,
    /// By how much the curves move, as a share of their peaks, when each changes by 1 and the others make up for it.
    pub effects: Vec<f64>,
}

/// The share of a misfit's variance that is correlated, and the factor by which that fades from row to row.
fn persistence(misfit: &[f64]) -> (f64, f64) {
    let covariance = |lag: usize| misfit.iter().zip(&misfit[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let (variance, significant) = (covariance(0), 2.0 / (misfit.len() as f64).sqrt());
    let correlations: Vec<f64> = (1..misfit.len().min(2000) / 2)
        .map(|lag| covariance(lag) / variance)
        .take_while(|&rho| rho > 0.25 * significant)
        .collect();
    match correlations.first() {
        Some(&first) if first > significant.min(0.5) => {
            let fade = (1.0 - first / correlations.iter().sum::<f64>()).max(first);
            (first / fade, fade)
        }
        _ => (0.0, 0.0),
    }
}

/// The 97.5 % point of Student's t, within 2 %.
fn student(freedom: f64) -> f64 {
    1.96 + 2.37 / freedom + 2.8 / freedom.powi(2) + 2.6 / freedom.powi(3) + 2.97 / freedom.powi(4)
}

impl Problem<'_> {
    pub fn uncertainty(&self, coordinates: &[f64]) -> Option<Uncertainty> {
        // Right at a bound, such as a yield stress of zero, a derivative can be without limit.
        let within = |(x, parameter): (&f64, &Parameter)| {
            let margin = 2e-3f64.min(0.25 * (parameter.bounds[1] - parameter.bounds[0]));
            x.max(parameter.bounds[0] + margin).min(parameter.bounds[1] - margin)
        };
        let inside: Vec<f64> = coordinates.iter().zip(&self.parameters).map(within).collect();
        let (responses, sensitivities, count) =
            (self.responses(coordinates)?, self.sensitivities(&inside)?, coordinates.len());
        let jacobian = self.jacobian(&sensitivities);
        let observations: usize = responses.iter().map(Vec::len).sum();
        let freedom = (observations as f64 - count as f64).max(1.0);

        let (mut meat, mut row) = (DMatrix::zeros(count, count), 0);
        for ((_, selection), simulated) in self.tests.iter().zip(&responses) {
            let mut pulls = vec![DVector::zeros(count); simulated.len()];
            for residual in &selection.residuals {
                let pull = jacobian.row(row).transpose() * residual.weight;
                residual.less.into_iter().for_each(|less| pulls[less] -= &pull);
                pulls[residual.of] += pull;
                row += 1;
            }
            let mut start = 0;
            for channel in selection.observations.chunk_by(|a, b| a.channel == b.channel) {
                let misfit: Vec<f64> = channel
                    .iter()
                    .zip(&simulated[start..])
                    .map(|(observation, simulated)| simulated - observation.value)
                    .collect();
                let measured =
                    misfit.iter().map(|x| x * x).sum::<f64>() / misfit.len() as f64 * observations as f64 / freedom;
                let (variance, (share, fade)) = (
                    measured.max((LEAST_SCATTER * selection.scales[channel[0].channel]).powi(2)),
                    persistence(&misfit),
                );
                let mut earlier = DVector::zeros(count);
                for pull in &pulls[start..start + channel.len()] {
                    meat.ger(variance, pull, pull, 1.0);
                    meat.ger(measured * share, pull, &earlier, 1.0);
                    meat.ger(measured * share, &earlier, pull, 1.0);
                    earlier = (earlier + pull) * fade;
                }
                start += channel.len();
            }
        }

        // A direction that the tests do not see at all gets a vast variance, not an undefined one.
        let normal = jacobian.tr_mul(&jacobian);
        let floor = 1e-13 * normal.diagonal().max().max(1e-6);
        let inverse = (&normal + DMatrix::identity(count, count) * floor).cholesky()?.inverse();
        let typical = meat.trace() / normal.trace().max(floor) + 1e-12;
        let covariance = &inverse * (meat + DMatrix::identity(count, count) * floor * typical) * &inverse;
        let (deviation, total) = (
            |i: usize| covariance[(i, i)].abs().sqrt(),
            self.tests.iter().map(|(_, selection)| selection.test.weight).sum::<f64>(),
        );
        // No constant moves a curve by ten thousand peaks: such a derivative would give false certainty.
        (normal.diagonal().max() < 1e8 * total).then(|| Uncertainty {
            half_widths: (0..count).map(|i| student(freedom) * deviation(i)).collect(),
            correlations: DMatrix::from_fn(count, count, |i, j| {
                (covariance[(i, j)] / (deviation(i) * deviation(j))).clamp(-1.0, 1.0)
            }),
            effects: (0..count).map(|i| (inverse[(i, i)] * total).sqrt().recip()).collect(),
        })
    }
}

#[test]
fn student_matches_its_table() {
    for (freedom, table) in [(1.0, 12.706), (2.0, 4.303), (3.0, 3.182), (10.0, 2.228), (1e6, 1.96)] {
        approx::assert_relative_eq!(student(freedom), table, max_relative = 0.02);
    }
}

#[test]
fn the_persistence_of_a_first_order_process_is_found() {
    let mut random = fastrand::Rng::with_seed(1);
    let white: Vec<f64> = (0..20_000).map(|_| random.f64() - 0.5).collect();
    let coloured: Vec<f64> = white
        .iter()
        .scan(0.0, |last, x| {
            *last = 0.9 * *last + x;
            Some(*last)
        })
        .collect();
    let (share, fade) = persistence(&coloured);
    assert!(share > 0.95 && (fade - 0.9).abs() < 0.03 && persistence(&white) == (0.0, 0.0));
}
