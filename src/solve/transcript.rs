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

/// The most of the solver's warnings that are passed on.
const MOST_WARNINGS: usize = 8;

#[derive(Default)]
pub(super) struct Transcript {
    /// The solver's first error since it last converged, and the lines after it.
    error: Vec<String>,
    last: VecDeque<String>,
    /// The library's last error.
    own_error: Option<String>,
    /// What the library warned of, and what the solver passed over.
    warnings: Vec<String>,
    is_finished: bool,
    /// Whether the solver has heeded the library's request for a shorter increment.
    has_cut_back: bool,
}

impl Transcript {
    pub fn hear(&mut self, line: &str) {
        // The library's line may cut into one of the solver's.
        if let Some((_, error)) = line.split_once("flowrule: error: ") {
            return self.own_error = Some(error.into());
        } else if let Some((_, warning)) = line.split_once("flowrule: warning: ") {
            return self.warnings.push(warning.into());
        } else if line.trim().is_empty() {
            return;
        }
        let line: String = line.trim().chars().take(200).collect();
        // The data lines of an unknown keyword draw the same warning.
        let names_it = |last: &String| {
            last.contains("the input file. Card image") && line.starts_with('*') || last.contains("not recognized")
        };
        if self.last.back().is_some_and(names_it) {
            self.warn(format!("CalculiX does not know `{line}`, and passed over it"));
        }
        self.is_finished |= line.contains("Job finished");
        self.has_cut_back |= line.contains("requested by a material user routine");
        if line.starts_with("*ERROR") && self.error.is_empty() || (1..SHOWN).contains(&self.error.len()) {
            self.error.push(line.clone());
        }
        // Some of its errors are only warnings.
        if (self.is_finished || line.starts_with("convergence")) && !self.error.is_empty() {
            let error = std::mem::take(&mut self.error);
            self.warn(format!("CalculiX went on after this: {}", error[..error.len().min(3)].join(" ")));
        }
        self.last.push_back(line);
        self.last.drain(..self.last.len().saturating_sub(SHOWN));
    }

    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The warnings of a run that came to its end; or else what went wrong, and the cure. A point may fail on the
    /// way, if the increment is then taken again.
    pub fn outcome(mut self, status: ExitStatus) -> Result<Vec<String>, (String, &'static str)> {
        if status.success() && self.is_finished && (self.has_cut_back || self.own_error.is_none()) {
            let past = |error| format!("a point failed, and the solver got past that in shorter increments: {error}");
            self.warnings.extend(self.own_error.map(past));
            return Ok(self.warnings);
        }
        // The trials of a diverging run can fail too, and are then not its cause.
        let is_symptom =
            |error: &String| ["smaller increments", "diverged", "too large"].iter().any(|words| error.contains(words));
        #[cfg(unix)]
        let signal = std::os::unix::process::ExitStatusExt::signal(&status);
        #[cfg(not(unix))]
        let signal = None;
        let cure = match (signal, status.code(), self.error.first()) {
            _ if self.own_error.as_ref().is_some_and(|error| self.is_finished || !is_symptom(error)) => {
                "the material failed, as its line says"
            }
            (Some(9), ..) => "it was killed, as happens when the memory runs out",
            (Some(2 | 15), ..) => "it was interrupted",
            (Some(24 | 25), ..) => "it met a limit on its time or on the size of its files: see ulimit",
            (Some(_), ..) => "the solver itself crashed",
            (.., Some(error)) => CURES.iter().find(|(words, _)| error.contains(words)).map_or("", |cure| cure.1),
            (_, Some(255), _) => UNBALANCED,
            (_, Some(0), _) => "it ended without a word, before its job was finished",
            _ => "",
        };
        let (head, said) = match self.error.is_empty() {
            true => (format!(", with {status}. Its last lines were:"), self.last.into()),
            false => (":".into(), self.error),
        };
        let own = self.own_error.map(|error| format!("flowrule: {error}"));
        let passed_over = self.warnings.into_iter().filter(|warning| warning.starts_with("CalculiX does not know"));
        Err((
            head + &said
                .into_iter()
                .chain(own)
                .chain(passed_over)
                .map(|line| format!("\n  {line}"))
                .collect::<String>(),
            cure,
        ))
    }
}
