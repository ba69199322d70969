//! CalculiX, which calls `umat_` as Abaqus does, but numbers its procedures otherwise.

use super::abaqus::step;
use super::arguments::Arguments;
use super::pointers::optional;
use crate::point::Fault;

const FREQUENCY: i32 = 2;
const BUCKLING: i32 = 3;
const DYNAMIC: i32 = 4;

/// CalculiX enters with PNEWDT = -1, or 0 where it takes no increments; or with what a failed
/// point left there, and then a loaded material's name still begins with `@`.
#[inline(always)]
pub(super) unsafe fn is_calling(arguments: &Arguments<i32>, pnewdt: f64) -> bool {
    pnewdt < 0.0 || unsafe { name_begins(arguments, b"@ABAQUS") }
}

#[inline(always)]
pub(super) unsafe fn wants_elastic(arguments: &Arguments<i32>) -> Result<bool, Fault> {
    if unsafe { name_begins(arguments, b"@ABAQUSNL") } {
        return Err(Fault::FiniteStrainRoute);
    }
    let Some(step) = (unsafe { step(arguments) }) else { return Ok(false) };
    // A dynamic step opens with calls for the wave speed, whose made-up second must not relax the state.
    let opening = step.procedure == DYNAMIC && unsafe { optional(arguments.kinc) } == Some(0);
    Ok(opening || step.perturbation || matches!(step.procedure, FREQUENCY | BUCKLING))
}

/// Stops at the first difference, so that it reads one byte of any other host's name.
#[inline(always)]
unsafe fn name_begins(arguments: &Arguments<i32>, prefix: &[u8]) -> bool {
    !arguments.cmname.is_null()
        && prefix.iter().enumerate().all(|(i, &byte)| unsafe { *arguments.cmname.add(i) } as u8 == byte)
}
