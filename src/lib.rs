//! flowrule
#[cfg(feature = "cli")]
pub mod driver;
pub mod host;
#[cfg(feature = "cli")]
pub mod input;
pub mod integrate;
pub mod material;
pub mod model;
pub mod number;
#[cfg(feature = "cli")]
pub mod report;
#[cfg(feature = "cli")]
pub mod table;
pub mod tensor;
#[cfg(feature = "cli")]
pub mod verify;
