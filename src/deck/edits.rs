//! Changes to a deck that leave all its other bytes alone.

use std::io::{self, Write};
use std::ops::Range;

use crate::input::keywords::{Deck, Keyword, Span};

/// Each one's file, the bytes to replace and their new text.
#[derive(Default)]
pub(super) struct Edits(pub Vec<(usize, Range<usize>, String)>);

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn replace(&mut self, file: usize, bytes: Range<usize>, text: impl Into<String>) {
        self.0.push((file, bytes, text.into()));
    }

    /// Takes out a keyword and its data, but not their comments.
    pub fn remove(&mut self, keyword: &Keyword) {
        [&keyword.head]
            .into_iter()
            .chain(&keyword.data)
            .for_each(|span| self.replace(span.file, span.bytes.clone(), ""));
    }

    pub fn insert_before(&mut self, keyword: &Keyword, lines: impl Into<String>) {
        self.replace(keyword.head.file, keyword.head.bytes.start..keyword.head.bytes.start, lines);
    }

    /// Puts whole lines after a keyword and its data.
    pub fn insert_after(&mut self, deck: &Deck, keyword: &Keyword, lines: &str) {
        let Span { file, bytes, .. } = keyword.data.last().unwrap_or(&keyword.head);
        let is_ended = deck.files[*file].bytes[..bytes.end].last().is_some_and(|byte| b"\r\n".contains(byte));
        self.replace(*file, bytes.end..bytes.end, format!("{}{lines}", if is_ended { "" } else { "\n" }));
    }

    /// Gives an option of a keyword a value.
    pub fn set(&mut self, deck: &Deck, keyword: &Keyword, option: &str, value: &str) {
        let Span { file, bytes, .. } = &keyword.head;
        let end = bytes.start + deck.files[*file].bytes[bytes.clone()].trim_ascii_end().len();
        let comma = if deck.files[*file].bytes[end - 1] == b',' { "" } else { "," };
        match keyword.place(option) {
            Some(place) => self.replace(*file, place, value),
            None => self.replace(*file, end..end, format!("{comma} {option}={value}")),
        }
    }

    /// Writes the deck as one file. An include that is changed is written out in its place, and with `whole` all are.
    pub fn write(&self, deck: &Deck, whole: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut pieces = vec![Vec::new(); deck.files.len()];
        self.0.iter().for_each(|(file, place, text)| pieces[*file].push((place, text.as_str(), None)));
        for (file, source) in deck.files.iter().enumerate().rev() {
            pieces[file].sort_by_key(|piece| (piece.0.start, piece.0.end));
            if let Some(parent) = source.parent.as_ref().filter(|_| whole || !pieces[file].is_empty()) {
                pieces[parent.file].push((&parent.bytes, "", Some(file)));
            }
        }
        write_file(deck, 0, &pieces, out)
    }
}

/// Bytes of a file, and the text or the other file that takes their place.
type Piece<'a> = (&'a Range<usize>, &'a str, Option<usize>);

fn write_file(deck: &Deck, file: usize, pieces: &[Vec<Piece>], out: &mut dyn Write) -> io::Result<()> {
    let bytes = &deck.files[file].bytes;
    let first_end = bytes.iter().position(|&byte| byte == b'\n');
    let line_end = if first_end.is_some_and(|end| bytes[..end].ends_with(b"\r")) { "\r\n" } else { "\n" };
    let mut done = if file > 0 && bytes.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 };
    for &(place, text, included) in &pieces[file] {
        out.write_all(&bytes[done..place.start.max(done)])?;
        out.write_all(text.replace('\n', line_end).as_bytes())?;
        if let Some(included) = included {
            write_file(deck, included, pieces, out)?;
            if !deck.files[included].bytes.last().is_none_or(|byte| b"\r\n".contains(byte)) {
                out.write_all(line_end.as_bytes())?;
            }
        }
        done = done.max(place.end);
    }
    out.write_all(&bytes[done..])
}
