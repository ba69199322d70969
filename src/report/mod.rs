//! Plots, tables and pages.

mod chart;
mod counting;
mod csv;
mod fit_plots;
mod legend;
mod map;
mod page;
mod plots;
mod trace;
mod verdict;

pub use chart::{Axis, Chart, Series, Style, svg};
pub use counting::Counting;
pub(crate) use counting::rainflow_table;
pub use csv::CsvWriter;
pub(crate) use map::Face;
pub use page::{Page, Sheet};
pub use trace::{CycleSummary, Trace};

/// A number with `digits` significant digits, and an exponent only if it is very large or small.
pub fn significant(x: f64, digits: usize) -> String {
    if x == 0.0 || !x.is_finite() {
        return format!("{}", x + 0.0);
    }
    let exponent = x.abs().log10().floor() as i32;
    match exponent {
        -3..=5 => format!("{x:.*}", (digits as i32 - 1 - exponent).max(0) as usize),
        _ => format!("{x:.*e}", digits - 1),
    }
}
