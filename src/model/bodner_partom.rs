//! The Bodner-Partom model, with isotropic and directional hardening.
//!
//! ```text
//! u = sigma / J(sigma),   Z = R + B : u,   p' = 2/sqrt(3) D0 exp( -(n + 1)/(2n) (Z / J(s))^(2n) )
//! W' = sigma : eps_p',   R' = m1 (R1 - R) W',   B' = m2 (3/2 D1 u - B) W'
//! ```

use super::elasticity::{POISSON, YOUNG};
use super::law::{Blend, FlowRule, Law, Solver, State, Trial};
use super::spec::{Kind, Range::Above, Range::AtLeast, Spec, Variable, constant, constants};
use crate::number::{Real, TINY};
use crate::tensor::Stress;

constants! {
    /// The constants of the Bodner-Partom model.
    BodnerPartom {
        E: YOUNG,
        nu: POISSON,
        D0: constant("limiting strain rate", "1/time", Above(0.0)),
        n: constant("rate sensitivity; larger is less sensitive", "1", Above(0.0)),
        R0: constant("initial isotropic strength", "stress", Above(0.0)),
        R1: constant("isotropic strength at saturation", "stress", Above(0.0)),
        D1: constant("directional strength at saturation", "stress", AtLeast(0.0)),
        m1: constant("speed of isotropic hardening", "1/stress", AtLeast(0.0)),
        m2: constant("speed of directional hardening", "1/stress", AtLeast(0.0)),
    }
}

const SPEC: Spec = Spec {
    name: "bodner-partom",
    summary: "unified viscoplasticity without a yield surface",
    constants: CONSTANTS,
    lists: &[],
    variables: &[
        Variable { name: "B", meaning: "directional hardening, deviator", kind: Kind::Deviator, list: None },
        Variable {
            name: "B_mean",
            meaning: "directional hardening, a third of its trace",
            kind: Kind::Stress,
            list: None,
        },
        Variable { name: "R", meaning: "isotropic strength", kind: Kind::Stress, list: None },
    ],
    choice: None,
    absolute_temperature: false,
};

/// The flow rule, in terms of `gap = ln(limiting rate / rate)`.
struct Rule<R> {
    strength: R,
    log_limit: R,
    n: R,
}

impl<R: Real> Rule<R> {
    /// Near the limiting rate the unknown stops being the logarithm of the rate. It goes on
    /// rising with the stress, while the gap closes exponentially.
    #[inline(always)]
    fn log_gap(&self, x: R) -> R {
        let gap = self.log_limit - x;
        gap.at_least(R::of(1.0)).ln() + (gap - 1.0).at_most(R::of(0.0))
    }

    #[inline(always)]
    fn radius_at(&self, log_gap: R) -> R {
        let two_n = self.n * 2.0;
        self.strength * ((((self.n + 1.0) / two_n).ln() - log_gap) / two_n).at_most(R::of(100.0)).exp()
    }
}

impl<R: Real> FlowRule<R> for Rule<R> {
    #[inline(always)]
    fn elastic_radius(&self) -> R {
        R::of(0.0)
    }

    #[inline(always)]
    fn radius(&self, x: R) -> R {
        self.radius_at((self.log_limit - x).at_least(R::of(TINY)).ln())
    }

    #[inline(always)]
    fn log_rate(&self, radius: R) -> R {
        let two_n = self.n * 2.0;
        let log_gap = ((self.n + 1.0) / two_n).ln() + two_n * (self.strength / radius + TINY).ln();
        self.log_limit - log_gap.positive_part().at_most(R::of(50.0)).exp() - log_gap.at_most(R::of(0.0))
    }

    #[inline(always)]
    fn log_limit(&self) -> Option<R> {
        Some(self.log_limit)
    }
}

impl<R: Real> BodnerPartom<'_, R> {
    #[inline(always)]
    fn log_limit(&self) -> R {
        (self.D0 * (2.0 / 3f64.sqrt())).ln()
    }

    /// `J(s)`, and the part of `B` along `s`.
    #[inline(always)]
    fn projected(&self, state: &State<R>, stress: &Stress<R>) -> (R, R) {
        let mises = stress.dev.norm();
        (mises, state.tensors[0].dot(&stress.dev) / mises)
    }
}

/// `u = sigma / J(sigma)`, where `J` is that of the whole stress and not of its deviator.
struct Direction<R> {
    /// The length of its deviator.
    deviatoric: R,
    /// A third of its trace.
    mean: R,
}

impl<R: Real> Direction<R> {
    #[inline(always)]
    fn new(mises: R, mean: R) -> Self {
        let inverse = (mises.times_plus(mises, mean * mean * 4.5) + TINY).sqrt().recip();
        Direction { deviatoric: mises * inverse, mean: mean * inverse }
    }

    /// `|Z|`, from the part of `B` along the stress deviator and its mean part.
    #[inline(always)]
    fn strength(&self, isotropic: R, b_along: R, b_mean: R) -> R {
        (isotropic + b_along * self.deviatoric * (2.0 / 3.0) + b_mean * self.mean * 3.0).abs()
    }
}

impl<R: Real> Law<R> for BodnerPartom<'_, R> {
    const KINEMATIC: bool = false;
    const DIRECTIONAL: bool = true;

    #[inline(always)]
    fn is_viscous(&self) -> bool {
        true
    }

    #[inline(always)]
    fn flow_rule(&self, state: &State<R>, stress: &Stress<R>) -> impl FlowRule<R> {
        let (mises, along) = self.projected(state, stress);
        let strength = Direction::new(mises, stress.mean).strength(state.scalars[1], along, state.scalars[0]);
        Rule { strength, log_limit: self.log_limit(), n: self.n }
    }

    #[inline(always)]
    fn stage<S: Solver<R>>(&self, state: &State<R>, trial: &Trial<R>, solver: S) -> S::Output {
        let (b_mean, isotropic, stress) = (state.scalars[0], state.scalars[1], &trial.stress);
        let ((mises_trial, b_along), log_limit) = (self.projected(state, stress), self.log_limit());
        let strength = Direction::new(mises_trial, stress.mean).strength(isotropic, b_along, b_mean);
        solver.solve(
            #[inline(always)]
            |x, flow| {
                let mut rule = Rule { strength, log_limit, n: self.n };
                let log_gap = rule.log_gap(x);
                let dp = trial.clock.amount(log_limit - log_gap.exp());
                let (mut mises, mut mean, mut b_along) =
                    (mises_trial - trial.stiffness.three_g * dp, stress.mean, b_along);
                if trial.stiffness.mixed.is_some() {
                    // Where some stresses are prescribed, the stress turns as it falls.
                    let (n, _) = trial.stiffness.balance(&stress.dev, rule.radius_at(log_gap) + TINY, dp);
                    let (fall, mean_fall) = trial.stiffness.along(&n);
                    (mises, mean, b_along) =
                        (stress.dev.dot(&n) - fall * dp, mean - mean_fall * dp, state.tensors[0].dot(&n));
                }
                let mises = mises.positive_part();
                let u = Direction::new(mises, mean);
                let work = mises * dp;

                let isotropic = self.R1.times_plus(self.m1 * work, isotropic) / (self.m1 * work + 1.0);
                let keep = (self.m2 * work + 1.0).recip();
                let drawn = self.m2 * work * keep * self.D1 * 1.5;
                let (gain, b_mean) = (drawn * u.deviatoric, keep.times_plus(b_mean, drawn * u.mean));
                rule.strength = u.strength(isotropic, keep.times_plus(b_along, gain), b_mean);

                (flow.dp, flow.radius) = (dp, rule.radius_at(log_gap));
                flow.tensors.push(Blend { keep, gain });
                flow.scalars.push(b_mean);
                flow.scalars.push(isotropic);
            },
        )
    }

    #[inline(always)]
    fn admit(&self, state: &mut State<R>) {
        let isotropic = &mut state.scalars[1];
        *isotropic = R::select(R::of(0.0).below(*isotropic), *isotropic, self.R0);
    }
}
