//! Holds a whole deck against its solver's table of keywords.

use std::collections::BTreeSet;

use crate::input::keywords::{Deck, Keyword};
use crate::input::vocabulary::{Limit, Role, Vocabulary};
use crate::input::{Error, Result};

/// What a deck has beside the laws of its materials.
#[derive(Default)]
pub(super) struct Survey {
    /// What is not known to be harmless: each thing once, at its first line.
    pub warnings: Vec<String>,
    /// Why no material of it can be a card.
    pub obstacle: Option<Error>,
}

impl Deck {
    pub(super) fn survey(&self) -> Survey {
        let (table, mut survey, mut told) = (Vocabulary::of(self.is_calculix), Survey::default(), BTreeSet::new());
        let unknown = match self.is_calculix {
            true => "is not known to CalculiX, which passes over it; so does the conversion",
            false => "is not known here, so what it means for a user material was not checked",
        };
        for keyword in self.keywords.iter().filter(|keyword| !keyword.is(Role::Law)) {
            let mut warn = |what: String, cause: &str| {
                if told.insert((keyword.name.clone(), what.clone())) {
                    survey
                        .warnings
                        .push(self.error(keyword, format!("{}{what} {cause}", self.title(keyword))).to_string());
                }
            };
            let Some(entry) = keyword.entry else {
                warn(String::new(), unknown);
                continue;
            };
            let shown = |word: &str| word.chars().take(40).collect::<String>();
            keyword.unknown_options().into_iter().for_each(|option| warn(format!(", {}", shown(option)), unknown));
            for (name, values) in entry.parameters.iter().filter(|parameter| !parameter.1.is_empty()) {
                let is_other = |value: &String| !values.iter().any(|known| keyword.reads_as(value, known));
                self.word(keyword, name)
                    .filter(is_other)
                    .inspect(|value| warn(format!(", {name}={}", shown(value)), unknown));
            }
            if let Some(kind) =
                self.word(keyword, "TYPE").filter(|kind| entry.name == "ELEMENT" && !table.elements.contains(kind))
            {
                warn(format!(", TYPE={}", shown(&kind)), "is an element whose use of a user material was not checked");
            }
            for limit in table.limits.iter().filter(|limit| self.meets(keyword, limit)) {
                let what: String = limit
                    .parameter
                    .iter()
                    .map(|name| format!(", {name}"))
                    .chain(limit.value.iter().map(|value| format!("={value}")))
                    .collect();
                if limit.is_fatal {
                    survey
                        .obstacle
                        .get_or_insert(self.error(keyword, format!("{}{what}: {}", self.title(keyword), limit.reason)));
                } else {
                    warn(what + ":", &limit.reason);
                }
            }
        }
        survey
    }

    fn meets(&self, keyword: &Keyword, limit: &Limit) -> bool {
        keyword.name == limit.keyword
            && match (&limit.parameter, &limit.value) {
                (Some(name), Some(value)) => self.says(keyword, name, value),
                (name, _) => name.as_ref().is_none_or(|name| keyword.place(name).is_some()),
            }
    }

    /// Fails if it has none of its solver's keywords, and lines that begin as commands of Ansys do.
    pub(super) fn refuse_ansys(&self) -> Result<()> {
        let starts = ["/PREP7", "/COM", "/BATCH", "MP,", "MPDATA,", "TB,", "TBDATA,", "NBLOCK", "EBLOCK", "ET,"];
        let is_command = |line: &[u8]| {
            let line = line.trim_ascii_start();
            starts
                .iter()
                .any(|start| line.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes())))
        };
        let has_model = self.keywords.iter().any(|keyword| keyword.name == "MATERIAL" || keyword.is(Role::Read));
        if !has_model && self.files[0].bytes.split(|&byte| byte == b'\n').any(is_command) {
            return Err(Error::new("this is a file of Ansys, and such files are not read")
                .help("type its constants into a material file; `flowrule card --host ansys` writes the card"));
        }
        Ok(())
    }
}
