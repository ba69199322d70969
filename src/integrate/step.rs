//! One implicit step: a return mapping by one scalar equation.
//!
//! The root is found without derivatives. The equation is then evaluated once more with them, and
//! the implicit function theorem carries them into the new state.

use arrayvec::ArrayVec;

use super::path::Path;
use super::root::{ROUNDING, Root, Search};
use crate::model::{Blend, Clock, Flow, FlowRule, Law, Model, Solver, State, Stiffness, Trial};
use crate::number::{Differentiable, Mask, Plain, Real, TINY, accelerated};
use crate::tensor::Dev;

/// The search stops at a step this short. The last evaluation takes one more Newton step.
const LOOSE: f64 = 5e-4;
/// If that last step is longer than this, the search crossed a kink and is repeated to the end.
const SETTLED: f64 = 5e-7;
const TIGHT: f64 = 1e-12;
/// A search that has run to its end may leave this share of the terms: a law's own rounding can be that large.
const NOISE: f64 = 1e-10;

/// Advances `state` by `clock`, to where `path` stands. `hint` carries the unknown from step to
/// step, as a first guess only. Returns whether the equation had a solution.
#[inline(always)]
pub(super) fn step<M: Model, R: Differentiable>(
    path: &Path<R>,
    &clock: &Clock<R>,
    state: &mut State<R>,
    hint: &mut R::Value,
) -> R::Mask {
    accelerated!(R, {
        let law = path.law::<M>();
        let trial = Trial { stress: path.stress(state), stiffness: &path.stiffness, clock };
        let plain = plain::<R>;
        let mut plain_state = State::default();
        plain_state.assign(state, plain);
        let problem = Problem::<M, R::Value> {
            law: M::law(&path.plain_values, path.shape, plain(path.temperature)),
            state: &plain_state,
            trial: Trial {
                stress: trial.stress.map(plain),
                stiffness: &Stiffness {
                    three_g: plain(path.stiffness.three_g),
                    mixed: path.stiffness.mixed.map(|m| m.map(plain)),
                },
                clock: Clock {
                    span: plain(clock.span),
                    dt: plain(clock.dt),
                    slowest: clock.slowest,
                    fastest: clock.fastest,
                },
            },
        };
        let Some(search) = problem.search(
            #[inline(always)]
            |_| *hint,
        ) else {
            return R::Mask::splat(true);
        };

        let mut flow = empty_flow();
        let finish = Finish { problem: &problem, search, state, trial: &trial, flow: &mut flow };
        let (root, n, change) = law.stage(state, &trial, finish);
        *hint = root.x;

        let dp = R::select(root.at_floor, R::of(0.0), flow.dp.settled(change).positive_part());
        // The work of s - X is taken at the end of the step, that of X by the trapezoid rule.
        let sum = (trial.stress.dev + state.centre(&law)).dot(&n) + flow.radius.settled(change)
            - path.stiffness.along(&n).0 * dp;
        state.work = (sum * 0.5).times_plus(dp, state.work);
        state.dp = state.dp + dp;
        state.flow = n.times_plus(dp, &state.flow);
        for (x, blend) in state.tensors.iter_mut().zip(&flow.tensors) {
            *x = x.times_plus(blend.keep.settled(change), &(n * blend.gain.settled(change)));
        }
        for (scalar, new) in state.scalars.iter_mut().zip(&flow.scalars) {
            *scalar = new.settled(change);
        }
        root.found
    })
}

#[inline(always)]
pub(super) fn plain<R: Real>(x: R) -> Plain<R::Value> {
    Plain::constant(x.value())
}

#[inline(always)]
pub(super) fn empty_flow<R: Real>() -> Flow<R> {
    Flow { dp: R::of(0.0), radius: R::of(0.0), tensors: ArrayVec::new(), scalars: ArrayVec::new() }
}

/// Evaluates a step's equation. The flow must bring the stress that is returned back to the radius
/// that is returned. `FIXED` says that the state has no derivatives.
#[inline(always)]
pub(super) fn evaluate<M: Model, R: Real, const FIXED: bool>(
    equation: &impl Fn(R, &mut Flow<R>),
    x: R,
    state: &State<R>,
    trial: &Trial<R>,
    flow: &mut Flow<R>,
) -> (Dev<R>, R) {
    flow.tensors.clear();
    flow.scalars.clear();
    equation(x, flow);
    // Where a law's radius would turn negative, s = X is kept instead.
    flow.radius = flow.radius.at_least(trial.stiffness.three_g * 1e-16);
    let (mut drive, mut radius) = (trial.stress.dev, flow.radius);
    if M::Law::<'_, R>::KINEMATIC {
        for (x, &Blend { keep, gain }) in state.tensors.iter().zip(&flow.tensors) {
            drive = match FIXED {
                true => {
                    drive
                        - x.map(
                            #[inline(always)]
                            |x| keep.chain(keep.value() * x.value(), x.value()),
                        )
                }
                false => x.times_plus(-keep, &drive),
            };
            radius = radius + gain;
        }
    }
    (drive, radius)
}

/// A step without its derivatives.
pub(super) struct Problem<'a, M: Model, V: Real<Value = V>> {
    pub law: M::Law<'a, Plain<V>>,
    pub state: &'a State<Plain<V>>,
    pub trial: Trial<'a, Plain<V>>,
}

impl<M: Model, V: Real<Value = V>> Problem<'_, M, V> {
    /// Where to look for the root; nothing if the step changes nothing.
    #[inline(always)]
    pub fn search(&self, hint: impl FnOnce(&dyn FlowRule<Plain<V>>) -> V) -> Option<Search<V>> {
        let (Problem { law, state, trial }, zero) = (self, V::of(0.0));
        let rule = law.flow_rule(state, &trial.stress);
        let size = (trial.stress.dev - state.centre(law)).norm();
        let excess = (size - rule.elastic_radius().positive_part()).value();
        // A radius near zero may be the difference of terms as large as a yield stress.
        let three_g = trial.stiffness.three_g.value();
        let scale = size.value() + trial.stress.dev.map(Plain::value).norm() + three_g * 3e-3;
        if !(scale * ROUNDING).below(excess).any() && !law.recovers() {
            return None;
        }
        let hint = hint(&rule);
        if !law.is_viscous() {
            let stiffness = three_g * trial.clock.span.value();
            let reach = excess.at_least(size.value() * 1e-3) * 8.0 / stiffness;
            // Without a hint, hardening is taken to be mild.
            let hint = V::select(zero.below(hint), hint, excess * 0.75 / stiffness);
            return Some(Search {
                guess: hint.positive_part().at_most(reach * 1e3),
                floor: zero,
                reach,
                scale,
                logarithmic: false,
            });
        }
        // The rate is at most that of the trial stress, and at most what uses up the excess.
        let (floor, fastest) = (V::of(trial.clock.slowest), V::of(trial.clock.fastest));
        let at_trial = rule.log_rate(size).value();
        let exhausting = (excess.positive_part() / (three_g * trial.clock.dt.value()) + TINY).ln();
        let most = V::select(exhausting.below(fastest), at_trial.at_most(exhausting), at_trial);
        if !floor.below(most).any() && !law.recovers() {
            return None;
        }
        let guess = V::select((most - 4.0).below(hint), hint.at_most(most), most).at_least(floor);
        Some(Search { guess, floor, reach: guess.abs() * 0.05 + 2.0, scale, logarithmic: true })
    }

    #[inline(always)]
    fn root(&self, search: &Search<V>, tolerance: f64) -> Root<V> {
        self.law.stage(self.state, &self.trial, Iterate { problem: self, search, tolerance })
    }
}

/// Finds the root.
struct Iterate<'a, 'b, M: Model, V: Real<Value = V>> {
    problem: &'a Problem<'b, M, V>,
    search: &'a Search<V>,
    tolerance: f64,
}

impl<M: Model, V: Real<Value = V>> Solver<Plain<V>> for Iterate<'_, '_, M, V> {
    type Output = Root<V>;

    #[inline(always)]
    fn solve(self, equation: impl Fn(Plain<V>, &mut Flow<Plain<V>>)) -> Root<V> {
        let Problem { state, trial, .. } = self.problem;
        self.search.run(
            self.tolerance,
            #[inline(always)]
            |x| {
                let mut flow = empty_flow();
                let (drive, radius) = evaluate::<M, _, true>(&equation, x, state, trial, &mut flow);
                trial.stiffness.balance(&drive, radius, flow.dp).1
            },
        )
    }
}

/// Evaluates the equation at the root, with derivatives.
struct Finish<'a, 'b, M: Model, R: Real> {
    problem: &'a Problem<'b, M, R::Value>,
    search: Search<R::Value>,
    state: &'a State<R>,
    trial: &'a Trial<'a, R>,
    flow: &'a mut Flow<R>,
}

impl<M: Model, R: Differentiable> Solver<R> for Finish<'_, '_, M, R> {
    /// The root, the direction of flow, and the change that settles what is left in `flow`.
    type Output = (Root<R::Value>, Dev<R>, R);

    #[inline(always)]
    fn solve(mut self, equation: impl Fn(R, &mut Flow<R>)) -> Self::Output {
        let mut tolerance = LOOSE;
        loop {
            let mut root = self.problem.root(&self.search, tolerance);
            let x = R::select(root.at_floor, R::constant(root.x), R::unknown(root.x));
            let (drive, radius) = evaluate::<M, _, false>(&equation, x, self.state, self.trial, self.flow);
            let (n, residual) = self.trial.stiffness.balance(&drive, radius, self.flow.dp);
            let change = R::select(root.at_floor, R::of(0.0), residual.newton_step());
            let mut settled = root.at_floor | self.search.is_close(root.x, change.value(), residual.value(), SETTLED);
            if tolerance == TIGHT && !self.search.logarithmic {
                settled = settled | residual.value().abs().below(self.search.scale * NOISE);
            }
            if (settled | !root.found).all() || tolerance == TIGHT {
                root.found = root.found & settled & change.value().abs().below(R::Value::of(f64::INFINITY));
                return (
                    root,
                    n.map(
                        #[inline(always)]
                        |n| n.settled(change),
                    ),
                    change,
                );
            }
            (tolerance, self.search.guess) = (TIGHT, root.x);
        }
    }
}
