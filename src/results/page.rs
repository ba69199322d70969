//! The report of a run.

use super::Results;
use super::points::Point;
use super::read::describe;
use super::spots::{Cycle, Spot};
use super::summary::shown;
use crate::assess::{Finding, Measures, Reservation, Sample, Verdict, equivalent};
use crate::report::{Axis, Chart, Page, Sheet, Style, rainflow_table, significant};
use crate::tensor::{COMPONENTS, Sym};

/// The share of the cycles to a rupture that is plotted. In the rest the strain runs away, and would flatten all before it.
const BEFORE_RUPTURE: f64 = 0.95;
/// The most points of a plotted history.
const MOST_SAMPLES: usize = 3000;

const MEASURES: [&str; 4] = [
    "Strains are mechanical strains, as plain numbers: 0.01 is one per cent. Stresses, times and temperatures have the units of the deck.",
    "A strain range is that of the normal strain, on the plane where it is greatest. A stress range is von Mises' equivalent of the greatest \
     change of stress. Both are of the last whole cycle, and know only the increments that have results.",
    "The ratchet strain is von Mises' equivalent of the strain midway between the extremes of a cycle. Its rate is taken over the last \
     quarter of the cycles. Ratcheting is a rate that does not die away.",
    "A point has the coordinates of its element's centre, and the mean temperature of that element's nodes. No design code is checked.",
];

type Quantity = (&'static str, fn(&Point, &Finding) -> f64);

impl Results {
    pub(super) fn html(&self) -> String {
        let (mut page, summary) = (Page::new(&self.title), self.summary());
        let (first, rest) = summary.split_at(1 + usize::from(self.shortfall.is_some()));
        first.iter().for_each(|sentence| page.headline(sentence));
        self.draw(&mut page);
        page.list(rest);

        page.element("h2", "Hot spots");
        let mut sheet = Sheet::new([
            "",
            "place",
            "material",
            "verdict",
            "strain range",
            "stress range",
            "ratchet strain",
            "ratchet rate",
            "p",
            "life used",
        ]);
        for (spot, number) in self.spots.iter().zip(1..) {
            let (point, finding) = (&self.points.list[spot.point], &self.findings[spot.point]);
            let verdict = self.verdict_at(spot.point).name().unwrap_or("none");
            let words =
                [format!("{number}"), describe(point.place), self.material_name(spot.point).into(), verdict.into()];
            let (stress_range, Sample { p, life_used, .. }) = (point.last(|last| last.stress_range), point.latest);
            let figures =
                [finding.strain_range, stress_range, finding.ratchet_strain, finding.ratchet_rate, p, life_used];
            sheet.add(words.into_iter().chain(figures.map(shown)));
        }
        page.table(&sheet.filled());
        self.spots.iter().zip(1..).for_each(|(spot, number)| self.describe(&mut page, spot, number));
        page.element("h2", "What the figures mean");
        page.list(&MEASURES.map(String::from));
        page.element("p", &format!("Written by flowrule {}.", env!("CARGO_PKG_VERSION")));
        page.finish()
    }

    /// The mesh, coloured by what decides the verdict.
    fn draw(&self, page: &mut Page) {
        let [life, rate, range, flow, stress]: [Quantity; 5] = [
            ("Share of the creep life used", |point, _| point.latest.life_used),
            ("Ratchet strain per cycle", |_, finding| finding.ratchet_rate),
            ("Range of the normal strain", |_, finding| finding.strain_range),
            ("Accumulated inelastic strain p", |point, _| point.latest.p),
            ("Von Mises stress at the end", |point, _| point.mises()),
        ];
        let worst = self.spots[0].point;
        let deciding = match self.findings[worst].verdict {
            _ if self.findings[worst].reservation == Some(Reservation::LifeRunsOut) => life,
            Verdict::Rupture => life,
            Verdict::Ratcheting | Verdict::Unsettled => rate,
            Verdict::StablePlasticity => range,
            Verdict::Shakedown | Verdict::Unknown => flow,
        };
        let is_there = |quantity: &Quantity| quantity.1(&self.points.list[worst], &self.findings[worst]) > 0.0;
        let (title, value) = [deciding, range].into_iter().find(is_there).unwrap_or(stress);
        let (fields, mesh, is_nodal) = (self.fields(), &self.model.mesh, self.points.list[0].place.1 == 0);
        let most = |items: &[u32]| {
            items.iter().flat_map(|&item| fields.of(item)).map(|row| value(row.0, row.1)).fold(f64::NAN, f64::max)
        };
        let faces = mesh.skin(|element, nodes| if is_nodal { most(nodes) } else { most(&[element]) });
        let marks: Vec<_> = self.spots.iter().map(|spot| mesh.position(self.points.list[spot.point].place)).collect();
        let greatest = fields.rows.iter().map(|row| value(row.0, row.1)).fold(0.0, f64::max);
        page.map(title, greatest, &faces, &marks);
    }

    fn describe(&self, page: &mut Page, spot: &Spot, number: usize) {
        let place = self.points.list[spot.point].place;
        page.element("h2", &format!("Hot spot {number}: {}", describe(place)));
        let position = self
            .model
            .mesh
            .position(place)
            .map_or(String::new(), |at| format!(", at ({})", at.map(|x| significant(x, 4)).join(", ")));
        let about = format!(
            "It is in {}{position}. Why it is shown: {}.",
            self.material_name(spot.point),
            spot.reasons.join("; ")
        );
        let is_shown =
            |cycle: &Cycle| self.rupture_cycle.is_none_or(|last| cycle.number as f64 <= BEFORE_RUPTURE * last as f64);
        let cycles: Vec<_> = spot.cycles.iter().filter_map(|cycle| Some((cycle, cycle.measures()?))).collect();
        let plotted = &cycles[..cycles.partition_point(|cycle| is_shown(cycle.0))];
        let cut = plotted.last().filter(|_| plotted.len() < cycles.len()).map_or(String::new(), |last| {
            format!(" The plots end with cycle {}, before the strain runs away.", last.0.number)
        });
        let verdict = if self.verdict_at(spot.point) == Verdict::Shakedown {
            "It has shaken down.".into()
        } else {
            self.sentence(spot.point)
        };
        page.element("p", &format!("{about} {verdict}{cut}"));

        let history = plotted.last().filter(|_| !cut.is_empty()).map_or(&spot.history, |last| &last.0.samples);
        let component = leading(plotted.last().map_or(history, |last| &last.0.samples));
        let charts = [loops(plotted, history, component)]
            .into_iter()
            .chain(in_time(history, component))
            .chain(by_cycle(plotted));
        page.charts(&charts.filter(|chart| !chart.series.is_empty()).collect::<Vec<_>>());

        let Some((last, _)) = cycles.last() else { return };
        let mut sheet = Sheet::new(["cycle", "stress range", "strain range", "ratchet strain", "p", "life used"]);
        for (cycle, measures) in marked(&cycles, 2.0) {
            let ratchet = equivalent(Sym(measures.mean_strain));
            let values = [measures.stress_range, measures.strain_range, ratchet, cycle.end().p, cycle.end().life_used];
            sheet.add([cycle.number.to_string()].into_iter().chain(values.map(shown)));
        }
        page.table(&sheet.filled());
        let ranges = last.rainflow();
        if ranges.len() > 1 {
            page.element(
                "p",
                &format!("By rainflow counting on the worst plane, cycle {} is a block of these:", last.number),
            );
            page.table(&rainflow_table(ranges.into_iter().map(|range| (range, 1))));
        }
    }
}

/// The component whose stress varies most.
fn leading(samples: &[Sample]) -> usize {
    let range = |i: &usize| {
        let values = samples.iter().map(|sample| sample.stress[*i]);
        (values.clone().fold(0.0, f64::max) - values.fold(0.0, f64::min)) * if *i < 3 { 1.0 } else { 3f64.sqrt() }
    };
    (0..6).rev().max_by(|a, b| range(a).total_cmp(&range(b))).unwrap_or(0)
}

/// The first cycle, the last, and between them those whose numbers are `factor` apart.
fn marked<'a>(cycles: &[(&'a Cycle, Measures)], factor: f64) -> Vec<(&'a Cycle, Measures)> {
    let (mut next, last) = (0.0, cycles.last().map_or(0, |last| last.0.number));
    let is_due = |(cycle, _): &(&Cycle, _)| {
        let is_due = cycle.number as f64 >= next && 2 * cycle.number <= last;
        next = if is_due { cycle.number as f64 * factor } else { next };
        is_due || cycle.number == last
    };
    cycles.iter().copied().filter(is_due).collect()
}

/// The points that are known. Of a long curve, the extremes of equal stretches.
fn curve(samples: &[Sample], point: impl Fn(&Sample) -> (f64, f64)) -> Vec<(f64, f64)> {
    let all: Vec<_> = samples.iter().map(point).filter(|(x, y)| !(x + y).is_nan()).collect();
    let extremes = |stretch: &[(f64, f64)]| {
        let (places, by) = (0..stretch.len(), |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1));
        let mut ends: Vec<usize> = [places.clone().min_by(by), places.max_by(by)].into_iter().flatten().collect();
        ends.sort();
        ends.dedup();
        ends.into_iter().map(|i| stretch[i]).collect::<Vec<_>>()
    };
    all.chunks(all.len().div_ceil(MOST_SAMPLES / 2).max(1)).flat_map(extremes).collect()
}

fn loops(cycles: &[(&Cycle, Measures)], history: &[Sample], component: usize) -> Chart {
    let (shown, name) = (marked(cycles, 10.0), COMPONENTS[component]);
    let mean = |measures: &Measures| measures.mean_strain[component];
    // Loops that lie far apart would each be a line.
    let is_centred =
        matches!(&shown[..], [first, .., last] if (mean(&last.1) - mean(&first.1)).abs() > 5.0 * last.1.strain_range);
    let label = format!("strain e{name}{}", if is_centred { ", less its mean in the cycle" } else { "" });
    let mut chart = Chart::new("Loops", label, format!("stress s{name}"));
    let about = |centre: f64| move |sample: &Sample| (sample.strain[component] - centre, sample.stress[component]);
    chart.add("", Style::Line, 0, curve(if shown.is_empty() { history } else { &[] }, about(0.0)));
    for (colour, (cycle, measures)) in shown.iter().enumerate() {
        let centre = if is_centred { mean(measures) } else { 0.0 };
        chart.add(format!("cycle {}", cycle.number), Style::Line, colour, curve(&cycle.samples, about(centre)));
    }
    chart
}

fn in_time(history: &[Sample], component: usize) -> [Chart; 2] {
    let (start, since) = match history {
        [first, .., last] if last.time < 1.2 * first.time => (first.time, format!("time since {}", first.time as f32)),
        _ => (0.0, "time".into()),
    };
    let [mut stress, mut heat] =
        ["Stress", "Temperature"].map(|title| Chart::new(title, since.as_str(), title.to_lowercase()));
    let of = |value: &dyn Fn(&Sample) -> f64| curve(history, |sample| (sample.time - start, value(sample)));
    stress.add(format!("s{}", COMPONENTS[component]), Style::Line, 0, of(&|sample| sample.stress[component]));
    stress.add("von Mises", Style::Dashes, 1, of(&|sample| Sym(sample.stress).mises_squared().sqrt()));
    heat.add("", Style::Line, 1, of(&|sample| sample.temperature));
    [stress, heat]
}

fn by_cycle(cycles: &[(&Cycle, Measures)]) -> Vec<Chart> {
    let values = |(cycle, measures): &(&Cycle, Measures)| {
        let ratchet = equivalent(Sym(measures.mean_strain));
        (cycle.number as f64, [measures.strain_range, measures.stress_range, ratchet, cycle.end().life_used])
    };
    let stride = cycles.len().div_ceil(MOST_SAMPLES).max(1);
    let rows: Vec<_> = cycles.iter().rev().step_by(stride).rev().map(values).filter(|_| cycles.len() > 1).collect();
    let labels = [
        ("Strain range", "normal strain"),
        ("Stress range", "stress"),
        ("Ratchet strain", "strain"),
        ("Creep life used", "share"),
    ];
    let chart = |(i, (title, label)): (usize, (&str, &str))| {
        let is_long = cycles.last().is_some_and(|last| last.0.number > 1000) && i < 2;
        let mut chart = Chart::new(title, Axis { label: "cycle".into(), logarithmic: is_long }, label);
        let points = rows.iter().map(|row| (row.0, row.1[i])).filter(|point| !point.1.is_nan());
        // A point that is not drawn takes the axis to zero, so that rounding does not look like a trend.
        chart.add("", Style::Line, 0, points.clone().take(1).map(|point| (point.0, 0.0)));
        chart.add("", if rows.len() < 200 { Style::Marked } else { Style::Line }, 0, points);
        chart
    };
    labels.into_iter().enumerate().map(chart).collect()
}
