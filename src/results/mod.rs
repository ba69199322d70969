//! What a run of CalculiX with flowrule cards has found.

pub(crate) mod cycles;
pub(crate) mod fields;
pub(crate) mod files;
pub(crate) mod mesh;
mod page;

use std::io::{self, Write};
use std::path::Path;

use cycles::{Cycle, History, Sample};
use fields::{Fields, Latest, csv_cells, csv_place};
use files::{Kind, Place, Visit};
use mesh::{Mesh, Model};

use crate::input::keywords::Deck;
use crate::input::{Error, Result};

/// The state variables by which places are ranked.
pub(crate) const RANKED: [&str; 2] = ["p", "D"];

/// The place where a state variable is greatest.
pub(crate) struct Spot {
    pub name: &'static str,
    pub place: Place,
    /// All that is known there, which is shown if there are no cycles.
    pub samples: Vec<Sample>,
    pub cycles: Vec<Cycle>,
}

/// The hot spots of a run, their cycles, and its last fields.
#[non_exhaustive]
pub struct Results {
    pub(crate) title: String,
    pub(crate) notes: Vec<String>,
    pub(crate) spots: Vec<Spot>,
    pub(crate) fields: Fields,
    pub(crate) mesh: Mesh,
}

impl Results {
    /// The files that [`write`](Self::write) can give.
    pub const FILES: [&str; 4] = ["report.html", "cycles.csv", "fields.csv", "fields.vtu"];

    /// Reads the `.dat` or `.frd` file of a run of `deck`.
    pub fn open(path: &Path, deck: &Path) -> Result<Self> {
        let mut model = Model::new(&Deck::open(deck, true)?)?;
        let read = |visit: &mut Visit| match path.extension().is_some_and(|own| own.eq_ignore_ascii_case("frd")) {
            true => files::read_frd(path, visit).map(Some),
            false => files::read_dat(path, visit).map(|()| None),
        };
        let mut latest = Latest::new();
        let own_mesh = read(&mut |_, kind, place, values| values.clone_into(latest.entry((kind, place)).or_default()))?;
        let sizes = model.cards.iter().map(|card| card.names.len());
        if latest.iter().any(|(key, values)| key.0 == Kind::State && Some(values.len()) < sizes.clone().max()) {
            return Err(Error::new(format!("it has fewer state variables than the cards of {}", deck.display()))
                .in_file(path.display())
                .help("give the deck of this run with --deck"));
        }
        let mesh = own_mesh.unwrap_or(std::mem::take(&mut model.mesh));
        let fields = Fields::new(latest, &model, &mesh);
        let hottest: Vec<_> = RANKED.iter().filter_map(|&name| Some((name, fields.hottest(name).next()?))).collect();
        if hottest.is_empty() {
            return Err(Error::new("it has no state variables of an element with a card")
                .in_file(path.display())
                .help("ask for S, E and SDV: by *EL PRINT for the .dat file, or by *EL FILE for the .frd file"));
        }

        let mut histories: Vec<History> = hottest.iter().map(|_| History::default()).collect();
        read(&mut |time, kind, place, values| {
            let own = histories.iter_mut().zip(&hottest).filter(|(_, spot)| spot.1 == place);
            own.for_each(|(history, _)| history.add(time, kind, values));
        })?;
        let spot = |(&(name, place), history): (&(_, Place), &History)| {
            let (samples, damage) =
                (history.samples(), model.card_at(place, &mesh).and_then(|card| card.material.layout().damage()));
            let cycle = |(own, number): (&[Sample], u64)| {
                let (first, last) = (own[0].time, own[own.len() - 1].time);
                let state = history.states.iter().rfind(|state| state.0 <= last).filter(|state| state.0 > first);
                let value = |place: Option<usize>| state.zip(place).and_then(|(state, i)| state.1.get(i).copied());
                let state = [Some(0), damage.map(|places| places[0])].map(|place| value(place).unwrap_or(f64::NAN));
                Cycle { number, place, samples: own.into(), state }
            };
            Spot { name, place, cycles: cycles::split(&samples).into_iter().zip(1..).map(cycle).collect(), samples }
        };
        let spots: Vec<Spot> = hottest.iter().zip(&histories).map(spot).collect();
        let lacking = "The hot spot has no stress and strain: ask for S and E beside SDV.";
        let notes = spots[0].samples.is_empty().then(|| lacking.to_owned()).into_iter().collect();
        let title = format!("Results of {}", path.file_name().unwrap_or_default().display());
        Ok(Results { title, notes, spots, fields, mesh })
    }

    /// Writes one of [`FILES`](Self::FILES).
    pub fn write(&self, file: &str, out: &mut dyn Write) -> io::Result<()> {
        match file {
            "report.html" => out.write_all(self.html().as_bytes()),
            "cycles.csv" => self.spots.iter().take(1).try_for_each(|spot| write_cycles(spot.place, &spot.cycles, out)),
            "fields.csv" => self.fields.write_csv(out),
            "fields.vtu" => self.fields.write_vtu(&self.mesh, out),
            _ => Err(io::ErrorKind::InvalidInput.into()),
        }
    }
}

fn write_cycles(place: Place, cycles: &[Cycle], out: &mut dyn Write) -> io::Result<()> {
    let has_damage = cycles.iter().any(|cycle| !cycle.state[1].is_nan());
    let (names, damage) = (csv_place(place).0, if has_damage { ",D" } else { "" });
    writeln!(out, "cycle,{names},time,stress_range,strain_range,ratchet_strain,p{damage}")?;
    cycles.iter().try_for_each(|cycle| {
        let (time, state) = (cycle.samples[cycle.samples.len() - 1].time, &cycle.state[..1 + usize::from(has_damage)]);
        let cells = csv_cells([&[time][..], &cycle.measures(), state].concat());
        writeln!(out, "{},{}{cells}", cycle.number, csv_place(cycle.place).1)
    })
}
