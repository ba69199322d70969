//! The steps of a deck in CalculiX's total time: which results are states of the part, and where they should end.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::deck::requests::REQUESTS;
use crate::input::keywords::{Deck, Keyword};
use crate::input::vocabulary::{Role, is_among};

/// A `.dat` file has seven digits of a time.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub number: usize,
    pub start: f64,
    pub end: f64,
    /// Whether it takes the stresses further. A perturbation does not, and heat transfer prints zeros.
    is_mechanical: bool,
    is_buckling: bool,
    /// Whether it has an `*EL PRINT`, of its own or from an earlier step.
    pub prints: bool,
    /// Whether it may write fewer values than the step before.
    pub changes_output: bool,
}

pub(crate) struct Timeline(pub Vec<Step>);

impl Timeline {
    pub fn new(deck: &Deck) -> Self {
        let (mut steps, mut time, mut prints) = (Vec::new(), 0.0, false);
        for keywords in deck.keywords.chunk_by(|a, b| a.step == b.step).filter(|step| step[0].step > 0) {
            let Some(procedure) = keywords.iter().find(|one| one.is(Role::General) || one.is(Role::Procedure)) else {
                continue;
            };
            let given = deck.lines(procedure).next().and_then(|(_, line)| deck.number(line.split(',').nth(1)?));
            let takes_time = procedure.is(Role::General)
                || is_among(&procedure.name, "HEATTRANSFER MODALDYNAMIC ELECTROMAGNETICS")
                    && procedure.place("FREQUENCY").is_none();
            let period = if takes_time { given.filter(|&period| period > 0.0).unwrap_or(1.0) } else { 0.0 };
            let start = deck.value(procedure, "TOTALTIMEATSTART").and_then(|time| deck.number(&time)).unwrap_or(time)
                - procedure.place("TIMERESET").map_or(0.0, |_| period);
            let is_on = |request: &Keyword| {
                deck.word(request, "FREQUENCY").as_deref() != Some("0") && deck.lines(request).next().is_some()
            };
            prints =
                keywords.iter().filter(|one| one.name == "ELPRINT").map(is_on).reduce(|a, b| a || b).unwrap_or(prints);
            time = start + period;
            steps.push(Step {
                number: keywords[0].step,
                start,
                end: time,
                is_mechanical: procedure.is(Role::General) && keywords[0].place("PERTURBATION").is_none(),
                is_buckling: procedure.name == "BUCKLE",
                prints,
                changes_output: keywords
                    .iter()
                    .any(|one| one.name == "MODELCHANGE" || REQUESTS.iter().any(|kind| is_among(&one.name, kind))),
            });
        }
        Timeline(steps)
    }

    pub fn mechanical(&self) -> impl DoubleEndedIterator<Item = &Step> {
        self.0.iter().filter(|step| step.is_mechanical)
    }

    /// Whether the results at `time` are a state of the part. `before` is the time of the last that were. Both are
    /// later than the deck's by `delay`.
    pub fn is_state(&self, time: f64, before: Option<f64>, delay: f64) -> bool {
        let (own, slack) = (time - delay, ROUNDING * time.abs());
        // Only a step whose time has been set back can lie before the one that is found.
        let after = self.0.partition_point(|step| step.end + slack < own);
        let near = self.0[after..].iter().take_while(|step| step.start - slack <= own);
        let is_within =
            |step: &&Step| step.start + slack < own || step.end - step.start < 2.0 * slack && step.is_mechanical;
        // A buckling step first prints the response to its own loads, at the time of the step before.
        let is_buckling = before.is_none_or(|before| before == time) && near.clone().any(|step| step.is_buckling);
        let is_repeat =
            is_buckling && (before.is_some() || !near.clone().filter(is_within).any(|step| step.is_mechanical));
        !is_repeat && near.filter(is_within).map(|step| step.is_mechanical).reduce(|a, b| a || b).unwrap_or(true)
    }
}

impl Step {
    /// Whether results at this total time have come to its end.
    pub fn is_over(&self, time: f64) -> bool {
        time >= self.end - ROUNDING * (self.end.abs() + self.end - self.start)
    }
}

/// The step, the increment, the total time and the time of the step in the last line of a status file.
pub(crate) fn status(path: &Path) -> Option<(usize, u64, f64, f64)> {
    let (mut file, mut tail) = (File::open(path).ok()?, String::new());
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(200))).ok()?;
    file.take(400).read_to_string(&mut tail).ok()?;
    let [step, increment, _, _, total, time, _] = tail.lines().last()?.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return None;
    };
    Some((step.parse().ok()?, increment.parse().ok()?, total.parse().ok()?, time.parse().ok()?))
}
