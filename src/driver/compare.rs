//! Compares a run with measured or expected columns.

use super::{History, Row};
use crate::material::Material;
use crate::number::peak;
use crate::tensor::{STRAINS, STRESSES};

/// How far one column of a run is from what was observed.
#[derive(Clone, Debug)]
pub struct Deviation {
    /// The column.
    pub name: String,
    /// The largest difference, as a share of the peak: of all stresses for a stress, of all
    /// strains for a strain, and for `p` of itself too.
    pub largest: f64,
    /// The root mean square, as the same share.
    pub rms: f64,
}

struct Compared<'a> {
    name: &'a str,
    /// Its place among [`Row::values`].
    place: usize,
    values: &'a [f64],
    peak: f64,
    largest: f64,
    squares: f64,
    count: usize,
}

/// Gathers deviations, row by row.
pub struct Comparison<'a> {
    columns: Vec<Compared<'a>>,
    /// Observed columns that the run does not have.
    pub unknown: Vec<&'a str>,
    row: usize,
    peak_strain: f64,
    peak_stress: f64,
}

impl<'a> Comparison<'a> {
    /// For a run of `material` under `history`.
    pub fn new(history: &'a History, material: &Material) -> Self {
        let mut comparison =
            Comparison { columns: Vec::new(), unknown: Vec::new(), row: 0, peak_strain: 0.0, peak_stress: 0.0 };
        let names = Row::names(material);
        for (name, values) in &history.observed {
            match names.iter().position(|known| known.eq_ignore_ascii_case(name)) {
                Some(place) => comparison.columns.push(Compared {
                    name,
                    place,
                    values,
                    peak: peak(values),
                    largest: 0.0,
                    squares: 0.0,
                    count: 0,
                }),
                None => comparison.unknown.push(name),
            }
        }
        comparison
    }

    /// Takes the next row. Returns its strains and stresses with the observed ones in their
    /// places, if there are any.
    pub fn add(&mut self, row: &Row) -> Option<[[f64; 6]; 2]> {
        (self.peak_strain, self.peak_stress) =
            (self.peak_strain.max(peak(&row.strain)), self.peak_stress.max(peak(&row.stress)));
        let (mut strain, mut stress, mut any) = (row.strain, row.stress, false);
        for column in &mut self.columns {
            let Some(difference) =
                row.values().nth(column.place).zip(column.values.get(self.row)).map(|(own, observed)| observed - own)
            else {
                continue;
            };
            if difference.is_nan() {
                continue;
            }
            (column.largest, column.squares, column.count) =
                (column.largest.max(difference.abs()), column.squares + difference * difference, column.count + 1);
            let name = if column.name == "ep11" { "e11" } else { column.name };
            for (names, values) in [(STRAINS, &mut strain), (STRESSES, &mut stress)] {
                if let Some(i) = names.iter().position(|&known| known == name) {
                    (values[i], any) = (values[i] + difference, true);
                }
            }
        }
        self.row += 1;
        any.then_some([strain, stress])
    }

    /// The deviations so far.
    pub fn deviations(&self) -> Vec<Deviation> {
        let deviation = |column: &Compared| {
            let peak = match column.name {
                name if STRESSES.contains(&name) => self.peak_stress,
                name if STRAINS.contains(&name) || name == "p" => self.peak_strain,
                _ => 0.0,
            };
            let peak = peak.max(column.peak).max(f64::MIN_POSITIVE);
            Deviation {
                name: column.name.to_owned(),
                largest: column.largest / peak,
                rms: (column.squares / column.count as f64).sqrt() / peak,
            }
        };
        self.columns.iter().filter(|column| column.count > 0).map(deviation).collect()
    }
}
