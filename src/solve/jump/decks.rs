//! The decks of the single runs, cut from the user's.

use std::ops::RangeInclusive;

use crate::deck::requests::{REQUESTS, is_only_request};
use crate::input::keywords::{Deck, Keyword};
use crate::input::vocabulary::is_among;
use crate::input::{Error, Result};
use crate::results::model::Model;

/// What belongs to the model even if it stands in a step.
const ANYWHERE: &str = "AMPLITUDE TIMEPOINTS NSET ELSET SURFACE";

pub(super) struct Decks {
    pub deck: Deck,
    /// The steps of one cycle.
    pub cycle: RangeInclusive<usize>,
}

/// What a run is to write.
#[derive(Clone, Copy)]
pub(super) enum Output<'a> {
    /// Its state at the end.
    State,
    /// That, and at every increment what the assessment needs of the whole model. Its restart may have the sets for that already.
    All(&'a Model, bool),
    /// What the deck asks for.
    Own,
}

/// A set of rising `numbers`, as their runs.
fn set(keyword: &str, numbers: impl Iterator<Item = u32>) -> String {
    let numbers: Vec<u32> = numbers.collect();
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{}, {}\n", run[0], run[run.len() - 1]));
    format!("*{keyword}, {keyword}={}, GENERATE\n{}", Decks::SET, runs.collect::<String>())
}

impl Decks {
    /// The name of the sets of all elements and of all nodes.
    pub const SET: &str = "FLOWRULE-ALL";

    pub fn new(deck: Deck, cycle: RangeInclusive<usize>) -> Result<Self> {
        let count = deck.named("ENDSTEP").count();
        if *cycle.start() == 0 || cycle.is_empty() || *cycle.end() > count {
            let message = format!("there are no steps {} to {}", cycle.start(), cycle.end());
            return Err(Error::new(message)
                .in_file(deck.files[0].path.display())
                .help(format!("the deck has {count}, counted from 1")));
        }
        if let Some(keyword) = deck.named("RESTART").find(|keyword| keyword.place("READ").is_some()) {
            return Err(deck
                .error(keyword, "a restart has no cards and no mesh")
                .help("give the deck with all its steps"));
        }
        Ok(Decks { deck, cycle })
    }

    /// Whether an amplitude goes by the total time, which then has to begin anew with each cycle.
    pub fn needs_total_time(&self) -> bool {
        let is_total = |amplitude: &&Keyword| self.deck.says(amplitude, "TIME", "TOTALTIME");
        let mut totals =
            self.deck.named("AMPLITUDE").filter(is_total).map(|amplitude| self.deck.word(amplitude, "NAME"));
        let used = self.deck.keywords.iter().filter(|keyword| self.cycle.contains(&keyword.step));
        totals.any(|name| used.clone().any(|keyword| self.deck.word(keyword, "AMPLITUDE") == name))
    }

    /// The deck of some `steps`: with the model, or else as a restart after the step `earlier`.
    pub fn text(&self, steps: RangeInclusive<usize>, earlier: Option<usize>, output: Output) -> String {
        let (deck, mut text) =
            (&self.deck, earlier.map_or(String::new(), |step| format!("*RESTART, READ, STEP={step}\n")));
        // A restart forgets that the model is axisymmetric, until it meets the keyword of such elements.
        let is_axial = |keyword: &Keyword| deck.word(keyword, "TYPE").is_some_and(|kind| kind.starts_with("CAX"));
        if earlier.is_some() && deck.named("ELEMENT").any(is_axial) {
            text += "*ELEMENT, TYPE=CAX4\n";
        }
        let mut is_first = true;
        let is_model = |one: &&Keyword| one.step == 0 || is_among(&one.name, ANYWHERE);
        let model = deck.keywords.iter().filter(is_model).filter(|_| earlier.is_none());
        for keyword in model.chain(deck.keywords.iter().filter(|one| steps.contains(&one.step) && !is_model(one))) {
            let is_left_out = match (keyword.name.as_str(), output) {
                ("RESTART", _) => true,
                ("STEP", Output::All(model, false)) if keyword.step == *steps.start() => {
                    text += &set("ELSET", model.element_numbers());
                    text.extend(model.has_temperature.then(|| set("NSET", model.mesh.nodes.keys().copied())));
                    false
                }
                ("ENDSTEP", Output::State | Output::All(..)) => {
                    if let Output::All(model, _) = output {
                        text += &format!("*EL PRINT, ELSET={}, GLOBAL=YES\nS, ME, PEEQ\n", Decks::SET);
                        text.extend(model.has_temperature.then(|| format!("*NODE PRINT, NSET={}\nNT\n", Decks::SET)));
                    }
                    text += if keyword.step == *steps.end() { "*RESTART, WRITE, OVERLAY\n" } else { "" };
                    false
                }
                ("ENDSTEP", Output::Own) if std::mem::take(&mut is_first) => {
                    text.extend(self.inherited().map(|request| deck.copy(request)));
                    false
                }
                (_, Output::State | Output::All(..)) => is_only_request(keyword),
                _ => false,
            };
            if !is_left_out {
                text += &deck.copy(keyword);
            }
        }
        text
    }

    /// The requests that the first step of a later cycle would have from the steps before it.
    fn inherited(&self) -> impl Iterator<Item = &Keyword> {
        let of_kind = move |kind: &'static str| {
            let all =
                self.deck.keywords.iter().filter(move |one| is_among(&one.name, kind) && one.step <= *self.cycle.end());
            let step = all
                .clone()
                .map(|one| one.step)
                .max()
                .filter(|_| all.clone().all(|one| one.step != *self.cycle.start()));
            all.filter(move |one| Some(one.step) == step)
        };
        REQUESTS.into_iter().flat_map(of_kind)
    }
}
