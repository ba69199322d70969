//! The elements of a deck, and their sets.

use std::collections::BTreeMap;

use crate::input::keywords::{Deck, Keyword, squeezed};

/// The dimensions and the number of nodes of a type of element.
pub(crate) fn shape(name: &str) -> Option<(u8, usize)> {
    let families = [
        ("C3D", 3),
        ("CPS", 2),
        ("CPE", 2),
        ("CAX", 2),
        ("M3D", 2),
        ("S", 2),
        ("T3D", 1),
        ("T2D", 1),
        ("B3", 1),
        ("B2", 1),
    ];
    let (start, dimensions) = families.into_iter().find(|family| name.starts_with(family.0))?;
    let count: usize = name[start.len()..].split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
    Some((dimensions, count + usize::from(start.starts_with('B'))))
}

pub(crate) fn integers(line: &str) -> impl Iterator<Item = u32> {
    line.split(',').filter_map(|field| field.trim().parse().ok())
}

#[derive(Default)]
pub(crate) struct Elements {
    /// The types, in the order of their keywords.
    pub types: Vec<String>,
    /// Each element's number and the place of its type, by rising number.
    all: Vec<(u32, u32)>,
    sets: BTreeMap<String, Vec<u32>>,
}

impl Elements {
    /// Those of some `keywords`, in any order. `visit` gets the type, the number and the nodes of each.
    pub fn read(deck: &Deck, keywords: &[Keyword], visit: &mut dyn FnMut(&str, u32, &[u32])) -> Self {
        let (mut elements, named) = (Elements::default(), |name| keywords.iter().filter(move |one| one.name == name));
        for keyword in named("ELEMENT") {
            let (kind, mut numbers, first) =
                (deck.word(keyword, "TYPE").unwrap_or_default(), Vec::new(), elements.all.len());
            let count = shape(&kind).map(|shape| shape.1);
            for (_, line) in deck.lines(keyword) {
                numbers.extend(integers(&line));
                if numbers.len() > count.unwrap_or(0) && (count.is_some() || !line.ends_with(',')) {
                    visit(&kind, numbers[0], &numbers[1..=count.unwrap_or(numbers.len() - 1)]);
                    elements.all.push((numbers[0], elements.types.len() as u32));
                    numbers.clear();
                }
            }
            elements.types.push(kind);
            elements.add(deck.word(keyword, "ELSET"), elements.all[first..].iter().map(|element| element.0).collect());
        }
        elements.all.sort();
        for keyword in named("ELSET") {
            let mut members = Vec::new();
            for (_, line) in deck.lines(keyword) {
                if keyword.place("GENERATE").is_none() {
                    members.extend(line.split(',').flat_map(|name| elements.set(&squeezed(name))));
                    members.extend(integers(&line));
                } else if let [first, last, stride, ..] = integers(&line).chain([1]).collect::<Vec<_>>()[..] {
                    let from =
                        elements.all[elements.all.partition_point(|one| one.0 < first)..].iter().map(|one| one.0);
                    members
                        .extend(from.take_while(|&one| one <= last).filter(|one| (one - first).is_multiple_of(stride)));
                }
            }
            elements.add(deck.word(keyword, "ELSET"), members);
        }
        elements
    }

    fn add(&mut self, name: Option<String>, members: Vec<u32>) {
        if let Some(set) = name.map(|name| self.sets.entry(name).or_default()) {
            set.extend(members);
            set.sort();
            set.dedup();
        }
    }

    /// The greatest number.
    pub fn last(&self) -> u32 {
        self.all.last().map_or(0, |element| element.0)
    }

    /// By rising number. It is empty if there is none of that name.
    pub fn set(&self, name: &str) -> &[u32] {
        self.sets.get(name).map_or(&[], Vec::as_slice)
    }

    /// The set that a keyword names.
    pub fn of(&self, deck: &Deck, keyword: &Keyword) -> &[u32] {
        self.set(&deck.word(keyword, "ELSET").unwrap_or_default())
    }

    /// The types of the elements of a section; all types, if its set is not known.
    pub fn types_of(&self, deck: &Deck, section: &Keyword) -> Vec<&str> {
        let mut is_used = vec![false; self.types.len()];
        for number in self.of(deck, section) {
            if let Ok(place) = self.all.binary_search_by_key(number, |element| element.0) {
                is_used[self.all[place].1 as usize] = true;
            }
        }
        let is_unknown = !is_used.contains(&true);
        self.types.iter().zip(is_used).filter(|pair| pair.1 || is_unknown).map(|pair| pair.0.as_str()).collect()
    }
}
