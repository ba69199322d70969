//! Creep damage, after Kachanov, Rabotnov and Hayhurst.
//!
//! ```text
//! D' = < chi / A >^r (1 - D)^-k,   chi = alpha s_1 + beta tr(s) + (1 - alpha - beta) J(s)
//! ```
//!
//! A step is exact if the true stress stays (`is_loaded`), or else if the effective one does.

use super::Scalar;
use crate::tensor::{PAIRS, Stress};

/// The share of its life below which a point has ruptured, whatever its damage. No `f64` resolves much less.
const LAST_LIFE: f64 = 1e-8;

#[derive(Clone, Copy)]
pub(crate) struct Damage<R> {
    a: R,
    r: R,
    k: R,
    pub(super) alpha: R,
    pub(super) beta: R,
    critical: R,
}

impl<R: Scalar> Damage<R> {
    /// The share of its stiffness that a ruptured point keeps.
    pub const RESIDUAL: f64 = 1e-4;

    #[inline(always)]
    pub(super) fn new(values: &[R]) -> Option<Self> {
        let &[a, r, k, alpha, beta, critical] = values else { return None };
        Some(Damage { a, r, k, alpha, beta, critical })
    }

    /// `< chi / A >^r`, for `share` of `stress`.
    #[inline(always)]
    pub fn drive(&self, stress: &Stress<R>, share: R) -> R {
        // An eigenvalue's derivative needs none of its vector's.
        let (tensor, mut first) = (stress.tensor(), R::of(0.0));
        let (values, axes) = tensor.map(R::value).principal();
        let axis = axes[(0..3).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)];
        for (component, (i, j)) in tensor.0.into_iter().zip(PAIRS) {
            first = first + component * (axis[i] * axis[j] * if i == j { 1.0 } else { 2.0 });
        }
        let mises = stress.dev.norm();
        let chi = (mises + self.alpha * (first - mises) + self.beta * (stress.mean * 3.0 - mises)) * share / self.a;
        if chi.value() > 0.0 { (chi.ln() * self.r).at_most(R::of(300.0)).exp() } else { R::of(0.0) }
    }

    /// The power of `1 - D` that falls linearly in time.
    #[inline(always)]
    fn order(&self, is_loaded: bool) -> R {
        if is_loaded { self.k + 1.0 } else { self.k + 1.0 - self.r }
    }

    /// `1 - D` at rupture.
    #[inline(always)]
    pub fn least(&self, is_loaded: bool) -> R {
        let spent = (self.order(is_loaded).at_least(R::of(0.1)).recip() * LAST_LIFE.ln()).exp();
        spent.at_least(-self.critical + 1.0).at_least(R::of(Self::RESIDUAL))
    }

    /// The growth of `D` over the time integral `dose` of the drive, and whether that step is short enough to be extrapolated.
    #[inline(always)]
    pub fn growth(&self, integrity: R, dose: R, is_loaded: bool) -> (R, bool) {
        let order = self.order(is_loaded);
        let loss = dose * integrity.pow(-order);
        let spent = loss * order;
        let speeding = match spent.value() {
            1.0.. => return (integrity, false),
            -1e-4..1e-4 => spent.times_plus(spent * (1.0 / 3.0) + 0.5, R::of(1.0)),
            _ => -(-spent + 1.0).ln() / spent,
        };
        // The error control weighs this against itself, so a small one must not be left to rounding.
        let share = match loss * speeding {
            x if x.value() < 1e-3 => x * (-x * 0.5 * (-x * (1.0 / 3.0) * (-x * 0.25 + 1.0) + 1.0) + 1.0),
            x => -(-x).exp() + 1.0,
        };
        (integrity * share, spent.value().abs() < 0.8 && loss.value() < 0.5)
    }

    /// The time to rupture under a true stress that stays.
    #[cfg(feature = "cli")]
    pub fn life(&self, stress: &Stress<R>, integrity: R) -> R {
        let order = self.order(true);
        (integrity.pow(order) - self.least(true).pow(order))
            / (order * self.drive(stress, R::of(1.0)) + crate::number::TINY)
    }
}
