//! Reading and writing through a host's pointers, any of which may be null.

use crate::point::Fault;
use std::slice;

/// The value behind a pointer that may be null.
#[inline(always)]
pub(super) unsafe fn optional<T: Copy>(pointer: *const T) -> Option<T> {
    unsafe { pointer.as_ref().copied() }
}

#[inline(always)]
pub(super) unsafe fn input<'a, T>(name: &'static str, pointer: *const T, len: usize) -> Result<&'a [T], Fault> {
    match (pointer.is_null(), len) {
        (false, _) => Ok(unsafe { slice::from_raw_parts(pointer, len) }),
        (true, 0) => Ok(&[]),
        (true, _) => Err(Fault::Null(name)),
    }
}

#[inline(always)]
pub(super) unsafe fn output<'a, T>(name: &'static str, pointer: *mut T, len: usize) -> Result<&'a mut [T], Fault> {
    match (pointer.is_null(), len) {
        (false, _) => Ok(unsafe { slice::from_raw_parts_mut(pointer, len) }),
        (true, 0) => Ok(&mut []),
        (true, _) => Err(Fault::Null(name)),
    }
}

/// A count. A negative one is none.
#[inline(always)]
pub(super) unsafe fn count<I: Copy + Into<i64>>(name: &'static str, pointer: *const I) -> Result<usize, Fault> {
    Ok(unsafe { optional(pointer) }.ok_or(Fault::Null(name))?.into().max(0) as usize)
}

#[inline(always)]
pub(super) unsafe fn store(pointer: *mut f64, values: &[f64]) {
    if !pointer.is_null() {
        unsafe { pointer.copy_from_nonoverlapping(values.as_ptr(), values.len()) };
    }
}
