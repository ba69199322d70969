//! Takes a model through many cycles in CalculiX, by [jumping](crate::driver::Jumps) over most of them.

mod decks;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use decks::{Decks, Output};

use super::restart::Restart;
use super::runs::Runs;
use super::{Calculix, in_file};
use crate::driver::Jumps;
use crate::driver::jump::Scheme;
use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::results::cycles::{Cycle, History};
use crate::results::fields::Fields;
use crate::results::files::read_dat;
use crate::results::mesh::Model;
use crate::results::{RANKED, Results, Spot};

/// The hottest elements whose loops are recorded. One of them is the hot spot when the cycle ends.
const WATCHED: usize = 8;

/// For each of [`RANKED`], its hot spot's cycle.
type Record = [Option<Cycle>; 2];

/// All that a run needs to go on.
#[derive(Serialize, Deserialize)]
struct Checkpoint {
    scheme: Scheme,
    /// That of the last cycle. It gives all but the state.
    restart: Restart,
    /// The total time at the start of cycle 1.
    start_time: f64,
    records: Vec<Record>,
}

/// A run of many cycles.
#[non_exhaustive]
pub struct Jump {
    solver: Solving,
    folder: PathBuf,
    tolerance: f64,
    /// Tells the checkpoint of this run from any other.
    mark: u64,
    _lock: File,
}

struct Solving {
    decks: Decks,
    model: Model,
    runs: Runs,
}

impl Jump {
    /// Prepares to run the `steps` of `deck` as one cycle, in `folder`, with the `program` of CalculiX and the bytes of
    /// the solver's `library`. Each jump aims at an error of `tolerance`.
    pub fn new(
        deck: &Path,
        steps: RangeInclusive<usize>,
        tolerance: f64,
        folder: &Path,
        program: &Path,
        library: &[u8],
    ) -> Result<Self> {
        Jump::with_solver(deck, steps, tolerance, folder, Calculix::new(program, library)?)
    }

    /// The same with a solver that is set up already.
    pub fn with_solver(
        deck: &Path,
        steps: RangeInclusive<usize>,
        tolerance: f64,
        folder: &Path,
        calculix: Calculix,
    ) -> Result<Self> {
        Jumps::check(tolerance)?;
        let decks = Decks::new(Deck::open(deck, true)?, steps)?;
        let (model, work) = (Model::new(&decks.deck)?, folder.join("work"));
        let names = |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
        let has_lock = work.join("lock").metadata().is_ok_and(|lock| lock.len() == 0);
        // Results come only after a checkpoint.
        let is_own = has_lock && work.join("checkpoint").exists()
            || names(folder).all(|name| name == "work") && (has_lock || names(&work).next().is_none());
        if !is_own {
            return Err(Error::new("the folder is not empty, and holds no earlier run")
                .in_file(folder.display())
                .help("choose another"));
        }
        calculix.try_for(&decks.deck, true)?;
        let lock = in_file(&work, fs::create_dir_all(&work).and_then(|()| File::create(work.join("lock"))))?;
        if matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(Error::new("another run is at work in this folder").in_file(folder.display()));
        }
        let mut hasher = DefaultHasher::new();
        (env!("CARGO_PKG_VERSION"), &decks.cycle, tolerance.to_bits()).hash(&mut hasher);
        decks.deck.files.iter().for_each(|file| file.bytes.hash(&mut hasher));
        let runs = Runs::new(calculix, &decks.deck, &work)?;
        Ok(Jump {
            solver: Solving { decks, model, runs },
            folder: folder.into(),
            tolerance,
            mark: hasher.finish(),
            _lock: lock,
        })
    }

    /// Goes to cycle `last`, from where an earlier run in the folder has come, and leaves `last.dat` and `last.frd`
    /// there. `progress` hears of each stretch that is safe on disk.
    pub fn run(self, last: u64, progress: &mut dyn FnMut(&Jumps)) -> Result<Results> {
        let (solver, cycle) = (&self.solver, self.solver.decks.cycle.clone());
        let mut now = self.load()?.map_or_else(|| self.begin(), Ok)?;
        if last < now.scheme.jumps.reached.max(2) {
            let least = now.scheme.jumps.reached.max(2);
            return Err(
                Error::new(format!("the run can only end at cycle {least} or later")).in_file(self.folder.display())
            );
        }
        let fixed_time = solver.decks.needs_total_time().then_some(now.start_time);
        let set_start = |restart: &mut Restart, state: &[f64]| {
            restart.set_state(state);
            restart.set_state(fixed_time.as_slice());
        };
        progress(&now.scheme.jumps);
        while now.scheme.jumps.reached < last {
            let mut runs = now.scheme.jumps.computed;
            let records = now.scheme.advance(last, &mut |number, start| {
                set_start(&mut now.restart, start);
                runs += 1;
                let record;
                (now.restart, record) = solver.cycle(number, runs, Some(&now.restart))?;
                Ok((now.restart.state(), record))
            })?;
            now.records.extend(records);
            self.save(&now)?;
            progress(&now.scheme.jumps);
        }

        // Requests of the deck's own would have slowed every cycle, so they get the last one again.
        let (start, end) = now.scheme.ends();
        set_start(&mut now.restart, &start);
        let text = solver.decks.text(cycle.clone(), Some(now.restart.step), Output::Own);
        solver.runs.run(&text, Some(&now.restart), &format!("cycle {last}"))?;
        for extension in ["dat", "frd"] {
            let path = self.folder.join("last").with_extension(extension);
            let _ = File::options().append(true).create(true).open(solver.runs.file(extension));
            in_file(&path, fs::rename(solver.runs.file(extension), &path))?;
        }

        let fields = solver.fields(&now.restart, end);
        let spot = |(i, &name): (usize, &&'static str)| {
            let cycles: Vec<Cycle> = now.records.iter().filter_map(|record| record[i].clone()).collect();
            Some(Spot { name, place: fields.hottest(name).next()?, samples: Vec::new(), cycles })
        };
        let spots = RANKED.iter().enumerate().filter_map(spot).collect();
        let jumps = Jumps { computed: now.scheme.jumps.computed + 1, ..now.scheme.jumps };
        let later = solver.decks.deck.named("STEP").count() > *cycle.end();
        let notes = [
            Some(jumps.to_string()),
            later.then(|| format!("The steps after step {} were not run.", cycle.end())),
            fixed_time.map(|_| "An amplitude goes by the total time, so each cycle has the times of the first.".into()),
        ];
        let Solving { decks, model, runs } = self.solver;
        let notes = notes.into_iter().flatten().chain(runs.warnings.take()).collect();
        runs.clean();
        let title = format!("{} at cycle {last}", decks.deck.files[0].path.file_name().unwrap_or_default().display());
        Ok(Results { title, notes, spots, fields, mesh: model.mesh })
    }

    /// Runs the earlier steps, and cycle 1.
    fn begin(&self) -> Result<Checkpoint> {
        let (solver, mut before) = (&self.solver, None);
        if let last @ 1.. = solver.decks.cycle.start() - 1 {
            solver.runs.run(
                &solver.decks.text(1..=last, None, Output::Watched(&[], 0)),
                None,
                "the steps before the cycles",
            )?;
            before = Some(solver.runs.restart()?);
        }
        let (restart, record) = solver.cycle(1, 1, before.as_ref())?;
        let scheme = Scheme::new(restart.roles(&solver.model), restart.state(), self.tolerance);
        let first = Checkpoint {
            scheme,
            restart,
            start_time: before.map_or(0.0, |before| before.state()[0]),
            records: vec![record],
        };
        self.save(&first).map(|()| first)
    }

    fn load(&self) -> Result<Option<Checkpoint>> {
        let path = self.folder.join("work/checkpoint");
        let Some(bytes) = path.exists().then(|| in_file(&path, fs::read(&path))).transpose()? else { return Ok(None) };
        let own = bytes.strip_prefix(&self.mark.to_le_bytes()).and_then(|bytes| postcard::from_bytes(bytes).ok());
        own.map(Some).ok_or_else(|| {
            Error::new("this folder holds a run with another deck, other steps, another tolerance or another release")
                .in_file(self.folder.display())
                .help("choose another folder, or remove this one to begin anew")
        })
    }

    fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        let [new, path] = ["work/checkpoint.new", "work/checkpoint"].map(|name| self.folder.join(name));
        let write = || {
            let mut file = io::BufWriter::new(File::create(&new)?);
            file.write_all(&self.mark.to_le_bytes())?;
            postcard::to_io(checkpoint, &mut file).map_err(io::Error::other)?;
            file.into_inner()?.sync_all()?;
            fs::rename(&new, &path)
        };
        in_file(&path, write())
    }
}

impl Solving {
    fn fields(&self, restart: &Restart, state: &[f64]) -> Fields {
        Fields::new(restart.results(state), &self.model, &self.model.mesh)
    }

    /// Computes cycle `number` as the run with the number `run`: from a restart, or else from the virgin model.
    fn cycle(&self, number: u64, run: u64, start: Option<&Restart>) -> Result<(Restart, Record)> {
        let hottest = |fields: Fields| {
            RANKED.iter().flat_map(|name| fields.hottest(name).take(WATCHED)).map(|place| place.0).collect()
        };
        let before = start.map(Restart::state);
        let mut watched: Vec<u32> =
            start.zip(before.as_ref()).map_or(Vec::new(), |(start, state)| hottest(self.fields(start, state)));
        watched = if watched.is_empty() { self.model.carded.keys().copied().collect() } else { watched };
        watched.sort();
        watched.dedup();
        let text =
            self.decks.text(self.decks.cycle.clone(), start.map(|start| start.step), Output::Watched(&watched, run));
        self.runs.run(&text, start, &format!("cycle {number}"))?;

        let end = self.runs.restart()?;
        let fields = self.fields(&end, &end.state());
        let places = RANKED.map(|name| fields.hottest(name).find(|place| watched.binary_search(&place.0).is_ok()));
        let mut histories: BTreeMap<_, _> = places.iter().flatten().map(|&place| (place, History::default())).collect();
        let mut add = |time: f64, kind, place, values: &[f64]| {
            histories.get_mut(&place).into_iter().for_each(|history| history.add(time, kind, values))
        };
        if let Some((start, state)) = start.zip(before) {
            let own = start.results(&state).into_iter();
            own.for_each(|((kind, place), values)| add(state[0], kind, place, &values));
        }
        read_dat(&self.runs.file("dat"), &mut add)?;
        let cycle = |place| {
            let samples = Some(histories[&place].samples()).filter(|samples| !samples.is_empty())?;
            Some(Cycle { number, place, samples, state: RANKED.map(|name| fields.value(place, name)) })
        };
        Ok((end, places.map(|place| place.and_then(cycle))))
    }
}
