//! An exponential that can be inlined. A call to the system's spills every register, in the
//! innermost loop of the library.

use std::f64::consts::{LN_2, LOG2_E};

/// Adding this to a small number leaves it, rounded, in the lowest bits.
pub const SHIFT: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts, of which the first times a whole number below 2^20 is exact.
pub const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

const STEPS: usize = 128;

/// `2^(i / STEPS)`, by Horner's rule on the series.
static POWERS: [f64; STEPS] = {
    let (mut powers, mut i) = ([0.0; STEPS], 0);
    while i < STEPS {
        let (x, mut sum, mut term) = (LN_2 * i as f64 / STEPS as f64, 1.0, 20.0);
        while term > 0.0 {
            (sum, term) = (1.0 + sum * x / term, term - 1.0);
        }
        (powers[i], i) = (sum, i + 1);
    }
    powers
};

/// `2^(k / STEPS) exp(r)`, with `r` so small that five terms of its series are enough.
#[inline]
pub(super) fn exp(x: f64) -> f64 {
    if x.abs() < 700.0 {
        let shifted = x * (LOG2_E * STEPS as f64) + SHIFT;
        let (k, bits) = (shifted - SHIFT, shifted.to_bits());
        let r = x - k * (LN_2_PARTS[0] / STEPS as f64) - k * (LN_2_PARTS[1] / STEPS as f64);
        let power = f64::from_bits(POWERS[bits as usize % STEPS].to_bits().wrapping_add((bits / STEPS as u64) << 52));
        let square = r * r;
        power + power * (r + square * (0.5 + r * (1.0 / 6.0)) + square * square * (1.0 / 24.0 + r * (1.0 / 120.0)))
    } else {
        far(x)
    }
}

#[cold]
fn far(x: f64) -> f64 {
    x.exp()
}

#[test]
fn it_agrees_with_that_of_the_system() {
    for i in -720_000..720_000 {
        let x = f64::from(i) * 1.000_123e-3;
        approx::assert_relative_eq!(exp(x), x.exp(), max_relative = 5e-16, epsilon = 0.0);
    }
    assert!(exp(0.0) == 1.0 && exp(f64::NAN).is_nan());
}
