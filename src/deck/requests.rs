//! A deck's requests for output.

use super::edits::Edits;
use crate::input::keywords::{Deck, squeezed};
use crate::input::vocabulary::is_among;

/// The results that only a solver's own inelastic materials have.
const INELASTIC: &str = "PEEQ PE PEP PEMAG PEEQT PEEQMAX PEEQVAVG PEVAVG CE CEEQ CEMAG IE ALPHA ALPHAN ACYIELD";

impl Deck {
    /// Asks for the state variables wherever inelastic strains were asked for. Says whether there was such a place.
    pub(super) fn request_state(&self, edits: &mut Edits) -> bool {
        let mut is_asked = false;
        for keyword in &self.keywords {
            let names: Vec<String> = match is_among(&keyword.name, "ELEMENTOUTPUT ELPRINT ELFILE") {
                true => self
                    .lines(keyword)
                    .flat_map(|(_, line)| line.split(',').map(squeezed).collect::<Vec<_>>())
                    .collect(),
                false => Vec::new(),
            };
            let is_preselected = self.says(keyword, "VARIABLE", "PRESELECT");
            let lines = match keyword.name.as_str() {
                "OUTPUT" if is_preselected && keyword.place("FIELD").is_some() => "*ELEMENT OUTPUT\nSDV\n",
                _ if names.iter().any(|name| name == "SDV") => continue,
                "ELEMENTOUTPUT" if is_preselected => "SDV\n",
                _ if names.iter().any(|name| is_among(name, INELASTIC)) => "SDV\n",
                _ => continue,
            };
            edits.insert_after(self, keyword, lines);
            is_asked = true;
        }
        is_asked
    }
}
