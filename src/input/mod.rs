//! Reading what people type and save: text in any common encoding, TOML, keyword decks, and errors that point
//! at a line.

// The solver's library reads keyword decks too, and needs only a part of this.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

#[cfg(feature = "cli")]
mod document;
#[cfg(feature = "cli")]
mod encoding;
mod error;
pub(crate) mod keywords;
mod text;
#[cfg(feature = "cli")]
mod typed;
pub(crate) mod vocabulary;

pub use error::{Error, Result, listed};
pub(crate) use text::plain_character;
pub use text::read_bytes;
#[cfg(feature = "cli")]
pub use {
    document::{Document, Entry, Section},
    encoding::{decode, read_text},
    error::did_you_mean,
};

/// Bounds on input, far above real use, so that a wrong file is refused quickly.
pub mod limits {
    /// Bytes in a TOML file or a card.
    pub const TEXT_BYTES: u64 = 64 << 20;
    /// Bytes in a table or a workbook.
    pub const TABLE_BYTES: u64 = 4 << 30;
    /// Rows of a table.
    pub const ROWS: usize = 50_000_000;
    /// Columns of a table.
    pub const COLUMNS: usize = 1000;
    /// Cells of a table.
    pub const CELLS: usize = 500_000_000;
    /// Rows that a load programme comes to.
    pub const PROGRAMME_ROWS: f64 = 1e9;
    /// Bytes in a solver's deck, with all that it includes.
    pub const DECK_BYTES: u64 = 8 << 30;
    /// The includes of a deck.
    pub const INCLUDES: usize = 100_000;
    /// Repeats within repeats, and includes within includes.
    pub const NESTING: usize = 16;
}
