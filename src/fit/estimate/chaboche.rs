//! Rouse et al., section 3.1, for cycles; Klosowski and Mleczek, section 4.2.2, for tension.

use super::perzyna::{power_law, stress_at_zero_rate};
use super::shapes::{Saturating, best, linear, ratios};
use super::{Curve, Estimate, Series, Set, inelastic, put_voce, reach, spans_rates};
use crate::lab::signal::median;
use crate::lab::{Kind, Test};

/// What a cyclic test shows.
pub(super) struct Cyclic {
    /// The isotropic hardening, against the accumulated inelastic strain.
    pub isotropic: Saturating,
    /// That strain, at the branch.
    pub p: f64,
    /// A late branch, from its turn.
    pub branch: Curve,
    pub rate: Option<f64>,
}

/// From the test with most branches, if any has a reversal with a shape.
pub(super) fn cyclic(series: &Series) -> Option<Cyclic> {
    let young = series.young(None);
    let tests = series
        .tests()
        .filter(|test| matches!(test.kind, Kind::StrainCycling | Kind::Ratcheting | Kind::TensionTorsion));
    let has_shape = |test: &&Test| test.branches().iter().any(|rows| rows.len() > 4);
    let test = tests
        .filter(has_shape)
        .max_by_key(|test| (test.kind == Kind::StrainCycling, test.kind == Kind::Ratcheting, test.branches().len()))?;
    let (points, mut p, mut spans) = (test.equivalent(young), 0.0, Vec::new());
    for rows in test.branches() {
        let (from, to) = (points[rows.start], points[rows.end - 1]);
        p += (to.0 - from.0).abs();
        spans.push((p, (to.0 - from.0).abs() + (to.1 - from.1).abs() / young, (to.1 - from.1).abs(), rows));
    }
    let first = usize::from(!test.starts_loaded()).min(spans.len() - 1);
    let widest = spans[first..].iter().map(|span| span.1).fold(0.0, f64::max);
    // Full branches only, and of those the ones that no relaxation comes before, if there are any.
    let mut full: Vec<_> = spans[first..].iter().filter(|span| span.1 >= 0.8 * widest).collect();
    let after_hold = |start: usize| test.holds.iter().any(|hold| hold.contains(&start));
    if full.iter().any(|span| !after_hold(span.3.start)) {
        full.retain(|span| !after_hold(span.3.start));
    }
    let terms = series.job.choices.voce.map_or(usize::from(!test.starts_loaded()), usize::from);
    let amplitudes: Curve = full.iter().map(|span| (span.0, 0.5 * span.2)).collect();
    let mut isotropic = Saturating::fit(&amplitudes, terms, false);
    if test.kind == Kind::Ratcheting || amplitudes.len() < 3 + 2 * terms {
        isotropic.terms = ratios(3.0, 300.0, terms).take(terms).map(|speed| (0.05 * series.level, speed)).collect();
    }
    isotropic.start = 0.0;
    // Several late branches together average out the scatter.
    let late = &full[full.len().saturating_sub(1 + full.len() / 10)..];
    let mut branch: Curve = late.iter().flat_map(|span| inelastic(test.branch_curve(span.3.clone(), young))).collect();
    branch.sort_by(|a, b| a.0.total_cmp(&b.0));
    (branch.len() > 2).then(|| Cyclic { isotropic, p: late[0].0, branch, rate: test.strain_rate() })
}

/// The viscous stress at the start of the holds, and `n`, from the closed form of relaxation:
/// `v = v0 (1 + (n - 1) E rate t / v0)^(1 / (1 - n))`.
fn relaxation(series: &Series, most: f64) -> Option<(f64, f64, f64)> {
    let test = series.tests().find(|test| !test.holds.is_empty() && test.strain_rate().is_some())?;
    let (rate, young, points) = (test.strain_rate()?, series.young(None), test.equivalent(f64::INFINITY));
    let drops = |hold: &std::ops::Range<usize>| {
        let (start, sign) = (hold.start, points[hold.start].1.signum());
        hold.clone()
            .step_by(hold.len().div_ceil(50))
            .map(|row| (test.time[row] - test.time[start], sign * (points[row].1 - points[start].1)))
            .collect::<Vec<_>>()
    };
    let drops: Curve = test.holds.iter().rev().take(20).flat_map(drops).collect();
    let tried = ratios(1.5, 30.0, 24).flat_map(|n| ratios(0.01 * most, most, 30).map(move |viscous| (viscous, n))).map(
        |(viscous, n)| {
            let left: Curve = drops
                .iter()
                .map(|&(t, drop)| {
                    (t, drop - viscous * (1.0 + (n - 1.0) * young * rate * t / viscous).powf(1.0 / (1.0 - n)))
                })
                .collect();
            linear(&left, |_| vec![1.0]).map(|(_, error)| ((viscous, n, rate), error))
        },
    );
    best(tried)
}

/// Splits `flow`, the radius at the strain rate `rate`, into `yield_stress` and a viscous stress.
/// `least` is the smallest radius that the tests reach. Returns other splits that are worth trying.
pub(super) fn split_radius(series: &Series, set: &mut Set, flow: f64, least: f64, rate: Option<f64>) -> Vec<Set> {
    let flow = flow.max(0.05 * series.level);
    set.put("yield_stress", [flow]);
    if !series.is_viscous() {
        return Vec::new();
    }
    let (_, points) = series.yield_stresses();
    let rate = rate.or(median(points.iter().map(|point| point.0))).unwrap_or(1e-3);
    let (drag, n) = match relaxation(series, least.clamp(0.3 * flow, flow)) {
        Some((viscous, n, rate)) => (viscous / rate.powf(1.0 / n), n),
        None if spans_rates(&points) => power_law(&points, stress_at_zero_rate(&points, series.level), series.level),
        None => (0.3 * flow / rate.powf(0.2), 5.0),
    };
    let with = |viscous: f64, n: f64| {
        let mut set = set.clone();
        set.put("yield_stress", [flow - viscous]).put("K", [viscous / rate.powf(1.0 / n)]).put("n", [n]);
        set
    };
    let viscous = (drag * rate.powf(1.0 / n)).clamp(1e-3 * flow, 0.98 * flow);
    let mut others = vec![with(0.9 * flow, 10.0), with(0.3 * flow, 5.0)];
    // The sign of the published 120 C set, which bends the other way. It has no use in relaxation.
    others.extend(
        (series.tests().all(|test| test.holds.is_empty()) && spans_rates(&points)).then(|| with(-0.2 * flow, -12.0)),
    );
    *set = with(viscous, n);
    others
}

pub(super) fn estimate(series: &Series, estimate: &mut Estimate) {
    let (choices, set) = (&series.job.choices, &mut estimate.set);
    let count = choices.backstresses.map_or(if series.has_hardening_data() { 2 } else { 0 }, usize::from);
    let (voce, backs, flow, least, rate);
    if let Some(cyclic) = cyclic(series) {
        let fit = Saturating::fit(&cyclic.branch, count, true);
        // A branch starts from the opposite peak, a tanh(gamma range / 2), of each back stress.
        backs = fit
            .terms
            .iter()
            .map(|&(span, gamma)| (span / (1.0 + (0.5 * gamma * reach(&cyclic.branch)).tanh()), gamma))
            .collect::<Vec<_>>();
        (least, flow) = (0.5 * fit.start, 0.5 * fit.start - cyclic.isotropic.at(cyclic.p));
        (voce, rate) = (cyclic.isotropic.terms, cyclic.rate);
        estimate.method = "Rouse et al., 3.1: Q and b from the stress range over the cycles; back stresses peeled off a late branch, slowest first; K and n from relaxation or from the rates.".into();
    } else {
        let (terms, (own_rate, curve)) =
            (choices.voce.map_or(usize::from(series.has_hardening_data()), usize::from), series.hardening());
        let fit = Saturating::fit(&curve, terms + count, true);
        (voce, backs) = (fit.terms[..terms].to_vec(), fit.terms[terms..].to_vec());
        (flow, least, rate) = (fit.start, fit.start, own_rate);
        estimate.method = "Klosowski and Mleczek, 4.2.2: the closed form of eqs 4.6-4.7 is fitted to the longest tension curve, with its slowest term as isotropic hardening; K and n come from the rates.".into();
    }
    put_voce(set, &voce, series.level);
    let backs: Vec<_> =
        backs.iter().rev().map(|&(saturation, gamma)| (saturation.max(0.02 * series.level), gamma)).collect();
    set.put("C", backs.iter().map(|back| back.0 * back.1)).put("gamma", backs.iter().map(|back| back.1));
    if choices.recovery {
        // Slow enough to take a tenth of each back stress over the longest hold.
        let time = series.tests().filter_map(Test::hold_time).fold(1.0, f64::max);
        set.put("recovery_rate", backs.iter().map(|back| 0.1 / time / back.0))
            .put("recovery_exponent", vec![2.0; count]);
    }
    estimate.others = split_radius(series, set, flow, least, rate);
    estimate
        .others
        .extend([3.0, 1.0 / 3.0].map(|factor| set.scaled(&["C", "gamma"], factor).scaled(&["b"], 1.0 / factor)));
    // A back stress that the branch hardly shows may be nearly linear.
    let mut linear = set.clone();
    let last = |values: &[f64], factor: f64| {
        values.iter().enumerate().map(|(i, x)| if i + 1 == count { x * factor } else { *x }).collect::<Vec<_>>()
    };
    linear.put("gamma", last(set.list("gamma"), 0.05)).put("C", last(set.list("C"), 0.3));
    estimate.others.push(linear);
}
