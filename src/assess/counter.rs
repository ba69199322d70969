//! Follows one point through a cycle.

use serde::{Deserialize, Serialize};

use super::measure::mises;
use super::path::Path;
use crate::tensor::Sym;

/// One point at one time. What is not known is NaN.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub time: f64,
    pub stress: [f64; 6],
    /// The mechanical strain, with its shears not doubled.
    pub strain: [f64; 6],
    pub temperature: f64,
    /// The accumulated inelastic strain.
    pub p: f64,
    pub damage: f64,
    /// The share of its creep life that the damage stands for.
    pub life_used: f64,
}

impl Sample {
    pub const UNKNOWN: Sample = Sample {
        time: f64::NAN,
        stress: [f64::NAN; 6],
        strain: [f64::NAN; 6],
        temperature: f64::NAN,
        p: f64::NAN,
        damage: f64::NAN,
        life_used: f64::NAN,
    };
}

/// What a cycle comes to. What is not known is NaN.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Measures {
    /// Von Mises' equivalent of the greatest change of stress.
    pub stress_range: f64,
    /// That of the normal strain, on the plane where it is greatest.
    pub strain_range: f64,
    /// The rainflow cycles on that plane.
    pub rainflow_cycles: u32,
    /// Midway between the extremes of each component.
    pub mean_strain: [f64; 6],
    /// What it adds to `p`.
    pub flow: f64,
    /// At its end.
    pub p: f64,
    /// At its start and at its end.
    pub life_used: [f64; 2],
    /// The least and the greatest.
    pub temperatures: [f64; 2],
}

#[derive(Clone)]
pub(crate) struct Counter {
    stress: Path,
    strain: Path,
    /// Of each strain, and of the temperature.
    extremes: [[f64; 2]; 7],
    closed: u32,
    samples: u64,
    /// `p` and the life used at the first sample.
    first: [f64; 2],
    last: Sample,
}

impl Default for Counter {
    fn default() -> Self {
        let (stress, strain, extremes) = (Path::default(), Path::default(), [[f64::NAN; 2]; 7]);
        Counter { stress, strain, extremes, closed: 0, samples: 0, first: [f64::NAN; 2], last: Sample::UNKNOWN }
    }
}

impl Counter {
    pub fn add(&mut self, sample: &Sample) {
        if !sample.stress[0].is_nan() {
            self.stress.push(Sym(sample.stress), &mut |_| {});
        }
        if !sample.strain[0].is_nan() {
            self.strain.push(Sym(sample.strain), &mut |_| self.closed += 1);
        }
        for (extremes, &x) in self.extremes.iter_mut().zip(sample.strain.iter().chain([&sample.temperature])) {
            *extremes = [extremes[0].min(x), extremes[1].max(x)];
        }
        self.first = if self.samples == 0 { [sample.p, sample.life_used] } else { self.first };
        (self.samples, self.last) = (self.samples + 1, *sample);
    }

    /// What the cycle has come to, unless it has only its start.
    pub fn measures(&self) -> Option<Measures> {
        let mut rainflow_cycles = (self.samples > 1).then_some(self.closed)?;
        Some(Measures {
            stress_range: self.stress.range(mises),
            strain_range: self.strain.count(&mut |_| rainflow_cycles += 1),
            rainflow_cycles,
            mean_strain: std::array::from_fn(|i| 0.5 * (self.extremes[i][0] + self.extremes[i][1])),
            flow: self.last.p - self.first[0],
            p: self.last.p,
            life_used: [self.first[1], self.last.life_used],
            temperatures: self.extremes[6],
        })
    }

    /// Begins the next cycle where this one has ended.
    pub fn restart(&mut self) {
        self.stress.clear();
        self.strain.clear();
        (self.extremes, self.closed) = ([[f64::NAN; 2]; 7], 0);
        if std::mem::take(&mut self.samples) > 0 {
            self.add(&{ self.last });
        }
    }
}
