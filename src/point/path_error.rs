//! The error that comes from the solver's straight strain path.
//!
//! A solver moves each point along a straight line within an increment, at a steady rate. The true
//! path leaves that line by about `b t (1 - t)`, for `t` from 0 to 1. Flow relaxes a stress away at
//! a rate `z`, so the stress at the end is wrong by `3 G b` times a function of `z` alone. That holds
//! along the flow and across it, each with its own `z`.
//!
//! `b` is judged in two ways. The last increment shows how the strain rate changes, but takes a
//! corner of the load for a curve. The flow shows how the inelastic strain curves, but the total
//! strain follows that only as far as the structure lets it: wholly under a given load, and hardly
//! at all under a given displacement.

use crate::material::{Memory, Props, StateLayout};
use crate::model::further::{Parts, WithParts, slot};
use crate::model::{Elasticity, FlowRule, Law, Model, State};
use crate::number::{Real, TINY};
use crate::tensor::{Dev, Stress, Sym};

/// How far the strain follows the flow where nothing shows more: as in a bar whose length is given.
const LEAST_FOLLOW_UP: f64 = 0.15;

/// Neighbours that yield turn a point's path, by about this angle, even where its own flow goes straight.
const UNSEEN_TURN: f64 = 0.3;

/// The share of an error across the flow that is not taken up by the back stresses and the structure.
const ACROSS: f64 = 0.3;

/// The error beyond which the user is told, if the material has no `increment_tolerance`.
const NOTICEABLE: f64 = 5e-3;

/// The error allowed with this `increment_tolerance`.
#[inline(always)]
pub(crate) fn limit(tolerance: f64) -> f64 {
    if tolerance > 0.0 { tolerance } else { NOTICEABLE }
}

/// The error of one increment, as a share of the stress level.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PathError {
    /// The best guess, which the user gets.
    pub likely: f64,
    /// With every doubt settled against the increment. Steering goes by this one.
    pub cautious: f64,
    /// The inelastic strain rate at the start over its mean; 0 unless a viscous law flows.
    pub slowing: f64,
    pub is_viscous: bool,
    /// The material's `increment_tolerance`.
    pub tolerance: f64,
    /// Whether the point ruptured in the increment before.
    pub has_ruptured: bool,
}

/// An increment that has been crossed. Pairs are at its start and at its end.
pub(super) struct Crossed<'a> {
    pub statev: [&'a [f64]; 2],
    pub stress: [&'a [f64; 6]; 2],
    pub strain: &'a [f64; 6],
    pub duration: f64,
    /// At the start.
    pub temperature: f64,
}

/// The deviator of a strain with engineering shears.
#[inline(always)]
fn deviator(strain: [f64; 6]) -> Dev<f64> {
    Dev::from_stress(&Sym::from_engineering(strain)).scaled(2.0 / 3.0)
}

/// What is left at the end of a detour `t (1 - t)` of the strain, within 5 %: `z / 6` at first, then `1 / z`.
#[inline(always)]
fn remainder(z: f64) -> f64 {
    z / (6.0 + z * (2.0 + z))
}

/// Its greatest value.
const MOST_REMAINDER: f64 = 0.145;

/// How the strain rate changed since the last increment.
pub(super) struct Bend {
    /// `b` of the parabola through both increments; none without a last increment of the same load.
    offset: Option<Dev<f64>>,
    /// The change as a share of both rates; 1 if it is not known.
    share: f64,
}

impl Bend {
    #[inline(always)]
    pub fn new(last: Option<&Memory>, strain: &[f64; 6], duration: f64) -> Self {
        let Some(last) = last.filter(|last| last.duration > 0.0 && duration > 0.0) else {
            return Bend { offset: None, share: 1.0 };
        };
        let (before, now) = (deviator(last.strain).scaled(duration / last.duration), deviator(*strain));
        let change = before - now;
        let share = (change.dot(&change) / (2.0 * (before.dot(&before) + now.dot(&now)) + TINY)).sqrt();
        Bend { offset: Some(change.scaled(duration / (duration + last.duration))), share: share.min(1.0) }
    }

    /// What the next increment needs to know of this one, which ended at `stress`.
    #[inline(always)]
    pub fn remembered(&self, path_error: f64, strain: [f64; 6], duration: f64, stress: [f64; 6]) -> Memory {
        Memory { path_error, bend: self.share, duration, strain, stress }
    }
}

impl Crossed<'_> {
    /// Its error. One that is far within the `tolerance` may be too high.
    pub fn error<M: Model>(
        &self,
        props: &Props,
        layout: &StateLayout,
        bend: &Bend,
        last: &Memory,
        tolerance: f64,
    ) -> PathError {
        let [before, after] = self.statev;
        let (dp, strain) = (after[0] - before[0].max(0.0), deviator(*self.strain));
        // With every strain held, the path is a point.
        if dp <= 0.0 || *self.strain == [0.0; 6] {
            return PathError::default();
        }
        let (heated, mut values);
        values = props.constants.head();
        if !props.constants.table.is_empty() {
            heated = props.constants.head_at(self.temperature);
            values = &heated;
        }
        let (mut start, mut end) = (Sym(*self.stress[0]), Sym(*self.stress[1]));
        if layout.damage().is_some() {
            (start, end) = (start * layout.integrity(before).recip(), end * layout.integrity(after).recip());
        }
        let (three_g, end) = (1.5 * Elasticity::new(values).two_g, Dev::from_stress(&end));
        let flow = deviator(std::array::from_fn(|i| after[i + 1] - before[i + 1]));
        let n = flow.scaled(flow.norm().recip());
        let sideways = |x: &Dev<f64>| (x.dot(x) - x.dot(&n).powi(2)).max(0.0).sqrt();
        let length = |a: f64, b: f64| (a * a + b * b).sqrt();
        // Most increments bend so little that the law need not be asked.
        let most =
            bend.offset.map(|b| MOST_REMAINDER * three_g * length(b.dot(&n), ACROSS * sideways(&b)) / end.norm());
        if let Some(most) = most.filter(|&most| most < 0.1 * limit(tolerance)) {
            return PathError { likely: most, cautious: most, slowing: 1.0, tolerance, ..PathError::default() };
        }

        let (law, mut state) = (M::law(values, props.constants.shape, self.temperature), State::default());
        layout.load(before, &mut state);
        law.admit(&mut state);

        let (start, centre) = (Stress::new(&start), state.centre(&law));
        let relative = start.dev - centre;
        let radius = relative.norm();
        let level = (centre.norm() + radius).max(end.norm()).max(1e-7 * three_g);

        // The rate at the start over the mean rate, and the stress that changes the rate by a factor e.
        let (mut ratio, mut viscosity) = (1.0, 0.0);
        if law.is_viscous() {
            let mean = Real::ln(dp / self.duration);
            let [log_rate, radii @ ..] = match props.constants.shape.has_parts() {
                true => self.ask_with_parts::<M>(props, values, &state, &start, [radius, mean]),
                false => ask(&law.flow_rule(&state, &start), [radius, mean]),
            };
            ratio = Real::exp((log_rate - mean).min(50.0)) * relative.dot(&n).max(0.0) / radius;
            viscosity = (radii[0] - radii[1]).abs();
        }
        let (lost, unit) = (three_g * dp, three_g / level);
        let [along, across] =
            [unit * remainder(lost / (viscosity + TINY)), ACROSS * unit * remainder(2.0 * lost / (radius + level))];

        let turn = sideways(&relative) / radius.max(0.5 * (end - centre).norm());
        let curves = [along * dp * (ratio - 1.0).abs().min(3.0), across * dp * turn];
        let bound = length(curves[0], curves[1].max(across * dp * UNSEEN_TURN));
        // Flow may have taken up only the last part of the increment.
        let flowing = (dp / strain.norm()).min(1.0);
        let seen = bend.offset.map_or(bound, |b| flowing * length(along * b.dot(&n), across * sideways(&b)));

        // Unless a rising stress drives it, the flow shows how much of it the strain has followed.
        let is_held = ratio > 1.0 || (end - start.dev).dot(&n) < 0.5 * viscosity * (1.0 - ratio);
        let follow_up = if is_held { (strain.dot(&n) / dp).clamp(LEAST_FOLLOW_UP, 1.0) } else { LEAST_FOLLOW_UP };
        let guess = length(curves[0] * follow_up, curves[1] * LEAST_FOLLOW_UP);
        // A curve bends on both sides of the last increment, and a corner on one.
        let trust = if bend.offset.is_some() { (3.0 * last.bend / (bend.share + TINY)).min(1.0) } else { 0.0 };
        let (cautious, slowing) = (seen.min(bound).min(1.0), if law.is_viscous() { ratio } else { 0.0 });
        let likely = cautious.min(guess.max(trust * bound));
        PathError { likely, cautious, slowing, is_viscous: law.is_viscous(), tolerance, has_ruptured: false }
    }

    /// The start of the increment counts as its first tenth, since a rate may be infinite there.
    #[inline(never)]
    fn ask_with_parts<M: Model>(
        &self,
        props: &Props,
        head: &[f64],
        state: &State<f64>,
        stress: &Stress<f64>,
        at: [f64; 2],
    ) -> [f64; 3] {
        let (constants, age) = (&props.constants, state.scalars.get(slot::AGE).copied().unwrap_or(0.0));
        let table = |i: usize| {
            constants.table.get(head.len() + i, self.temperature).unwrap_or(constants.values[head.len() + i])
        };
        let (law, parts) = (M::law(head, constants.shape, self.temperature), Parts::new(head, constants.shape, &table));
        ask(&WithParts { law, parts, times: [age, 0.1 * self.duration] }.flow_rule(state, stress), at)
    }
}

/// The logarithm of the rate at `radius`, and the radii at the rate `exp(x)` and at one e times slower.
#[inline(always)]
fn ask(rule: &impl FlowRule<f64>, [radius, x]: [f64; 2]) -> [f64; 3] {
    [rule.log_rate(radius), rule.radius(x), rule.radius(x - 1.0)]
}
