//! The course of one point over its cycles, and the verdict on it.

use serde::{Deserialize, Serialize};

use super::counter::Measures;
use super::measure::equivalent;
use crate::tensor::Sym;

/// Flow within a cycle counts from this share of the strain range, which is the tolerance of the update.
const FLOWING: f64 = 1e-3;
/// A drift of less than this share of the model's greatest strain range may be an error of the increments.
const RESOLVED: f64 = 2e-3;
/// One of more than this share of the point's own range is no mere settling of the loop.
const PLAIN: f64 = 0.2;
/// A drift that adds less than this share of the limit in a design life is none.
const NEGLIGIBLE: f64 = 0.02;
/// A rate that changes by less than this power of the cycle is steady.
const STEADY: f64 = 0.1;
/// From this power on it is clearly falling.
const FALLING: f64 = 0.5;
/// Each stretch over which a rate is taken begins at this share of the cycle that it ends at.
const STRETCH: f64 = 0.75;

/// A strain range counts beside that of the last cycle if it is this many times greater, and so of another kind of cycle.
const OTHER_KIND: f64 = 1.25;
/// A circle adds about four times its strain range to `p`. A loop that adds more than this has peaks that were not seen.
const MOST_FLOW: f64 = 6.0;

/// Why cycles that look safe are not called so.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reservation {
    LifeRunsOut,
    Overloaded,
    PeaksUnseen,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Shakedown,
    StablePlasticity,
    /// The results lack something, or have too few cycles.
    Unknown,
    Unsettled,
    Ratcheting,
    Rupture,
}

#[derive(Clone, Copy)]
pub(crate) struct Criteria {
    /// In cycles.
    pub design_life: f64,
    /// That of the ratchet strain.
    pub limit: f64,
    /// The greatest strain range of the model, which its solver's errors go by.
    pub strain_level: f64,
}

/// What is kept of one point. It does not grow with the cycles.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Course {
    /// The last whole cycle; or all that there is, if there is no cycle.
    pub last: Option<Measures>,
    /// The greatest strain range after the first cycle, in cycles or in turns that do not repeat.
    greatest_range: f64,
    /// Some of the later cycles: their numbers, their mean strains, and `p` at their ends.
    means: Vec<(u64, [f64; 6], f64)>,
    /// Whether it flows more after its last cycle than in that.
    is_overloaded: bool,
    /// When it was first found ruptured.
    pub rupture_time: Option<f64>,
}

/// What is not known is NaN.
#[derive(Clone, Copy)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    pub reservation: Option<Reservation>,
    /// That of the last cycle, unless others had a clearly greater one.
    pub strain_range: f64,
    /// Von Mises' equivalent of the mean strain of the last cycle.
    pub ratchet_strain: f64,
    /// The same of its change in a cycle.
    pub ratchet_rate: f64,
    /// What the ratchet strain comes to at the design life, if that rate lasts.
    pub design_strain: f64,
    /// The cycle in which its creep life runs out, if each uses as much as the last.
    pub rupture_cycle: f64,
}

/// The change of the mean strain between two cycles.
struct Drift {
    rate: Sym,
    cycles: f64,
    /// What they add to `p`.
    flow: f64,
    /// The cycle that the rate belongs to.
    middle: f64,
}

impl Drift {
    /// The power of the cycle by which the rate has fallen since `earlier`. It is NaN if the two are over 25 degrees apart.
    fn decay(&self, earlier: &Drift) -> f64 {
        let [now, then] = [self.rate, earlier.rate].map(equivalent);
        let turn = equivalent(self.rate * now.recip() - earlier.rate * then.recip());
        if turn < 0.44 { (then / now).ln() / (self.middle / earlier.middle).ln() } else { f64::NAN }
    }
}

impl Course {
    /// Takes the cycle with this `number`, which follows or replaces the last.
    pub fn add_cycle(&mut self, number: u64, measures: Measures) {
        self.means.retain(|mean| mean.0 < number);
        // Those that are kept are a tenth apart, and reach back over three stretches.
        if matches!(self.means[..], [.., a, b] if (b.0 as f64) < 1.1 * a.0 as f64) {
            self.means.pop();
        }
        let old = self.means.partition_point(|mean| 4 * mean.0 < number);
        self.means.drain(..old.saturating_sub(1).min(self.means.len().saturating_sub(3)));
        self.means.push((number, measures.mean_strain, measures.p));
        self.greatest_range = self.greatest_range.max(if number > 1 { measures.strain_range } else { 0.0 });
        self.last = Some(measures);
    }

    /// Takes turns that do not repeat.
    pub fn add_irregular(&mut self, measures: Measures) {
        self.greatest_range = self.greatest_range.max(measures.strain_range);
        self.add_rest(measures);
        self.last = self.last.filter(|_| !self.means.is_empty()).or(Some(measures));
    }

    /// Takes what follows its last cycle.
    pub fn add_rest(&mut self, rest: Measures) {
        let last = self.last.filter(|_| !self.means.is_empty());
        if last.is_some_and(|last| rest.flow > 2.0 * last.flow.abs() + FLOWING * rest.strain_range) {
            (self.is_overloaded, self.greatest_range) = (true, self.greatest_range.max(rest.strain_range));
        }
    }

    /// The number of the last cycle that it has; 0 if it has none.
    pub fn cycle(&self) -> u64 {
        self.means.last().map_or(0, |mean| mean.0)
    }

    /// The latest first.
    fn drifts(&self) -> impl Iterator<Item = Drift> {
        let mut end = self.means.len().saturating_sub(1);
        std::iter::from_fn(move || {
            let (&(last, to, p), before) = (self.means.get(end)?, end.checked_sub(1)?);
            end = self.means[..=before].iter().rposition(|mean| mean.0 as f64 <= STRETCH * last as f64).unwrap_or(0);
            let ((first, from, earlier_p), last) = (self.means[end], last as f64);
            let cycles = last - first as f64;
            // A mean strain belongs to the middle of its cycle.
            Some(Drift {
                rate: (Sym(to) - Sym(from)) * cycles.recip(),
                cycles,
                flow: p - earlier_p,
                middle: last - 0.5 * cycles - 0.5,
            })
        })
    }

    /// `uncertainty` is how far its strain may be off, beyond the error of the increments.
    pub fn judge(&self, criteria: Criteria, uncertainty: f64) -> Finding {
        let mut drifts: Vec<Drift> = self.drifts().take(3).collect();
        // A point that has ceased to flow only follows its neighbours, elastically.
        if let Some(latest) = drifts.first_mut().filter(|own| own.flow.abs() < 0.05 * equivalent(own.rate) * own.cycles)
        {
            latest.rate = Sym([0.0; 6]);
        }
        let mean = Sym(self.last.map_or([f64::NAN; 6], |last| last.mean_strain));
        let (rate, now) = (drifts.first().map(|drift| drift.rate), self.cycle() as f64);
        let range = self.last.map_or(f64::NAN, |last| last.strain_range);
        let [before, used] = self.last.filter(|_| now > 0.0).map_or([f64::NAN; 2], |last| last.life_used);
        let mut finding = Finding {
            verdict: Verdict::Unknown,
            reservation: None,
            strain_range: if OTHER_KIND * range < self.greatest_range { self.greatest_range } else { range },
            ratchet_strain: if self.means.is_empty() { f64::NAN } else { equivalent(mean) },
            ratchet_rate: rate.map_or(f64::NAN, equivalent),
            design_strain: rate
                .map_or(f64::NAN, |rate| equivalent(mean + rate * (criteria.design_life - now).max(0.0))),
            rupture_cycle: if used > before { (now + (1.0 - used) / (used - before)).ceil() } else { f64::NAN },
        };
        let Some(last) = self.last.filter(|_| !finding.ratchet_rate.is_nan() && self.rupture_time.is_none()) else {
            return Finding {
                verdict: if self.rupture_time.is_some() { Verdict::Rupture } else { Verdict::Unknown },
                ..finding
            };
        };
        finding.verdict = self.drifting(&drifts, &finding, criteria, uncertainty).unwrap_or(match last.flow.abs() {
            flow if flow.is_nan() => Verdict::Unknown,
            flow if flow > FLOWING * range + 2.0 * finding.ratchet_rate => Verdict::StablePlasticity,
            _ => Verdict::Shakedown,
        });
        let most_flow = (MOST_FLOW * range * f64::from(last.rainflow_cycles.max(1))).max(0.5 * criteria.strain_level);
        let (least, reservation) = match () {
            () if finding.rupture_cycle <= criteria.design_life => (Verdict::Unsettled, Reservation::LifeRunsOut),
            () if self.is_overloaded => (Verdict::Unknown, Reservation::Overloaded),
            () if last.flow > most_flow => (Verdict::Unknown, Reservation::PeaksUnseen),
            () => return finding,
        };
        if finding.verdict <= least {
            Finding { verdict: least, reservation: Some(reservation), ..finding }
        } else {
            finding
        }
    }

    /// None if the mean strain has settled.
    fn drifting(&self, drifts: &[Drift], finding: &Finding, criteria: Criteria, uncertainty: f64) -> Option<Verdict> {
        let (rate, strain, range) = (finding.ratchet_rate, finding.ratchet_strain, self.last?.strain_range);
        // What the rate would add in a design life, as a share of the limit.
        let share = rate * criteria.design_life / criteria.limit;
        let [power, earlier] = [0, 1].map(|i| drifts.get(i + 1).map(|earlier| drifts[i].decay(earlier)));
        let Some(power) = power.filter(|_| share >= NEGLIGIBLE) else {
            return (share >= NEGLIGIBLE).then_some(Verdict::Unsettled);
        };
        let seen = rate * (drifts[0].cycles + drifts[1].cycles);
        // A file has six digits.
        let is_resolved = seen > RESOLVED * criteria.strain_level + 2e-5 * strain + uncertainty;
        let is_steady = power.abs() <= STEADY && earlier.is_some_and(|earlier| earlier >= -STEADY);
        // A rate that falls by a power up to 1 has no bounded sum. A transient falls by an ever higher power.
        let lasts = match () {
            () if strain > criteria.limit => power <= 1.0,
            () if seen > PLAIN * range => power <= earlier.map_or(0.0, |earlier| 1.1 * earlier.min(0.9)).max(STEADY),
            () => is_steady,
        };
        // A transient can hide a steady rate, so one that falls or wavers must be harmless as it stands.
        let is_passing = power.is_nan() || power >= FALLING || !is_resolved && !is_steady && earlier.is_some();
        match () {
            () if lasts && is_resolved => Some(Verdict::Ratcheting),
            () if is_passing && share < 1.0 => None,
            () => Some(Verdict::Unsettled),
        }
    }
}
