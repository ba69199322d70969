//! The straight path of one increment, and the material's constants along it.

use arrayvec::ArrayVec;

use super::{Constants, Control, Increment, Table, Temperature};
use crate::model::{Clock, Elasticity, Law, MAX_CONSTANTS, Model, Shape, State, Stiffness};
use crate::number::{Plain, Real};
use crate::tensor::{Stress, Sym};

/// Inelastic strains an increment: below the first nothing happens, above the second all at once.
const SLOWEST: f64 = -46.0;
const FASTEST: f64 = 138.0;

/// A step over the share `span` of an increment.
#[inline(always)]
pub(super) fn clock<R: Real>(span: R, duration: f64, log_duration: f64) -> Clock<R> {
    Clock { span, dt: span * duration, slowest: SLOWEST - log_duration, fastest: FASTEST - log_duration }
}

/// An increment, at the share `t` of it where [`move_to`](Path::move_to) last left it.
pub(super) struct Path<R: Real> {
    pub shape: Shape,
    pub control: Control,
    /// The constants now, and again without their derivatives.
    values: ArrayVec<R, MAX_CONSTANTS>,
    pub plain_values: ArrayVec<Plain<R::Value>, MAX_CONSTANTS>,
    pub temperature: R,
    pub elasticity: Elasticity<R>,
    pub stiffness: Stiffness<R>,
    /// The stress now, had nothing flowed in this increment.
    pub unrelaxed: Stress<R>,
    pub duration: f64,
    log_duration: f64,
    load: Load<R>,
}

enum Load<R> {
    /// At one temperature the unrelaxed stress is linear in `t`.
    Steady { start: Stress<R>, change: Stress<R> },
    /// Otherwise only the prescribed stresses and elastic strains are.
    Ramp { start: Sym<R>, change: Sym<R>, from: R, rise: R },
}

impl<R: Real> Path<R> {
    /// Room for a path, which is too large to be moved once it is filled.
    #[inline(always)]
    pub fn empty() -> Self {
        let zero = R::of(0.0);
        let nothing = Stress::new(&Sym([zero; 6]));
        Path {
            shape: Shape::default(),
            control: Control::STRAIN,
            values: ArrayVec::new(),
            plain_values: ArrayVec::new(),
            temperature: zero,
            elasticity: Elasticity { young: zero, poisson: zero, two_g: zero, lambda: zero },
            stiffness: Stiffness { three_g: zero, mixed: None },
            unrelaxed: nothing,
            duration: 0.0,
            log_duration: 0.0,
            load: Load::Steady { start: nothing, change: nothing },
        }
    }

    /// Lays the path of `increment` from `stress`, and stands at its start.
    #[inline(always)]
    pub fn begin<K: Copy>(
        &mut self,
        constants: &Constants<K>,
        lift: impl Fn(K) -> R,
        increment: &Increment<R>,
        stress: &Sym<R>,
    ) {
        (self.shape, self.control, self.duration) = (constants.shape, increment.control, increment.duration);
        self.log_duration = Real::ln(increment.duration.max(1e-200));
        for &value in constants.values {
            self.values.push(lift(value));
        }
        self.heat_to(&constants.table, increment.temperature.start());

        let control = self.control;
        let change = if control == Control::STRAIN {
            increment.load
        } else {
            control.merge(&(increment.load - *stress), &increment.load)
        };
        let Stress { dev, mean } = Stress::new(stress);
        self.unrelaxed = Stress { dev: dev.turned(control.axis()), mean };
        self.load = match increment.temperature {
            Temperature::Steady(_) => {
                Load::Steady { start: self.unrelaxed, change: control.respond(&self.elasticity, &change) }
            }
            Temperature::Ramp { from, to } => Load::Ramp {
                start: control.merge(stress, &self.elasticity.strain(stress)),
                change,
                from,
                rise: to - from,
            },
        };
    }

    #[inline(always)]
    fn heat_to(&mut self, table: &Table, temperature: R) {
        table.interpolate(temperature, &mut self.values);
        self.plain_values.clear();
        for value in &self.values {
            self.plain_values.push(Plain::constant(value.value()));
        }
        self.temperature = temperature;
        self.elasticity = Elasticity::new(&self.values);
        self.stiffness = self.control.stiffness(&self.elasticity);
    }

    /// The temperature at the start and its rise, if it changes.
    #[inline(always)]
    pub fn ramp(&self) -> Option<(R, R)> {
        match self.load {
            Load::Steady { .. } => None,
            Load::Ramp { from, rise, .. } => Some((from, rise)),
        }
    }

    /// Goes to the share `t` of the increment, and takes `state` along to the temperature there.
    #[inline(always)]
    pub fn move_to<M: Model>(&mut self, table: &Table, t: R, state: &mut State<R>) {
        match &self.load {
            Load::Steady { start, change } => {
                self.unrelaxed =
                    Stress { dev: change.dev.times_plus(t, &start.dev), mean: change.mean.times_plus(t, start.mean) }
            }
            Load::Ramp { .. } => self.ramp_to::<M>(table, t, state),
        }
    }

    #[inline(never)]
    fn ramp_to<M: Model>(&mut self, table: &Table, t: R, state: &mut State<R>) {
        R::accelerated(
            #[inline(always)]
            || {
                let Load::Ramp { start, change, from, rise } = self.load else { return };
                self.heat_to(table, rise.times_plus(t, from));
                self.unrelaxed = self.control.respond(&self.elasticity, &(start + change * t));
                let law = self.law::<M>();
                for (i, (x, modulus)) in state.tensors.iter_mut().zip(&mut state.moduli).enumerate() {
                    let new = law.modulus(i);
                    (*x, *modulus) = (*x * (new / *modulus), new);
                }
            },
        )
    }

    /// The model's equations at the present temperature.
    #[inline(always)]
    pub fn law<M: Model>(&self) -> M::Law<'_, R> {
        M::law(&self.values, self.shape, self.temperature)
    }

    /// The stress now, in `state`.
    #[inline(always)]
    pub fn stress(&self, state: &State<R>) -> Stress<R> {
        self.stiffness.relax(&self.unrelaxed, &state.flow)
    }

    /// A step over the share `span` of the increment.
    #[inline(always)]
    pub fn clock(&self, span: R) -> Clock<R> {
        clock(span, self.duration, self.log_duration)
    }

    /// The logarithm of the rate that gives `exp(log_strain)` over the whole increment.
    #[inline(always)]
    pub fn log_rate(&self, log_strain: f64) -> f64 {
        log_strain - self.log_duration
    }
}
