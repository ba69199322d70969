//! Solvers' files: cards, the way back from them, users' own decks, and complete jobs.

mod abaqus;
mod block;
mod card;
mod convert;
mod edits;
mod import;
mod initial;
mod job;
mod native;
mod phases;
mod plastic;
mod requests;
pub mod shim;

pub use card::{Solver, card, field};
pub use convert::{Account, Conversion, Verdict};
pub use import::{Imported, import, import_file};
pub use job::Job;

pub use crate::former::deck::*;
