//! Derivatives in SSE2 registers, for the x86 processors that lack AVX2.
//!
//! [`Portable`](crate::number::Portable) would do, but takes twice as long to compile.
//! Safety: every x86-64 processor has SSE2.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Pack, Slopes};

#[derive(Clone, Copy)]
pub(crate) struct Sse2([__m128d; 4]);

/// Applies an intrinsic to each quarter of two arrays.
macro_rules! quarters {
    ($intrinsic:ident; $a:expr, $b:expr) => {
        // SAFETY: see the module's note.
        unsafe {
            let (a, b) = ($a, $b);
            Sse2([$intrinsic(a[0], b[0]), $intrinsic(a[1], b[1]), $intrinsic(a[2], b[2]), $intrinsic(a[3], b[3])])
        }
    };
}

impl Pack for Sse2 {
    #[inline(always)]
    fn load(slopes: [f64; 8]) -> Self {
        // SAFETY: both are eight doubles.
        Sse2(unsafe { transmute::<[f64; 8], [__m128d; 4]>(slopes) })
    }
    #[inline(always)]
    fn store(self) -> [f64; 8] {
        // SAFETY: both are eight doubles.
        unsafe { transmute::<[__m128d; 4], [f64; 8]>(self.0) }
    }
}

impl Slopes for Sse2 {
    type Value = f64;

    #[inline(always)]
    fn zero() -> Self {
        Self::load([0.0; 8])
    }
    #[inline(always)]
    fn unit() -> Self {
        Self::load([1., 0., 0., 0., 0., 0., 0., 0.])
    }
    #[inline(always)]
    fn first(self) -> f64 {
        // SAFETY: see the module's note.
        unsafe { _mm_cvtsd_f64(self.0[0]) }
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        quarters!(_mm_add_pd; self.0, other.0)
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        quarters!(_mm_sub_pd; self.0, other.0)
    }
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        quarters!(_mm_mul_pd; self.0, [_mm_set1_pd(factor); 4])
    }
    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

#[test]
fn derivatives_are_those_of_the_portable_pack() {
    use crate::number::{Differentiable, Dual, Portable, Real};
    fn f<P: Pack>() -> [f64; 7] {
        let x: [Dual<P>; 7] = std::array::from_fn(|i| Dual::input(1.5 + i as f64, i));
        let y = (x[0] * x[1] - x[2] / x[3]).times_plus(x[4].ln(), -x[5].sqrt() + x[6]);
        y.settled((y * Dual::unknown(0.3)).newton_step()).gradient()
    }
    assert_eq!(f::<Sse2>(), f::<Portable>());
    assert!(f::<Sse2>().iter().all(|slope| *slope != 0.0));
}
