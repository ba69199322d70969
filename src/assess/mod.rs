//! What a history of stress and strain comes to: its cycles, their ranges, and a verdict. It knows no solver and no file.

mod counter;
mod measure;
mod path;
mod period;
mod rainflow;
mod verdict;

pub(crate) use counter::{Counter, Measures, Sample};
pub(crate) use measure::{equivalent, widest};
pub(crate) use path::Path;
pub(crate) use period::{Part, Parts, Sums};
pub(crate) use verdict::{Course, Criteria, Finding, Reservation, Verdict};
