//! Tables for a terminal, and self-contained HTML pages.

use std::fmt::{self, Write};

use super::{Chart, svg};

/// A table of text.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    rows: Vec<Vec<String>>,
}

impl Sheet {
    /// A table with these headings.
    pub fn new<T: ToString>(headings: impl IntoIterator<Item = T>) -> Self {
        let mut sheet = Sheet::default();
        sheet.add(headings);
        sheet
    }

    /// Adds a row.
    pub fn add<T: ToString>(&mut self, cells: impl IntoIterator<Item = T>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string().replace(char::is_control, " ")).collect());
    }

    /// Without the columns that have only a heading.
    pub(crate) fn filled(mut self) -> Self {
        let is_filled =
            |column: usize| self.rows.iter().skip(1).any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()));
        let kept: Vec<bool> = (0..self.rows.first().map_or(0, Vec::len)).map(is_filled).collect();
        for row in &mut self.rows {
            let mut kept = kept.iter();
            row.retain(|_| kept.next() == Some(&true));
        }
        self
    }

    fn is_numeric(&self, column: usize) -> bool {
        let mut cells = self.rows.iter().skip(1).filter_map(|row| row.get(column));
        cells.all(|cell| cell.is_empty() || cell.starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c)))
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let columns: Vec<_> = (0..self.rows.first().map_or(0, Vec::len))
            .map(|column| (width(column).min(200), self.is_numeric(column)))
            .collect();
        for row in &self.rows {
            let cell = |(cell, &(width, numeric)): (&String, _)| {
                if numeric { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") }
            };
            writeln!(f, "{}", row.iter().zip(&columns).map(cell).collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

/// An HTML page that needs no other file. All text is escaped, whatever its source.
pub struct Page(pub(super) String);

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(|c: char| c.is_control() && c != '\n', " ")
}

const STYLE: &str = "body{font:15px/1.45 sans-serif;max-width:1080px;margin:2em auto;padding:0 1em;color:#1a1a1a}\
h2{margin-top:1.6em;border-bottom:1px solid #ccc}table{border-collapse:collapse;margin:.8em 0;font-size:14px}\
th,td{padding:.2em .7em;text-align:left;border-bottom:1px solid #e4e4e4}th{background:#f3f3f3}\
.n{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}pre{background:#f6f6f6;padding:.8em;overflow:auto}\
.verdict{font-size:19px;font-weight:600}svg{max-width:100%;height:auto;break-inside:avoid}";

impl Page {
    /// A page with this title.
    pub fn new(title: &str) -> Self {
        let head = format!(
            "<meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{}</title>",
            escape(title)
        );
        let mut page =
            Page(format!("<!DOCTYPE html>\n<html lang=\"en\"><head>{head}<style>{STYLE}</style></head><body>\n"));
        page.element("h1", title);
        page
    }

    /// Adds text in an element such as `h2`, `p` or `pre`.
    pub fn element(&mut self, tag: &'static str, text: &str) {
        let _ = writeln!(self.0, "<{tag}>{}</{tag}>", escape(text));
    }

    /// Adds the sentence that matters most.
    pub(crate) fn headline(&mut self, text: &str) {
        let _ = writeln!(self.0, "<p class=\"verdict\">{}</p>", escape(text));
    }

    /// Adds a list.
    pub fn list(&mut self, items: &[String]) {
        self.0 += "<ul>\n";
        items.iter().for_each(|item| self.element("li", item));
        self.0 += "</ul>\n";
    }

    /// Adds a table.
    pub fn table(&mut self, sheet: &Sheet) {
        self.0 += "<table>\n";
        for (i, row) in sheet.rows.iter().enumerate() {
            let tag = if i == 0 { "th" } else { "td" };
            let cell = |(column, cell): (usize, &String)| {
                format!("<{tag}{}>{}</{tag}>", if sheet.is_numeric(column) { " class=\"n\"" } else { "" }, escape(cell))
            };
            let _ = writeln!(self.0, "<tr>{}</tr>", row.iter().enumerate().map(cell).collect::<String>());
        }
        self.0 += "</table>\n";
    }

    /// Adds charts, side by side where there is room.
    pub fn charts(&mut self, charts: &[Chart]) {
        let pictures: String = charts
            .iter()
            .map(|chart| svg("", std::slice::from_ref(chart)).replace(" xmlns=\"http://www.w3.org/2000/svg\"", ""))
            .collect();
        let _ = writeln!(self.0, "<div>{pictures}</div>");
    }

    /// The HTML.
    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}
