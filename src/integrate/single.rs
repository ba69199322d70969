//! One implicit step with its tangent in closed form.
//!
//! When all strains are prescribed at one temperature, and the hardening does not depend on the
//! direction of flow, the derivative of a step needs only the slopes by its unknown. That is
//! several times cheaper than carrying six more. The equations are the model's own.

use arrayvec::ArrayVec;

use super::path::clock;
use super::root::Search;
use super::step::{Problem, empty_flow, evaluate, plain};
use crate::model::{Flow, Law, MAX_CONSTANTS, Model, Shape, Solver, State, Stiffness, Trial};
use crate::number::{Differentiable, Plain, Real};
use crate::tensor::{Dev, Stress};

/// The last Newton step is taken along the slopes, so the error is the square of this.
const CLOSE: f64 = 1e-6;

/// The derivatives of a step by its trial deviator `t`.
pub struct Linearised {
    /// The inelastic strain changes by `across dt + along (n . dt)`.
    pub across: f64,
    /// See `across`.
    pub along: Dev<f64>,
    /// The direction of flow.
    pub n: Dev<f64>,
    /// The inelastic work changes by `work . dt`.
    pub work: Dev<f64>,
}

/// Takes `state` from the deviator `start` over one step whose elastic predictor is `trial`.
/// It gives up, with `None`, on anything unusual: [`update`](super::update) then has the answer.
#[inline(always)]
pub fn single_step<M: Model>(
    values: &[f64],
    shape: Shape,
    three_g: f64,
    [start, trial]: [&Dev<f64>; 2],
    duration: f64,
    state: &mut State<Plain>,
) -> Option<Linearised> {
    let mut constants = ArrayVec::<Plain, MAX_CONSTANTS>::new();
    for &x in values {
        constants.push(plain(x));
    }
    let (law, zero) = (M::law(&constants, shape, plain(0.0)), plain(0.0));
    let viscous = law.is_viscous();
    if M::Law::<'_, Plain>::DIRECTIONAL || viscous && duration < 1e-200 {
        return None;
    }
    let (centre, stress) = (state.centre(&law), Stress { dev: trial.map(plain), mean: zero });
    let clock = clock(plain(1.0), duration, if viscous { Real::ln(duration) } else { 0.0 });
    let stiffness = &Stiffness { three_g: plain(three_g), mixed: None };
    let problem = Problem::<M, f64> { law, state, trial: Trial { stress, stiffness, clock } };
    let search = problem.search(
        #[inline(always)]
        |rule| if viscous { rule.log_rate((start.map(plain) - centre).norm()).value() } else { 0.0 },
    )?;

    let mut flow = empty_flow();
    let (drive, residual) =
        problem.law.stage(state, &problem.trial, Converge { problem: &problem, search, flow: &mut flow })?;
    drop(problem);
    let (size, change) = (drive.norm(), residual.newton_step());
    let (n, dp, settled) = (drive * size.recip(), flow.dp, |x: Plain| x.settled(change).value());
    let sum = stress.dev + centre;
    let work = (sum.dot(&n) + flow.radius - dp * three_g) * dp * 0.5;
    let inelastic = n * dp;

    // The unknown moves by `rate (n . dt)`.
    let (rate, across, n) = (-1.0 / residual.slope(), dp.value() / size.value(), n.map(settled));
    let along = inelastic.map(|x| x.slope() * rate) - n * across;
    let sum = sum.map(Plain::value);
    let work_along = work.slope() * rate + 0.5 * (dp.value() - across * sum.dot(&n));
    let linearised = Linearised { across, along, n, work: n.times_plus(work_along, &(sum * (0.5 * across))) };

    (state.dp, state.work, state.flow) =
        (plain(settled(dp).max(0.0)), plain(settled(work)), inelastic.map(settled).map(plain));
    for (x, blend) in state.tensors.iter_mut().zip(&flow.tensors) {
        *x = x.map(Plain::value).times_plus(settled(blend.keep), &(n * settled(blend.gain))).map(plain);
    }
    for (scalar, &new) in state.scalars.iter_mut().zip(&flow.scalars) {
        *scalar = plain(settled(new));
    }
    Some(linearised)
}

/// Iterates until the last evaluation is close enough to be kept.
struct Converge<'a, 'b, M: Model> {
    problem: &'a Problem<'b, M, f64>,
    search: Search<f64>,
    flow: &'a mut Flow<Plain>,
}

impl<M: Model> Solver<Plain> for Converge<'_, '_, M> {
    /// The stress that drives the flow, and the residual.
    type Output = Option<(Dev<Plain>, Plain)>;

    #[inline(always)]
    fn solve(self, equation: impl Fn(Plain, &mut Flow<Plain>)) -> Self::Output {
        let (Problem { state, trial, .. }, mut last) = (self.problem, (Dev::zero(), plain(0.0)));
        let root = self.search.run(
            CLOSE,
            #[inline(always)]
            |x| {
                let (drive, radius) = evaluate::<M, _, true>(&equation, x, state, trial, self.flow);
                last = (drive, trial.stiffness.balance(&drive, radius, self.flow.dp).1);
                last.1
            },
        );
        let step = last.1.newton_step().value();
        (root.found && !root.at_floor && self.search.is_close(root.x, step, last.1.value(), 2.0 * CLOSE))
            .then_some(last)
    }
}
