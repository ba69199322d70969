//! Chooses the plots that suit a run.

use super::trace::{Sample, Values};
use super::{Chart, Style, Trace};
use crate::tensor::{STRAINS, STRESSES};

/// What an axis shows.
#[derive(Clone, Copy)]
enum Quantity {
    Time,
    Temperature,
    Strain(usize),
    Stress(usize),
}

use Quantity::*;

impl Quantity {
    fn label(self) -> String {
        let kind = |i: usize| if i < 3 { "" } else { "shear " };
        match self {
            Time => "time".into(),
            Temperature => "temperature".into(),
            Strain(i) => format!("{}strain {} (%)", kind(i), STRAINS[i]),
            Stress(i) => format!("{}stress {}", kind(i), STRESSES[i]),
        }
    }

    fn of(self, values: &Values, time: f64, temperature: f64) -> f64 {
        match self {
            Time => time,
            Temperature => temperature,
            Strain(i) => 100.0 * values[0][i],
            Stress(i) => values[1][i],
        }
    }
}

/// Adds a stretch of the run, and what was observed along it. Time is counted from `origin`.
fn add<'a>(
    chart: &mut Chart,
    label: &str,
    colour: usize,
    [x, y]: [Quantity; 2],
    origin: f64,
    samples: impl Iterator<Item = &'a Sample> + Clone,
    compared: &str,
) {
    let point = |sample: &Sample, values: &Values| {
        (x.of(values, sample.time - origin, sample.temperature), y.of(values, sample.time - origin, sample.temperature))
    };
    let own: Vec<_> = samples.clone().map(|sample| point(sample, &sample.own)).collect();
    let observed: Vec<_> = samples.filter_map(|sample| Some(point(sample, sample.observed.as_ref()?))).collect();
    let is_compared = !observed.is_empty() && observed != own;
    if is_compared {
        let is_first = chart.series.is_empty();
        chart.add(
            if is_first { compared } else { "" },
            Style::Dots,
            if label.is_empty() { 1 } else { colour },
            observed,
        );
    }
    chart.add(if label.is_empty() && is_compared { "flowrule" } else { label }, Style::Line, colour, own);
}

impl Trace {
    /// The charts that suit the run. `compared` is the legend of observed values.
    pub fn charts(&self, compared: &str) -> Vec<Chart> {
        let components = self.components();
        let (first, is_cyclic) = (components[0], !self.loops.is_empty());
        let response = |i: usize| if self.by_stress[i] { Strain(i) } else { Stress(i) };
        let curves = |title: &str, axes: [Quantity; 2]| {
            let mut chart = Chart::new(title, axes[0].label(), axes[1].label());
            if !is_cyclic {
                add(&mut chart, "", 0, axes, 0.0, self.samples.iter(), compared);
            }
            for (colour, (summary, samples)) in self.chosen_loops().enumerate() {
                let origin = samples.iter().next().map_or(0.0, |sample| sample.time);
                add(&mut chart, &format!("cycle {}", summary.cycle), colour, axes, origin, samples.iter(), compared);
            }
            chart
        };
        let duration = self.samples.iter().last().map_or(0.0, |last| last.time)
            - self.samples.iter().next().map_or(0.0, |first| first.time);
        let [relaxes, creeps] = self.held.map(|held| held[first] > 0.02 * duration);
        let temperatures = self.samples.iter().map(|sample| sample.temperature);

        let mut charts = Vec::new();
        if creeps {
            charts.push(curves("Creep", [Time, Strain(first)]));
        }
        if !creeps || is_cyclic || relaxes || components.len() > 1 {
            charts.extend(components.iter().map(|&i| {
                curves(if is_cyclic { "Hysteresis loops" } else { "Stress against strain" }, [Strain(i), Stress(i)])
            }));
        }
        if let [a, b] = components[..] {
            charts.push(curves("Stress path", [Stress(a), Stress(b)]));
            charts.push(curves("Strain path", [Strain(a), Strain(b)]));
        }
        if relaxes && components.len() == 1 {
            charts.push(curves("Relaxation", [Time, Stress(first)]));
        }
        if temperatures.clone().zip(temperatures.skip(1)).any(|(a, b)| (a - b).abs() > 0.0) {
            charts.push(curves("Against temperature", [Temperature, response(first)]));
        }
        if self.cycles.iter().count() > 1 {
            charts.extend(components.iter().map(|&i| self.peaks(response(i), compared)));
        }
        charts
    }

    /// The first loop, the last, and at most two between.
    fn chosen_loops(&self) -> impl Iterator<Item = &(super::CycleSummary, super::trace::Thinned<Sample>)> {
        let (count, last) = (self.loops.len(), self.loops.last().map_or(0, |last| last.0.cycle));
        self.loops
            .iter()
            .enumerate()
            .filter(move |(i, one)| *i == 0 || i + 1 == count || i + 4 > count && 2 * one.0.cycle <= last)
            .map(|(_, one)| one)
    }

    fn peaks(&self, quantity: Quantity, compared: &str) -> Chart {
        let mut chart = Chart::new("Peaks over the cycles", "cycle", quantity.label());
        let style = if self.cycles.iter().count() < 20 { Style::Marked } else { Style::Line };
        for (colour, (end, label)) in [(1, "maximum"), (0, "minimum")].into_iter().enumerate() {
            let point = |cycle: u64, extremes: &[Values; 2]| (cycle as f64, quantity.of(&extremes[end], 0.0, 0.0));
            let observed = self.cycles.iter().filter_map(|cycle| Some(point(cycle.cycle, cycle.observed.as_ref()?)));
            chart.add(if colour == 0 { compared } else { "" }, Style::Dots, colour, observed);
            chart.add(label, style, colour, self.cycles.iter().map(|cycle| point(cycle.cycle, &cycle.extremes)));
        }
        chart
    }
}
