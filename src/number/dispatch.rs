//! Chooses the registers for derivatives at run time.

use super::{Pack, Portable};

/// Something to do with derivatives, in whichever registers this processor has.
pub trait PackVisitor {
    /// Its result.
    type Output;
    /// Does it with the derivatives in `P`.
    fn visit<P: Pack>(self) -> Self::Output;
}

/// Calls `visitor` with the fastest derivatives that this processor has.
#[inline(always)]
pub fn with_best_pack<V: PackVisitor>(visitor: V) -> V::Output {
    #[cfg(target_arch = "x86_64")]
    if super::avx2::available() {
        return visitor.visit::<super::avx2::Avx2>();
    }
    visitor.visit::<Portable>()
}
