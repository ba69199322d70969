//! Why a call gave no answer, and telling the user once.

use std::fmt::{self, Write as _};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write as _;
use std::mem::discriminant;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrayvec::ArrayString;

use crate::integrate::Failure;
use crate::material::{Invalid, TemperatureIssue};

/// Why a call gave no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Fault {
    /// PROPS is not that of a valid material.
    Props(Invalid),
    /// NSTATV is too small.
    StateSize { needed: usize, found: usize },
    /// NDI, NSHR and NTENS are those of no element.
    Element { ndi: i64, nshr: i64, ntens: i64 },
    /// The named argument is a null pointer.
    Null(&'static str),
    /// The named argument holds NaN or an infinity.
    NotFinite(&'static str),
    /// The time step is negative.
    NegativeTime,
    /// This state variable, counted from 1, has a value that it cannot have.
    State(usize),
    /// The temperature is missing or impossible.
    Temperature(TemperatureIssue),
    /// DROT is no rotation.
    Rotation,
    /// CalculiX calls through `@ABAQUSNL`.
    FiniteStrainRoute,
    /// The strain leaves no volume.
    Collapsed,
    /// The increment could not be integrated.
    Integration(Failure),
    /// The answer overflowed.
    Overflow,
    /// The library panicked.
    Bug,
    /// Code_Aster's point driver has kept a state that was written in its prediction.
    KeptPrediction,
}

/// How a call ended.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Stress and state are updated.
    Ok = 0,
    /// A shorter increment may succeed. Nothing is changed.
    Cutback = 1,
    /// The material or the call is wrong, and will stay so. Nothing is changed.
    Invalid = 2,
}

impl Fault {
    /// Whether a shorter increment could help.
    pub fn status(&self) -> Status {
        match self {
            Fault::NotFinite(_) | Fault::Collapsed | Fault::Integration(_) | Fault::Overflow | Fault::Bug => {
                Status::Cutback
            }
            _ => Status::Invalid,
        }
    }

    /// Writes this to standard error, unless its cause has been reported.
    #[cold]
    pub(crate) fn report(&self, place: Option<(i64, i64)>) {
        let mut cause = DefaultHasher::new();
        discriminant(self).hash(&mut cause);
        match self {
            // These carry numbers that differ from point to point.
            Fault::Integration(failure) => discriminant(failure).hash(&mut cause),
            Fault::Temperature(issue) => discriminant(issue).hash(&mut cause),
            _ => line(format_args!("{self}")).hash(&mut cause),
        }
        match place {
            Some((element, point)) => {
                once(cause.finish(), format_args!("error: {self} (first at element {element}, point {point})"))
            }
            None => once(cause.finish(), format_args!("error: {self}")),
        }
    }
}

/// Writes a warning to standard error, once for each `kind`.
#[cold]
pub(crate) fn warn(kind: impl Hash, text: impl fmt::Display) {
    let mut cause = DefaultHasher::new();
    ("warning", kind).hash(&mut cause);
    once(cause.finish(), format_args!("warning: {text}"));
}

/// Tells of the first rupture, with its element, its point and its time if they are known.
#[cold]
pub(crate) fn report_rupture(place: Option<(i64, i64, f64)>) {
    let at = place.map_or_else(ArrayString::new, |(element, point, time)| {
        line(format_args!(", first at element {element}, point {point}, by time {time:e}"))
    });
    warn("rupture", format_args!("the material has ruptured{at}. From here on the results depend on the mesh"));
}

/// Formats without allocating. What does not fit is cut off.
pub(crate) fn line(text: fmt::Arguments) -> ArrayString<1024> {
    let mut line = ArrayString::new();
    let _ = line.write_fmt(text);
    line
}

/// Whether `cause` is new. No result depends on it.
pub(crate) fn is_first(cause: u64) -> bool {
    static SEEN: [AtomicU64; 256] = [const { AtomicU64::new(0) }; 256];
    let cause = cause | 1;
    for slot in &SEEN {
        match slot.compare_exchange(0, cause, Relaxed, Relaxed) {
            Ok(_) => return true,
            Err(seen) if seen == cause => return false,
            Err(_) => {}
        }
    }
    false
}

fn once(cause: u64, text: fmt::Arguments) {
    if is_first(cause) {
        let _ = std::io::stderr().write_all(line(format_args!("flowrule: {text}\n")).as_bytes());
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Props(invalid @ (Invalid::Range { .. } | Invalid::Rule { .. })) => write!(f, "in PROPS, {invalid}"),
            Fault::Props(invalid) => write!(f, "{invalid}"),
            Fault::StateSize { needed, found } => {
                write!(f, "NSTATV is {found}, but this material has {needed} state variables: raise *DEPVAR or NB_VARI")
            }
            Fault::Element { ndi, nshr, ntens } => write!(
                f,
                "NDI = {ndi}, NSHR = {nshr}, NTENS = {ntens} is no known element: check the host's integer width"
            ),
            Fault::Null(name) => write!(f, "{name} is a null pointer"),
            Fault::NotFinite(name) => write!(f, "{name} is not finite: the solver has probably diverged"),
            Fault::NegativeTime => write!(f, "DTIME is negative"),
            Fault::State(place) => {
                write!(f, "STATEV({place}) cannot be negative: start from zeros, or check the initial conditions")
            }
            Fault::Temperature(issue) => write!(f, "{issue}"),
            Fault::Rotation => write!(f, "DROT is not a rotation matrix; for Code_Aster call flowrule_aster"),
            Fault::FiniteStrainRoute => {
                write!(f, "CalculiX's @ABAQUSNL route loses the stress: name the material @ABAQUS_FLOWRULE")
            }
            Fault::KeptPrediction => write!(
                f,
                "SIMU_POINT_MAT has kept the state of its prediction, so its stresses would be wrong: give it \
                 NEWTON=_F(PREDICTION='ELASTIQUE'), or start from a virgin state with a card that is written anew"
            ),
            Fault::Collapsed => {
                write!(f, "the strain squeezes the material to nothing: the solver has probably diverged")
            }
            Fault::Integration(failure) => {
                write!(f, "{failure}: take smaller increments; FLOWRULE_DUMP=folder saves the point")
            }
            Fault::Overflow => write!(f, "the answer overflows: the strain increment is far too large"),
            Fault::Bug => write!(f, "internal error: please report it, with the file that FLOWRULE_DUMP=folder writes"),
        }
    }
}

impl std::error::Error for Fault {}
