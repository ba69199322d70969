//! The rows of a run, as CSV.

use std::io::{Result, Write};

use crate::driver::Row;
use crate::material::Material;

/// Writes the rows of a run as CSV, with every digit.
pub struct CsvWriter<W> {
    output: W,
    names: Option<Vec<String>>,
    line: String,
}

impl<W: Write> CsvWriter<W> {
    /// For a run of `material`.
    pub fn new(output: W, material: &Material) -> Self {
        CsvWriter { output, names: Some(Row::names(material)), line: String::new() }
    }

    /// Writes a row, after the headings if it is the first. `T` is there if the load has one.
    pub fn write(&mut self, row: &Row) -> Result<()> {
        let temperature = Some(row.temperature).filter(|t| !t.is_nan());
        if let Some(names) = self.names.take() {
            writeln!(self.output, "{}{},cycle", names.join(","), if temperature.is_some() { ",T" } else { "" })?;
        }
        let mut digits = ryu::Buffer::new();
        self.line.clear();
        for value in row.values().chain(temperature) {
            self.line += if value == 0.0 { "0" } else { digits.format(value) };
            self.line.push(',');
        }
        writeln!(self.output, "{}{}", self.line, row.cycle)
    }
}
