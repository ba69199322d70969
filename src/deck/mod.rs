//! Solvers' files: cards, the way back from them, and complete jobs.

mod card;
mod import;
mod job;
mod keywords;
pub mod shim;

pub use card::{Solver, card, field};
pub use import::{Imported, import};
pub use job::Job;
