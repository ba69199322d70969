//! Klosowski and Mleczek, section 4.2.1.

use super::shapes::{Saturating, best, linear, ratios};
use super::{Estimate, Series, put_voce, reach, spans_rates};

/// Eq 4.1 at zero rate. It has as many terms as the points can bear.
pub(super) fn stress_at_zero_rate(points: &[(f64, f64)], level: f64) -> f64 {
    let least = points.iter().map(|point| point.1).reduce(f64::min).unwrap_or(0.9 * level);
    match spans_rates(points) {
        true => {
            Saturating::fit(points, if points.len() >= 5 { 2 } else { 1 }, true).start.clamp(0.3 * least, 0.995 * least)
        }
        false => 0.8 * least,
    }
}

/// `stress = threshold + drag rate^(1/n)` through the points, with the errors in stress. Returns `drag` and `n`.
pub(super) fn power_law(points: &[(f64, f64)], threshold: f64, level: f64) -> (f64, f64) {
    let over: Vec<_> = points.iter().map(|point| (point.0, point.1 - threshold)).collect();
    let exponents = if spans_rates(points) { ratios(1.0, 30.0, 400) } else { ratios(5.0, 5.0, 0) };
    let fit = best(
        exponents.map(|n| linear(&over, |rate| vec![rate.powf(1.0 / n)]).map(|(fit, error)| ((fit[0], n), error))),
    );
    fit.filter(|(drag, _)| *drag > 0.0).unwrap_or((0.5 * level, 5.0))
}

pub(super) fn estimate(series: &Series, estimate: &mut Estimate) {
    let ((offset, points), (_, curve), choices) = (series.yield_stresses(), series.hardening(), &series.job.choices);
    let single = Saturating::fit(&curve, 1, false);
    // Its knee is the viscous transient, not hardening.
    let hardens = series.has_hardening_data()
        && (single.at(reach(&curve)) - single.at(0.3 * reach(&curve))).abs() > 0.004 * series.level;
    let hardening = Saturating::fit(&curve, choices.voce.map_or(usize::from(hardens), usize::from), false);
    let given = series.fixed("yield_stress");
    let threshold = given.unwrap_or(stress_at_zero_rate(&points, series.level));
    let with = |threshold: f64| {
        let ((drag, n), mut set) = (power_law(&points, threshold, series.level), estimate.set.clone());
        let share = threshold / hardening.at(offset).max(threshold);
        put_voce(
            &mut set,
            &hardening.terms.iter().map(|term| (term.0 * share, term.1)).collect::<Vec<_>>(),
            series.level,
        );
        set.put("yield_stress", [(threshold - share * (hardening.at(offset) - hardening.start)).max(0.3 * threshold)]);
        // Eq 4.2.
        set.put("fluidity", [(threshold / drag).powf(n)]).put("n", [n]);
        if choices.exponential {
            let (rate, stress) = points.last().copied().unwrap_or((1e-3, 1.2 * threshold));
            set.put("fluidity", [rate / (stress / threshold - 1.0).max(1e-3).exp_m1()]).put("n", []);
        }
        set
    };
    (estimate.set, estimate.others) = (with(threshold), [0.95, 0.6].map(|share| with(share * threshold)).into());
    estimate.method = "Klosowski and Mleczek, 4.2.1: the yield stress is extrapolated to zero rate (eq 4.1), then fluidity and n are fitted (eq 4.2).".into();
}
