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
    /// The greatest strain range of turns that are not part of the cycles.
    pub irregular_range: f64,
    /// The mean strains of some of the later cycles, with their numbers.
    means: Vec<(u64, [f64; 6])>,
    /// When it was first found ruptured.
    pub rupture_time: Option<f64>,
}

/// What is not known is NaN.
#[derive(Clone, Copy)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    /// That of the last cycle, or of earlier turns if it is greater.
    pub strain_range: f64,
    /// Von Mises' equivalent of the mean strain of the last cycle.
    pub ratchet_strain: f64,
    /// The same of its change in a cycle.
    pub ratchet_rate: f64,
    /// What the ratchet strain comes to at the design life, if that rate lasts.
    pub design_strain: f64,
}

/// The change of the mean strain between two cycles.
struct Drift {
    rate: Sym,
    cycles: f64,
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
        self.means.push((number, measures.mean_strain));
        self.last = Some(measures);
    }

    /// Takes turns that do not repeat.
    pub fn add_irregular(&mut self, measures: Measures) {
        self.irregular_range = self.irregular_range.max(measures.strain_range);
        self.last = self.last.filter(|_| !self.means.is_empty()).or(Some(measures));
    }

    /// The number of the last cycle that it has; 0 if it has none.
    pub fn cycle(&self) -> u64 {
        self.means.last().map_or(0, |mean| mean.0)
    }

    /// The latest first.
    fn drifts(&self) -> impl Iterator<Item = Drift> {
        let mut end = self.means.len().saturating_sub(1);
        std::iter::from_fn(move || {
            let (&(last, to), before) = (self.means.get(end)?, end.checked_sub(1)?);
            end = self.means[..=before].iter().rposition(|mean| mean.0 as f64 <= STRETCH * last as f64).unwrap_or(0);
            let ((first, from), last) = (self.means[end], last as f64);
            let cycles = last - first as f64;
            // A mean strain belongs to the middle of its cycle.
            Some(Drift { rate: (Sym(to) - Sym(from)) * cycles.recip(), cycles, middle: last - 0.5 * cycles - 0.5 })
        })
    }

    /// `uncertainty` is how far its strain may be off, beyond the error of the increments.
    pub fn judge(&self, criteria: Criteria, uncertainty: f64) -> Finding {
        let mut drifts: Vec<Drift> = self.drifts().take(3).collect();
        // A point that has ceased to flow only follows its neighbours, elastically.
        if let Some((latest, last)) = drifts.first_mut().zip(self.last)
            && last.flow.abs() < 0.05 * equivalent(latest.rate)
        {
            latest.rate = Sym([0.0; 6]);
        }
        let mean = Sym(self.last.map_or([f64::NAN; 6], |last| last.mean_strain));
        let (rate, ahead) = (drifts.first().map(|drift| drift.rate), criteria.design_life - self.cycle() as f64);
        let range = self.last.map_or(f64::NAN, |last| last.strain_range);
        let mut finding = Finding {
            verdict: Verdict::Unknown,
            strain_range: if range < self.irregular_range { self.irregular_range } else { range },
            ratchet_strain: if self.means.is_empty() { f64::NAN } else { equivalent(mean) },
            ratchet_rate: rate.map_or(f64::NAN, equivalent),
            design_strain: rate.map_or(f64::NAN, |rate| equivalent(mean + rate * ahead.max(0.0))),
        };
        finding.verdict = match self.last.filter(|_| !finding.ratchet_rate.is_nan()) {
            _ if self.rupture_time.is_some() => Verdict::Rupture,
            Some(last) => self.drifting(&drifts, &finding, criteria, uncertainty).unwrap_or(match last.flow.abs() {
                flow if flow.is_nan() => Verdict::Unknown,
                flow if flow > FLOWING * range + 2.0 * finding.ratchet_rate => Verdict::StablePlasticity,
                _ => Verdict::Shakedown,
            }),
            None => Verdict::Unknown,
        };
        finding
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
