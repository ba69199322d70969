//! Code_Aster: 64-bit integers, a DROT that is no increment, and floating-point traps.

use super::arguments::Host;

pub(super) struct CodeAster;

impl Host for CodeAster {
    type Integer = i64;

    // Its prediction passes shear stresses times sqrt(2), so their tangent would mislead it.
    const ELASTIC_PREDICTION: bool = true;
}
