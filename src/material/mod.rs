//! Materials: as PROPS and STATEV for a solver, and as files for people.

mod advice;
#[cfg(feature = "cli")]
pub mod builtin;
#[cfg(feature = "cli")]
mod file;
mod owned;
mod props;
mod statev;
mod temperature;

#[cfg(feature = "cli")]
pub(crate) use file::read_model;
pub use owned::Material;
pub use props::{HEADER, Invalid, LAYOUT_VERSION, Props, Settings};
pub use statev::{MAX_STATEV, StateLayout};
pub use temperature::TemperatureIssue;
