//! A deck's requests for output.

use super::edits::Edits;
use crate::input::keywords::{Deck, Keyword, squeezed};
use crate::input::vocabulary::{Role, is_among};

/// The results that only a solver's own inelastic materials have.
const INELASTIC: &str = "PEEQ PE PEP PEMAG PEEQT PEEQMAX PEEQVAVG PEVAVG CE CEEQ CEMAG IE ALPHA ALPHAN ACYIELD";

const ELEMENT_FILE: &str = "ELFILE ELEMENTOUTPUT CONTACTFILE CONTACTOUTPUT";

/// CalculiX's kinds of request. A step's first of a kind replaces all earlier ones of that kind.
pub(crate) const REQUESTS: [&str; 6] =
    ["NODEPRINT", "ELPRINT", "CONTACTPRINT", "SECTIONPRINT FACEPRINT", "NODEFILE NODEOUTPUT", ELEMENT_FILE];

/// Whether it only asks for output. Time points are ends of increments too, so a request with them is a part of the analysis.
pub(crate) fn is_only_request(keyword: &Keyword) -> bool {
    REQUESTS.iter().any(|kind| is_among(&keyword.name, kind)) && keyword.place("TIMEPOINTS").is_none()
}

impl Deck {
    /// The lines that must follow a request, for it to have the state variables in place of the inelastic strains.
    fn state_after(&self, keyword: &Keyword) -> Option<&'static str> {
        let names: Vec<String> = match is_among(&keyword.name, "ELEMENTOUTPUT ELPRINT ELFILE") {
            true => {
                self.lines(keyword).flat_map(|(_, line)| line.split(',').map(squeezed).collect::<Vec<_>>()).collect()
            }
            false => Vec::new(),
        };
        let is_preselected = !self.is_calculix && self.says(keyword, "VARIABLE", "PRESELECT");
        match keyword.name.as_str() {
            "OUTPUT" if is_preselected && keyword.place("FIELD").is_some() => Some("*ELEMENT OUTPUT\nSDV\n"),
            _ if names.iter().any(|name| name == "SDV") => None,
            "ELEMENTOUTPUT" if is_preselected => Some("SDV\n"),
            _ => names.iter().any(|name| is_among(name, INELASTIC)).then_some("SDV\n"),
        }
    }

    /// Asks for the state variables wherever inelastic strains were asked for. Says whether there was such a place.
    pub(super) fn request_state(&self, edits: &mut Edits) -> bool {
        // The requests for the element file that are in force, and whether they have the state variables now.
        let (mut inherited, mut has_state, mut is_asked) = (Vec::new(), false, false);
        for step in self.keywords.chunk_by(|a, b| a.step == b.step) {
            // CalculiX crashes if its other procedures are to put them into that file.
            let takes_state = !self.is_calculix
                || step[0].place("PERTURBATION").is_none() && !step.iter().any(|keyword| keyword.is(Role::Procedure));
            for (keyword, lines) in
                step.iter().filter(|_| takes_state).filter_map(|one| Some((one, self.state_after(one)?)))
            {
                edits.insert_after(self, keyword, lines);
                is_asked = true;
            }
            let own: Vec<&Keyword> =
                step.iter().filter(|one| self.is_calculix && is_among(&one.name, ELEMENT_FILE)).collect();
            if !own.is_empty() {
                (inherited, has_state) = (own, takes_state);
            } else if let Some(end) = step.iter().find(|keyword| keyword.name == "ENDSTEP")
                && has_state != takes_state
                && inherited.iter().any(|request| self.state_after(request).is_some())
            {
                let again = |request: &&Keyword| {
                    self.copy(request) + self.state_after(request).filter(|_| takes_state).unwrap_or("")
                };
                edits.insert_before(end, inherited.iter().map(again).collect::<String>());
                has_state = takes_state;
            }
        }
        is_asked
    }
}
