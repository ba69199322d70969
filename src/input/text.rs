//! The bytes of a file, and the characters that stand for plain ones.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Error, Result};

/// The bytes of a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fail = |message: String| Error::new(message).in_file(path.display());
    let too_large = || {
        fail(format!("the file is larger than the limit of {} MiB", limit >> 20))
            .help("check that it is the right file, or thin it out")
    };
    let mut file = File::open(path).map_err(|error| fail(format!("cannot be opened: {error}")))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    // The start first, so that an endless device is refused at once.
    let mut bytes = Vec::new();
    let mut read = |bytes: &mut Vec<u8>, most| {
        (&mut file).take(most).read_to_end(bytes).map_err(|error| fail(format!("cannot be read: {error}")))
    };
    if read(&mut bytes, 4096)? == 4096 && bytes.iter().all(|&byte| byte == 0) {
        return Err(fail("this is not a text file: it holds only zero bytes".into()));
    }
    read(&mut bytes, limit)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The plain form of a character that word processors and input methods put in its place.
pub(crate) fn plain_character(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    }
}
