//! Symmetric tensors, by their six components.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use crate::number::Real;

/// The indices of the six components, in the order used throughout.
pub const COMPONENTS: [&str; 6] = ["11", "22", "33", "12", "13", "23"];

/// The names of the strain components, with engineering shears.
pub const STRAINS: [&str; 6] = ["e11", "e22", "e33", "g12", "g13", "g23"];

/// The names of the stress components.
pub const STRESSES: [&str; 6] = ["s11", "s22", "s33", "s12", "s13", "s23"];

/// A rotation matrix, by rows.
pub type Rotation = [[f64; 3]; 3];

/// A symmetric tensor, by its components 11 22 33 12 13 23.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sym<R = f64>(pub [R; 6]);

impl<R: Real> Sym<R> {
    /// The sum of the normal components.
    #[inline(always)]
    pub fn trace(&self) -> R {
        self.0[0] + self.0[1] + self.0[2]
    }

    /// The square of the von Mises value.
    #[inline(always)]
    pub fn mises_squared(&self) -> R {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        let (a, b) = (xx - yy, xx - zz);
        a * (a - b) + b * b + (xy * xy + xz * xz + yz * yz) * 3.0
    }

    /// `self + amount * I`.
    #[inline(always)]
    pub fn plus_identity(&self, amount: R) -> Self {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        Sym([xx + amount, yy + amount, zz + amount, xy, xz, yz])
    }

    /// Applies `f` to each component.
    #[inline(always)]
    pub fn map<Q>(&self, f: impl Fn(R) -> Q) -> Sym<Q> {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        Sym([f(xx), f(yy), f(zz), f(xy), f(xz), f(yz)])
    }
}

impl Sym {
    /// A strain from components with engineering shears.
    #[inline(always)]
    pub fn from_engineering([xx, yy, zz, xy, xz, yz]: [f64; 6]) -> Self {
        Sym([xx, yy, zz, 0.5 * xy, 0.5 * xz, 0.5 * yz])
    }

    /// The components of a strain, with engineering shears.
    #[inline(always)]
    pub fn engineering(&self) -> [f64; 6] {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        [xx, yy, zz, 2.0 * xy, 2.0 * xz, 2.0 * yz]
    }

    /// `Q self Q^T`.
    pub fn rotated(&self, q: &Rotation) -> Self {
        let [xx, yy, zz, xy, xz, yz] = self.0;
        let full = [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]];
        let dot = |a: &[f64; 3], b: &[f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let half = q.map(|row| full.map(|column| dot(&row, &column)));
        Sym([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|(i, j)| dot(&half[i], &q[j])))
    }
}

impl<R: Real> Add for Sym<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Sym(from_fn(
            #[inline(always)]
            |i| self.0[i] + other.0[i],
        ))
    }
}

impl<R: Real> Sub for Sym<R> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Sym(from_fn(
            #[inline(always)]
            |i| self.0[i] - other.0[i],
        ))
    }
}

impl<R: Real> Mul<R> for Sym<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: R) -> Self {
        self.map(
            #[inline(always)]
            |x| x * factor,
        )
    }
}
