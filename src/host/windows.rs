//! The names that Abaqus' compiler options give the two routines on Windows. They have not been run there.
//!
//! Each jumps to the routine with the underscore, and so leaves its arguments where they are.

use std::arch::naked_asm;

#[unsafe(no_mangle)]
#[unsafe(naked)]
unsafe extern "C" fn umat() {
    naked_asm!("jmp {}", sym super::umat_)
}

#[unsafe(no_mangle)]
#[unsafe(naked)]
unsafe extern "C" fn vumat() {
    naked_asm!("jmp {}", sym super::vumat_)
}
