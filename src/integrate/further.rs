//! An increment of a material with further parts. It has equations of its own, so that no other material pays for them.
//!
//! The law works on the effective stress. Damage acts back on it only where a stress other than zero is prescribed.

use std::marker::PhantomData;

use super::equations::{self, answer};
use super::path::{Equations, Path, Query, Traits};
use super::step::{plain, step};
use super::update::{Run, cross, enter, leave};
use super::{Constants, Failure, Increment, Outcome, Temperature};
use crate::model::further::{Damage, Part, Parts, WEIGHED, WithParts, slot};
use crate::model::{Clock, Elasticity, Law, Model, State};
use crate::number::{Differentiable, accelerated, same};
use crate::tensor::{Dev, Stress, Sym};

/// A damage below this, in one increment, need not be known to the tolerance.
const LEAST_GAIN: f64 = 1e-6;
/// A damaged bar that gains this strain in one increment has broken.
const DUCTILITY: f64 = 2.0;

/// What the parts need beside the path.
pub(super) struct Further<'a, R> {
    /// A number of the hardening table, at a temperature.
    table: &'a dyn Fn(usize, R) -> R,
    age: R,
    /// `1 - D` at the start, if there is damage and a stress is prescribed.
    pub loaded: Option<R>,
    /// Whether a step that is too long can be taken again in parts.
    can_halve: bool,
}

struct Of<M>(PhantomData<M>);

pub(super) fn of<M: Model, R: Differentiable<Value = f64, Mask = bool>>() -> &'static dyn Equations<R> {
    &Of::<M>(PhantomData)
}

/// Binds `$further`, and `$law` to the law for a step of the share `$span` from the share `$from` of the increment.
macro_rules! bind {
    ($further:ident, $law:ident = $path:ident, $from:expr, $span:expr) => {
        let $further = $path.further.expect("a path with parts has them");
        let table = |index| ($further.table)(index, $path.temperature);
        let times = [$from * $path.duration + $further.age, $span * $path.duration];
        let $law = WithParts { law: $path.law::<M>(), parts: Parts::new(&$path.values, $path.shape, &table), times };
    };
}

impl<M: Model, R: Differentiable<Value = f64, Mask = bool>> Equations<R> for Of<M> {
    fn traits(&self, path: &Path<R>, state: &State<R>) -> Traits {
        let own = equations::of::<M, R>().traits(path, state);
        accelerated!(R, {
            bind!(further, law = path, path.along, path.horizon);
            Traits {
                recovers: own.recovers || law.parts.damage.is_some(),
                is_fully_implicit: law.is_fully_implicit(),
                variables: if state.scalars.is_empty() { &[] } else { WEIGHED },
                ..own
            }
        })
    }

    fn step(&self, path: &Path<R>, clock: &Clock<R>, state: &mut State<R>, hint: &mut f64) -> bool {
        accelerated!(R, {
            bind!(further, law = path, (path.along - clock.span).positive_part(), clock.span);
            let plain_table = |index| plain((further.table)(index, path.temperature));
            let plain_law = WithParts {
                law: M::law(&path.plain_values, path.shape, plain(path.temperature)),
                parts: Parts::new(&path.plain_values, path.shape, &plain_table),
                times: law.times.map(plain),
            };
            let (flow, work) = (state.flow, state.work);
            let solved = step(path, (&law, &plain_law), clock, state, hint);
            if let Some(memory) = &law.parts.memory {
                memory.remember(state, &(state.flow - flow));
            }
            let Some(damage) = &law.parts.damage else { return solved };
            let integrity = state.scalars[slot::INTEGRITY];
            let is_short = further.weaken(damage, path, clock.dt, state);
            // Damage dissipates the elastic energy of the share that it takes.
            let released =
                path.elasticity.energy(&path.stress(state).tensor()) * (integrity - state.scalars[slot::INTEGRITY]);
            state.work = (state.work - work).times_plus(integrity, work) + released;
            is_short && solved
        })
    }

    /// The rates are the means over the first half of the sub-step, since they may be infinite at its start.
    fn ask(&self, path: &Path<R>, state: &State<R>, query: &Query<R>) -> R {
        accelerated!(R, {
            bind!(further, law = path, path.along, path.horizon * 0.5);
            answer(&law, path, state, *query, same)
        })
    }

    fn ask_value(&self, path: &Path<R>, state: &State<R>, query: &Query<f64>) -> f64 {
        accelerated!(R, {
            bind!(further, law = path, path.along, path.horizon * 0.5);
            answer(&law, path, state, *query, R::constant).value()
        })
    }

    fn modulus(&self, path: &Path<R>, index: usize) -> R {
        equations::of::<M, R>().modulus(path, index)
    }

    fn admit(&self, path: &Path<R>, state: &mut State<R>) {
        equations::of::<M, R>().admit(path, state)
    }

    fn with_parts(&self) -> &'static dyn Equations<R> {
        of::<M, R>()
    }
}

impl<R: Differentiable<Value = f64, Mask = bool>> Further<'_, R> {
    #[inline(always)]
    fn drive(&self, damage: &Damage<R>, path: &Path<R>, state: &State<R>) -> R {
        // The path is in a turned basis, and a principal stress needs the true components.
        let Stress { dev, mean } = path.stress(state);
        let stress = Stress { dev: dev.turned(3 - path.control.axis()), mean };
        damage.drive(&stress, if self.loaded.is_some() { state.scalars[slot::INTEGRITY] } else { R::of(1.0) })
    }

    /// Adds the damage of a step that has just ended. The trapezoid rule shows a peak of stress that is soon over.
    #[inline(always)]
    fn weaken(&self, damage: &Damage<R>, path: &Path<R>, dt: R, state: &mut State<R>) -> bool {
        let (drive, is_loaded, integrity) =
            (self.drive(damage, path, state), self.loaded.is_some(), state.scalars[slot::INTEGRITY]);
        let dose = (std::mem::replace(&mut state.scalars[slot::DRIVE], drive).positive_part() + drive) * dt * 0.5;
        let ((growth, is_short), least) = (damage.growth(integrity, dose, is_loaded), damage.least(is_loaded));
        let left = integrity - growth;
        // Damage ends at rupture. The flag follows at the end of the increment, so that the stress has no jump within it.
        state.scalars[slot::INTEGRITY] = left.at_least(least.at_most(integrity));
        state.scalars[slot::GAIN] = state.scalars[slot::GAIN] + growth.at_most((integrity - least).positive_part());
        match is_loaded {
            // Without the margin, steps too short to change `D` would go on for ever.
            true => {
                let is_whole = least.below(left) && (least * (1.0 + 1e-6)).below(integrity);
                (is_short || !self.can_halve) && is_whole && state.dp.value() < DUCTILITY
            }
            false => is_short || !self.can_halve || integrity.value() <= least.value() * (1.0 + 1e-9),
        }
    }
}

impl<K: Copy, R: Differentiable<Value = f64, Mask = bool>> Run<'_, K, R> {
    #[inline(never)]
    pub(super) fn update_with_parts(
        &self,
        lift: &impl Fn(K) -> R,
        stress: &mut Sym<R>,
        state: &mut State<R>,
    ) -> Result<Outcome<R>, Failure> {
        let (constants, head, control) = (self.constants, self.constants.head(), self.increment.control);
        let table = |index: usize, temperature: R| {
            accelerated!(
                R,
                match constants.table.get(head.len() + index, temperature) {
                    Some(value) => value,
                    None => lift(constants.values[head.len() + index]),
                }
            )
        };
        accelerated!(R, {
            let (one, get) =
                (R::of(1.0), |slot: usize, absent: f64| state.scalars.get(slot).copied().unwrap_or(R::of(absent)));
            let (mut integrity, age, is_ruptured) =
                (get(slot::INTEGRITY, 1.0), get(slot::AGE, 0.0), get(slot::RUPTURED, 0.0).value() > 0.5);
            *stress = *stress * integrity.recip();
            if is_ruptured {
                integrity = R::of(Damage::<R>::RESIDUAL);
                state.scalars[slot::INTEGRITY] = integrity;
            }
            let pulls = |i: usize| {
                control.by_stress[i] && (self.increment.load.0[i].value() != 0.0 || stress.0[i].value() != 0.0)
            };
            let loaded = (constants.shape.count(Part::Damage) > 0 && (0..6).any(pulls)).then_some(integrity);
            let effective =
                |integrity: R| control.merge(&(self.increment.load * integrity.recip()), &self.increment.load);
            let temperature = match self.increment.temperature {
                // Only a ramp's path may bend.
                Temperature::Steady(from) if loaded.is_some() => Temperature::Ramp { from, to: from },
                temperature => temperature,
            };
            let mut increment = Increment { load: effective(integrity), temperature, ..*self.increment };

            let further = Further { table: &table, age, loaded, can_halve: self.accuracy.tolerance > 0.0 };
            let mut path = Path::empty(self.equations.with_parts(), constants.table);
            (path.further, path.horizon) = (Some(&further), one);
            path.begin(&Constants { values: head, ..*constants }, lift, &increment, stress);
            let damage = |path: &Path<R>| Parts::new(&path.values, path.shape, &|_| one).damage;
            if !state.scalars.is_empty() {
                state.set_offset(state.offset().turned(control.axis()));
                state.scalars[slot::GAIN] = R::of(LEAST_GAIN);
            }
            if let Some(damage) = damage(&path) {
                state.flow = Dev::zero();
                state.scalars[slot::DRIVE] = further.drive(&damage, &path, state);
            }

            let (start, strain_before) = enter(&mut path, stress, state);
            let steps = if is_ruptured { 0 } else { cross(&mut path, self.accuracy, &start, state)? };
            if let Some(damage) = damage(&path).filter(|_| !is_ruptured) {
                let least = damage.least(loaded.is_some());
                integrity = state.scalars[slot::INTEGRITY].at_least(least).at_most(integrity);
                state.scalars[slot::INTEGRITY] = integrity;
                state.scalars[slot::RUPTURED] = R::of(f64::from(integrity.value() <= least.value() * (1.0 + 1e-9)));
                path.move_to(one, state);
                increment.load = effective(integrity);
            }
            let strain = leave(&path, &increment, strain_before, stress, state);
            *stress = control.merge(&self.increment.load, &(*stress * integrity));
            if !state.scalars.is_empty() {
                state.set_offset(state.offset().turned(3 - control.axis()));
                state.scalars[slot::AGE] = age + increment.duration;
            }
            let Elasticity { young, poisson, .. } = path.elasticity.values();
            Ok(Outcome { elasticity: Elasticity::new(&[young * integrity.value(), poisson]), strain, steps })
        })
    }
}
