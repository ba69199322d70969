//! The sheets of an xlsx workbook, as rows of cells.

use std::io::Cursor;

use calamine::{DataRef, Reader, Style, Xlsx};

use super::grid::printable;
use super::rows::{Rows, Visit};
use crate::input::{Error, Result, limits};

/// Sparse, since one stray cell far out would make a dense sheet enormous.
pub(super) struct Sheet {
    pub name: String,
    rows: Vec<(usize, Vec<(usize, String)>)>,
}

const MAX_CELLS: usize = 50_000_000;

pub(super) fn sheets(bytes: Vec<u8>) -> Result<Vec<Sheet>> {
    // The reader trusts some of what a file says, so a damaged one can make it panic.
    let damaged = |cause: String| {
        Error::new(format!("this is no readable xlsx workbook: {cause}")).help("save it again as xlsx or CSV")
    };
    std::panic::catch_unwind(|| read(bytes)).unwrap_or(Err("it is damaged".into())).map_err(damaged)
}

fn read(bytes: Vec<u8>) -> std::result::Result<Vec<Sheet>, String> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| error.to_string())?;
    let (mut sheets, mut count) = (Vec::new(), 0);
    for name in book.sheet_names() {
        // A chart sheet has no cells.
        let Ok(mut cells) = book.worksheet_cells_reader(&name) else { continue };
        let mut rows: Vec<(usize, Vec<_>)> = Vec::new();
        let is_percent = |style: &Style| style.number_format.as_ref().is_some_and(|format| scales(&format.format_code));
        let percents: Vec<bool> = cells.styles().iter().map(is_percent).collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|error| error.to_string())? {
            let (line, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            let text = match cell.get_value() {
                DataRef::Empty => continue,
                DataRef::Float(x) if percents.get(style) == Some(&true) => format!("{:e}%", 100.0 * x),
                DataRef::DateTime(days) if days.is_duration() || days.as_f64() < 1.0 => {
                    format!("0:00:{:.6}", 86400.0 * days.as_f64())
                }
                // With an exponent, so that the point cannot be taken for a thousands separator.
                DataRef::Float(x) => format!("{x:e}"),
                DataRef::Int(n) => n.to_string(),
                DataRef::String(text) => text.trim().to_owned(),
                DataRef::SharedString(text) => text.trim().to_owned(),
                DataRef::Error(error) => error.to_string(),
                DataRef::Bool(flag) => flag.to_string(),
                _ => "a date".to_owned(),
            };
            count += 1;
            if count > MAX_CELLS {
                return Err(format!("it has more cells than the limit of {MAX_CELLS}"));
            }
            match rows.last_mut() {
                _ if column >= limits::COLUMNS => {}
                Some((last, row)) if *last == line => row.push((column, text)),
                _ => rows.push((line, vec![(column, text)])),
            }
        }
        sheets.push(Sheet { name: printable(&name, 300), rows });
    }
    Ok(sheets)
}

/// Whether a number format shows a hundred times the value. A percent sign that is quoted or escaped does not.
fn scales(format: &str) -> bool {
    let mut unquoted = format.split('"').step_by(2);
    unquoted.any(|part| part.match_indices('%').any(|(i, _)| !part[..i].ends_with(['\\', '_', '*'])))
}

impl Rows for Sheet {
    fn each(&self, visit: &mut Visit) {
        for (line, row) in &self.rows {
            let mut cells = vec![""; row.iter().map(|cell| cell.0 + 1).max().unwrap_or(0)];
            for (column, text) in row {
                cells[*column] = text;
            }
            if visit(*line, &cells).is_break() {
                return;
            }
        }
    }
}
