//! Richardson extrapolation of one sub-step.
//!
//! The sub-step is crossed in 1, 2, 3, ... implicit steps. The first `k` of these runs combine to a
//! result of order `k`, and its distance from the result of order `k - 1` estimates the error.

use arrayvec::ArrayVec;

use crate::model::{Kind, State, Variable};
use crate::number::{Real, TINY, same};

/// The highest order that any tolerance uses.
pub(super) const MAX_ORDER: usize = 6;

/// `WEIGHTS[k][j]` is the share of the run in `j + 1` steps in the result of order `k + 1`.
pub(super) const WEIGHTS: [[f64; MAX_ORDER]; MAX_ORDER] = {
    let mut weights = [[0.0; MAX_ORDER]; MAX_ORDER];
    let mut entry = 0;
    while entry < MAX_ORDER * MAX_ORDER {
        let (k, j) = (entry / MAX_ORDER, entry % MAX_ORDER);
        // Lagrange's polynomial through the step lengths 1/(i + 1), at length zero.
        let (mut weight, mut i) = (if j <= k { 1.0 } else { 0.0 }, 0);
        while i <= k {
            if i != j {
                weight *= (j + 1) as f64 / (j as f64 - i as f64);
            }
            i += 1;
        }
        weights[k][j] = weight;
        entry += 1;
    }
    weights
};

/// What errors are measured against.
pub(super) struct Scale<R> {
    /// The stress level.
    pub stress: R,
    /// Turns a strain into a stress.
    pub three_g: R,
    /// How much the inelastic work counts, beside the state.
    pub work_weight: f64,
    /// The model's state variables.
    pub variables: &'static [Variable],
}

/// The end states of the runs.
pub(super) struct Tableau<R> {
    pub runs: [State<R>; MAX_ORDER],
}

impl<R: Real> Tableau<R> {
    #[inline(always)]
    pub fn empty() -> Self {
        let state = State::default;
        Tableau { runs: [state(), state(), state(), state(), state(), state()] }
    }

    /// The distance between the results of `order` and the order below, over the stress level.
    /// `f` chooses the kind of number: derivatives matter only where the distance steers.
    #[inline(never)]
    pub fn error<Q: Real>(&self, order: usize, scale: &Scale<R>, f: impl Fn(R) -> Q + Copy) -> Q {
        R::accelerated(
            #[inline(always)]
            || {
                let mut weights = [0.0; MAX_ORDER];
                for (j, weight) in weights.iter_mut().enumerate() {
                    *weight = WEIGHTS[order - 1][j] - WEIGHTS[order - 2][j];
                }
                let (last, others) = (&self.runs[order - 1], &self.runs[..order - 1]);
                macro_rules! difference {
                    ($run:ident => $scalar:expr) => {{
                        let mut sum = {
                            let $run = last;
                            f($scalar)
                        } * weights[order - 1];
                        for ($run, &weight) in others.iter().zip(&weights) {
                            sum = sum + f($scalar) * weight;
                        }
                        sum
                    }};
                    ($run:ident => squared $tensor:expr) => {{
                        let mut sum = {
                            let $run = last;
                            $tensor.map(f)
                        }
                        .scaled(weights[order - 1]);
                        for ($run, &weight) in others.iter().zip(&weights) {
                            sum = sum + $tensor.map(f).scaled(weight);
                        }
                        sum.dot(&sum)
                    }};
                }
                let (stress, three_g) = (f(scale.stress), f(scale.three_g));
                let dp = difference!(run => run.dp);
                let work = difference!(run => run.work) * scale.work_weight / (f(last.dp) + stress / three_g);
                let mut sum = (difference!(run => squared run.flow) + dp * dp) * (three_g * three_g) + work * work;
                for i in 0..last.tensors.len() {
                    sum = sum + difference!(run => squared run.tensors[i]);
                }
                let scalars = &scale.variables[scale.variables.len() - last.scalars.len()..];
                for (i, variable) in scalars.iter().enumerate() {
                    let mut error = difference!(run => run.scalars[i]);
                    if variable.kind == Kind::Positive {
                        error = error * stress / f(last.scalars[i]);
                    }
                    sum = error.times_plus(error, sum);
                }
                (sum + TINY).sqrt() / stress
            },
        )
    }

    /// Sets `state` to the sum of the runs with `weights`, which add up to 1.
    #[inline(never)]
    pub fn combine(&self, weights: &ArrayVec<R, MAX_ORDER>, state: &mut State<R>) {
        R::accelerated(
            #[inline(always)]
            || {
                // Differences from the first run, so that a state that did not change keeps its bits.
                let (first, dp_before) = (&self.runs[0], state.dp);
                state.assign(first, same);
                for (run, &weight) in self.runs.iter().zip(weights).skip(1) {
                    add_difference(state, weight, run, first);
                }
                state.dp = state.dp.at_least(dp_before);
            },
        )
    }
}

/// `state += weight * (a - b)`.
#[inline(always)]
pub(super) fn add_difference<R: Real>(state: &mut State<R>, weight: R, a: &State<R>, b: &State<R>) {
    state.dp = (a.dp - b.dp).times_plus(weight, state.dp);
    state.work = (a.work - b.work).times_plus(weight, state.work);
    state.flow = (a.flow - b.flow).times_plus(weight, &state.flow);
    for ((x, a), b) in state.tensors.iter_mut().zip(&a.tensors).zip(&b.tensors) {
        *x = (*a - *b).times_plus(weight, x);
    }
    for ((x, &a), &b) in state.scalars.iter_mut().zip(&a.scalars).zip(&b.scalars) {
        *x = (a - b).times_plus(weight, *x);
    }
}

#[test]
fn each_order_cancels_one_more_power_of_the_step_length() {
    for (k, weights) in WEIGHTS.iter().enumerate() {
        for power in 0..=k as i32 {
            let sum: f64 = weights.iter().zip(1..).map(|(w, steps)| w / f64::from(steps).powi(power)).sum();
            assert!((sum - f64::from(power == 0)).abs() < 1e-12, "order {}, power {power}: {sum}", k + 1);
        }
    }
}
