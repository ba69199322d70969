//! What a measured test was: its kind, its cycles and holds, and the part of it that can be used.

pub(crate) mod features;
mod prepare;
pub(crate) mod signal;
mod test;

pub use test::{Channel, Kind, Test};
