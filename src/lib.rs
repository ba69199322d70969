//! Cyclic plasticity and viscoplasticity for finite-element solvers, with an update that controls its
//! own error and still returns the exact tangent.
//!
//! A solver calls [`host::umat_`] or [`host::flowrule_update`]. From Rust, a [`host::Caller`] is one
//! integration point:
//!
//! ```
//! use flowrule::host::Caller;
//! use flowrule::material::Material;
//! use flowrule::point::Element;
//!
//! let text = "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 250\nC = 2e4\ngamma = 200";
//! let steel = Material::parse("steel", text)?;
//! let mut bar = Caller::new(&steel).in_element(Element::new(1, 0).unwrap());
//!
//! // One increment of 1 % strain, in 1 s, at 293 K.
//! assert!(bar.call(&[0.01], 1.0, [293.0; 2]));
//! let (stress, p) = (bar.stress[0], bar.statev[0]);
//! assert!((stress - (250.0 + 100.0 * (1.0 - (-200.0 * p).exp()))).abs() < 0.3);
//! # Ok::<(), flowrule::input::Error>(())
//! ```
//!
//! The modules are layers, and each uses only those before it: [`number`], [`tensor`], [`input`],
//! [`model`], [`integrate`], [`material`], [`point`], [`host`], [`table`], [`driver`], `assess`, [`lab`],
//! [`fit`], [`report`], [`deck`], [`results`], [`solve`], [`verify`].
//! Without the default feature `cli`, only what a solver needs is built.

mod former;
pub mod host;
pub mod input;
pub mod integrate;
pub mod material;
pub mod model;
pub mod number;
pub mod point;
pub mod tensor;

#[cfg(feature = "cli")]
mod assess;
#[cfg(feature = "cli")]
pub mod deck;
#[cfg(feature = "cli")]
pub mod driver;
#[cfg(feature = "cli")]
pub mod fit;
#[cfg(feature = "cli")]
pub mod lab;
#[cfg(feature = "cli")]
pub mod report;
#[cfg(feature = "cli")]
pub mod results;
#[cfg(feature = "cli")]
pub mod solve;
#[cfg(feature = "cli")]
pub mod table;
#[cfg(feature = "cli")]
pub mod verify;
