//! The keywords of an Abaqus or CalculiX deck, with their options and data, and where each stands.
//!
//! Both the command and the solver's library read decks through this, as the solver itself does.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::vocabulary::{Entry, Role, Vocabulary};
use super::{Error, Result, limits, plain_character, read_bytes};

/// CalculiX reads this many characters of a number, and drops the rest.
pub(crate) const FIELD_WIDTH: usize = 20;

/// A number as Fortran reads it: the exponent may begin with `D` or `Q`, or with its sign alone, as in `2.+5`.
pub(crate) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let mended = || {
        let text = text.replace(['d', 'D', 'q', 'Q'], "e");
        let marked = |sign: usize| format!("{}e{}", &text[..sign], &text[sign..]).parse().ok();
        text.parse().ok().or_else(|| marked(text.rfind(['-', '+'])?))
    };
    text.parse().ok().or_else(mended).filter(|x: &f64| x.is_finite())
}

/// In capitals, without blanks and quotes.
pub(crate) fn squeezed(text: &str) -> String {
    text.to_uppercase().replace([' ', '\t', '"'], "")
}

/// Whether `given` is `word`, or the start of it, as Abaqus allows.
pub(crate) fn abbreviates(given: &str, word: &str) -> bool {
    given == word || given.len() >= 3 && word.starts_with(given)
}

/// Whole lines of one file.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub file: usize,
    pub bytes: Range<usize>,
    /// The number of the first, from 1.
    pub line: usize,
}

/// A file of a deck. One that is included twice stands twice.
pub(crate) struct Source {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// The line that includes it.
    pub parent: Option<Span>,
}

pub(crate) struct Keyword {
    /// Squeezed, and in full.
    pub name: String,
    /// None if its solver's table does not have it.
    pub entry: Option<&'static Entry>,
    /// Each one's squeezed name, and the bytes of its value.
    options: Vec<(String, Range<usize>)>,
    pub head: Span,
    /// Its data lines, without the comments between them.
    pub data: Vec<Span>,
    /// The number of the step that it stands in, from 1; 0 before the first.
    pub step: usize,
    is_calculix: bool,
}

#[derive(Default)]
pub(crate) struct Deck {
    pub files: Vec<Source>,
    pub keywords: Vec<Keyword>,
    /// Whether it is read as CalculiX does, which continues no keyword line, and takes a word by its start
    /// where Abaqus completes one.
    pub is_calculix: bool,
    /// Why an include could not be read. It then stays among the keywords.
    pub missing: Option<Error>,
    /// Those of `*PARAMETER` that are plain numbers.
    parameters: BTreeMap<String, f64>,
    size: u64,
    /// Where includes count from.
    folder: PathBuf,
}

/// The lines of `bytes` from `start` on, each with its end, which may be that of any system.
fn lines(bytes: &[u8], mut start: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let rest = bytes.get(start..).filter(|rest| !rest.is_empty())?;
        let end = rest.iter().position(|byte| b"\r\n".contains(byte));
        let length = end.map_or(rest.len(), |end| end + 1 + usize::from(rest[end..].starts_with(b"\r\n")));
        start += length;
        Some(start - length..start)
    })
}

fn text(bytes: &[u8]) -> String {
    let plain = |c: char| if c.is_control() { ' ' } else { plain_character(c) };
    String::from_utf8_lossy(bytes).chars().map(plain).collect::<String>().trim().to_owned()
}

impl Deck {
    /// The deck in a file. Its includes count from that file's folder.
    pub fn open(path: &Path, is_calculix: bool) -> Result<Self> {
        Deck::parse(path, read_bytes(path, limits::DECK_BYTES)?, is_calculix)
    }

    pub fn parse(path: &Path, bytes: Vec<u8>, is_calculix: bool) -> Result<Self> {
        Deck::run_in(&path.with_file_name(""), path, bytes, is_calculix)
    }

    /// The same for a solver that was started in `folder`.
    pub fn run_in(folder: &Path, path: &Path, bytes: Vec<u8>, is_calculix: bool) -> Result<Self> {
        let mut deck = Deck { is_calculix, folder: folder.into(), ..Deck::default() };
        deck.read(Source { path: path.into(), bytes, parent: None })?;
        let lines = deck.named("PARAMETER").flat_map(|keyword| deck.lines(keyword));
        let mut parameters = BTreeMap::new();
        for (_, line) in lines {
            if let Some((name, value)) = line.split('#').next().and_then(|code| code.split_once('=')) {
                parameters.remove(name.trim());
                parameters.extend(number(value).map(|value| (name.trim().to_owned(), value)));
            }
        }
        Ok(Deck { parameters, ..deck })
    }

    #[cfg_attr(not(feature = "cli"), allow(unused_mut))]
    fn read(&mut self, mut source: Source) -> Result<()> {
        let (file, mut start) = (self.files.len(), 0);
        if source.bytes.starts_with(b"\xef\xbb\xbf") {
            start = 3;
        }
        // No solver reads UTF-16, so nothing is lost with it.
        #[cfg(feature = "cli")]
        if start == 0 && source.bytes.iter().take(100).any(|&byte| byte == 0) {
            source.bytes = super::decode(source.bytes).map_err(|error| error.in_file(source.path.display()))?.0.into();
        }
        self.size += source.bytes.len() as u64;
        self.files.push(source);
        let mut number = 0;
        loop {
            let bytes = &self.files[file].bytes;
            let mut rest = lines(bytes, start);
            let Some(line) = rest.next() else { return Ok(()) };
            number += 1;
            let (content, mut span) = (bytes[line.clone()].trim_ascii(), Span { file, bytes: line, line: number });
            if content.starts_with(b"*") && !content.starts_with(b"**") {
                let goes_on = |head: &Range<usize>, next: &Range<usize>| {
                    let next = bytes[next.clone()].trim_ascii();
                    bytes[head.clone()].trim_ascii().ends_with(b",")
                        && next.first().is_some_and(u8::is_ascii_alphabetic)
                };
                while let Some(next) = rest.next().filter(|next| !self.is_calculix && goes_on(&span.bytes, next)) {
                    (span.bytes.end, number) = (next.end, number + 1);
                }
                start = span.bytes.end;
                drop(rest);
                self.add(span)?;
                continue;
            }
            start = span.bytes.end;
            let is_data = !content.starts_with(b"**") && !content.iter().all(|&byte| byte == 0x1a);
            match self.keywords.last_mut().filter(|_| is_data).map(|keyword| &mut keyword.data) {
                Some(data)
                    if data.last().is_some_and(|last| (last.file, last.bytes.end) == (file, span.bytes.start)) =>
                {
                    data.last_mut().into_iter().for_each(|last| last.bytes.end = start)
                }
                Some(data) => data.push(span),
                None => {}
            }
        }
    }

    fn add(&mut self, head: Span) -> Result<()> {
        let (bytes, mut quoted, mut start) = (&self.files[head.file].bytes, false, head.bytes.start);
        let separates = |byte: &u8| {
            quoted ^= *byte == b'"';
            *byte == b',' && !quoted
        };
        let mut options = Vec::new();
        for field in bytes[head.bytes.clone()].split(separates) {
            let name = field.split(|&byte| byte == b'=').next().unwrap_or_default();
            let value = field.get(name.len() + 1..).unwrap_or_default();
            let from = start + field.len() - value.trim_ascii_start().len();
            options.push((squeezed(&text(name)), from..from + value.trim_ascii().len()));
            start += field.len() + 1;
        }
        let name = options.remove(0).0.replacen('*', "", 1);
        options.retain(|option| !option.0.is_empty());
        let entry = Vocabulary::of(self.is_calculix).entry(&name);
        let name = entry.map_or(name, |entry| entry.name.clone());
        let step = self.keywords.last().map_or(0, |last| last.step) + usize::from(name == "STEP");
        let keyword = Keyword { name, entry, options, head, data: Vec::new(), step, is_calculix: self.is_calculix };
        if keyword.name == "INCLUDE" {
            match self.included(&keyword)? {
                Ok(source) => return self.read(source),
                Err(error) => _ = self.missing.get_or_insert(error),
            }
        }
        self.keywords.push(keyword);
        Ok(())
    }

    /// The file that `keyword` includes, or why it cannot be opened. The outer error is a broken limit.
    fn included(&self, keyword: &Keyword) -> Result<Result<Source>> {
        let name = self.value(keyword, "INPUT").unwrap_or_default();
        let path = self.folder.join(name.trim_matches('"'));
        let above = std::iter::successors(Some(&self.files[keyword.head.file]), |source| {
            Some(&self.files[source.parent.as_ref()?.file])
        });
        let real = path.canonicalize().ok();
        let broken = if real.is_some() && above.clone().any(|source| source.path.canonicalize().ok() == real) {
            Some(format!("{name} includes itself"))
        } else if above.count() > limits::NESTING {
            Some(format!("includes are nested more deeply than the limit of {}", limits::NESTING))
        } else {
            let size = self.size + path.metadata().map_or(0, |file| file.len());
            let rule = format!(
                "the deck has more than the limit of {} includes or {} GiB",
                limits::INCLUDES,
                limits::DECK_BYTES >> 30
            );
            Some(rule).filter(|_| self.files.len() > limits::INCLUDES || size > limits::DECK_BYTES)
        };
        broken.map_or(Ok(()), |rule| Err(self.error(keyword, rule)))?;
        if !path.is_file() {
            let error = self.error(keyword, format!("there is no file {}", path.display()));
            return Ok(Err(error.help("an include counts from the folder of the main deck")));
        }
        let bytes = read_bytes(&path, limits::DECK_BYTES);
        Ok(bytes.map(|bytes| Source { path, bytes, parent: Some(keyword.head.clone()) }))
    }

    pub fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Keyword> + Clone {
        self.keywords.iter().filter(move |keyword| keyword.name == name)
    }

    pub fn text(&self, file: usize, bytes: Range<usize>) -> String {
        text(&self.files[file].bytes[bytes])
    }

    /// The value of an option, as it is written; empty if it has none.
    pub fn value(&self, keyword: &Keyword, option: &str) -> Option<String> {
        Some(self.text(keyword.head.file, keyword.place(option)?))
    }

    /// The same, squeezed.
    pub fn word(&self, keyword: &Keyword, option: &str) -> Option<String> {
        self.value(keyword, option).map(|value| squeezed(&value))
    }

    /// Whether the value of an option is `word`.
    pub fn says(&self, keyword: &Keyword, option: &str, word: &str) -> bool {
        self.word(keyword, option).is_some_and(|value| keyword.reads_as(&value, word))
    }

    pub fn error(&self, keyword: &Keyword, message: impl Into<String>) -> Error {
        self.error_at(&keyword.head, message)
    }

    pub fn error_at(&self, span: &Span, message: impl Into<String>) -> Error {
        let (error, path) = (Error::new(message).at_line(span.line), &self.files[span.file].path);
        if path.as_os_str().is_empty() { error } else { error.in_file(path.display()) }
    }

    /// The keyword as it is written, without its options.
    pub fn title(&self, keyword: &Keyword) -> String {
        let head = self.text(keyword.head.file, keyword.head.bytes.clone());
        head.split(',').next().unwrap_or_default().trim().to_uppercase().chars().take(60).collect()
    }

    /// Each data line of a keyword. For CalculiX an empty line is none.
    pub fn lines<'a>(&'a self, keyword: &'a Keyword) -> impl Iterator<Item = (Span, String)> {
        let all = keyword.data.iter().flat_map(|run| {
            let own = lines(&self.files[run.file].bytes[..run.bytes.end], run.bytes.start).zip(run.line..);
            own.map(|(bytes, line)| (Span { file: run.file, bytes: bytes.clone(), line }, self.text(run.file, bytes)))
        });
        all.filter(|line| !(self.is_calculix && line.1.is_empty()))
    }

    /// A keyword and its data, as lines.
    pub fn copy(&self, keyword: &Keyword) -> String {
        let head = self.text(keyword.head.file, keyword.head.bytes.clone());
        [head].into_iter().chain(self.lines(keyword).map(|line| line.1)).map(|line| line + "\n").collect()
    }

    /// A field of a data line as a number. An empty one is 0.
    pub fn number(&self, field: &str) -> Option<f64> {
        match field.trim() {
            "" => Some(0.0),
            field if self.is_calculix && (field.len() > FIELD_WIDTH || field.contains(' ')) => {
                number(&field.chars().filter(|&c| c != ' ').take(FIELD_WIDTH).collect::<String>())
            }
            field => {
                number(field).or_else(|| self.parameters.get(field.strip_prefix('<')?.strip_suffix('>')?).copied())
            }
        }
    }

    /// A keyword's data as sets of `size` numbers and a temperature, eight to a line.
    pub fn sets(&self, keyword: &Keyword, size: usize, has_temperature: bool) -> Result<Vec<Vec<f64>>> {
        let (mut sets, lines) = (Vec::new(), self.lines(keyword).collect::<Vec<_>>());
        for lines in lines.chunks((size + usize::from(has_temperature)).div_ceil(8).max(1)) {
            let mut set = Vec::new();
            for (span, text) in lines {
                set.resize(set.len().next_multiple_of(8), 0.0);
                for (i, field) in text.trim_end_matches([',', ' ']).split(',').enumerate() {
                    let shown: String = field.trim().chars().take(40).collect();
                    let fault = if shown.starts_with('<') {
                        "is no *PARAMETER that is set to a plain number"
                    } else {
                        "is not a number"
                    };
                    set.push(self.number(field).ok_or_else(|| self.error_at(span, format!("`{shown}` {fault}")))?);
                    if i == 8 || set.len() > size + 1 {
                        let message = format!("this line has too many values for {}", self.title(keyword));
                        return Err(self
                            .error_at(span, message)
                            .help("a line holds at most 8; write decimals with a point"));
                    }
                }
            }
            set.resize(size + 1, 0.0);
            sets.push(set);
        }
        if sets.is_empty() {
            Err(self.error(keyword, format!("{} has no data", self.title(keyword))))
        } else {
            Ok(sets)
        }
    }
}

impl Keyword {
    pub fn is(&self, role: Role) -> bool {
        self.entry.is_some_and(|entry| entry.role == role)
    }

    /// Whether its solver takes what is `given` for `word`.
    pub fn reads_as(&self, given: &str, word: &str) -> bool {
        if self.is_calculix { given.starts_with(word) } else { abbreviates(given, word) }
    }

    /// Where the value of an option stands in its file. Of two alike, the last counts.
    pub fn place(&self, option: &str) -> Option<Range<usize>> {
        self.options.iter().rfind(|own| self.names(own, option)).map(|own| own.1.clone())
    }

    /// For CalculiX the `=` is a part of the name.
    fn names(&self, (name, value): &(String, Range<usize>), option: &str) -> bool {
        if self.is_calculix && !value.is_empty() { name == option } else { self.reads_as(name, option) }
    }

    /// Its options that are none of `known`.
    pub fn other_options(&self, known: &[&str]) -> Vec<&str> {
        let others = self.options.iter().filter(|own| !known.iter().any(|known| self.names(own, known)));
        others.map(|own| own.0.as_str()).collect()
    }

    /// Those that its solver's table does not have.
    pub fn unknown_options(&self) -> Vec<&str> {
        let known = self.entry.iter().flat_map(|entry| &entry.parameters).map(|parameter| parameter.0.as_str());
        self.other_options(&known.collect::<Vec<_>>())
    }
}
