//! Turns TOML as people type it into TOML, line for line.

use super::{Error, Result, plain_character};

/// Mends typographic minus signs, spaces and quotes, and Fortran's `1.0D-3`, `.5` and `5.`.
/// Strings and comments stay as they are.
pub(super) fn normalise(text: &str) -> Result<String> {
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    // For each open list: whether it has a comma between digits, and one followed by a space.
    let mut lists: Vec<(bool, bool)> = Vec::new();
    while let Some(first) = rest.chars().next() {
        let fail =
            |message: &str, help: &str| Err(Error::new(message).at_offset(text, text.len() - rest.len()).help(help));
        let (c, mut taken) = (plain_character(first), first.len_utf8());
        let after_digit = out.ends_with(|c: char| c.is_ascii_digit());
        match c {
            '#' => {
                taken = rest.find('\n').unwrap_or(rest.len());
                out.push('#');
            }
            '"' | '\'' if c == first => {
                taken = string_length(rest);
                out.push_str(&rest[..taken]);
            }
            '“' | '”' | '„' | '‘' | '’' => out.push('"'),
            ';' => {
                return fail(
                    "TOML has no semicolons",
                    "separate values with commas, write decimals with a point, and begin a comment with #",
                );
            }
            ',' if after_digit => {
                let tight = rest[taken..].starts_with(|c: char| c.is_ascii_digit());
                let suspect = match lists.last_mut() {
                    Some(list) => {
                        *if tight { &mut list.0 } else { &mut list.1 } = true;
                        *list == (true, true)
                    }
                    None => tight,
                };
                if suspect {
                    return fail(
                        "a comma between digits looks like a decimal comma",
                        "write 0.3, not 0,3, and no thousands separators; in a list, put a space after every comma",
                    );
                }
                out.push(c);
            }
            '0'..='9' | '.'
                if !out.ends_with(|c: char| c.is_alphanumeric() || "_\"'.".contains(c)) && starts_number(rest) =>
            {
                taken = rest
                    .find(|c| !matches!(plain_character(c), '0'..='9' | '.' | 'e' | 'E' | 'd' | 'D' | '+' | '-' | '_'))
                    .unwrap_or(rest.len());
                out.push_str(&number(&rest[..taken]));
            }
            _ => {
                match c {
                    '[' => lists.push((false, false)),
                    ']' => drop(lists.pop()),
                    _ => {}
                }
                out.push(c);
            }
        }
        rest = &rest[taken..];
    }
    Ok(out)
}

fn starts_number(text: &str) -> bool {
    text.chars().map(plain_character).take(2).any(|c| c.is_ascii_digit())
}

fn number(typed: &str) -> String {
    let text: String =
        typed.chars().map(plain_character).collect::<String>().replace(['d', 'D', 'E'], "e").replace(".e", ".0e");
    format!("{}{text}{}", if text.starts_with('.') { "0" } else { "" }, if text.ends_with('.') { "0" } else { "" })
}

/// The length of the string that `text` begins with, or of its line if it is not closed.
fn string_length(text: &str) -> usize {
    let quote = if text.starts_with("\"\"\"") || text.starts_with("'''") { &text[..3] } else { &text[..1] };
    let mut escaped = false;
    for (i, c) in text.char_indices().skip(quote.len()) {
        if !escaped && text[i..].starts_with(quote) {
            return i + quote.len();
        }
        if c == '\n' && quote.len() == 1 {
            return i;
        }
        escaped = !escaped && c == '\\' && quote.starts_with('"');
    }
    text.len()
}
