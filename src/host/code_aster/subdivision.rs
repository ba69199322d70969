//! Whether Code_Aster can cut its present increment.
//!
//! No call says so, and neither does the text of a command file. But the solver runs within Python, which holds
//! the keywords of the command that is under way. `subdivision.py` reads them there, and changes nothing.

use crate::host::steering::Refusal;

pub(super) fn allows_a_cut(start: f64, duration: f64) -> Result<(), Refusal> {
    match ask(start, duration) {
        Some(1) => Ok(()),
        Some(2) => Err(Refusal::Fixed),
        Some(3) => Err(Refusal::TooOften),
        _ => Err(Refusal::Unknown),
    }
}

#[cfg(not(target_os = "linux"))]
fn ask(_: f64, _: f64) -> Option<i64> {
    None
}

#[cfg(target_os = "linux")]
fn ask(start: f64, duration: f64) -> Option<i64> {
    use std::ffi::{c_char, c_int, c_long, c_void};
    use std::ptr::null_mut;
    use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

    use crate::point::fault::line;

    type Object = *mut c_void;
    unsafe extern "C" {
        fn dlsym(handle: Object, name: *const c_char) -> Object;
    }
    /// Calls a function of the process's Python, or returns if it has none.
    macro_rules! python {
        ($name:literal($($argument:expr => $kind:ty),*) -> $result:ty) => {
            std::mem::transmute::<Object, Option<unsafe extern "C" fn($($kind),*) -> $result>>(
                dlsym(null_mut(), $name.as_ptr())
            )?($($argument),*)
        };
    }
    /// What `PyRun_String` is to take its text for.
    const FILE: c_int = 257;
    const EXPRESSION: c_int = 258;
    static GLOBALS: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

    // SAFETY: the signatures are those of Python's C interface, and this thread holds its lock.
    unsafe {
        if python!(c"Py_IsInitialized"() -> c_int) == 0 || python!(c"PyGILState_Check"() -> c_int) == 0 {
            return None;
        }
        let run = |text: &str, mode: c_int| {
            let globals = Some(GLOBALS.load(Relaxed)).filter(|globals| !globals.is_null())?;
            let text = text.as_ptr().cast();
            let result = python!(c"PyRun_String"(text => *const c_char, mode => c_int, globals => Object, globals => Object) -> Object);
            let value = if result.is_null() { 0 } else { python!(c"PyLong_AsLong"(result => Object) -> c_long) };
            python!(c"Py_DecRef"(result => Object) -> ());
            python!(c"PyErr_Clear"() -> ());
            Some(value as i64)
        };
        if GLOBALS.load(Relaxed).is_null() {
            GLOBALS.store(python!(c"PyDict_New"() -> Object), Relaxed);
            run(concat!(include_str!("subdivision.py"), "\0"), FILE);
        }
        run(&line(format_args!("answer({start:e}, {duration:e})\0")), EXPRESSION)
    }
}
