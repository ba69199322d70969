//! The report of a run.

use super::Results;
use super::cycles::{Cycle, Sample, leading, verdict};
use super::fields::describe;
use crate::report::{Axis, Chart, Page, Sheet, Style, significant};
use crate::tensor::COMPONENTS;

/// The library warns of a path error from here on.
const PATH_ERROR: f64 = 5e-3;

fn shown(x: f64) -> String {
    if x.is_nan() { String::new() } else { significant(x, 4) }
}

impl Results {
    /// The findings, a sentence each.
    pub fn summary(&self) -> Vec<String> {
        let spots = self.spots.iter().map(|spot| {
            let value = shown(self.fields.value(spot.place, spot.name));
            format!("{} is greatest at {}: {value}. {}.", spot.name, describe(spot.place), verdict(&spot.cycles))
        });
        let path = self.fields.hottest("path_error").next().map(|place| {
            let error = self.fields.value(place, "path_error");
            let cure = match error > PATH_ERROR {
                true => "The increments were too long there, at least once: set increment_tolerance, or lower it",
                false => "The increments were short enough",
            };
            format!("The greatest path error is {} %, at {}. {cure}.", significant(100.0 * error, 2), describe(place))
        });
        let path = path
            .unwrap_or("Whether the increments were short enough is not known: these cards have no path_error.".into());
        spots.chain([path]).chain(self.notes.iter().cloned()).collect()
    }

    pub(super) fn html(&self) -> String {
        let mut page = Page::new(&self.title);
        page.list(&self.summary());
        for spot in &self.spots {
            page.element(
                "h2",
                if spot.name == "p" { "Hot spots by accumulated strain" } else { "Hot spots by damage" },
            );
            let mut names = vec!["p", "D", "mises", "path_error"];
            names.retain(|name| !self.fields.value(spot.place, name).is_nan());
            let mut sheet = Sheet::new([&["at the end"], &names[..]].concat());
            for place in self.fields.hottest(spot.name).take(5) {
                sheet.add(
                    [describe(place)].into_iter().chain(names.iter().map(|name| shown(self.fields.value(place, name)))),
                );
            }
            page.table(&sheet);
            let component = leading(spot.cycles.last().map_or(&spot.samples, |last| &last.samples)).0;
            let point = |sample: &Sample| (100.0 * sample.strain[component], sample.stress[component]);
            let name = COMPONENTS[component];
            let mut loops = Chart::new(
                format!("At {}", describe(spot.place)),
                format!("strain e{name} (%)"),
                format!("stress s{name}"),
            );
            loops.add("", Style::Line, 0, spot.samples.iter().filter(|_| spot.cycles.is_empty()).map(point));
            for (colour, cycle) in marked(&spot.cycles, 10.0).into_iter().enumerate() {
                loops.add(format!("cycle {}", cycle.number), Style::Line, colour, cycle.samples.iter().map(point));
            }
            let charts: Vec<Chart> =
                [loops].into_iter().chain(by_cycle(&spot.cycles)).filter(|chart| !chart.series.is_empty()).collect();
            page.charts(&charts);
            let mut sheet = Sheet::new(["cycle", "place", "stress range", "strain range", "ratchet strain", "p"]);
            for cycle in marked(&spot.cycles, 2.0) {
                let values = cycle.measures().into_iter().chain([cycle.state[0]]).map(shown);
                sheet.add([cycle.number.to_string(), describe(cycle.place)].into_iter().chain(values));
            }
            spot.cycles.first().inspect(|_| page.table(&sheet));
        }
        page.element("p", "A range is the greatest von Mises distance between two times of a cycle that have results. The ratchet strain is the equivalent strain midway between those two.");
        page.finish()
    }
}

/// The first cycle, the last, and between them those whose numbers are `factor` apart.
fn marked(cycles: &[Cycle], factor: f64) -> Vec<&Cycle> {
    let (mut next, last) = (0.0, cycles.last().map_or(0, |last| last.number));
    let is_due = |cycle: &&Cycle| {
        let is_due = cycle.number as f64 >= next && 2 * cycle.number <= last;
        next = if is_due { cycle.number as f64 * factor } else { next };
        is_due || cycle.number == last
    };
    cycles.iter().filter(is_due).collect()
}

fn by_cycle(cycles: &[Cycle]) -> Vec<Chart> {
    let values = |cycle: &Cycle| {
        let [stress, strain, ratchet] = cycle.measures();
        [stress, 100.0 * strain, 100.0 * ratchet, cycle.state[0], cycle.state[1]]
    };
    let rows: Vec<_> = cycles.iter().map(|cycle| (cycle.number as f64, values(cycle))).collect();
    let labels = [
        ("Stress range", "stress"),
        ("Strain range", "strain (%)"),
        ("Ratchet strain", "strain (%)"),
        ("Accumulated strain", "p"),
        ("Damage", "D"),
    ];
    let chart = |(i, (title, label)): (usize, (&str, &str))| {
        let is_long = cycles.last().is_some_and(|last| last.number > 1000);
        let mut chart = Chart::new(title, Axis { label: "cycle".into(), logarithmic: is_long }, label);
        let points = rows.iter().map(|row| (row.0, row.1[i])).filter(|point| !point.1.is_nan() && rows.len() > 1);
        chart.add("", if rows.len() < 200 { Style::Marked } else { Style::Line }, 0, points);
        chart
    };
    labels.into_iter().enumerate().map(chart).collect()
}
