//! Reading the tables that people and test machines save: CSV, TSV, text and xlsx.
//!
//! A file becomes rows of cells, then a grid of headings and numbers, then a [`Record`] of known
//! quantities in known units. Whatever is decided on the way is noted in the record, and whatever
//! is ambiguous is an error that names the option which settles it.

mod cell;
mod derived;
mod grid;
mod heading;
mod options;
mod record;
mod roles;
mod rows;
mod unit;
mod workbook;

pub use heading::Role;
pub use options::ReadOptions;
pub use record::{Column, Record};
pub use unit::Scale;
