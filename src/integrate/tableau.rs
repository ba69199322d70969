//! Richardson extrapolation of one sub-step.
//!
//! The sub-step is crossed in 1, 2, 3, ... implicit steps. The first `k` of these runs combine to a
//! result of order `k`, and its distance from the result of order `k - 1` estimates the error.

use arrayvec::ArrayVec;

use crate::model::further::slot;
use crate::model::{Kind, State, Variable};
use crate::number::{Real, TINY, accelerated};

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
#[derive(Clone, Copy)]
pub(super) struct Scale<R> {
    /// The stress level.
    pub stress: R,
    /// The size of the mean stress, if there is damage, whose error scales that too.
    pub damaged_mean: Option<R>,
    /// Turns a strain into a stress.
    pub three_g: R,
    /// How much the inelastic work counts, beside the state.
    pub work_weight: f64,
    /// The scalars of the state whose errors count.
    pub variables: &'static [Variable],
}

/// The end states of the runs.
pub(super) struct Tableau<'a, R> {
    pub runs: [&'a mut State<R>; MAX_ORDER],
}

impl<R: Real> Tableau<'_, R> {
    /// Lends `body` an empty one. Its states are too large to be moved into it.
    #[inline(always)]
    pub fn lend<T>(body: impl FnOnce(Tableau<R>) -> T) -> T {
        let new = State::default;
        body(Tableau { runs: [&mut new(), &mut new(), &mut new(), &mut new(), &mut new(), &mut new()] })
    }

    /// The distance between the results of `order` and the order below.
    #[inline(never)]
    pub fn error<Q: Real>(&self, order: usize, scale: &Scale<Q>, f: impl Fn(R) -> Q + Copy) -> Q {
        accelerated!(R, {
            let mut terms = [(&*self.runs[0], 0.0); MAX_ORDER];
            for (j, term) in terms.iter_mut().enumerate() {
                *term = (&*self.runs[j], WEIGHTS[order - 1][j] - WEIGHTS[order - 2][j]);
            }
            distance(&terms[..order], scale, f)
        })
    }

    /// Sets `state` to the sum of the runs with `weights`, which add up to 1.
    #[inline(always)]
    pub fn combine(&self, weights: &ArrayVec<R, MAX_ORDER>, state: &mut State<R>) {
        // Differences from the first run, so that a state that did not change keeps its bits.
        let (first, dp_before) = (&*self.runs[0], state.dp);
        state.copy(first);
        for (run, &weight) in self.runs.iter().zip(weights).skip(1) {
            add_difference(state, times(weight), run, Some(first));
        }
        state.dp = state.dp.at_least(dp_before);
    }
}

/// The size of a weighted sum of states, over the stress level. The last is the best of them.
/// `f` chooses the kind of number: derivatives matter only where the distance steers.
#[inline(always)]
pub(super) fn distance<R: Real, Q: Real>(terms: &[(&State<R>, f64)], scale: &Scale<Q>, f: impl Fn(R) -> Q + Copy) -> Q {
    let [others @ .., (last, own)] = terms else { return Q::of(0.0) };
    macro_rules! sum {
        (deviator $($place:tt)*) => {{
            let mut sum = last.$($place)*.map(f).scaled(*own);
            for (state, weight) in others {
                sum = sum + state.$($place)*.map(f).scaled(*weight);
            }
            sum.dot(&sum)
        }};
        ($($place:tt)*) => {{
            let mut sum = f(last.$($place)*) * *own;
            for (state, weight) in others {
                sum = sum + f(state.$($place)*) * *weight;
            }
            sum
        }};
    }
    let (Scale { stress, three_g, .. }, dp) = (*scale, sum!(dp));
    let work = sum!(work) * scale.work_weight / (f(last.dp) + stress / three_g);
    let mut sum = (sum!(deviator flow) + dp * dp) * (three_g * three_g) + work * work;
    for i in 0..last.tensors.len() {
        sum = sum + sum!(deviator tensors[i]);
    }
    for (i, variable) in scale.variables.iter().enumerate() {
        let mut error = sum!(scalars[i]);
        if variable.kind == Kind::Positive {
            // A strength goes as the root of such a variable.
            error = error * stress / f(last.scalars[i]) * 0.5;
        }
        sum = error.times_plus(error, sum);
    }
    if let Some(mean) = scale.damaged_mean {
        let error = sum!(scalars[slot::GAIN]) * mean / f(last.scalars[slot::INTEGRITY]);
        sum = error.times_plus(error, sum);
    }
    (sum + TINY).sqrt() / stress
}

/// `state += weigh(a - b)`, where `b` is `state` itself unless it is given.
#[inline(always)]
pub(super) fn add_difference<R: Real>(
    state: &mut State<R>,
    weigh: impl Fn(R) -> R + Copy,
    a: &State<R>,
    b: Option<&State<R>>,
) {
    macro_rules! add {
        (deviator $($place:tt)*) => {
            state.$($place)* = (a.$($place)* - b.unwrap_or(state).$($place)*).map(weigh) + state.$($place)*
        };
        ($($place:tt)*) => {
            state.$($place)* = weigh(a.$($place)* - b.unwrap_or(state).$($place)*) + state.$($place)*
        };
    }
    add!(dp);
    add!(work);
    add!(deviator flow);
    for i in 0..state.tensors.len() {
        add!(deviator tensors[i]);
    }
    for i in 0..state.scalars.len() {
        add!(scalars[i]);
    }
}

/// Multiplication by `weight`, which is cheaper if that has no derivatives.
#[inline(always)]
pub(super) fn times<R: std::ops::Mul<W, Output = R>, W: Copy>(weight: W) -> impl Fn(R) -> R + Copy {
    #[inline(always)]
    move |x| x * weight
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
