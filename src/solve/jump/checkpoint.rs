//! All that a run of many cycles needs to go on, as a file.
//!
//! Its first layout had the hot spots of `p` and of damage. The second leaves that list empty, and adds every point after it.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::decks::Decks;
use crate::assess::{Course, Sample};
use crate::driver::jump::Scheme;
use crate::input::{Error, Result};
use crate::results::read::Place;
use crate::results::spots::Cycle;
use crate::solve::in_file;
use crate::solve::restart::Restart;

/// The format version of the second layout.
const LAYOUT: u8 = 3;

pub(super) struct Checkpoint {
    pub scheme: Scheme,
    /// That of the last cycle. It gives all but the state.
    pub restart: Restart,
    /// The total time at the start of cycle 1.
    pub start_time: f64,
    pub courses: Vec<(Place, Course)>,
    /// For each cycle that was kept, the hot spots that it had. The first is that of `p`.
    pub records: Vec<Cycle>,
}

/// A cycle in the first layout.
#[derive(Serialize, Deserialize)]
struct EarlierCycle {
    number: u64,
    place: Place,
    /// The time, the stress and the strain.
    samples: Vec<(f64, [f64; 6], [f64; 6])>,
    /// `p` and the damage at its end.
    state: [f64; 2],
}

impl From<EarlierCycle> for Cycle {
    fn from(EarlierCycle { number, place, samples, state: [p, damage] }: EarlierCycle) -> Self {
        let mut samples: Vec<_> = samples
            .into_iter()
            .map(|(time, stress, strain)| Sample { time, stress, strain, ..Sample::UNKNOWN })
            .collect();
        samples.last_mut().into_iter().for_each(|end| (end.p, end.damage) = (p, damage));
        Cycle { number, place, samples }
    }
}

type Earlier = Vec<[Option<EarlierCycle>; 2]>;

/// Tells the checkpoint of one run from any other.
pub(super) fn mark(decks: &Decks, tolerance: f64) -> u64 {
    let mut hasher = DefaultHasher::new();
    // The version of the first layout. It stays, so that a later release can go on.
    ("0.1.0", &decks.cycle, tolerance.to_bits()).hash(&mut hasher);
    decks.deck.files.iter().for_each(|file| file.bytes.hash(&mut hasher));
    hasher.finish()
}

impl Checkpoint {
    fn decode(bytes: &[u8]) -> Option<Self> {
        let ((scheme, restart, start_time, earlier), rest): ((_, _, _, Earlier), _) =
            postcard::take_from_bytes(bytes).ok()?;
        let (courses, records) = match rest {
            [] => (Vec::new(), earlier.into_iter().flatten().flatten().map(Cycle::from).collect()),
            [LAYOUT, rest @ ..] => postcard::from_bytes(rest).ok()?,
            _ => return None,
        };
        Some(Checkpoint { scheme, restart, start_time, courses, records })
    }

    pub fn load(folder: &Path, mark: u64) -> Result<Option<Self>> {
        let path = folder.join("work/checkpoint");
        let Some(bytes) = path.exists().then(|| in_file(&path, fs::read(&path))).transpose()? else { return Ok(None) };
        bytes.strip_prefix(&mark.to_le_bytes()).and_then(Checkpoint::decode).map(Some).ok_or_else(|| {
            Error::new(
                "this folder holds a run with another deck, other steps or another tolerance, or of a later release",
            )
            .in_file(folder.display())
            .help("choose another folder, or remove this one to begin anew")
        })
    }

    pub fn save(&self, folder: &Path, mark: u64) -> Result<()> {
        let [new, path] = ["work/checkpoint.new", "work/checkpoint"].map(|name| folder.join(name));
        let write = || {
            let mut file = io::BufWriter::new(File::create(&new)?);
            file.write_all(&mark.to_le_bytes())?;
            let all =
                (&self.scheme, &self.restart, self.start_time, Earlier::new(), LAYOUT, &self.courses, &self.records);
            postcard::to_io(&all, &mut file).map_err(io::Error::other)?;
            file.into_inner()?.sync_all()?;
            fs::rename(&new, &path)
        };
        in_file(&path, write())
    }
}
