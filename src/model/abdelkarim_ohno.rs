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

/// How one back stress stands to the direction of flow.
struct Alignment<R> {
    /// `J(X)^2`.
    square: R,
    /// `X . n`.
    along: R,
    /// `gamma mu / eta`.
    recall: R,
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

    /// The factor that projects back stress `index` onto its critical surface, if it is outside.
    #[inline(always)]
    fn projection(&self, index: usize, square: R) -> Option<R> {
        let (c, gamma) = (self.modulus(index), self.gamma[index]);
        let outside = (c * c).below(gamma * gamma * square);
        if outside.any() { Some(R::select(outside, c / (gamma * square.sqrt()), R::of(1.0))) } else { None }
    }
}

impl<R: Real> Law<R> for AbdelKarimOhno<'_, R> {
    const DIRECTIONAL: bool = true;
    const SMOOTHNESS: f64 = 0.03;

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
        let (n, reach) = trial.predict(&(trial.stress.dev - state.centre(self)), radius);

        let mut alignments = ArrayVec::<_, MAX_TERMS>::new();
        for ((x, &c), &gamma) in state.tensors.iter().zip(self.C).zip(self.gamma) {
            let (square, along) = (x.dot(x), x.dot(&n));
            // The cosine is blurred over the distance that X moves in this step. That defines it
            // at X = 0, bounds the slope of its power at 0, and leaves it exact when X is along n.
            let blur = c * (reach * 0.2 + 1e-12);
            let blur = blur * blur + TINY;
            let cos_squared = along.times_plus(along, blur) / (square + blur);
            alignments.push(Alignment { square, along, recall: gamma * cos_squared.pow(self.chi * 0.5) });
        }
        solver.solve(
            #[inline(always)]
            |x, flow| {
                let dp = trial.clock.dp(self.is_viscous(), x);
                flow.dp = dp;
                flow.radius = self.overstress(state.p() + dp).radius(x);
                let eta_dp = self.eta(state.p() + dp * 0.5) * dp;
                for (i, (back, &c)) in alignments.iter().zip(self.C).enumerate() {
                    // Along n the step is exact: ratcheting adds up the least error over many cycles.
                    let recall = back.recall * eta_dp;
                    let (keep, (left, mean)) = (armstrong_frederick(c, recall).keep, recall.decay());
                    let gain = (left - keep).times_plus(back.along, c * dp * mean);
                    let square = keep * keep.times_plus(back.square, gain * back.along * 2.0) + gain * gain;
                    flow.tensors.push(match self.projection(i, square) {
                        Some(factor) => Blend { keep: keep * factor, gain: gain * factor },
                        None => Blend { keep, gain },
                    });
                }
            },
        )
    }

    #[inline(always)]
    fn modulus(&self, index: usize) -> R {
        positive_modulus(self.C[index], self.E)
    }

    #[inline(always)]
    fn admit(&self, state: &mut State<R>) {
        for (i, x) in state.tensors.iter_mut().enumerate() {
            if let Some(factor) = self.projection(i, x.dot(x)) {
                *x = *x * factor;
            }
        }
    }
}
