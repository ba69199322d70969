//! What a run of CalculiX has found: its output, read as a stream, and assessed at every point.

mod fields;
mod json;
mod mesh;
pub(crate) mod model;
mod page;
pub(crate) mod passes;
pub(crate) mod points;
pub(crate) mod read;
pub(crate) mod spots;
mod substance;
mod summary;
pub(crate) mod timeline;
mod vtu;

use std::io::{self, Write};
use std::path::Path;

use model::Model;
use passes::{Histories, Outline};
use points::Points;
use read::Place;
use spots::{Cycle, Ranking, Spot};

use crate::assess::{Criteria, Finding, Part, Parts, Sample, Verdict};
use crate::input::keywords::Deck;
use crate::input::{Error, Result};

/// The most cycles that a history is plotted for.
const PLOTTED_CYCLES: usize = 8;
/// A solver that stops when a point has used this share of its life has stopped for its rupture.
pub(crate) const SPENT: f64 = 0.99;

/// How a run is to be assessed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The cycles that the part must last.
    pub design_life: u64,
    /// The ratchet strain that it may have by then.
    pub strain_limit: f64,
    /// The duration of a cycle, if that is not to be found from the stresses.
    pub period: Option<f64>,
    /// Further hot spots: an element as `12`, one of its points as `12:3`, or a set of elements.
    pub spots: Vec<String>,
}

impl Default for Options {
    /// The life and the limit are round numbers, and from no design code.
    fn default() -> Self {
        Options { design_life: 10_000, strain_limit: 0.05, period: None, spots: Vec::new() }
    }
}

impl Options {
    /// Fails if they cannot serve for a run of `deck`, so that this shows before the run.
    pub fn check(&self, deck: &Path) -> Result<()> {
        self.check_for(&Model::new(&Deck::open(deck, true)?)?)
    }

    pub(crate) fn check_for(&self, model: &Model) -> Result<()> {
        if !(self.strain_limit > 0.0 && self.strain_limit < 1.0) {
            return Err(Error::new(format!("{} is no limit for a strain", self.strain_limit)).help("give 5 % as 0.05"));
        } else if self.design_life == 0 || self.period.is_some_and(|period| !(period > 0.0 && period.is_finite())) {
            return Err(Error::new("a design life and a period must be above 0"));
        }
        self.spots.iter().try_for_each(|asked| spots::asked_for(model, asked, false).map(drop))
    }

    /// `uncertainty` is how far the strain of a place may be off.
    pub(crate) fn judge(&self, model: &Model, points: &Points, uncertainty: impl Fn(Place) -> f64) -> Vec<Finding> {
        let strain_level = points.list.iter().map(|point| point.last(|last| last.strain_range)).fold(0.0, f64::max);
        let criteria = Criteria { design_life: self.design_life as f64, limit: self.strain_limit, strain_level };
        let judge = |point: &points::Point| {
            let finding = point.course.judge(criteria, uncertainty(point.place));
            let is_open = point.lacks_damage(model) && finding.verdict < Verdict::Unknown;
            if is_open { Finding { verdict: Verdict::Unknown, ..finding } } else { finding }
        };
        points.list.iter().map(judge).collect()
    }
}

/// The verdict on a run, its hot spots, and its last fields.
#[non_exhaustive]
pub struct Results {
    pub(crate) title: String,
    pub(crate) is_finished: bool,
    /// Why the results are not those of the whole deck.
    pub(crate) shortfall: Option<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) options: Options,
    pub(crate) model: Model,
    /// Never empty.
    pub(crate) points: Points,
    pub(crate) findings: Vec<Finding>,
    /// The first decides the verdict.
    pub(crate) spots: Vec<Spot>,
    /// Those of `cycles.csv`.
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) rupture_cycle: Option<u64>,
    /// Whether the load turns often and does not repeat.
    pub(crate) is_irregular: bool,
}

impl Results {
    /// The files that [`write`](Self::write) can give, beside [`SUMMARY`](Self::SUMMARY).
    pub const FILES: [&str; 4] = ["report.html", "cycles.csv", "fields.csv", "fields.vtu"];
    /// The file that has the verdict and its figures, for programs.
    pub const SUMMARY: &str = "summary.json";

    /// Reads the `.dat` or `.frd` file of a run of `deck`.
    pub fn open(path: &Path, deck: &Path) -> Result<Self> {
        Results::open_with(path, deck, &Options::default())
    }

    /// The same, with a design life, a limit or hot spots of the user's.
    pub fn open_with(path: &Path, deck: &Path, options: &Options) -> Result<Self> {
        let mut model = Model::new(&Deck::open(deck, true)?)?;
        options.check_for(&model)?;
        let mut outline = Outline::new(path, &model.timeline, 0.0)?;
        let shortfall = outline.shortfall(&model.timeline, outline.read.mesh.is_some());
        outline.read.mesh.take().into_iter().for_each(|mesh| model.use_nodes_of(mesh));
        let (times, mut sums) = outline.rows();
        // Towards a rupture the strain runs away, though the load repeats.
        if model.used_materials().any(|material| material.damage.is_some()) {
            sums.iter_mut().for_each(|sums| sums[1] = Default::default());
        }
        let (parts, mut points) = (Parts::find(&sums, &times, options.period), Points::default());
        outline.follow(&model, &mut points, &parts.ends, &mut Histories::new())?;
        usable(&model, &points, deck, shortfall.as_deref()).map_err(|error| error.in_file(path.display()))?;
        if shortfall.is_some() && points.rupture_time().is_none() {
            let spent = points.list.iter_mut().filter(|point| point.latest.life_used >= SPENT);
            spent.for_each(|point| point.course.rupture_time = Some(point.latest.time));
        }

        let findings = options.judge(&model, &points, |_| 0.0);
        let ranking = Ranking { points: &points.list, findings: &findings };
        let mut spots = ranking.spots(&model, options)?;
        let mut histories: Histories = spots.iter().map(|spot| (points.list[spot.point].place, Vec::new())).collect();
        outline.follow(&model, &mut Points::default(), &[], &mut histories)?;
        let rupture_row = points.rupture_time().map(|time| times.partition_point(|&own| own < time));
        for spot in &mut spots {
            let place = points.list[spot.point].place;
            let history = &histories[&place];
            let intact = &history[..history.partition_point(|own| rupture_row.is_none_or(|row| own.0 < row))];
            (spot.history, spot.cycles) = split(place, intact, &parts);
        }
        let most_flow = ranking.greatest(|point, _| point.latest.p);
        let cycles = spots.iter().find(|spot| Some(spot.point) == most_flow).unwrap_or(&spots[0]).cycles.clone();

        let unseen = outline.unseen(&model.timeline);
        Ok(Results {
            title: format!("Results of {}", path.file_name().unwrap_or_default().display()),
            notes: left_out(&parts, &times, rupture_row.is_some()),
            is_finished: shortfall.is_none(),
            rupture_cycle: rupture_row.and_then(|row| parts.cycle_at(row)),
            is_irregular: parts.is_irregular && options.period.is_none(),
            options: options.clone(),
            shortfall: shortfall.or(unseen),
            model,
            points,
            findings,
            spots,
            cycles,
        })
    }

    fn ranking(&self) -> Ranking<'_> {
        Ranking { points: &self.points.list, findings: &self.findings }
    }

    /// Writes one of [`FILES`](Self::FILES), or [`SUMMARY`](Self::SUMMARY).
    pub fn write(&self, file: &str, out: &mut dyn Write) -> io::Result<()> {
        match file {
            "report.html" => out.write_all(self.html().as_bytes()),
            "cycles.csv" => self.write_cycles(out),
            "fields.csv" => self.fields().write_csv(out),
            "fields.vtu" => self.write_vtu(out),
            Results::SUMMARY => writeln!(out, "{:#}", self.json()),
            _ => Err(io::ErrorKind::InvalidInput.into()),
        }
    }
}

/// Fails if the file has nothing to assess, or is not of this deck.
fn usable(model: &Model, points: &Points, deck: &Path, shortfall: Option<&str>) -> Result<()> {
    let materials = || points.list.iter().map(|point| (point, &model.materials[point.material]));
    let ask = "ask for S, E and PEEQ, and with a card for SDV: by *EL PRINT for the .dat file, or by *EL FILE for the .frd file";
    let message = match () {
        () if points.list.is_empty() => "it has no stresses or strains of the deck's elements, other than of modes",
        () if materials().any(|(point, material)| (1..material.state_names.len()).contains(&point.state.len())) => {
            return Err(Error::new(format!("it has fewer state variables than the cards of {}", deck.display()))
                .help("give the deck of this run with --deck"));
        }
        () if materials().any(|(point, material)| material.is_elastic && point.latest.p > 0.0) => {
            return Err(Error::new(format!("it has plastic strain where {} has an elastic material", deck.display()))
                .help("give the deck of this run with --deck"));
        }
        () if materials().all(|(point, material)| material.card.is_some() && point.latest.p.is_nan()) => {
            "it has no state variables of an element with a card"
        }
        () => return Ok(()),
    };
    Err(Error::new(message).help(shortfall.unwrap_or(ask)))
}

/// Tells of what comes before the first cycle and after the last.
fn left_out(parts: &Parts, times: &[f64], has_ruptured: bool) -> Vec<String> {
    let note = |pair: &[(usize, Part)]| match [pair[0], pair[1]].map(|(row, part)| (times[row], part)) {
        [(time, Part::Irregular), (_, Part::Cycle(_))] => Some(format!(
            "The cycles are counted from time {time}. Before that the load is another, and has no verdict of its own."
        )),
        [(from, Part::Cycle(2..)), (to, Part::Rest | Part::Irregular)] if from < to && !has_ruptured => {
            Some(format!("From time {from} to {to} the run is no whole cycle."))
        }
        _ => None,
    };
    parts.ends.windows(2).filter_map(note).collect()
}

/// What is plotted of a history, and its whole cycles.
fn split(place: Place, history: &[(usize, Sample)], parts: &Parts) -> (Vec<Sample>, Vec<Cycle>) {
    let between = |from: usize, to: usize| -> Vec<Sample> {
        let [from, to] = [from, to.saturating_add(1)].map(|row| history.partition_point(|own| own.0 < row));
        history[from..to].iter().map(|own| own.1).collect()
    };
    let (mut cycles, mut starts, mut from) = (Vec::new(), Vec::new(), 0);
    for &(to, part) in parts.ends.iter().filter(|end| history.last().is_some_and(|last| end.0 <= last.0)) {
        let samples = between(std::mem::replace(&mut from, to), to);
        if let (Part::Cycle(number), [_, _, ..]) = (part, &samples[..]) {
            starts.push(to);
            cycles.push(Cycle { number, place, samples });
        }
    }
    let first = if cycles.len() > PLOTTED_CYCLES { starts[cycles.len() - 3] } else { 0 };
    (between(first, usize::MAX), cycles)
}
