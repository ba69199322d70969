//! The cycles of one place, and what they come to.

use serde::{Deserialize, Serialize};

use super::files::{Kind, Place};
use crate::driver::turning_points;
use crate::report::significant;
use crate::tensor::Sym;

/// Flow within a cycle counts from this share of the strain range.
const FLOWING: f64 = 1e-3;
/// It ratchets if as many cycles again, and at least 100, would add this share of the strain range at the last rate.
const RATCHETING: f64 = 0.2;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub time: f64,
    pub stress: [f64; 6],
    pub strain: [f64; 6],
}

/// What a file has of one place.
#[derive(Default)]
pub(crate) struct History {
    /// Times and tensors: the stress, the strain and the mechanical strain.
    tensors: [Vec<(f64, [f64; 6])>; 3],
    pub(super) states: Vec<(f64, Vec<f64>)>,
}

impl History {
    pub fn add(&mut self, time: f64, kind: Kind, values: &[f64]) {
        match (self.tensors.get_mut(kind as usize), values.first_chunk()) {
            (Some(list), Some(&tensor)) => list.push((time, tensor)),
            _ if kind == Kind::State => self.states.push((time, values.into())),
            _ => {}
        }
    }

    /// The times that have both a stress and a strain: the mechanical one, if there is any.
    pub fn samples(&self) -> Vec<Sample> {
        let [stresses, total, mechanical] = &self.tensors;
        let mut strains = if mechanical.is_empty() { total } else { mechanical }.iter().peekable();
        let sample = |&(time, stress): &(f64, _)| {
            while strains.next_if(|strain| strain.0 < time).is_some() {}
            strains.next_if(|strain| strain.0 == time).map(|&(_, strain)| Sample { time, stress, strain })
        };
        stresses.iter().filter_map(sample).collect()
    }
}

/// The component whose stress varies most.
pub(super) fn leading(samples: &[Sample]) -> (usize, f64) {
    let range = |i: usize| {
        let values = samples.iter().map(|sample| sample.stress[i]);
        (i, values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min))
    };
    (0..6).map(range).fold((0, 0.0), |most, one| if one.1 > most.1 { one } else { most })
}

/// The samples of each cycle. One runs from a turn of the stress to the next of that kind, and the first loading is none.
pub(super) fn split(samples: &[Sample]) -> Vec<&[Sample]> {
    let (component, range) = leading(samples);
    let signal: Vec<f64> = [0.0].into_iter().chain(samples.iter().map(|sample| sample.stress[component])).collect();
    let mut turns: Vec<usize> = turning_points(&signal, 0.3 * range).iter().map(|turn| turn.0).collect();
    // A run that stops on its way back has ended a cycle if it is nearly there.
    if let [.., a, b] = turns[..] {
        let way = |row: &usize| (signal[*row] - signal[b]) / (signal[a] - signal[b]);
        turns.extend((b..signal.len()).max_by(|x, y| way(x).total_cmp(&way(y))).filter(|row| way(row) > 0.8));
    }
    turns.windows(3).step_by(2).map(|turns| &samples[turns[0].max(1) - 1..turns[2]]).collect()
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Cycle {
    pub number: u64,
    pub place: Place,
    /// Never empty.
    pub samples: Vec<Sample>,
    /// `p` and the damage at its end; NaN if they are not known.
    pub state: [f64; 2],
}

fn mises(tensor: Sym) -> f64 {
    tensor.mises_squared().sqrt()
}

impl Cycle {
    /// The two tensors that are furthest apart.
    fn chord(&self, tensor: impl Fn(&Sample) -> [f64; 6]) -> [Sym; 2] {
        let all: Vec<Sym> = self.samples.iter().map(|sample| Sym(tensor(sample))).collect();
        let pairs =
            all.iter().enumerate().flat_map(|(i, &a)| all[i..].iter().map(move |&b| ((a - b).mises_squared(), [a, b])));
        pairs.max_by(|a, b| a.0.total_cmp(&b.0)).map_or([all[0]; 2], |pair| pair.1)
    }

    fn mean_strain(&self) -> Sym {
        let [a, b] = self.chord(|sample| sample.strain);
        (a + b) * 0.5
    }

    /// The stress range, the strain range and the ratchet strain, as von Mises equivalents.
    pub fn measures(&self) -> [f64; 3] {
        let ([a, b], [c, d]) = (self.chord(|sample| sample.stress), self.chord(|sample| sample.strain));
        [mises(a - b), mises(c - d) / 1.5, mises((c + d) * 0.5) / 1.5]
    }
}

/// Whether the last of these cycles show shakedown, stable plasticity or ratcheting, and by what.
pub(super) fn verdict(cycles: &[Cycle]) -> String {
    let Some(last) = cycles.last() else { return "No verdict: the results hold no whole cycle".into() };
    // The flow and the ratchet of a cycle, over the last tenths of the run.
    let rates = |tenths: u64| {
        let is_before = |cycle: &&Cycle| cycle.place == last.place && 10 * cycle.number <= (10 - tenths) * last.number;
        let before = cycles.iter().rfind(is_before)?;
        let changes = [last.state[0] - before.state[0], mises(last.mean_strain() - before.mean_strain()) / 1.5];
        Some(changes.map(|change| change / (last.number - before.number) as f64))
    };
    let Some([flow, ratchet]) = rates(1) else { return "No verdict: it takes two whole cycles".into() };
    let range = last.measures()[1];
    let ratchets = |rate: f64| rate * last.number.max(100) as f64 > RATCHETING * range;
    let verdict = match () {
        // Another pattern of increments can move the mean strain for a while.
        _ if ratchets(ratchet) && rates(5).is_some_and(|[_, lasting]| !ratchets(lasting)) => {
            "Unsettled, by a late drift that may be ratcheting or an error of the increments"
        }
        _ if ratchets(ratchet) => "Ratcheting",
        _ if flow.is_nan() => {
            return "No ratcheting. To tell shakedown from stable plasticity, ask for SDV in every cycle".into();
        }
        _ if flow > FLOWING * range => "Stable plasticity",
        _ => "Shakedown",
    };
    let [flow, ratchet] = [flow, ratchet].map(|x| significant(x, 3));
    format!("{verdict}: by cycle {}, each adds {flow} to p and moves the mean strain by {ratchet}", last.number)
}
