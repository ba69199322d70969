//! The course of one point over its cycles, and the verdict on it.

use serde::{Deserialize, Serialize};

use super::counter::Measures;
use super::measure::equivalent;
use crate::tensor::Sym;

/// Flow within a cycle counts from this share of the strain range, which is the tolerance of the update.
const FLOWING: f64 = 1e-3;
/// A drift of less than this share of the strain range may be an error of the increments.
const RESOLVED: f64 = 2e-3;
/// A drift that adds less than this share of the limit in a design life is none.
const NEGLIGIBLE: f64 = 0.02;
/// A rate that falls by less than this power of the cycle is steady.
const STEADY: f64 = 0.1;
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
    /// The power of the cycle by which the rate has fallen since `earlier`. It is NaN if that went another way.
    fn decay(&self, earlier: &Drift) -> f64 {
        let square = |rate: Sym| rate.mises_squared();
        let along = 0.25 * (square(self.rate + earlier.rate) - square(self.rate - earlier.rate)) / square(self.rate);
        if along > 0.0 { along.ln() / (self.middle / earlier.middle).ln() } else { f64::NAN }
    }

    /// What the cycles between `from` and `to` add, if the rate goes on falling by that `power`.
    fn sum(&self, power: f64, from: f64, to: f64) -> f64 {
        let order = if (1.0 - power).abs() < 1e-6 { 1e-6 } else { 1.0 - power };
        let integral = |cycle: f64| (cycle / self.middle).powf(order) / order;
        equivalent(self.rate) * self.middle * (integral(to) - integral(from))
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
        let drifts: Vec<Drift> = self.drifts().take(3).collect();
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
        let (Criteria { design_life, limit }, now) = (criteria, self.cycle() as f64);
        let (latest, rate, range) = (drifts.first()?, finding.ratchet_rate, self.last?.strain_range);
        let decay = |i: usize| drifts.get(i + 1).map(|earlier| drifts[i].decay(earlier));
        let seen = rate * drifts.iter().take(2).map(|drift| drift.cycles).sum::<f64>();
        // A file has six digits.
        let is_resolved = seen > RESOLVED * range + 2e-5 * finding.ratchet_strain + uncertainty;

        let to_come = latest.sum(decay(0).map_or(0.0, |power| power.clamp(0.0, 4.0)), now, now + design_life);
        let is_noise = decay(0).is_some_and(f64::is_nan) && !is_resolved;
        // A transient can hide a steady rate, so even a rate that falls must be harmless as it stands.
        let is_harmless = rate * design_life < limit && (to_come < NEGLIGIBLE * limit || is_noise);
        if rate * design_life < NEGLIGIBLE * limit || is_harmless {
            return None;
        }
        // A transient falls by an ever higher power. A rate that falls by a power up to 1 has no bounded sum.
        let is_plain = seen > 0.2 * range || finding.ratchet_strain > limit;
        let lasts = match (decay(0), decay(1)) {
            (Some(power), _) if is_plain && power <= STEADY => true,
            (Some(power), _) if finding.ratchet_strain > limit => power <= 1.0,
            (Some(power), Some(earlier)) => {
                (-2.0..=1.0).contains(&power) && power <= STEADY.max(1.1 * earlier) && !earlier.is_nan()
            }
            _ => false,
        };
        Some(if lasts && is_resolved { Verdict::Ratcheting } else { Verdict::Unsettled })
    }
}
