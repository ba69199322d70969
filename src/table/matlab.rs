//! The numeric variables of a MATLAB file, side by side as columns under their names.

use matfile::{MatFile, NumericData};

use super::grid::printable;
use super::rows::{Rows, Visit};
use crate::input::{Error, Result};

pub(super) struct Variables(Vec<(String, Vec<f64>)>);

impl Variables {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let refused = |cause: &str| {
            Error::new(format!("this MATLAB file {cause}"))
                .help("save plain vectors, as in save('t.mat', 'time', 'strain', '-v7')")
        };
        if bytes.starts_with(b"MATLAB 7.3") {
            return Err(refused("is of version 7.3"));
        }
        // The reader trusts some of what a file says, so a damaged one can make it panic.
        let file = std::panic::catch_unwind(|| MatFile::parse(bytes).ok()).ok().flatten();
        let mut columns = Vec::new();
        for array in file.ok_or_else(|| refused("cannot be read"))?.arrays() {
            let values: Vec<f64> = match array.data() {
                NumericData::Double { real, imag: None } => real.clone(),
                NumericData::Single { real, imag: None } => real.iter().map(|&x| x.into()).collect(),
                _ => continue,
            };
            let name = printable(array.name(), 300);
            match array.size()[..] {
                [rows, count] if rows.min(count) == 1 => columns.push((name, values)),
                [rows, _] if rows > 1 => {
                    columns.extend(values.chunks(rows).zip(1..).map(|(x, i)| (format!("{name} {i}"), x.to_vec())))
                }
                _ => {}
            }
        }
        if columns.is_empty() { Err(refused("has no vectors of numbers outside a struct")) } else { Ok(Self(columns)) }
    }
}

impl Rows for Variables {
    fn each(&self, visit: &mut Visit) {
        // The names are line 0, so that a message's line is the index of the value.
        for line in 0..=self.0.iter().map(|column| column.1.len()).max().unwrap_or(0) {
            let cell = |(name, values): &(String, Vec<f64>)| match line {
                0 => name.clone(),
                _ => values.get(line - 1).filter(|x| !x.is_nan()).map_or(String::new(), |x| format!("{x:e}")),
            };
            let cells: Vec<String> = self.0.iter().map(cell).collect();
            if visit(line, &cells.iter().map(String::as_str).collect::<Vec<_>>()).is_break() {
                return;
            }
        }
    }
}
