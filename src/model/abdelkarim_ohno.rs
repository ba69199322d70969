//! The AbdelKarim-Ohno model in Halama's form.
//!
//! ```text
//! f as in Chaboche's model,   r_i = C_i / gamma_i
//! X_i' = 2/3 C_i eps_p' - mu_i gamma_i X_i p' - gamma_i H(J(X_i) - r_i) < eps_p' : X_i / r_i - mu_i p' > X_i
//! mu_i = eta |N : X_i / J(X_i)|^chi,   eta = sum_j eta_inf_j + (eta0_j - eta_inf_j) exp(-omega_j p)
//! ```

use arrayvec::ArrayVec;

use super::elasticity::{POISSON, YOUNG};
use super::law::{Blend, FlowRule, Law, Solver, State, Trial};
use super::parts::*;
use super::spec::{Constant, List, MAX_TERMS, Range::AtLeast, Spec, constant, constants};
use crate::number::{Mask, Real, TINY};
use crate::tensor::Stress;

constants! {
    /// The constants of the AbdelKarim-Ohno model.
    AbdelKarimOhno {
        E: YOUNG,
        nu: POISSON,
        yield_stress: YIELD_STRESS,
        K[Power]: DRAG,
        n[Power]: EXPONENT,
        Q[Voce]: VOCE_Q,
        b[Voce]: VOCE_B,
        C[Back]: BACK_C,
        gamma[Back]: BACK_GAMMA,
        eta0[Eta]: constant("ratcheting parameter at the start", "1", AtLeast(0.0)),
        eta_inf[Eta]: constant("ratcheting parameter at saturation", "1", AtLeast(0.0)),
        omega[Eta]: constant("speed at which eta goes from eta0 to eta_inf", "1", AtLeast(0.0)),
        chi: Constant { default: Some(0.0), ..constant("exponent that lowers multiaxial ratcheting", "1", AtLeast(0.0)) },
    }
}

const SPEC: Spec = Spec {
    name: "abdelkarim-ohno",
    summary: "cyclic plasticity with adjustable ratcheting, in Halama's form",
    constants: CONSTANTS,
    lists: &[List::Power, List::Voce, List::Back, List::Eta],
    variables: &[BACK_STRESS],
    choice: None,
    absolute_temperature: false,
};

/// The factor that takes a back stress, whose square is given, onto its critical `surface`, if it is outside.
#[inline(always)]
fn projection<R: Real>(surface: R, square: R) -> Option<R> {
    let outside = (surface * surface).below(square);
    if outside.any() { Some(R::select(outside, surface / square.sqrt(), R::of(1.0))) } else { None }
}

/// A back stress at the start of a step.
struct Back<R> {
    surface: R,
    /// `J(X)^2`.
    square: R,
    /// `X . n`, for the `n` of a flow without hardening.
    along: R,
}

impl<R: Real> Back<R> {
    /// Its [`projection`] after a `push` in a direction in which it has the part `along`.
    #[inline(always)]
    fn projection(&self, along: R, push: R) -> Option<R> {
        projection(self.surface, push.times_plus(along * 2.0 + push, self.square))
    }
}

impl<R: Real> AbdelKarimOhno<'_, R> {
    #[inline(always)]
    fn overstress(&self, p: R) -> Overstress<'_, R> {
        Overstress { threshold: voce(self.yield_stress, self.Q, self.b, p), drag: self.K, exponent: self.n }
    }

    #[inline(always)]
    fn eta(&self, p: R) -> R {
        let mut sum = R::of(0.0);
        for ((&start, &end), &omega) in self.eta0.iter().zip(self.eta_inf).zip(self.omega) {
            sum = (start - end).times_plus((-omega * p).exp(), sum + end);
        }
        sum
    }

    /// `r` of back stress `index`. Linear hardening has one that no stress reaches.
    #[inline(always)]
    fn surface(&self, index: usize) -> R {
        self.modulus(index) / (self.gamma[index] + 1e-60)
    }

    /// One step of back stress `index`, of which the part `along` lies in the direction of flow.
    #[inline(always)]
    fn back_stress(&self, index: usize, back: &Back<R>, along: R, dp: R, eta_dp: R) -> Blend<R> {
        let (one, push, mut most) = (R::of(1.0), self.C[index] * dp, self.gamma[index] * eta_dp);

        // Where the projection would undo all of the recall, that is left out.
        if let Some(factor) = back.projection(along, push) {
            let margin = (one - factor) / (most * factor + TINY);
            if R::of(2.0).below(margin).all() {
                return Blend { keep: factor, gain: push * factor };
            }
            most = most * (-margin + 2.0).positive_part().at_most(one);
        }

        // The cosine is that at the middle of the step. A little blur defines it at X = 0, bounds
        // the slope of its power at 0, and leaves it exact when X is along n.
        let (middle, blur) = (push * 0.5 + along, push * 0.1 + self.C[index] * 1e-12);
        let blur = blur * blur + TINY;
        let cos_squared = middle.times_plus(middle, blur) / (push.times_plus(along + push * 0.25, back.square) + blur);
        let recall = most * cos_squared.pow(self.chi * 0.5);

        // Along n the step is exact: ratcheting adds up the least error over many cycles.
        let (keep, (left, mean)) = (armstrong_frederick(push, recall).keep, recall.decay());
        let gain = (left - keep).times_plus(along, push * mean);
        match projection(back.surface, keep * keep.times_plus(back.square, gain * along * 2.0) + gain * gain) {
            Some(factor) => Blend { keep: keep * factor, gain: gain * factor },
            None => Blend { keep, gain },
        }
    }
}

impl<R: Real> Law<R> for AbdelKarimOhno<'_, R> {
    const DIRECTIONAL: bool = true;
    const SMOOTHNESS: f64 = 0.1;

    #[inline(always)]
    fn is_viscous(&self) -> bool {
        !self.K.is_empty()
    }

    #[inline(always)]
    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        Overstress::check(self.K, self.n)
    }

    #[inline(always)]
    fn flow_rule(&self, state: &State<R>, _: &Stress<R>) -> impl FlowRule<R> {
        self.overstress(state.p())
    }

    #[inline(always)]
    fn stage<S: Solver<R>>(&self, state: &State<R>, trial: &Trial<R>, solver: S) -> S::Output {
        // A viscous law flows at a radius above its threshold: take a rate of 1e-4 an increment.
        let typical = if self.is_viscous() { (trial.clock.span / trial.clock.dt * 1e-4).ln() } else { R::of(0.0) };
        let radius = self.overstress(state.p()).radius(typical).positive_part();
        let relative = trial.stress.dev - state.centre(self);
        let (n, _) = trial.predict(&relative, radius);

        let mut backs = ArrayVec::<_, MAX_TERMS>::new();
        for (i, x) in state.tensors.iter().enumerate() {
            backs.push(Back { surface: self.surface(i), square: x.dot(x), along: x.dot(&n) });
        }
        solver.solve(
            #[inline(always)]
            |x, flow| {
                let dp = trial.clock.dp(self.is_viscous(), x);
                flow.dp = dp;
                flow.radius = self.overstress(state.p() + dp).radius(x);
                let eta_dp = self.eta(state.p() + dp * 0.5) * dp;

                // A back stress that grazes its surface is sensitive to the direction of flow, which the others turn.
                let (mut drive, mut radius) = (relative, flow.radius.at_least(trial.stiffness.three_g * 1e-16));
                for ((x, back), &c) in state.tensors.iter().zip(&backs).zip(self.C) {
                    let mut push = c * dp;
                    if let Some(factor) = back.projection(back.along, push) {
                        (drive, push) = (x.times_plus(-factor + 1.0, &drive), push * factor);
                    }
                    radius = radius + push;
                }
                let (n, _) = trial.stiffness.balance(&drive, radius, dp);
                for (i, (x, back)) in state.tensors.iter().zip(&backs).enumerate() {
                    flow.tensors.push(self.back_stress(i, back, x.dot(&n), dp, eta_dp));
                }
            },
        )
    }

    #[inline(always)]
    fn modulus(&self, index: usize) -> R {
        positive_modulus(self.C[index], self.E)
    }

    #[inline(always)]
    fn critical_radius(&self, index: usize) -> Option<R> {
        Some(self.surface(index))
    }

    #[inline(always)]
    fn admit(&self, state: &mut State<R>) {
        for (i, x) in state.tensors.iter_mut().enumerate() {
            let (size, surface) = (x.map(R::value), self.surface(i).value());
            if (surface * surface * (1.0 + 1e-13)).below(size.dot(&size)).any()
                && let Some(factor) = projection(self.surface(i), x.dot(x))
            {
                *x = *x * factor;
            }
        }
    }
}
