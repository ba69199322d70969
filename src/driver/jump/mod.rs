//! Cycle jumping with error control, for any solver that can compute one cycle from a given state.

mod roles;
mod trend;

use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use roles::{Role, Roles};
use trend::{Knot, Trend, integral, settled};

use crate::input::{Error, Result};
use crate::number::peak;

/// The least and the most cycles that check a jump. The first is ruled by its transient, and two more give a ratio.
const CHECKS: [u64; 2] = [3, 5];
/// An error of the stress fades, where that of a strain stays.
const STRESS_WEIGHT: f64 = 0.5;
/// The share of a rate that is not trusted which counts as error. Most of it is a transient.
const DOUBT: f64 = 0.25;

/// What jumping has cost, and the error that it is believed to have left.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Jumps {
    /// The last cycle that was reached.
    pub reached: u64,
    /// The cycles that were computed, with those after jumps that were taken back.
    pub computed: u64,
    /// The jumps that were taken back.
    pub taken_back: u64,
    /// The greatest error at any point: of the stress, the strain, `p` and the damage, as shares of their greatest values.
    pub errors: [f64; 4],
}

impl Jumps {
    /// The error that one jump aims at, unless another is asked for.
    pub const TOLERANCE: f64 = 3e-3;

    pub(crate) fn check(tolerance: f64) -> Result<()> {
        let error = Error::new(format!("a jump cannot have the tolerance {tolerance}"));
        if (1e-6..=0.1).contains(&tolerance) { Ok(()) } else { Err(error.help("give one from 1e-6 to 0.1")) }
    }
}

impl fmt::Display for Jumps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Jumps { reached, computed, taken_back, errors } = self;
        let [stress, strain, p, damage] = errors.map(|error| (1e4 * error).ceil() / 100.0);
        write!(f, "Cycle {reached} was reached by computing {computed}; jumps taken back: {taken_back}. ")?;
        write!(f, "The estimated error is {stress} % in stress, {strain} % in strain and {p} % in p")?;
        if damage > 0.0 { write!(f, ", and {damage} % in damage.") } else { write!(f, ".") }
    }
}

/// Computes the cycle with this number from a state. Gives the state at its end, and what else is to be kept of it.
pub(crate) type Cycle<'a, R> = dyn FnMut(u64, &[f64]) -> Result<(Vec<f64>, R)> + 'a;

/// A run, between two jumps.
#[derive(Serialize, Deserialize)]
pub(crate) struct Scheme {
    roles: Roles,
    tolerance: f64,
    /// The last is the present. That of cycle 1 has no rate.
    knots: Vec<Knot>,
    /// The rate of the cycle before the present one.
    earlier_rate: Vec<f64>,
    /// What the last jump turned out to have missed. The next makes up for it.
    correction: Vec<f64>,
    errors: Vec<f64>,
    /// That of the next jump.
    length: f64,
    pub jumps: Jumps,
}

/// What the cycles after a jump show of it.
struct Finding {
    knot: Knot,
    earlier_rate: Vec<f64>,
    correction: Vec<f64>,
    errors: Vec<f64>,
    /// As a multiple of the tolerance.
    excess: f64,
}

impl Scheme {
    /// From the state after cycle 1.
    pub fn new(roles: Roles, state: Vec<f64>, tolerance: f64) -> Self {
        let (zeros, jumps) = (vec![0.0; state.len()], Jumps { reached: 1, computed: 1, ..Jumps::default() });
        let knots = vec![Knot { cycle: 1, state, rate: zeros.clone(), settled: zeros.clone() }];
        Scheme {
            roles,
            tolerance,
            knots,
            earlier_rate: Vec::new(),
            correction: zeros.clone(),
            errors: zeros,
            length: 2.0,
            jumps,
        }
    }

    fn present(&self) -> &Knot {
        &self.knots[self.knots.len() - 1]
    }

    /// The states at the start and at the end of the present cycle.
    pub fn ends(&self) -> (Vec<f64>, &[f64]) {
        let Knot { state, rate, .. } = self.present();
        (state.iter().zip(rate).map(|(state, rate)| state - rate).collect(), state)
    }

    /// How far each number of the present state may be off.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// Goes on towards cycle `last`, by one jump and the cycles that check it, or else by one cycle. Gives what is
    /// kept of those. After an error nothing has changed but the counts.
    pub fn advance<R>(&mut self, last: u64, cycle: &mut Cycle<R>) -> Result<Vec<R>> {
        let now = self.jumps.reached;
        let room = (last - now).saturating_sub(CHECKS[0]);
        while self.knots.len() >= 3 && room > 0 && self.length >= 1.0 {
            let wanted = self.length.min(0.5 * now as f64);
            let length = if room as f64 <= 1.2 * wanted + CHECKS[0] as f64 { room } else { wanted.round() as u64 };
            let length = length.min((1.5 * self.length).round() as u64);
            // A cycle that fails may be the fault of the jump; if not, it fails again without one.
            match self.jump(length, last, cycle) {
                Ok((finding, kept)) if finding.excess <= 3.0 => {
                    self.length = length as f64 * finding.excess.powf(-0.4).min(2.0);
                    self.errors.iter_mut().zip(finding.errors).for_each(|(sum, error)| *sum += error);
                    self.arrive(finding.knot, finding.earlier_rate, finding.correction);
                    return Ok(kept);
                }
                _ => (self.length, self.jumps.taken_back) = (0.4 * length as f64, self.jumps.taken_back + 1),
            }
        }
        self.jumps.computed += 1;
        let (knot, kept) = compute(cycle, now + 1, &self.present().state)?;
        self.knots.retain(|knot| knot.cycle > 1);
        let earlier_rate = self.knots.last().map_or(Vec::new(), |knot| knot.rate.clone());
        self.length = self.length.max(1.0) + 0.5;
        self.arrive(knot, earlier_rate, vec![0.0; self.errors.len()]);
        Ok(vec![kept])
    }

    /// Takes `knot` as the present, and applies the correction of the one before.
    fn arrive(&mut self, knot: Knot, earlier_rate: Vec<f64>, correction: Vec<f64>) {
        if let Some(last) = self.knots.last_mut().filter(|last| knot.cycle > last.cycle + 1) {
            last.state.iter_mut().zip(&self.correction).for_each(|(x, correction)| *x += correction);
        }
        (self.jumps.reached, self.jumps.errors) = (knot.cycle, self.roles.shares(&self.errors, &knot.state));
        (self.earlier_rate, self.correction) = (earlier_rate, correction);
        self.knots.push(knot);
        self.knots.drain(..self.knots.len().saturating_sub(4));
    }

    /// Jumps over `length` cycles, and computes more until they show how well.
    fn jump<R>(&mut self, length: u64, last: u64, cycle: &mut Cycle<R>) -> Result<(Finding, Vec<R>)> {
        let (mut start, roles) = (self.present().clone(), &self.roles);
        start.state.iter_mut().zip(&self.correction).for_each(|(x, correction)| *x += correction);
        let knots: Vec<&Knot> = self.knots[..self.knots.len() - 1].iter().chain([&start]).collect();
        let mut state = Trend::new(roles, &knots, &self.earlier_rate).change(length);
        for (i, x) in state.iter_mut().enumerate() {
            *x = roles.all[i].0.admit(self.present().state[i], start.state[i] + *x);
        }
        let (landing, landed) = (start.cycle + length, state.clone());
        let (mut kept, mut earlier_rate, mut before) = (Vec::new(), Vec::new(), f64::INFINITY);
        loop {
            self.jumps.computed += 1;
            let (mut knot, record) = compute(cycle, landing + kept.len() as u64 + 1, &state)?;
            kept.push(record);
            if kept.len() as u64 >= CHECKS[0] {
                knot.settled = settled(&knots, &knot, &earlier_rate);
                let knots = [&knots[..], &[&knot]].concat();
                let (trend, integrated) =
                    (Trend::new(roles, &knots, &earlier_rate), integral(&knots, start.cycle, landing));
                let [mut correction, mut sure, mut errors] = [(); 3].map(|()| Vec::with_capacity(state.len()));
                for (i, &(role, group)) in roles.all.iter().enumerate() {
                    let (course, missed) =
                        (&trend.courses[group as usize], integrated(i) - (landed[i] - start.state[i]));
                    correction.push(course.trust * missed);
                    let left = (1.0 - course.trust) * trend.transient[i] * course.series(length);
                    let bias = course.trust * (knot.settled[i] - knot.rate[i]) * length as f64;
                    sure.push(0.5 * (correction[i].abs() + bias.abs()) + left.abs());
                    // A rate that is not trusted may still be right, and a strain never makes up for it.
                    let doubt = if matches!(role, Role::Stress | Role::Inner) { 0.0 } else { missed - correction[i] };
                    errors.push(2.0 * sure[i] + DOUBT * doubt.abs());
                }
                let mut shares = roles.shares(&sure, &knot.state);
                shares[0] *= STRESS_WEIGHT;
                let excess = peak(&shares) / self.tolerance;
                if excess <= 2.0 || excess > 0.8 * before || knot.cycle == last || kept.len() as u64 == CHECKS[1] {
                    drop(integrated);
                    return Ok((Finding { knot, earlier_rate, correction, errors, excess }, kept));
                }
                before = excess;
            }
            (state, earlier_rate) = (knot.state, knot.rate);
        }
    }
}

fn compute<R>(cycle: &mut Cycle<R>, number: u64, start: &[f64]) -> Result<(Knot, R)> {
    let (state, kept) = cycle(number, start)?;
    if state.len() != start.len() || !state.iter().all(|x| x.is_finite()) {
        return Err(Error::new(format!("the state after cycle {number} is not of the same size, or not finite")));
    }
    let rate: Vec<f64> = state.iter().zip(start).map(|(end, start)| end - start).collect();
    Ok((Knot { cycle: number, settled: rate.clone(), rate, state }, kept))
}
