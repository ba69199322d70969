//! Numbers as they are written in cells.

use super::unit::Dimension;
use crate::input::plain_character;

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// What a cell measures if it shows its own unit, as `0.5%` and `1:30:00` do.
pub(super) fn own_dimension(cell: &str) -> Option<Dimension> {
    if cell.ends_with('%') { Some(Dimension::Strain) } else { cell.contains(':').then_some(Dimension::Time) }
}

/// The cell as a finite number, if it is one when written with `mark`. A percentage gives a fraction, and a duration seconds.
pub(super) fn number(cell: &str, mark: Mark) -> Option<f64> {
    plain_number(cell, mark).or_else(|| match own_dimension(cell)? {
        Dimension::Time => {
            let (hours, rest) = cell.split_once(':')?;
            let (minutes, seconds) = rest.split_once(':')?;
            let [hours, minutes] = [hours, minutes].map(|part| part.parse::<u32>().ok().map(f64::from));
            Some(3600.0 * hours? + 60.0 * minutes? + plain_number(seconds, mark)?)
        }
        _ => Some(plain_number(cell.strip_suffix('%')?, mark)? / 100.0),
    })
}

fn plain_number(cell: &str, mark: Mark) -> Option<f64> {
    if mark == Mark::Point
        && let Ok(x) = cell.parse::<f64>()
    {
        return Some(x).filter(|x| x.is_finite());
    }
    let (decimal, other) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let text: String = cell.chars().map(plain_character).collect();
    let text = text.trim();
    let (whole, rest) = text.split_at(text.find([decimal, 'e', 'E', 'd', 'D']).unwrap_or(text.len()));
    let separator = |c: char| c == other || " '’".contains(c);
    if whole.contains(separator) {
        let mut groups = whole.trim_start_matches(['-', '+']).split(separator);
        let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        if !leads || groups.any(|group| group.len() != 3) || rest.starts_with(['e', 'E', 'd', 'D']) {
            return None;
        }
    }
    if rest.contains(other) {
        return None;
    }
    let plain = whole.replace(separator, "") + &rest.replacen(decimal, ".", 1).replace(['d', 'D'], "e");
    plain.parse().ok().filter(|x: &f64| x.is_finite())
}

/// Whether the cell is a number with either mark.
pub(super) fn is_number(cell: &str) -> bool {
    number(cell, Mark::Point).or_else(|| number(cell, Mark::Comma)).is_some()
}

/// What the cells of a column show about its decimal mark.
#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    /// A mark that some cell can only be read with.
    pub certain: Option<Mark>,
    /// A cell such as 1,234 or 1.234, which both marks read, but differently.
    pub doubtful: Option<String>,
}

impl Evidence {
    pub fn add(&mut self, cell: &str) {
        if self.certain.is_some() || !cell.contains(['.', ',', '．', '，']) {
            return;
        }
        match (number(cell, Mark::Point), number(cell, Mark::Comma)) {
            (Some(_), None) => self.certain = Some(Mark::Point),
            (None, Some(_)) => self.certain = Some(Mark::Comma),
            (Some(_), Some(_)) if self.doubtful.is_none() => self.doubtful = Some(cell.to_owned()),
            _ => {}
        }
    }

    /// The column's mark, given whether other columns surely have points and commas; or the cell in doubt.
    pub fn mark(&self, points: bool, commas: bool) -> Result<Mark, String> {
        match (self.certain, &self.doubtful) {
            (Some(mark), _) => Ok(mark),
            (None, None) => Ok(Mark::Point),
            (None, Some(cell)) if !cell.contains(',') && !commas => Ok(Mark::Point),
            (None, Some(cell)) if cell.contains(',') && commas && !points => Ok(Mark::Comma),
            (None, Some(cell)) => Err(cell.clone()),
        }
    }
}

#[test]
fn numbers_are_read_as_people_write_them() {
    for (cell, point, comma) in [
        ("1.0D-3", Some(1e-3), None),
        ("\u{2212}0,5", None, Some(-0.5)),
        ("1,234", Some(1234.0), Some(1.234)),
        ("0,234", None, Some(0.234)),
        ("1.234,5", None, Some(1234.5)),
        ("12 345.5", Some(12345.5), None),
        ("1,25E+02", None, Some(125.0)),
        ("0,5 %", None, Some(0.005)),
        ("100:01:02.5", Some(360062.5), None),
        ("12:30", None, None),
        ("1 0", None, None),
        ("nan", None, None),
        ("1e999", None, None),
        ("5 MPa", None, None),
    ] {
        assert_eq!((number(cell, Mark::Point), number(cell, Mark::Comma)), (point, comma), "{cell}");
    }
}
