//! Chaboche's model, viscous or rate-independent.
//!
//! ```text
//! f = J(s - X) - yield_stress - R,   p' = < f / K >^n   or   f <= 0
//! X_i' = 2/3 C_i eps_p' - gamma_i X_i p' - recovery_rate_i J(X_i)^(recovery_exponent_i - 1) X_i
//! ```

use arrayvec::ArrayVec;

use super::elasticity::{POISSON, YOUNG};
use super::law::{FlowRule, Law, Solver, State, Trial};
use super::parts::*;
use super::spec::{List, MAX_TERMS, Range::AtLeast, Spec, constant, constants};
use crate::number::Real;
use crate::tensor::Stress;

constants! {
    /// The constants of Chaboche's model.
    Chaboche {
        E: YOUNG,
        nu: POISSON,
        yield_stress: YIELD_STRESS,
        K[Power]: DRAG,
        n[Power]: EXPONENT,
        Q[Voce]: VOCE_Q,
        b[Voce]: VOCE_B,
        C[Back]: BACK_C,
        gamma[Back]: BACK_GAMMA,
        recovery_rate[Recovery]: constant("static recovery of the back stress", "stress^(1-recovery_exponent)/time", AtLeast(0.0)),
        recovery_exponent[Recovery]: constant("exponent of static recovery", "1", AtLeast(1.0)),
    }
}

const SPEC: Spec = Spec {
    name: "chaboche",
    summary: "cyclic plasticity or viscoplasticity, with Armstrong-Frederick back stresses",
    constants: CONSTANTS,
    lists: &[List::Power, List::Voce, List::Back, List::Recovery],
    variables: &[BACK_STRESS],
    choice: None,
    absolute_temperature: false,
};

impl<R: Real> Chaboche<'_, R> {
    #[inline(always)]
    fn overstress(&self, p: R) -> Overstress<'_, R> {
        Overstress { threshold: voce(self.yield_stress, self.Q, self.b, p), drag: self.K, exponent: self.n }
    }
}

impl<R: Real> Law<R> for Chaboche<'_, R> {
    #[inline(always)]
    fn is_viscous(&self) -> bool {
        !self.K.is_empty()
    }

    #[inline(always)]
    fn recovers(&self) -> bool {
        !self.recovery_rate.is_empty()
    }

    #[inline(always)]
    fn is_fully_implicit(&self) -> bool {
        !self.recovers()
    }

    #[inline(always)]
    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        if self.recovers() && self.recovery_rate.len() != self.C.len() {
            return Err(("recovery_rate", "give one recovery_rate for each back stress in C; 0 switches one off"));
        }
        Overstress::check(self.K, self.n)
    }

    #[inline(always)]
    fn flow_rule(&self, state: &State<R>, _: &Stress<R>) -> impl FlowRule<R> {
        self.overstress(state.p())
    }

    #[inline(always)]
    fn stage<S: Solver<R>>(&self, state: &State<R>, trial: &Trial<R>, solver: S) -> S::Output {
        let mut recovery = ArrayVec::<_, MAX_TERMS>::new();
        for ((&rate, &order), x) in self.recovery_rate.iter().zip(self.recovery_exponent).zip(&state.tensors) {
            recovery.push(Recovery { loss: rate * trial.clock.dt * x.norm().pow(order - 1.0), order });
        }
        solver.solve(
            #[inline(always)]
            |x, flow| {
                let dp = trial.clock.dp(self.is_viscous(), x);
                flow.dp = dp;
                flow.radius = self.overstress(state.p() + dp).radius(x);
                for (i, (&c, &gamma)) in self.C.iter().zip(self.gamma).enumerate() {
                    flow.tensors.push(match recovery.get(i) {
                        None => armstrong_frederick(c * dp, gamma * dp),
                        Some(&recovery) => with_recovery(c * dp, gamma * dp, recovery),
                    });
                }
            },
        )
    }

    #[inline(always)]
    fn modulus(&self, index: usize) -> R {
        positive_modulus(self.C[index], self.E)
    }
}
