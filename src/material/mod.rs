//! Materials: as PROPS and STATEV for a solver, and as files for people.

mod advice;
#[cfg(feature = "cli")]
pub mod builtin;
mod check;
#[cfg(feature = "cli")]
mod file;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) mod hardening;
mod invalid;
mod memory;
mod owned;
mod props;
mod settings;
mod statev;
mod temperature;
#[cfg(feature = "cli")]
mod write;

#[cfg(feature = "cli")]
pub(crate) use file::read_model;
pub use invalid::Invalid;
pub(crate) use memory::Memory;
pub use owned::Material;
pub(crate) use props::{CARD_VERSION, is_known};
pub use props::{HEADER, LAYOUT_VERSION, Props};
pub use settings::Settings;
#[cfg(feature = "cli")]
pub(crate) use settings::check_increment_tolerance;
pub use statev::{MAX_STATEV, StateLayout};
pub use temperature::{Scale, TemperatureIssue};
