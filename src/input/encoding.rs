//! From a file to its text, in any common encoding.

use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Error, Result, limits, read_bytes};

/// The text of a small file. See [`decode`].
pub fn read_text(path: &Path) -> Result<String> {
    decode(read_bytes(path, limits::TEXT_BYTES)?).map(|(text, _)| text).map_err(|error| error.in_file(path.display()))
}

/// Text with `\n` for every line end, and the name of its encoding.
///
/// What is neither UTF-8 nor UTF-16 is read as Windows-1252. Numbers and keys are the same in all
/// legacy code pages, so a wrong choice there can only garble a comment or a heading.
pub fn decode(bytes: Vec<u8>) -> Result<(String, &'static str)> {
    let zeros = |first: usize| {
        bytes.iter().take(2000).skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len().min(2000)
    };
    let wide = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => Some(encoding).filter(|&encoding| encoding != encoding_rs::UTF_8),
        None if zeros(1) => Some(UTF_16LE),
        None => zeros(0).then_some(UTF_16BE),
    };
    let (mut text, name) = match wide {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), "UTF-16"),
        None => String::from_utf8(bytes)
            .map_or_else(|error| (mixed(error.as_bytes()), "Windows-1252"), |text| (text, "UTF-8")),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.chars().take(2000).filter(|&c| c < '\t' || ('\x0e'..'\x1a').contains(&c)).count() > 8 {
        return Err(Error::new("this is not a text file").help("save it as text in UTF-8, or a table as CSV or xlsx"));
    }
    // DOS programs end a file with this.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok((text, name))
}

/// Line by line, so that one stray byte does not garble the rest of a UTF-8 file.
fn mixed(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Into::into))
        .collect()
}
