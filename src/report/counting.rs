//! The ranges and the rainflow cycles of a run at one point, counted as at the points of a model.

use std::collections::BTreeMap;

use super::{Sheet, significant};
use crate::assess::{Counter, Path, Sample, equivalent};
use crate::driver::Row;
use crate::tensor::Sym;

/// The most rows of a table of ranges.
const MOST_ROWS: usize = 20;

/// Takes the rows of a run. It stays small however long that is.
#[derive(Default)]
#[non_exhaustive]
pub struct Counting {
    cycle: u64,
    counter: Counter,
    whole: Path,
    /// The number of cycles with each range, by its leading bits.
    ranges: BTreeMap<u32, u64>,
}

fn tally(ranges: &mut BTreeMap<u32, u64>) -> impl FnMut(f64) {
    |range| *ranges.entry(((range as f32).to_bits() + 32) >> 6).or_default() += 1
}

impl Counting {
    /// The headings of [`cells`](Self::cells).
    pub const HEADINGS: &str = "stress_range,normal_strain_range,ratchet_strain,rainflow_cycles";

    /// Takes the next row.
    pub fn add(&mut self, row: &Row) {
        let strain = Sym::from_engineering(row.strain);
        match row.cycle.checked_sub(std::mem::replace(&mut self.cycle, row.cycle)) {
            Some(0) => {}
            // Cycles have been jumped over.
            Some(2..) => self.counter = Counter::default(),
            _ => self.counter.restart(),
        }
        self.counter.add(&Sample { stress: row.stress, strain: strain.0, ..Sample::UNKNOWN });
        self.whole.push(strain, &mut tally(&mut self.ranges));
    }

    /// What the cycle of the last row has come to, for a CSV file.
    pub fn cells(&self) -> String {
        self.counter.measures().map_or("0.0,0.0,0.0,0".into(), |own| {
            let ratchet = equivalent(Sym(own.mean_strain));
            format!("{:?},{:?},{ratchet:?},{}", own.stress_range as f32, own.strain_range as f32, own.rainflow_cycles)
        })
    }

    /// The rainflow cycles of the whole run, taken as a block that repeats.
    pub fn table(&self) -> Sheet {
        let mut ranges = self.ranges.clone();
        self.whole.count(&mut tally(&mut ranges));
        rainflow_table(ranges.into_iter().rev().map(|(bits, count)| (f32::from_bits(bits << 6).into(), count)))
    }
}

/// From ranges with their counts, the greatest first. If there are many, a row has those up to its range.
pub(crate) fn rainflow_table(ranges: impl Iterator<Item = (f64, u64)>) -> Sheet {
    let ranges: Vec<_> = ranges.collect();
    let alike = ranges.chunk_by(|a, b| significant(a.0, 3) == significant(b.0, 3));
    let class = |range: f64| (range / ranges[0].0 * MOST_ROWS as f64).ceil();
    let rows: Vec<_> = match alike.clone().count() > MOST_ROWS {
        true => ranges.chunk_by(|a, b| class(a.0) == class(b.0)).collect(),
        false => alike.collect(),
    };
    let mut sheet = Sheet::new(["range of the normal strain, up to", "rainflow cycles"]);
    for row in rows {
        sheet.add([significant(row[0].0, 3), row.iter().map(|own| own.1).sum::<u64>().to_string()]);
    }
    sheet
}
