//! What a host's keyword deck says, and its call does not: whether there is a temperature field, and how
//! far a step's increments may be cut.
//!
//! The deck is found through the process's command line, and read once, when first needed.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::arguments::Arguments;
use super::steering::{Leeway, Refusal};
use crate::input::keywords::{Deck, Keyword};
use crate::input::vocabulary::is_among;
use crate::input::{limits, read_bytes};

/// The procedures that choose their increments, and have their times on the next line.
const PROCEDURES: &str = "STATIC VISCO DYNAMIC SOILS COUPLEDTEMPERATURE-DISPLACEMENT UNCOUPLEDTEMPERATURE-DISPLACEMENT";
/// The cutbacks of one increment that both solvers allow by default.
const CUTBACKS: f64 = 5.0;

/// How a step takes its increments.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Stepping {
    period: f64,
    least: f64,
    most_increments: f64,
    cutbacks: f64,
}

/// Field `index` of a keyword's first line, or `default` if that is empty or 0. None if it cannot be read.
fn field(deck: &Deck, keyword: &Keyword, index: usize, default: f64) -> Option<f64> {
    let line = deck.lines(keyword).next().map(|line| line.1);
    let x = deck.number(line.unwrap_or_default().split(',').nth(index).unwrap_or_default())?;
    Some(if x == 0.0 { default } else { x.abs() })
}

impl Stepping {
    /// That of the step with these `keywords`.
    fn new(deck: &Deck, keywords: &[Keyword], cutbacks: Option<f64>) -> Result<Self, Refusal> {
        let procedure = keywords.iter().rfind(|one| is_among(&one.name, PROCEDURES)).ok_or(Refusal::Fixed)?;
        let is_direct = deck.word(procedure, "DIRECT").is_some_and(|value| value != "NO");
        if is_direct || procedure.place("EXPLICIT").or(procedure.place("RIKS")).is_some() {
            return Err(Refusal::Fixed);
        }
        let read = || {
            let period = field(deck, procedure, 1, 1.0)?;
            let least = field(deck, procedure, 2, 1e-5 * period)?.max(1e-6 * period);
            let most_increments = deck
                .word(&keywords[0], "INC")
                .map_or(Some(100.0), |most| deck.number(most.get(..10).unwrap_or(&most)))?;
            Some(Stepping { period, least, most_increments, cutbacks: cutbacks? })
        };
        read().ok_or(Refusal::Unknown)
    }

    /// At step time `time`, in increment number `increment`.
    fn leeway(&self, time: f64, increment: f64) -> Leeway {
        // The rest of the step must fit into half of its increments, even if they never grow. The other half is
        // the solver's, and so are two cutbacks, and room for one to a quarter.
        let fitting = (self.period - time) / (0.5 * self.most_increments - increment).max(1.0);
        Leeway { shortest: fitting.max(4.0 * self.least), cuts: (self.cutbacks - 2.0) as usize, failed: 0 }
    }
}

/// What is kept of a deck of CalculiX or Abaqus.
#[derive(Debug)]
pub(super) struct JobInput {
    steps: Vec<Result<Stepping, Refusal>>,
    /// A restart may have it from the job before.
    pub has_temperature: bool,
    /// The steps before its first. None in a restart that does not say where it begins.
    earlier: Option<usize>,
}

/// The argument after `flag` on the command line.
pub(super) fn after(flag: &str) -> Option<PathBuf> {
    std::env::args_os().skip_while(|argument| argument != flag).nth(1).map(PathBuf::from)
}

/// The cutbacks that a restart file of CalculiX hands on: the eighth control, in the fifth Fortran record from its end.
fn stored_cutbacks(path: &Path) -> Option<f64> {
    let (mut file, mut tail) = (File::open(path).ok()?, Vec::new());
    file.seek(SeekFrom::End(-1024)).and_then(|_| file.read_to_end(&mut tail)).ok()?;
    let (mut rest, mut record) = (&tail[..], &[][..]);
    for _ in 0..5 {
        let (body, length) = rest.split_last_chunk()?;
        (rest, record) = body.split_at_checked(body.len().checked_sub(u32::from_ne_bytes(*length) as usize)?)?;
        rest = rest.split_last_chunk::<4>()?.0;
    }
    Some(f64::from_ne_bytes(*record.as_chunks().0.get(7).filter(|_| record.len() >= 400)?).floor())
}

impl JobInput {
    /// That of the job `name`, which was started in `folder`. None if it has no deck.
    pub fn open(folder: &Path, name: &Path, is_calculix: bool) -> Option<Self> {
        let mut name = name.as_os_str().to_owned();
        name.push(".inp");
        let path = Some(folder.join(name)).filter(|path| path.is_file())?;
        let read = || Deck::run_in(folder, &path, read_bytes(&path, limits::DECK_BYTES).ok()?, is_calculix).ok();
        let deck = std::panic::catch_unwind(read).ok().flatten().filter(|deck| deck.missing.is_none());
        let unread = JobInput { steps: vec![Err(Refusal::Unknown)], has_temperature: true, earlier: None };
        Some(deck.map_or(unread, |deck| JobInput::new(&deck, &path)))
    }

    fn new(deck: &Deck, path: &Path) -> Self {
        let restart = deck.named("RESTART").find(|keyword| keyword.place("READ").is_some());
        let inherits = restart.is_some() && deck.is_calculix;
        let (mut steps, mut cutbacks) =
            (Vec::new(), if inherits { stored_cutbacks(&path.with_extension("rin")) } else { Some(CUTBACKS) });
        for keywords in deck.keywords.chunk_by(|a, b| a.step == b.step) {
            for controls in keywords.iter().filter(|keyword| keyword.name == "CONTROLS") {
                if controls.place("RESET").is_some() {
                    cutbacks = Some(CUTBACKS);
                } else if deck.says(controls, "PARAMETERS", "TIMEINCREMENTATION") {
                    // CalculiX takes a 0 at its word.
                    let is_zero = |line: String| line.split(',').nth(7).is_some_and(|field| field.trim() == "0");
                    let is_zero = deck.lines(controls).next().is_some_and(|line| is_zero(line.1));
                    cutbacks = cutbacks.and_then(|old| field(deck, controls, 7, if is_zero { 0.0 } else { old }));
                }
            }
            steps.extend((keywords[0].step > 0).then(|| Stepping::new(deck, keywords, cutbacks)));
        }
        let is_heated = deck.named("INITIALCONDITIONS").any(|keyword| deck.says(keyword, "TYPE", "TEMPERATURE"));
        let earlier = restart.map_or(Some(0), |restart| deck.word(restart, "STEP")?.parse().ok());
        JobInput { steps, has_temperature: is_heated || restart.is_some(), earlier }
    }

    /// In step `number`, from 1. Where that may be any of its steps, the strictest one counts.
    fn leeway(&self, number: usize, time: f64, increment: f64) -> Result<Leeway, Refusal> {
        let steps =
            self.steps.iter().zip(1..).filter(|(_, own)| self.earlier.is_none_or(|earlier| earlier + own == number));
        let strictest = |all: Result<Leeway, Refusal>, one: Result<Leeway, Refusal>| {
            let (all, one) = (all?, one?);
            Ok(Leeway { shortest: all.shortest.max(one.shortest), cuts: all.cuts.min(one.cuts), ..all })
        };
        let leeways = steps.map(|(step, _)| step.map(|step| step.leeway(time, increment)));
        leeways.reduce(strictest).unwrap_or(Err(Refusal::Unknown))
    }
}

/// The leeway of a call in a host that has keyword decks. Without its `input`, the usual limits are assumed.
pub(super) unsafe fn leeway(input: Option<&JobInput>, arguments: &Arguments<i32>) -> Result<Leeway, Refusal> {
    let (time, [step, increment]) =
        unsafe { (arguments.time(0), [arguments.jstep, arguments.kinc].map(|number| arguments.integer(number))) };
    match input {
        Some(input) => input.leeway(step as usize, time, increment as f64),
        None => Ok(Leeway { shortest: 1e-4 * time, cuts: 3, failed: 0 }),
    }
}

#[test]
fn steps_are_read_through_includes_and_in_any_spelling() {
    let folder = tempfile::tempdir().unwrap();
    let main = "*Initial Conditions, type=Temperature\r\nALL, 20\r\n*step\r\n*static, direct\r\n*end step\r\n*INCLUDE, INPUT=Two.inc\r\n";
    let steps = "*STEP, NLGEOM, INC = 1600\n*CONTROLS, PARAMETERS=TIME INCREMENTATION\n4,8,9,16,10,4,,10\n*VISCO, CETOL=1.\n** times\n\n1., 8.D2\n\
                 *STEP\n*STATIC\n1., 1., 2.5-1\n*STEP\n*STATIC\n1., 1., 2.50000000000000000000E-9\n*STEP\n*STATIC\n1., 1., x";
    std::fs::write(folder.path().join("a.b.inp"), main).unwrap();
    std::fs::write(folder.path().join("Two.inc"), steps).unwrap();
    let input = JobInput::open(folder.path(), Path::new("a.b"), true).unwrap();
    assert!(input.has_temperature);
    let shortest = |shortest| Ok(Leeway { shortest, cuts: 8, failed: 0 });
    let expected = [Err(Refusal::Fixed), shortest(1.0), shortest(1.0), shortest(10.0), Err(Refusal::Unknown)];
    let places = [(1, 0.0, 1.0), (2, 100.0, 100.0), (3, 0.0, 1.0), (4, 0.0, 1.0), (5, 0.0, 1.0)];
    assert_eq!(places.map(|(step, time, increment)| input.leeway(step, time, increment)), expected);
}
