//! The keywords of an Abaqus or CalculiX deck, with their options and data.

use crate::input::{Error, Result};

pub(super) fn number(text: &str) -> Option<f64> {
    text.trim().replace(['d', 'D'], "e").parse().ok().filter(|x: &f64| x.is_finite())
}

pub(super) struct Keyword<'a> {
    line: usize,
    /// In capitals, without spaces; so are the options.
    pub name: String,
    options: Vec<String>,
    pub data: Vec<(usize, &'a str)>,
}

pub(super) fn squeezed(text: &str) -> String {
    text.to_uppercase().replace([' ', '\t', '"'], "")
}

pub(super) fn keywords(text: &str) -> Vec<Keyword<'_>> {
    let (mut keywords, mut continued) = (Vec::<Keyword>::new(), false);
    for (i, line) in
        text.lines().map(str::trim).enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with("**"))
    {
        let parts = || squeezed(line).split(',').filter(|part| !part.is_empty()).map(str::to_owned).collect::<Vec<_>>();
        let is_option = continued && line.starts_with(|c: char| c.is_alphabetic());
        match keywords.last_mut() {
            _ if line.starts_with('*') => keywords.push(Keyword {
                line: i + 1,
                name: parts()[0][1..].to_owned(),
                options: parts()[1..].into(),
                data: Vec::new(),
            }),
            Some(last) if is_option => last.options.extend(parts()),
            Some(last) => last.data.push((i + 1, line)),
            None => {}
        }
        continued = (line.starts_with('*') || is_option) && line.ends_with(',');
    }
    keywords
}

impl Keyword<'_> {
    pub fn option(&self, name: &str) -> Option<&str> {
        self.options
            .iter()
            .find_map(|option| if option == name { Some("") } else { option.strip_prefix(name)?.strip_prefix('=') })
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at_line(self.line)
    }

    /// Its data as sets of `size` numbers and a temperature, eight to a line. An empty field is 0.
    pub fn sets(&self, size: usize, has_temperature: bool) -> Result<Vec<Vec<f64>>> {
        let mut sets = Vec::new();
        for lines in self.data.chunks((size + usize::from(has_temperature)).div_ceil(8).max(1)) {
            let mut set = Vec::new();
            for &(line, text) in lines {
                set.resize(set.len().next_multiple_of(8), 0.0);
                for (i, item) in text.trim_end_matches([',', ' ']).split(',').enumerate() {
                    let value = if item.trim().is_empty() { Some(0.0) } else { number(item) };
                    set.push(value.ok_or(Error::new(format!("`{}` is not a number", item.trim())).at_line(line))?);
                    if i == 8 || set.len() > size + 1 {
                        return Err(Error::new(format!("this line has too many values for *{}", self.name))
                            .at_line(line)
                            .help("a line holds at most 8; write decimals with a point"));
                    }
                }
            }
            set.resize(size + 1, 0.0);
            sets.push(set);
        }
        if sets.is_empty() { Err(self.error(format!("*{} has no data", self.name))) } else { Ok(sets) }
    }

    /// Its `size` numbers as functions of temperature, as the rows of a [`Table`](crate::integrate::Table).
    pub fn rows(&self, size: usize) -> Result<Vec<f64>> {
        if self.option("DEPENDENCIES").is_some_and(|count| count != "0") {
            return Err(self.error("constants that depend on field variables cannot be read"));
        }
        let sets = self.sets(size, true)?;
        if !sets.is_sorted_by(|a, b| a[size] < b[size]) {
            return Err(self.error("the temperatures must rise from one set of values to the next"));
        }
        Ok(sets.iter().flat_map(|set| [&set[size..], &set[..size]].concat()).collect())
    }
}
