//! What solvers call: one small adapter for each host, and a plain C interface.
//!
//! All `unsafe` code, and all conversion to and from a host's components, is here.

#![allow(unsafe_code)]

mod abaqus;
mod arguments;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod batch;
#[cfg(target_arch = "x86_64")]
mod batch_lanes;
mod c_api;
mod calculix;
mod caller;
#[cfg(feature = "cli")]
mod card;
mod code_aster;
mod cube;
mod dump;
mod element;
mod explicit;
mod fault;
#[cfg(feature = "cli")]
mod import;
#[cfg(feature = "cli")]
mod keywords;
#[cfg(target_arch = "x86_64")]
mod lanes;
mod point;
mod pointers;
mod quick;
#[cfg(feature = "cli")]
pub mod shim;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod traps;
mod umat;
mod vumat;
/// cbindgen:ignore
#[cfg(all(windows, target_arch = "x86_64"))]
mod windows;

pub use batch::{Advanced, Batch, Points};
pub use c_api::{flowrule_state_size, flowrule_update, flowrule_update_batch, flowrule_version};
pub use caller::{Caller, Umat};
#[cfg(feature = "cli")]
pub use card::{Solver, card, field};
pub use cube::{CUBE, FREE, tie};
pub use dump::{DUMP_VARIABLE, dump_text};
pub use element::Element;
pub use fault::{Fault, Status};
#[cfg(feature = "cli")]
pub use import::{Imported, import};
pub use point::{Answer, Call, Want, max_steps};
pub use umat::{flowrule_abaqus, flowrule_aster, umat_};
pub use vumat::{flowrule_vumat, vumat_};

/// The derivatives that every processor of this family can carry.
#[cfg(target_arch = "x86_64")]
type Baseline = sse2::Sse2;
#[cfg(not(target_arch = "x86_64"))]
type Baseline = crate::number::Portable;

/// Something to do with derivatives, in whichever registers this processor has.
pub trait PackVisitor {
    /// Its result.
    type Output;
    /// Does it with the derivatives in `P`.
    fn visit<P: crate::number::Pack>(self) -> Self::Output;
}

/// Calls `visitor` with the fastest derivatives that this processor has.
#[inline(always)]
pub fn with_best_pack<V: PackVisitor>(visitor: V) -> V::Output {
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        return visitor.visit::<avx2::Avx2>();
    }
    visitor.visit::<Baseline>()
}
