//! Floating-point traps, which some hosts switch on for the whole process.
//!
//! The library compares with NaN and divides by zero on purpose, in branches that it then discards.

/// Runs `body` with the traps masked, and leaves the flags and masks as they were.
#[inline(always)]
pub(super) fn masked<T>(body: impl FnOnce() -> T) -> T {
    /// A call, so that no arithmetic is moved out from between the two switches.
    #[inline(never)]
    fn apart<T>(body: impl FnOnce() -> T) -> T {
        body()
    }
    let saved = control::read();
    control::write(control::quiet(saved));
    let result = apart(body);
    control::write(saved);
    result
}

/// Like [`masked`], but nearly free for a host that has no traps.
#[inline(always)]
pub(super) fn masked_if_set<T>(body: impl FnOnce() -> T + Copy) -> T {
    if are_masked() { body() } else { masked(body) }
}

#[inline(always)]
pub(super) fn are_masked() -> bool {
    let word = control::read();
    control::quiet(word) == word
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    #[inline(always)]
    pub fn read() -> u32 {
        let mut word = 0;
        // SAFETY: stores MXCSR in a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut word, options(nostack)) };
        word
    }

    #[inline(always)]
    pub fn write(word: u32) {
        // SAFETY: the word is the host's own, or that with more exceptions masked.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &word, options(nostack)) };
    }

    #[inline(always)]
    pub fn quiet(word: u32) -> u32 {
        word | 0x1f80
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    #[inline(always)]
    pub fn read() -> u64 {
        let word;
        // SAFETY: reads FPCR.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    #[inline(always)]
    pub fn write(word: u64) {
        // SAFETY: the word is the host's own, or that with its traps disabled.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }

    #[inline(always)]
    pub fn quiet(word: u64) -> u64 {
        word & !0x9f00
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub fn read() -> u32 {
        0
    }
    pub fn write(_: u32) {}
    pub fn quiet(word: u32) -> u32 {
        word
    }
}
