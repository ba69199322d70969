//! The exported VUMAT symbols.

#![allow(unused_variables, clippy::too_many_arguments)]

use std::ffi::{c_char, c_void};

use super::explicit::Arguments;
use crate::point::Status;

/// The VUMAT of Abaqus/Explicit, with a status, for a wrapper that is itself called VUMAT.
///
/// Its reals may have single or double precision: it tells which from PROPS. A point that fails
/// gets a stress of NaN and keeps its state, and the cause is written once to standard error.
///
/// # Safety
/// Each pointer must be valid as in Abaqus' manual, or null, and the arrays must not overlap.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub unsafe extern "C" fn flowrule_vumat(
    nblock: *const i32, ndir: *const i32, nshr: *const i32, nstatev: *const i32, nfieldv: *const i32,
    nprops: *const i32, lanneal: *const i32, step_time: *const c_void, total_time: *const c_void, dt: *const c_void,
    cmname: *const c_char, coord_mp: *const c_void, char_length: *const c_void, props: *const c_void,
    density: *const c_void, strain_inc: *mut c_void, rel_spin_inc: *const c_void, temp_old: *const c_void,
    stretch_old: *const c_void, defgrad_old: *const c_void, field_old: *const c_void, stress_old: *const c_void,
    state_old: *const c_void, ener_intern_old: *const c_void, ener_inelas_old: *const c_void, temp_new: *const c_void,
    stretch_new: *const c_void, defgrad_new: *const c_void, field_new: *const c_void, stress_new: *mut c_void,
    state_new: *mut c_void, ener_intern_new: *mut c_void, ener_inelas_new: *mut c_void,
) -> Status {
    let arguments = Arguments {
        counts: [nblock, ndir, nshr, nstatev, nprops],
        times: [step_time, total_time, dt],
        props,
        density,
        strain: strain_inc,
        gradient: defgrad_new,
        temperature: [temp_old, temp_new],
        old: [stress_old, state_old, ener_intern_old, ener_inelas_old],
        new: [stress_new, state_new, ener_intern_new, ener_inelas_new],
    };
    unsafe { arguments.serve() }
}

/// The same as `flowrule_vumat`, without the status. On Windows it is also `vumat`.
///
/// # Safety
/// As for `flowrule_vumat`.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub unsafe extern "C" fn vumat_(
    nblock: *const i32, ndir: *const i32, nshr: *const i32, nstatev: *const i32, nfieldv: *const i32,
    nprops: *const i32, lanneal: *const i32, step_time: *const c_void, total_time: *const c_void, dt: *const c_void,
    cmname: *const c_char, coord_mp: *const c_void, char_length: *const c_void, props: *const c_void,
    density: *const c_void, strain_inc: *mut c_void, rel_spin_inc: *const c_void, temp_old: *const c_void,
    stretch_old: *const c_void, defgrad_old: *const c_void, field_old: *const c_void, stress_old: *const c_void,
    state_old: *const c_void, ener_intern_old: *const c_void, ener_inelas_old: *const c_void, temp_new: *const c_void,
    stretch_new: *const c_void, defgrad_new: *const c_void, field_new: *const c_void, stress_new: *mut c_void,
    state_new: *mut c_void, ener_intern_new: *mut c_void, ener_inelas_new: *mut c_void,
) {
    unsafe {
        flowrule_vumat(
            nblock, ndir, nshr, nstatev, nfieldv, nprops, lanneal, step_time, total_time, dt, cmname, coord_mp,
            char_length, props, density, strain_inc, rel_spin_inc, temp_old, stretch_old, defgrad_old, field_old,
            stress_old, state_old, ener_intern_old, ener_inelas_old, temp_new, stretch_new, defgrad_new, field_new,
            stress_new, state_new, ener_intern_new, ener_inelas_new,
        )
    };
}
