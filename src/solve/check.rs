//! Solves a deck as it was and as it was converted, and compares the two at the end of every step.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::time::Instant;

use super::runs::Runs;
use super::{Calculix, in_file};
use crate::deck::elements::integers;
use crate::deck::requests::is_only_request;
use crate::input::keywords::{Deck, squeezed};
use crate::input::vocabulary::{Role, is_among};
use crate::input::{Error, Result};
use crate::number::peak;
use crate::report::significant;
use crate::results::read::{Kind, Place, describe, read_all};

/// Runs that are this close agree for an analyst's purposes.
const CLOSE: f64 = 0.01;

/// What a run has printed, by the bits of its time.
type Printed = HashMap<(u64, Kind, Place), [f64; 6]>;

/// The first `steps` of a deck, which prints only the stresses and the displacements at the end of each.
fn printing(deck: &Deck, steps: usize) -> String {
    let nodes = deck.named("NODE").flat_map(|keyword| deck.lines(keyword)).filter_map(|line| integers(&line.1).next());
    let mut nodes: String = nodes.map(|node| format!("{node},\n")).collect();
    let sections = deck.keywords.iter().filter(|keyword| keyword.is(Role::Section));
    let sets: BTreeSet<String> = sections.filter_map(|section| deck.word(section, "ELSET")).collect();
    // Later steps can have energies only if the first asks for them.
    let mut requested = deck.keywords.iter().filter(|one| one.step == 1).flat_map(|one| deck.lines(one));
    let has_energy =
        requested.any(|line| line.1.split(',').any(|word| is_among(&squeezed(word), "ENER ELSE ELKE CELS")));
    let mut text = String::new();
    for step in deck.keywords.chunk_by(|a, b| a.step == b.step).filter(|step| step[0].step <= steps) {
        let is_general = step.iter().any(|keyword| keyword.is(Role::General));
        let points = step.iter().find_map(|keyword| deck.value(keyword, "TIMEPOINTS"));
        // Time points hold until a step asks for a frequency, so only a step that does so itself may be made to.
        let has_points = deck.keywords.iter().any(|one| one.step <= step[0].step && one.place("TIMEPOINTS").is_some());
        let when = match points {
            Some(name) => format!(", TIME POINTS={name}"),
            None if has_points && !step.iter().any(|keyword| keyword.place("FREQUENCY").is_some()) => String::new(),
            None => ", FREQUENCY=1000000".into(),
        };
        for keyword in step.iter().filter(|keyword| !is_only_request(keyword) && keyword.name != "RESTART") {
            if keyword.name == "STEP" && !nodes.is_empty() {
                text += &format!("*NSET, NSET=FLOWRULE-ALL\n{}", std::mem::take(&mut nodes));
            } else if keyword.name == "ENDSTEP" {
                // A mode shape has any sign, so a step without time gets empty requests.
                let [moved, stressed] =
                    if is_general { ["U\n", if has_energy { "S, ENER\n" } else { "S\n" }] } else { ["", ""] };
                text += &format!("*NODE PRINT, NSET=FLOWRULE-ALL{when}\n{moved}");
                text.extend(sets.iter().map(|set| format!("*EL PRINT, ELSET={set}{when}\n{stressed}")));
            }
            text += &deck.copy(keyword);
        }
    }
    text
}

/// The greatest difference in one kind of value as a share of its peak, and a sentence on it.
fn compare(name: &str, kind: Kind, [own, ours]: [&Printed; 2]) -> Option<(f64, String)> {
    let pairs = own.iter().filter(|(key, _)| key.1 == kind).filter_map(|(key, own)| Some((key, own, ours.get(key)?)));
    let level = pairs.clone().map(|(_, own, _)| peak(own)).reduce(f64::max)?;
    let apart = pairs.map(|(key, own, ours)| (peak(&std::array::from_fn::<_, 6, _>(|i| own[i] - ours[i])), key));
    let (most, &(time, _, place)) = apart.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)))?;
    let share = if most == 0.0 { 0.0 } else { most / level };
    let (percent, level, place, time) =
        (significant(100.0 * share, 2), significant(level, 4), describe(place), f64::from_bits(time));
    Some((
        share,
        format!("The {name} differ by at most {percent} % of their peak of {level}, at {place}, time {time}."),
    ))
}

impl Calculix {
    /// Solves the `original` deck and the `converted` one, or their first `steps`, in a scratch folder. Returns the
    /// findings, a sentence each.
    pub fn check(self, original: &Path, converted: &Path, steps: Option<usize>) -> Result<Vec<String>> {
        let (original, converted) = (Deck::open(original, true)?, Deck::open(converted, true)?);
        self.try_for(&converted, false)?;
        let work = in_file(&std::env::temp_dir(), tempfile::TempDir::with_prefix("flowrule-"))?;
        let runs = Runs::new(self, &original, work.path())?;
        let solve = |deck: &Deck, what: &str| {
            let (started, mut printed) = (Instant::now(), Printed::new());
            runs.solve(&printing(deck, steps.unwrap_or(usize::MAX)), None, what)
                .map_err(|error| error.in_file(deck.files[0].path.display()))?;
            let seconds = started.elapsed().as_secs_f64();
            read_all(&runs.file("dat"), |time, kind, place, values| {
                printed.insert((time.to_bits(), kind, place), std::array::from_fn(|i| *values.get(i).unwrap_or(&0.0)));
            })?;
            let status = std::fs::read_to_string(runs.file("sta")).unwrap_or_default();
            Ok((printed, seconds, status.lines().filter(|line| line.contains('.') && !line.contains('U')).count()))
        };
        let ((own, own_time, own_count), (ours, time, count)) =
            (solve(&original, "the original")?, solve(&converted, "the converted deck")?);

        let found = [("stresses", Kind::Stress), ("displacements", Kind::Displacement)]
            .map(|(name, kind)| compare(name, kind, [&own, &ours]));
        let [Some(stresses), Some(displacements)] = found else {
            return Err(Error::new("these steps give no stresses to compare")
                .help("check as far as a step that loads the model"));
        };
        let cost = format!(
            "The converted deck took {} times as long: {} s and {count} increments, against {} s and {own_count}.",
            significant(time / own_time, 2),
            significant(time, 2),
            significant(own_time, 2)
        );
        let verdict = match (stresses.0 <= CLOSE, displacements.0 <= CLOSE) {
            (true, false) => {
                "The stresses agree within 1 %, and the displacements do not. The original's increments may be too long for \
                 creep or ratcheting; or the mesh can move without strain, as reduced integration may let it."
            }
            (true, true) => "The two runs agree within 1 % at the end of each step that was run.",
            (false, _) => {
                "The two runs differ by more than 1 %. Unless a material was replaced or a remark above explains that, the \
                      increments may be too long: give the steps shorter ones, and check again."
            }
        };
        Ok([verdict.into(), stresses.1, displacements.1, cost].into_iter().chain(runs.warnings.take()).collect())
    }
}
