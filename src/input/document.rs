//! A TOML file whose values remember their lines. Keys and words match in any letter case.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Error, Result, did_you_mean, read_text, typed};

/// A TOML file.
pub struct Document {
    name: String,
    text: String,
}

/// A table of keys.
pub struct Section<'a> {
    document: &'a Document,
    table: DeTable<'a>,
    /// Where its header is; the top level has none.
    offset: Option<usize>,
}

/// A key and its value.
#[derive(Clone, Copy)]
pub struct Entry<'s, 'a> {
    document: &'a Document,
    key: &'s str,
    value: &'s Spanned<DeValue<'a>>,
}

impl Document {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(path.display().to_string(), &read_text(path)?)
    }

    /// From text. `name` stands in error messages.
    pub fn new(name: impl Into<String>, text: &str) -> Result<Self> {
        let name = name.into();
        Ok(Document { text: typed::normalise(text).map_err(|error| error.in_file(&name))?, name })
    }

    /// Its top level.
    pub fn root(&self) -> Result<Section<'_>> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            let help = "write `key = value`, with a number such as 2.1e5 (no unit), a list in [ ] or a word in quotes";
            self.error(error.span().map(|span| span.start), format!("this is not valid TOML: {}", error.message()))
                .help(help)
        })?;
        Ok(Section { document: self, table: table.into_inner(), offset: None })
    }

    fn error(&self, offset: Option<usize>, message: impl Into<String>) -> Error {
        let error = Error::new(message).in_file(&self.name);
        match offset {
            Some(offset) => error.at_offset(&self.text, offset),
            None => error,
        }
    }
}

/// Whether two keys or words are the same but for case, stray spaces and the kind of dash.
fn alike(a: &str, b: &str) -> bool {
    let plain = |word: &str| {
        word.trim().chars().map(super::plain_character).collect::<String>().to_lowercase().replace(['_', ' '], "-")
    };
    plain(a) == plain(b)
}

impl<'a> Section<'a> {
    /// All entries, in the order of the file.
    pub fn entries(&self) -> Vec<Entry<'_, 'a>> {
        let mut entries: Vec<_> = self
            .table
            .iter()
            .map(|(key, value)| Entry { document: self.document, key: key.get_ref(), value })
            .collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        entries
    }

    /// Refuses any key but `known`, and any that is given twice.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        let entries = self.entries();
        for (i, entry) in entries.iter().enumerate() {
            if !known.iter().any(|key| entry.is(key)) {
                return Err(entry.error(format!("unknown key `{}`", entry.key)).help(did_you_mean(entry.key, known)));
            }
            if let Some(twin) = entries[..i].iter().find(|other| other.is(entry.key)) {
                return Err(entry
                    .error(format!("`{}` and `{}` are the same key", twin.key, entry.key))
                    .help("keep one of them"));
            }
        }
        Ok(())
    }

    /// The entry for `key`, if there is one.
    pub fn get(&self, key: &str) -> Option<Entry<'_, 'a>> {
        self.entries().into_iter().find(|entry| entry.is(key))
    }

    /// The entry for `key`. `meaning` explains it if it is missing.
    pub fn require(&self, key: &str, meaning: &str) -> Result<Entry<'_, 'a>> {
        self.get(key)
            .ok_or_else(|| self.error(format!("`{key}` is missing")).help(format!("add `{key} = ...`: {meaning}")))
    }

    /// The value of an optional key, as `read` takes it.
    pub fn optional<'s, T>(&'s self, key: &str, read: impl FnOnce(Entry<'s, 'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// An error about the whole section.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.document.error(self.offset, message)
    }
}

impl<'s, 'a> Entry<'s, 'a> {
    /// The key as it is written.
    pub fn key(self) -> &'s str {
        self.key
    }

    /// Whether this is `key`.
    pub fn is(self, key: &str) -> bool {
        alike(self.key, key)
    }

    /// An error at this entry's line.
    pub fn error(self, message: impl Into<String>) -> Error {
        self.document.error(Some(self.value.span().start), message)
    }

    fn expected(self, what: &str) -> Error {
        self.error(format!("`{}` must be {what}", self.key))
    }

    /// The items of a list. A single value is a list of one.
    pub fn items(self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().map(|value| Entry { value, ..self }).collect(),
            _ => vec![self],
        }
    }

    /// A number, which may be NaN or infinite.
    pub fn any_number(self) -> Result<f64> {
        let parsed = match self.value.get_ref() {
            DeValue::Integer(n) if n.radix() == 10 => n.as_str().parse().ok(),
            DeValue::Float(x) => x.as_str().parse().ok(),
            DeValue::Array(items) if items.len() == 1 => return self.items()[0].any_number(),
            DeValue::String(_) => return Err(self.expected("a number").help("leave out the quotes, and any unit")),
            _ => None,
        };
        parsed.ok_or_else(|| self.expected("one number"))
    }

    /// A finite number.
    pub fn number(self) -> Result<f64> {
        Some(self.any_number()?).filter(|x| x.abs() < 1e200).ok_or_else(|| self.expected("a finite number"))
    }

    /// A number above zero.
    pub fn positive(self) -> Result<f64> {
        Some(self.number()?).filter(|&x| x > 0.0).ok_or_else(|| self.expected("above 0"))
    }

    /// A number that is zero or more.
    pub fn non_negative(self) -> Result<f64> {
        Some(self.number()?).filter(|&x| x >= 0.0).ok_or_else(|| self.expected("0 or more"))
    }

    /// A whole number within `range`.
    pub fn count(self, range: std::ops::RangeInclusive<u64>) -> Result<u64> {
        let x = self.number()?;
        let count = Some(x as u64).filter(|n| *n as f64 == x && range.contains(n));
        count.ok_or_else(|| {
            self.expected(&format!("a whole number from {} to the limit of {}", range.start(), range.end()))
        })
    }

    /// A list of finite numbers.
    pub fn numbers(self) -> Result<Vec<f64>> {
        self.items().into_iter().map(Entry::number).collect()
    }

    /// A string.
    pub fn text(self) -> Result<&'s str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// `true` or `false`.
    pub fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    /// The place of its word among `words`.
    pub fn choice(self, words: &[&str]) -> Result<usize> {
        let word = self.text()?;
        let unknown = || self.error(format!("unknown {} `{word}`", self.key)).help(did_you_mean(word, words));
        words.iter().position(|known| alike(known, word)).ok_or_else(unknown)
    }

    /// A table of keys.
    pub fn section(self) -> Result<Section<'a>> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected(&format!("a section, as in [[{}]]", self.key)))?;
        Ok(Section { document: self.document, table: table.clone(), offset: Some(self.value.span().start) })
    }

    /// A list of tables.
    pub fn sections(self) -> Result<Vec<Section<'a>>> {
        self.items().into_iter().map(Entry::section).collect()
    }
}
