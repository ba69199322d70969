//! What CalculiX and the library said in a run, and why it died.

use std::collections::VecDeque;
use std::process::ExitStatus;

/// The lines of a message that are shown.
const SHOWN: usize = 6;

const UNBALANCED: &str = "it found no equilibrium. The load may be more than the part can carry, or the part may not be \
                          held; otherwise allow shorter increments";

/// What CalculiX's messages mean, by words that they hold.
const CURES: [(&str, &str); 8] = [
    ("max. # of increments", "the step needs more increments: raise INC on its *STEP line"),
    ("smaller than minimum", UNBALANCED),
    ("too many cutbacks", UNBALANCED),
    ("too many iterations", UNBALANCED),
    ("seems to diverge", "an increment failed, and DIRECT allows no shorter one: leave DIRECT out"),
    ("allocating memory", "the model needs more memory than there is"),
    (
        "invalid material name",
        "the library of this material could not be loaded. A card of flowrule is called @ABAQUS_FLOWRULE@NAME",
    ),
    ("reading", "mend that line of the deck"),
];

#[derive(Default)]
pub(super) struct Transcript {
    /// The solver's first error, and the lines after it.
    error: Vec<String>,
    last: VecDeque<String>,
    /// The library's errors and warnings, without its name.
    pub own: Vec<String>,
    is_finished: bool,
    /// Whether the solver has heeded the library's request for a shorter increment.
    has_cut_back: bool,
}

impl Transcript {
    pub fn hear(&mut self, line: &str) {
        // The library's line may cut into one of the solver's.
        if let Some((_, own)) =
            line.split_once("flowrule: ").filter(|(_, own)| own.starts_with("error") || own.starts_with("warning"))
        {
            return self.own.push(own.into());
        } else if line.trim().is_empty() {
            return;
        }
        let line: String = line.trim().chars().take(200).collect();
        self.is_finished |= line.contains("Job finished");
        self.has_cut_back |= line.contains("requested by a material user routine");
        if line.starts_with("*ERROR") && self.error.is_empty() || (1..SHOWN).contains(&self.error.len()) {
            self.error.push(line.clone());
        }
        self.last.push_back(line);
        self.last.drain(..self.last.len().saturating_sub(SHOWN));
    }

    fn own_error(&self) -> Option<&String> {
        self.own.iter().rfind(|own| own.starts_with("error"))
    }

    /// What went wrong and the cure, unless the run came to its end. A point may fail on the way, if the
    /// increment is then taken again.
    pub fn failure(&self, status: ExitStatus) -> Option<(String, &'static str)> {
        if status.success()
            && self.is_finished
            && self.error.is_empty()
            && (self.has_cut_back || self.own_error().is_none())
        {
            return None;
        }
        let quoted =
            |lines: &mut dyn Iterator<Item = &String>| lines.map(|line| format!("\n  {line}")).collect::<String>();
        let own = self.own_error().map_or(String::new(), |own| format!("\n  flowrule: {own}"));
        if !self.error.is_empty() || self.is_finished && !own.is_empty() {
            let cure = CURES.iter().find(|(words, _)| self.error.first().is_some_and(|line| line.contains(words)));
            // The trials of a diverging run can fail too, and are then not its cause.
            let is_cause = !own.is_empty()
                && !["smaller increments", "diverged", "too large"].iter().any(|words| own.contains(words));
            let cure = if is_cause { "the material failed, as its line says" } else { cure.map_or("", |cure| cure.1) };
            return Some((format!(":{own}{}", quoted(&mut self.error.iter())), cure));
        }
        #[cfg(unix)]
        let signal = std::os::unix::process::ExitStatusExt::signal(&status);
        #[cfg(not(unix))]
        let signal = None;
        let cure = match (signal, status.code()) {
            (Some(9), _) => "it was killed, as happens when the memory runs out",
            (Some(2 | 15), _) => "it was interrupted",
            (Some(24 | 25), _) => "it met a limit on its time or on the size of its files: see ulimit",
            (Some(_), _) => "the solver itself crashed",
            (_, Some(255)) => "its equations have no solution: see that every part is held, and has a material",
            (_, Some(0)) => "it ended without a word, before its job was finished",
            _ => "",
        };
        Some((format!(" ({status}). Its last lines were:{own}{}", quoted(&mut self.last.iter())), cure))
    }
}
