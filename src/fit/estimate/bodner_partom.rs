//! Ambroziak et al., section 5.

use super::shapes::{Saturating, best, linear, ratios};
use super::{Estimate, Series, spans_rates};

/// Their choice for quasi-static loading, in 1/s.
const D0: f64 = 1e4;

pub(super) fn estimate(series: &Series, estimate: &mut Estimate) {
    let ((offset, points), (rate, curve)) = (series.yield_stresses(), series.hardening());
    let d0 = series.fixed("D0").unwrap_or(D0.max(1e3 * points.last().map_or(0.0, |point| point.0)));
    // The factor of R0 in eq 8.
    let factor =
        |n: f64, rate: f64| (2.0 * n / (n + 1.0) * (2.0 * d0 / (3f64.sqrt() * rate)).ln().max(1.0)).powf(-0.5 / n);
    // Eq 9, whose start is the yield stress at this curve's rate.
    let fit = Saturating::fit(&curve, 2, true);
    let before_hardening = if series.has_hardening_data() { (fit.start / fit.at(offset)).clamp(0.3, 1.0) } else { 1.0 };

    let exponents = if spans_rates(&points) { ratios(0.5, 40.0, 4000) } else { ratios(5.0, 5.0, 0) };
    let eq_8 = best(exponents.map(|n| {
        linear(&points, |rate| vec![factor(n, rate)]).map(|(fit, error)| ((n, fit[0] * before_hardening), error))
    }));
    let (n, r0) = eq_8.unwrap_or((5.0, fit.start / factor(5.0, 1e-3)));
    let f = factor(n, rate.unwrap_or(1e-3));

    // Eq 10, gamma = d sigma / d W, has the slope -m2 at the start of the curve and -m1 at its end.
    let [(slow, slow_speed), (fast, fast_speed)] =
        [0, 1].map(|i| (fit.terms[i].0.max(0.01 * series.level), fit.terms[i].1));
    let (start, hardening) = (fit.start.max(0.3 * series.level), slow * slow_speed + fast * fast_speed);
    let (late_zero, gamma) = (start + slow + fast, hardening / start);
    let (m1, m2) =
        (slow_speed / late_zero, ((slow * slow_speed.powi(2) + fast * fast_speed.powi(2)) / hardening + gamma) / start);
    let early_zero = start + gamma / m2;
    // Eqs 11-12, as they follow from the two tangents; the paper misprints them.
    let d1 = ((m2 * early_zero - m1 * late_zero) / (f * (m2 - m1)) - start / f).clamp(0.02 * r0, 0.9 * r0);
    let r1 = (late_zero / f - d1).max(0.5 * r0);

    let set = &mut estimate.set;
    set.put("D0", [d0]).put("n", [n]).put("R0", [r0]).put("R1", [r1]).put("D1", [d1]).put("m1", [m1]).put("m2", [m2]);
    estimate.assumed.push("D0".into());
    if series.has_hardening_data() {
        estimate.others = vec![set.scaled(&["m1", "m2"], 3.0), set.scaled(&["m1", "m2"], 1.0 / 3.0)];
    } else {
        set.put("R1", [r0]).put("D1", [0.0]).put("m1", [0.0]).put("m2", [0.0]);
        estimate.assume(["R1", "D1", "m1", "m2"]);
    }
    estimate.method = "Ambroziak et al., 5: D0 is chosen; n and R0 from the yield stresses (eq 8); m1, m2, D1 and R1 from the two ends of the work-hardening rate (eqs 9-12).".into();
}
