//! Takes a model through many cycles in CalculiX, by [jumping](crate::driver::Jumps) over most of them.

mod checkpoint;
mod cycle;
mod decks;

use std::collections::HashMap;
use std::fs::{self, File};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use checkpoint::Checkpoint;
use cycle::{Computed, Solver};
use decks::{Decks, Output};

use super::runs::Runs;
use super::{Calculix, in_file};
use crate::driver::Jumps;
use crate::driver::jump::Scheme;
use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::number::peak;
use crate::results::model::Model;
use crate::results::points::{Point, Points};
use crate::results::read::Kind;
use crate::results::spots::{Cycle, Ranking};
use crate::results::{Options, Results, SPENT};

/// A run of many cycles.
#[non_exhaustive]
pub struct Jump {
    solver: Solver,
    folder: PathBuf,
    tolerance: f64,
    /// Tells the checkpoint of this run from any other.
    mark: u64,
    _lock: File,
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
        if model.used_materials().all(|material| material.card.is_none()) {
            return Err(Error::new("no element of this deck has a flowrule card")
                .in_file(deck.display())
                .help("`flowrule convert` puts cards into a deck"));
        }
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
        let (mark, runs) = (checkpoint::mark(&decks, tolerance), Runs::new(calculix, &decks.deck, &work)?);
        let solver = Solver { decks, model, runs, options: Options::default() };
        Ok(Jump { solver, folder: folder.into(), tolerance, mark, _lock: lock })
    }

    /// With a design life, a limit or hot spots of the user's. They may differ from those of an earlier run in the folder.
    pub fn with_options(mut self, options: &Options) -> Result<Self> {
        options.check_for(&self.solver.model)?;
        self.solver.options = options.clone();
        Ok(self)
    }

    /// Goes to cycle `last` or to a rupture, from where an earlier run in the folder has come, and leaves `last.dat` and
    /// `last.frd` there. `progress` hears of each stretch that is safe on disk.
    pub fn run(self, last: u64, progress: &mut dyn FnMut(&Jumps)) -> Result<Results> {
        let (mut now, mut latest) = match Checkpoint::load(&self.folder, self.mark)? {
            Some(now) => (now, None),
            None => self.begin().map(|(now, first)| (now, Some(first)))?,
        };
        let least = now.scheme.jumps.reached.max(2);
        if last < least {
            return Err(
                Error::new(format!("the run can only end at cycle {least} or later")).in_file(self.folder.display())
            );
        }
        progress(&now.scheme.jumps);
        while now.scheme.jumps.reached < last {
            let computed = self.advance(&mut now, last)?;
            let has_ruptured = computed.points.rupture_time().is_some();
            latest = Some(computed);
            if has_ruptured {
                break;
            }
            now.save(&self.folder, self.mark)?;
            progress(&now.scheme.jumps);
        }
        let latest = latest.map_or_else(|| self.repeat(&mut now), Ok)?;
        self.conclude(now, latest)
    }

    /// Runs the earlier steps, and cycle 1.
    fn begin(&self) -> Result<(Checkpoint, Computed)> {
        let (solver, mut before) = (&self.solver, None);
        if let last @ 1.. = solver.decks.cycle.start() - 1 {
            solver.runs.run(&solver.decks.text(1..=last, None, Output::State), None, "the steps before the cycles")?;
            before = Some(solver.runs.restart()?);
        }
        let (restart, computed) = solver.compute(1, before.as_ref(), &[])?;
        let first = Checkpoint {
            scheme: Scheme::new(restart.roles(&solver.model), restart.state(), self.tolerance),
            start_time: before.map_or(0.0, |before| before.state()[0]),
            courses: computed.courses(),
            records: solver.record_hot_spots(&computed, &restart)?,
            restart,
        };
        first.save(&self.folder, self.mark).map(|()| (first, computed))
    }

    /// The time at which every cycle must start, if an amplitude goes by the total time.
    fn fixed_time(&self, now: &Checkpoint) -> Option<f64> {
        self.solver.decks.needs_total_time().then_some(now.start_time)
    }

    /// Goes on by one jump or one cycle, and gives the last cycle that was computed. If that has ruptured, `now` stays before it.
    fn advance(&self, now: &mut Checkpoint, last: u64) -> Result<Computed> {
        let (solver, fixed_time, mut ruptured) = (&self.solver, self.fixed_time(now), None);
        let kept = now.scheme.advance(last, &mut |number, start| {
            ruptured = None;
            now.restart.set_start(start, fixed_time);
            let (restart, computed) = solver.compute(number, Some(&now.restart), &now.courses)?;
            // The jump before it is taken back, so that plain cycles lead up to a rupture.
            if computed.points.rupture_time().is_some() {
                ruptured = Some(computed);
                return Err(Error::new("a point has ruptured"));
            }
            now.restart = restart;
            let records = solver.record_hot_spots(&computed, &now.restart)?;
            Ok((now.restart.state(), (computed, records)))
        });
        match kept {
            Ok(kept) => {
                let (computed, records): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
                let computed = computed.into_iter().next_back().ok_or(Error::new("no cycle was computed"))?;
                now.records.extend(records.into_iter().flatten());
                now.courses = computed.courses();
                Ok(computed)
            }
            Err(error) => ruptured.map_or_else(|| self.collapse(now, error), Ok),
        }
    }

    /// Computes the present cycle again.
    fn repeat(&self, now: &mut Checkpoint) -> Result<Computed> {
        now.restart.set_start(&now.scheme.ends().0, self.fixed_time(now));
        let (restart, computed) = self.solver.compute(now.scheme.jumps.reached, Some(&now.restart), &now.courses)?;
        now.scheme.jumps.computed += 1;
        now.restart = restart;
        Ok(computed)
    }

    /// The present cycle with a rupture after it, if the solver died with the `error` in the very cycle in which a life runs out.
    fn collapse(&self, now: &mut Checkpoint, error: Error) -> Result<Computed> {
        let (model, (start, end)) = (&self.solver.model, now.scheme.ends());
        let [before, after] = [&start[..], end].map(|state| {
            let mut points = Points::default();
            now.restart.visit(state, |kind, place, values| points.take(model, kind, place, values));
            points.finish(model, state[0], &mut |_, _| {});
            points
        });
        let next = |point: &Point| {
            2.0 * point.latest.life_used - before.get(point.place).map_or(0.0, |own| own.latest.life_used)
        };
        let most = after.list.iter().map(next).fold(0.0, f64::max);
        if most < SPENT || !error.to_string().contains("CalculiX died") {
            return Err(error);
        }
        let (time, mut computed) = (2.0 * end[0] - start[0], self.repeat(now)?);
        for spent in after.list.iter().filter(|point| next(point) >= most.min(1.0) - 1e-4) {
            computed.points.at(model, spent.place).into_iter().for_each(|point| point.course.rupture_time = Some(time));
        }
        computed.number += 1;
        let note =
            format!("The solver found no equilibrium in cycle {}, in which that life runs out.", computed.number);
        self.solver.runs.warnings.borrow_mut().push(note);
        Ok(computed)
    }

    fn conclude(self, mut now: Checkpoint, latest: Computed) -> Result<Results> {
        let (solver, fixed_time, reached) = (&self.solver, self.fixed_time(&now), now.scheme.jumps.reached);
        let mut errors = HashMap::new();
        now.restart.visit(now.scheme.errors(), |kind, place, values| {
            errors.extend((kind == Kind::MechanicalStrain).then(|| (place, peak(values))));
        });
        let findings =
            solver.options.judge(&solver.model, &latest.points, |place| errors.get(&place).copied().unwrap_or(0.0));
        let ranking = Ranking { points: &latest.points.list, findings: &findings };
        let mut spots = ranking.spots(&solver.model, &solver.options)?;
        let worst = &ranking.points[spots[0].point];
        // A folder of an earlier release may have been run beyond it.
        let earlier = now.records.iter().find(|cycle| {
            cycle.number < latest.number && cycle.end().damage >= worst.latest.damage && worst.latest.life_used == 1.0
        });
        let rupture_cycle = worst.course.rupture_time.map(|_| earlier.map_or(latest.number, |cycle| cycle.number));
        now.records.retain(|cycle| rupture_cycle.is_none_or(|number| cycle.number < number));
        let cycles = now.records.chunk_by(|a, b| a.number == b.number).map(|same| same[0].clone()).collect();
        let places: Vec<_> = spots.iter().map(|spot| ranking.points[spot.point].place).collect();
        let last = solver.record(&latest, &now.restart, &places)?;
        for (spot, &place) in spots.iter_mut().zip(&places) {
            let is_own = |cycle: &&Cycle| cycle.place == place;
            let last = last.iter().find(is_own).filter(|_| rupture_cycle.is_none());
            spot.cycles = now.records.iter().filter(is_own).chain(last).cloned().collect();
            spot.cycles.dedup_by_key(|cycle| cycle.number);
            spot.history = spot.cycles.last().map_or(Vec::new(), |cycle| cycle.samples.clone());
        }

        // Requests of the deck's own would have slowed every cycle, so they get the last whole one again.
        now.restart.set_start(&now.scheme.ends().0, fixed_time);
        let text = solver.decks.text(solver.decks.cycle.clone(), Some(now.restart.step), Output::Own);
        let ran = solver.runs.run(&text, Some(&now.restart), &format!("cycle {reached}"));
        ran.or_else(|error| if rupture_cycle.is_some_and(|number| number <= reached) { Ok(()) } else { Err(error) })?;
        for extension in ["dat", "frd"] {
            let path = self.folder.join("last").with_extension(extension);
            let _ = File::options().append(true).create(true).open(solver.runs.file(extension));
            in_file(&path, fs::rename(solver.runs.file(extension), &path))?;
        }

        let Solver { decks, model, runs, options } = self.solver;
        let (jumps, steps) =
            (Jumps { computed: now.scheme.jumps.computed + 1, ..now.scheme.jumps }, *decks.cycle.end());
        let is_short =
            reached > 1 && rupture_cycle.is_none() && findings.iter().all(|finding| finding.ratchet_rate.is_nan());
        let notes = [
            is_short.then(|| "This folder is of an earlier release, which followed only the hot spots. Go on by a third of its cycles for a verdict.".into()),
            Some(jumps.to_string()),
            (decks.deck.named("STEP").count() > steps).then(|| format!("The steps after step {steps} were not run.")),
            fixed_time.map(|_| "An amplitude goes by the total time, so each cycle has the times of the first.".into()),
        ];
        // The library tells of a rupture also after a jump that was then taken back.
        let warnings = runs.warnings.take().into_iter().filter(|warning| !warning.contains("has ruptured"));
        let notes = notes.into_iter().flatten().chain(warnings).collect();
        runs.clean();
        let name = decks.deck.files[0].path.file_name().unwrap_or_default().display();
        Ok(Results {
            title: format!("{name} at cycle {}", latest.number),
            points: latest.points,
            is_finished: true,
            shortfall: None,
            is_irregular: false,
            notes,
            options,
            model,
            findings,
            spots,
            cycles,
            rupture_cycle,
        })
    }
}
