//! Tells the user, once, that the increments are too long for the path of the strain.
//!
//! No call says whether it is the last of its increment, and a trial that the solver goes on to
//! correct is no cause for alarm. So the worst call is held until time has moved on, or the process
//! ends. Nor is the start of a hold or a ramp, if shorter increments would change nothing at its end: that error
//! is like a delay of one increment, and fades as the flow goes on. No result depends on any of this.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, Once, PoisonError};

use super::steering::{Attempt, Refusal};
use crate::point::fault::{line, warn};
use crate::point::path_error::{PathError, limit};

/// An integration point. Where a host does not number them, their `p` at the start tells most apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub element: i64,
    pub point: i64,
    pub p: f64,
}

/// A call whose error was beyond the limit.
struct Suspect {
    attempt: Attempt,
    place: Place,
    error: PathError,
    refusal: Option<Refusal>,
    /// The time up to which its error has been fading.
    until: f64,
}

struct Suspects {
    /// The worst of the present attempt.
    trial: Option<Suspect>,
    /// One of an increment that the solver has accepted.
    fading: Option<Suspect>,
}

static SUSPECTS: Mutex<Suspects> = Mutex::new(Suspects { trial: None, fading: None });
static ARMED: AtomicBool = AtomicBool::new(false);
static TOLD: AtomicBool = AtomicBool::new(false);

/// Whether every call has to be [noted](note), and not only those beyond the limit.
#[inline(always)]
pub(super) fn is_armed() -> bool {
    ARMED.load(Relaxed)
}

/// Takes note of a call. `refusal` is why its increment could not be cut, if that was tried.
pub(super) fn note(attempt: Attempt, place: Place, error: &PathError, refusal: Option<Refusal>) {
    if TOLD.load(Relaxed) {
        return;
    }
    let mut suspects = SUSPECTS.lock().unwrap_or_else(PoisonError::into_inner);
    if suspects.trial.as_ref().is_some_and(|trial| !trial.attempt.starts_with(&attempt)) {
        suspects.accept();
    }
    let Suspects { trial, fading } = &mut *suspects;
    fading.take_if(|suspect| suspect.left_at(attempt.start.min(suspect.until)) <= limit(suspect.error.tolerance));
    if let Some(suspect) = fading {
        if attempt.step != suspect.attempt.step || attempt.start > suspect.until + 0.25 * attempt.duration {
            suspect.tell();
        } else if (place.element, place.point) == (suspect.place.element, suspect.place.point) {
            suspect.until = if error.slowing > 0.5 { attempt.end() } else { attempt.start };
        }
    }

    trial.take_if(|trial| trial.place == place || trial.attempt != attempt);
    let is_beyond = error.likely > limit(error.tolerance) && (error.tolerance == 0.0 || refusal.is_some());
    if is_beyond && trial.as_ref().is_none_or(|trial| trial.error.likely < error.likely) {
        static AT_EXIT: Once = Once::new();
        // SAFETY: the C library runs the handlers of a shared library before it unloads it.
        AT_EXIT.call_once(|| _ = unsafe { atexit(tell_the_last) });
        *trial = Some(Suspect { attempt, place, error: *error, refusal, until: attempt.end() });
    }
    ARMED.store((trial.is_some() || fading.is_some()) && !TOLD.load(Relaxed), Relaxed);
}

unsafe extern "C" {
    fn atexit(handler: extern "C" fn()) -> std::ffi::c_int;
}

extern "C" fn tell_the_last() {
    // A host may exit while another of its threads is in a call.
    if let Ok(mut suspects) = SUSPECTS.try_lock() {
        super::traps::masked(|| {
            suspects.accept();
            suspects.fading.iter().for_each(Suspect::tell);
        });
    }
}

impl Suspects {
    /// The solver has kept the present attempt.
    fn accept(&mut self) {
        match self.trial.take() {
            Some(trial) if trial.error.slowing <= 1.0 && trial.error.likely == trial.error.cautious => trial.tell(),
            Some(trial) if self.fading.as_ref().is_none_or(|held| held.left_at(held.until) < trial.error.likely) => {
                self.fading = Some(trial)
            }
            _ => {}
        }
    }
}

impl Suspect {
    /// What is left of its error at a later time.
    fn left_at(&self, time: f64) -> f64 {
        self.error.likely * (self.attempt.duration / (time - self.attempt.start).abs()).min(1.0)
    }

    fn tell(&self) {
        let (Place { element, point, .. }, tolerance) = (self.place, self.error.tolerance);
        if self.left_at(self.until) <= limit(tolerance) {
            return;
        }
        TOLD.store(true, Relaxed);
        let (percent, end) = (100.0 * self.error.likely, self.attempt.end());
        let cure = match self.refusal {
            Some(refusal) => line(format_args!("increment_tolerance = {tolerance:e} cannot be met: {refusal}")),
            None => line(format_args!(
                "Take shorter ones, or put increment_tolerance = 1e-3 in the material and write its card again"
            )),
        };
        warn(
            "path",
            format_args!(
                "the increments are too long for the path of the strain, first at element {element}, point {point}, \
                 time {end:.6e}. The stress may be {percent:.2} % off there; under a given load, the strain many \
                 times that. {cure}"
            ),
        );
    }
}
