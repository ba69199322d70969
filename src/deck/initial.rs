//! The initial conditions of a material that becomes a user's.

use super::block::Block;
use super::card::field;
use super::edits::Edits;
use crate::input::keywords::{Keyword, squeezed};
use crate::input::{Result, listed};

impl Block<'_> {
    /// Turns an initial `p` into the first of `size` state variables, and refuses what cannot be carried over.
    pub(super) fn carry_initial_state(&self, sections: &[&Keyword], size: usize, edits: &mut Edits) -> Result<()> {
        let deck = self.deck;
        let all = deck.keywords.iter().filter(|keyword| keyword.name.ends_with("SECTION") && keyword.step == 0);
        let is_own = |section: &Keyword| sections.iter().any(|own| std::ptr::eq(*own, section));
        // Whether a set is of this material, if that can be told without the mesh.
        let owns = |set: &str| {
            let set = squeezed(set.rsplit('.').next().unwrap_or(set));
            let named: Vec<_> =
                all.clone().filter(|section| deck.word(section, "ELSET").as_ref() == Some(&set)).collect();
            let owners: Vec<bool> = if named.is_empty() {
                all.clone().map(is_own).collect()
            } else {
                named.into_iter().map(is_own).collect()
            };
            owners.first().copied().filter(|first| owners.iter().all(|owner| owner == first))
        };
        for keyword in deck.named("INITIALCONDITIONS") {
            let is = |kind: &str| deck.says(keyword, "TYPE", kind);
            if deck.is_calculix && is("SOLUTION") {
                return Err(self.refusal(
                    keyword,
                    "of TYPE=SOLUTION lists the state variables, whose number and meaning would change",
                ));
            }
            if deck.is_calculix || !(is("HARDENING") || is("PLASTICSTRAIN")) {
                continue;
            }
            let mut solution = String::new();
            for (span, line) in deck.lines(keyword) {
                let (set, rest) = line.split_once(',').unwrap_or((&line, ""));
                let values: Option<Vec<f64>> = rest.split(',').map(|value| deck.number(value)).collect();
                let p = values.filter(|values| {
                    is("HARDENING")
                        && keyword.other_options(&["TYPE"]).is_empty()
                        && values[1..].iter().all(|&x| x == 0.0)
                });
                match (owns(set), p) {
                    (Some(false), _) => continue,
                    (Some(true), Some(p)) => {
                        let fields: Vec<String> =
                            [set.to_owned(), field(p[0])].into_iter().chain(vec!["0.".to_owned(); size - 1]).collect();
                        solution.extend(fields.chunks(8).map(|line| listed(line) + "\n"));
                        edits.replace(span.file, span.bytes, "");
                    }
                    _ => {
                        return Err(self.refusal(
                            keyword,
                            "may give it a plastic state; only PEEQ, on the set of a section, can be carried over",
                        ));
                    }
                }
            }
            if !solution.is_empty() {
                edits.insert_before(keyword, format!("*INITIAL CONDITIONS, TYPE=SOLUTION\n{solution}"));
                if deck.lines(keyword).all(|(_, line)| owns(line.split(',').next().unwrap_or_default()) == Some(true)) {
                    edits.replace(keyword.head.file, keyword.head.bytes.clone(), "");
                }
            }
        }
        Ok(())
    }
}
