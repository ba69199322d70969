//! How much shorter an increment should be, and whether the host can afford that.
//!
//! A host ends its job when it is asked for more cutbacks, or for shorter or more increments, than
//! its input allows. So the cuts already asked for are counted here. No stress depends on that count.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use arrayvec::ArrayVec;

use crate::point::path_error::PathError;

/// One try at an increment.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Attempt {
    pub step: i64,
    /// The total time.
    pub start: f64,
    pub duration: f64,
}

impl Attempt {
    pub fn end(&self) -> f64 {
        self.start + self.duration
    }

    /// Whether both are tries at the same increment. CalculiX rounds its start anew for each.
    pub fn starts_with(&self, other: &Attempt) -> bool {
        self.step == other.step && (self.start - other.start).abs() <= 0.25 * self.duration.min(other.duration)
    }
}

/// What a host allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Leeway {
    /// The shortest increment to ask for.
    pub shortest: f64,
    /// The most cuts to ask for. Some must be left for the host's own trouble.
    pub cuts: usize,
    /// The attempts at this increment that are known to have failed, for any cause.
    pub failed: usize,
}

/// Why an increment cannot be cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    Fixed,
    TooShort,
    TooOften,
    Unknown,
    Sudden,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Refusal::Fixed => "the solver cannot cut these increments. Take shorter ones, or let it choose them",
            Refusal::TooShort => "the step allows no shorter increment. Raise its INC, or lower its least increment",
            Refusal::TooOften => "the solver allows no more cutbacks. Begin with a shorter increment, or allow more",
            Refusal::Unknown => "how far the solver can cut these increments could not be read. Take shorter ones",
            Refusal::Sudden => "the load comes at once, so no shorter increment helps. Ramp it up",
        })
    }
}

/// The attempts at the present increment that were cut.
static CUT: Mutex<ArrayVec<Attempt, 32>> = Mutex::new(ArrayVec::new_const());

/// Whether a point's `strain` has stayed what it was in a longer attempt, as it does where the load jumps.
///
/// Without viscosity a cut then gains nothing, and CalculiX needs the room: it guesses a second jump for the next increment.
pub(super) fn is_sudden(attempt: Attempt, point: (i64, i64), strain: f64) -> bool {
    static ASKED: Mutex<BTreeMap<(i64, i64), (Attempt, f64)>> = Mutex::new(BTreeMap::new());
    let mut asked = ASKED.lock().unwrap_or_else(PoisonError::into_inner);
    let (first, whole) = asked.entry(point).or_insert((attempt, strain));
    if !first.starts_with(&attempt) {
        (*first, *whole) = (attempt, strain);
    }
    // Halfway between a ramp and a jump.
    attempt.duration < 0.8 * first.duration && strain > 0.5 * (1.0 + attempt.duration / first.duration) * *whole
}

impl Leeway {
    /// PNEWDT for an attempt whose `error` is beyond its tolerance.
    pub fn cut(&self, attempt: Attempt, error: &PathError) -> Result<f64, Refusal> {
        let mut cut = CUT.lock().unwrap_or_else(PoisonError::into_inner);
        cut.retain(|earlier| earlier.duration > attempt.duration && earlier.starts_with(&attempt));
        let failed = cut.len().max(self.failed);
        if failed >= self.cuts.min(cut.capacity()) {
            return Err(Refusal::TooOften);
        }
        // The error of a short increment falls with its cube, and that of a long one hardly at all.
        let wanted = 0.7 * (error.tolerance / error.cautious).powf(0.5 * (failed + 1) as f64);
        // A second cut goes as deep as one of the solver's own, whose place it takes.
        let wanted = if failed > 0 { wanted.min(0.25) } else { wanted };
        let factor = wanted.max(0.02).min(1.0 / error.slowing).max(1e-3).max(self.shortest / attempt.duration);
        if factor > 0.8 {
            return Err(Refusal::TooShort);
        }
        cut.push(attempt);
        Ok(factor)
    }
}
