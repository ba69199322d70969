//! Errors that name their place and their cure.

use std::fmt;

/// A result whose error is for the user to read.
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong with the input, where, and how to mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    message: String,
    file: Option<String>,
    line: Option<usize>,
    excerpt: Option<String>,
    help: Option<String>,
}

impl Error {
    /// An error without a place.
    pub fn new(message: impl Into<String>) -> Self {
        Error(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Names the line, counted from 1.
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Names and shows the line of `text` that holds the byte `offset`.
    pub fn at_offset(mut self, text: &str, offset: usize) -> Self {
        let line = text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count();
        self.0.excerpt = text.lines().nth(line).map(|excerpt| excerpt.trim().chars().take(160).collect());
        self.at_line(line + 1)
    }

    /// Adds the cure.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into()).filter(|help| !help.is_empty());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, line, excerpt, help } = &*self.0;
        let mut text = match (file, line) {
            (Some(file), Some(line)) => format!("{file}, line {line}: {message}"),
            (Some(file), None) => format!("{file}: {message}"),
            (None, Some(line)) => format!("line {line}: {message}"),
            (None, None) => message.clone(),
        };
        if let (Some(line), Some(excerpt)) = (line, excerpt) {
            text += &format!("\n  {line} | {excerpt}");
        }
        if let Some(help) = help {
            text += &format!("\n  help: {help}");
        }
        // A file's control characters must not reach the terminal.
        f.write_str(&text.replace(|c: char| c.is_control() && c != '\n', " "))
    }
}

impl std::error::Error for Error {}

/// Joins names with commas.
pub fn listed<T: fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    names.into_iter().map(|name| name.to_string()).collect::<Vec<_>>().join(", ")
}

/// Suggests the nearest of `known`, if one is near, and lists them all.
#[cfg(feature = "cli")]
pub fn did_you_mean(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        strsim::normalized_damerau_levenshtein(&word, &name).max(strsim::jaro_winkler(&word, &name) - 0.25)
    };
    match known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.4 => {
            format!("did you mean `{nearest}`? The choices are {}", listed(known))
        }
        _ => format!("the choices are {}", listed(known)),
    }
}
