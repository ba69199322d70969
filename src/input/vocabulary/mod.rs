//! What each keyword, parameter and element type of a solver means for a user material. What is not here is not known to be harmless.
//!
//! A solver's table has words without their blanks, and a line that begins with a blank goes on from the last. Under
//! the heading of a [`Role`], a line is a keyword and its parameters; `TYPE=A|B` also gives the values that are known.
//! Under `[differs]` and `[cannot]`, a line names keywords, each with at most one parameter, and then the reason.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A flowrule material is made from it.
    Read,
    /// It is of a material, does not act on the stress, and goes with a user material too.
    Kept,
    /// Any other keyword of a material.
    Law,
    /// It gives elements a material, which may be a user's.
    Section,
    /// A procedure that loads the material and lets time pass.
    General,
    /// Any other procedure.
    Procedure,
    /// A conversion looks into it.
    Handled,
    Nothing,
}

pub(crate) struct Entry {
    pub name: String,
    pub role: Role,
    /// Each with the values that are known, unless any is.
    pub parameters: Vec<(String, Vec<String>)>,
}

/// Something with which a card gives other results than the solver's own material, or may; or cannot go at all.
pub(crate) struct Limit {
    pub keyword: String,
    pub parameter: Option<String>,
    pub value: Option<String>,
    pub is_fatal: bool,
    pub reason: String,
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    entries: Vec<Entry>,
    pub elements: Vec<String>,
    pub limits: Vec<Limit>,
    is_calculix: bool,
}

pub(crate) fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

impl Vocabulary {
    pub fn of(is_calculix: bool) -> &'static Self {
        static CALCULIX: LazyLock<Vocabulary> = LazyLock::new(|| Vocabulary::read(include_str!("calculix.txt"), true));
        static ABAQUS: LazyLock<Vocabulary> = LazyLock::new(|| Vocabulary::read(include_str!("abaqus.txt"), false));
        if is_calculix { &CALCULIX } else { &ABAQUS }
    }

    fn read(table: &str, is_calculix: bool) -> Self {
        let (mut all, mut heading) = (Vocabulary { is_calculix, ..Vocabulary::default() }, "");
        let table = table.replace('\r', "").replace("\n  ", " ");
        for line in table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let mut words = line.split(' ').map(String::from);
            let role = match heading {
                _ if line.starts_with('[') => {
                    heading = line;
                    continue;
                }
                "[elements]" => {
                    all.elements.extend(words);
                    continue;
                }
                "[differs]" | "[cannot]" => {
                    let (places, reason) = line.split_once(": ").expect("a limit has a reason");
                    all.limits.extend(places.split(", ").map(|place| {
                        let mut words = place.split([' ', '=']).map(String::from);
                        let (keyword, parameter, value) =
                            (words.next().unwrap_or_default(), words.next(), words.next());
                        Limit { keyword, parameter, value, is_fatal: heading == "[cannot]", reason: reason.into() }
                    }));
                    continue;
                }
                "[read]" => Role::Read,
                "[kept]" => Role::Kept,
                "[law]" => Role::Law,
                "[section]" => Role::Section,
                "[general]" => Role::General,
                "[procedure]" => Role::Procedure,
                "[handled]" => Role::Handled,
                _ => Role::Nothing,
            };
            let parameter = |word: String| {
                let mut parts = word.split(['=', '|']).map(String::from);
                (parts.next().unwrap_or_default(), parts.collect())
            };
            all.entries.push(Entry {
                name: words.next().unwrap_or_default(),
                role,
                parameters: words.map(parameter).collect(),
            });
        }
        all
    }

    /// The keyword that the solver takes a squeezed `name` for.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        if self.is_calculix {
            // It compares only as many letters as its own word has, but for these.
            let is_start = |entry: &&Entry| {
                name == entry.name || name.starts_with(&entry.name) && !is_among(&entry.name, "GAP SURFACE TRANSFORM")
            };
            return self.entries.iter().filter(is_start).max_by_key(|entry| entry.name.len());
        }
        // Where it could be several, the shortest must be the start of them all.
        let mut matching =
            self.entries.iter().filter(|entry| name == entry.name || name.len() >= 4 && entry.name.starts_with(name));
        let shortest = matching.clone().min_by_key(|entry| entry.name.len())?;
        matching.all(|entry| entry.name.starts_with(&shortest.name)).then_some(shortest)
    }
}

#[test]
fn every_limit_is_of_a_keyword_and_a_parameter_in_its_table_and_no_keyword_stands_twice() {
    for table in [false, true].map(Vocabulary::of) {
        for limit in &table.limits {
            let parameters = &table.entry(&limit.keyword).expect(&limit.keyword).parameters;
            assert!(
                limit.parameter.iter().all(|name| parameters.iter().any(|own| own.0 == *name)),
                "{}",
                limit.keyword
            );
        }
        assert!(table.entries.iter().all(|entry| std::ptr::eq(table.entry(&entry.name).unwrap(), entry)));
    }
}
