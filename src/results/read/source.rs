//! The lines, the bytes and the numbers of a result file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use crate::input::keywords::number;
use crate::input::{Error, Result};

/// CalculiX's longest line has 1,400 bytes.
const LONGEST_LINE: u64 = 1 << 16;
/// No result comes near it, and single precision ends soon after.
const GREATEST: f64 = 1e30;

pub(super) struct Source<'a> {
    path: &'a Path,
    file: BufReader<File>,
    /// The last line, with its end. At the end of the file it is what came after the last whole one.
    pub line: Vec<u8>,
    number: usize,
}

fn unread(path: &Path, error: io::Error) -> Error {
    Error::new(format!("cannot be read: {}", error.kind())).in_file(path.display())
}

impl<'a> Source<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = BufReader::with_capacity(1 << 18, File::open(path).map_err(|error| unread(path, error))?);
        Ok(Source { path, file, line: Vec::new(), number: 0 })
    }

    /// Reads a line. One without its end is still being written, and does not count.
    pub fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        let read = (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut self.line);
        match read.map_err(|error| unread(self.path, error))? as u64 {
            LONGEST_LINE => Err(self
                .error("this line is longer than any that CalculiX writes")
                .help("give the .dat or the .frd file of a run, as the solver wrote it")),
            _ => Ok(self.line.ends_with(b"\n")),
        }
    }

    /// None at the end of the file.
    pub fn bytes<const N: usize>(&mut self) -> Result<Option<[u8; N]>> {
        let mut bytes = [0; N];
        match self.file.read_exact(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            read => read.map(|()| Some(bytes)).map_err(|error| unread(self.path, error)),
        }
    }

    pub fn back(&mut self, bytes: i64) -> Result<()> {
        self.file.seek_relative(-bytes).map_err(|error| unread(self.path, error))
    }

    pub fn error(&self, message: &str) -> Error {
        Error::new(message).in_file(self.path.display()).at_line(self.number)
    }

    pub fn unsound(&self) -> Error {
        self.error("this is not as CalculiX writes finite numbers").help("the run has diverged, or the file is damaged")
    }
}

pub(super) fn sound(x: f64) -> Option<f64> {
    (x.abs() < GREATEST).then_some(x)
}

/// Takes the whole number that `text` begins with.
pub(super) fn integer(text: &mut &[u8]) -> Option<u32> {
    let rest = text.trim_ascii_start();
    let (digits, after) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = after;
    digits.first()?;
    digits.iter().try_fold(0u32, |sum, digit| sum.checked_mul(10)?.checked_add(u32::from(digit - b'0')))
}

/// Appends the numbers of `text`, until there are `most`. On Windows their exponents have three digits and their columns
/// touch, so each is told by the one digit before its point.
pub(super) fn reals(text: &[u8], most: usize, values: &mut Vec<f64>) -> Option<()> {
    let mut rest = text.trim_ascii();
    while !rest.is_empty() && values.len() < most {
        let point = rest.iter().position(|&byte| byte == b'.')?;
        let end = match rest[point + 1..].iter().position(|byte| matches!(byte, b' ' | b'.')).map(|i| point + 1 + i) {
            Some(next) if rest[next] == b'.' => next - 1 - usize::from(rest[..next - 1].ends_with(b"-")),
            next => next.unwrap_or(rest.len()),
        };
        let word = str::from_utf8(&rest[..end]).ok()?;
        values.push(sound(word.parse().ok().or_else(|| number(word))?)?);
        rest = rest[end..].trim_ascii_start();
    }
    Some(())
}
