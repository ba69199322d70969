//! The tables of a run: the last values and the findings at every place, and the cycles at one.

use std::io::{self, Write};

use super::Results;
use super::points::Point;
use super::read::Place;
use crate::assess::{Finding, Measures, Verdict, equivalent};
use crate::tensor::{COMPONENTS, Sym};

type Column<'a> = (String, Box<dyn Fn(&Point, &Finding) -> f64 + 'a>);

pub(super) struct Fields<'a> {
    /// Only those that have a value somewhere, or that every run has. NaN is none.
    pub columns: Vec<Column<'a>>,
    /// By rising place.
    pub rows: Vec<(&'a Point, &'a Finding)>,
}

fn csv_place((first, point): Place) -> (&'static str, String) {
    if point == 0 { ("node", first.to_string()) } else { ("element,point", format!("{first},{point}")) }
}

fn write_row(out: &mut dyn Write, head: String, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
    let (mut line, mut digits) = (head, ryu::Buffer::new());
    for x in values {
        line.push(',');
        line += if x.is_nan() { "" } else { digits.format(x) };
    }
    writeln!(out, "{line}")
}

impl Point {
    pub(crate) fn mises(&self) -> f64 {
        self.tensors[0].map_or(f64::NAN, |stress| Sym(stress).mises_squared().sqrt())
    }

    pub(super) fn last(&self, value: impl Fn(Measures) -> f64) -> f64 {
        self.course.last.map_or(f64::NAN, value)
    }
}

impl Verdict {
    /// For a map.
    fn code(self) -> f64 {
        match self {
            Verdict::Unknown => 0.0,
            Verdict::Shakedown => 1.0,
            Verdict::StablePlasticity => 2.0,
            Verdict::Unsettled => 3.0,
            Verdict::Ratcheting => 4.0,
            Verdict::Rupture => 5.0,
        }
    }
}

impl Results {
    /// The state variable of that name at a point.
    pub(super) fn state(&self, name: &str) -> impl Fn(&Point, &Finding) -> f64 + use<> {
        let places: Vec<_> =
            self.model.materials.iter().map(|own| own.state_names.iter().position(|own| own == name)).collect();
        move |point, _| places[point.material].and_then(|place| point.state.get(place).copied()).unwrap_or(f64::NAN)
    }

    pub(super) fn fields(&self) -> Fields<'_> {
        let mut rows: Vec<_> = self.points.list.iter().zip(&self.findings).collect();
        rows.sort_by_key(|row| row.0.place);
        let mut columns: Vec<Column> = Vec::new();
        for (kind, stem) in ["s", "e", "me"].into_iter().enumerate() {
            for (i, component) in COMPONENTS.into_iter().enumerate() {
                columns.push((
                    format!("{stem}{component}"),
                    Box::new(move |point, _| point.tensors[kind].map_or(f64::NAN, |all| all[i])),
                ));
            }
            columns.extend(
                (kind == 0).then(|| ("mises".into(), Box::new(|point: &Point, _: &Finding| point.mises()) as Box<_>)),
            );
        }
        columns.push(("p".into(), Box::new(|point, _| point.latest.p)));
        for name in self.model.materials.iter().flat_map(|material| &material.state_names) {
            if columns.iter().all(|column| column.0 != *name) {
                columns.push((name.clone(), Box::new(self.state(name))));
            }
        }
        let named = |(name, value): (&str, fn(&Point, &Finding) -> f64)| -> Column { (name.into(), Box::new(value)) };
        columns.extend(
            [
                ("T", (|point, _| point.latest.temperature) as fn(&Point, &Finding) -> f64),
                ("T_min", |point, _| point.last(|last| last.temperatures[0])),
                ("T_max", |point, _| point.last(|last| last.temperatures[1])),
                ("life_used", |point, _| point.latest.life_used),
            ]
            .map(named),
        );
        columns.retain(|column| rows.iter().any(|row| !column.1(row.0, row.1).is_nan()));
        columns.extend(
            [
                ("stress_range", (|point, _| point.last(|last| last.stress_range)) as fn(&Point, &Finding) -> f64),
                ("normal_strain_range", |_, finding| finding.strain_range),
                ("rainflow_cycles", |point, _| point.last(|last| last.rainflow_cycles.into())),
                ("p_per_cycle", |point, _| point.last(|last| last.flow)),
                ("ratchet_strain", |_, finding| finding.ratchet_strain),
                ("ratchet_rate", |_, finding| finding.ratchet_rate),
                ("design_strain", |_, finding| finding.design_strain),
                ("verdict", |_, finding| finding.verdict.code()),
            ]
            .map(named),
        );
        Fields { columns, rows }
    }

    pub(super) fn write_cycles(&self, out: &mut dyn Write) -> io::Result<()> {
        let has_damage = self.cycles.iter().any(|cycle| !cycle.end().damage.is_nan());
        let (names, damage) = (csv_place(self.points.list[0].place).0, if has_damage { ",D" } else { "" });
        writeln!(
            out,
            "cycle,{names},time,stress_range,strain_range,ratchet_strain,p{damage},normal_strain_range,rainflow_cycles"
        )?;
        for (cycle, measures) in self.cycles.iter().filter_map(|cycle| Some((cycle, cycle.measures()?))) {
            let (end, ratchet) = (cycle.end(), equivalent(Sym(measures.mean_strain)));
            let first = [end.time, measures.stress_range, cycle.equivalent_range(), ratchet, end.p];
            let values = first.into_iter().chain(has_damage.then_some(end.damage));
            let head = format!("{},{}", cycle.number, csv_place(cycle.place).1);
            write_row(out, head, values.chain([measures.strain_range, measures.rainflow_cycles.into()]))?;
        }
        Ok(())
    }
}

impl Fields<'_> {
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let names: Vec<&str> = self.columns.iter().map(|column| column.0.as_str()).collect();
        writeln!(out, "{},{}", csv_place(self.rows[0].0.place).0, names.join(","))?;
        self.rows.iter().try_for_each(|&(point, finding)| {
            write_row(out, csv_place(point.place).1, self.columns.iter().map(|column| column.1(point, finding)))
        })
    }

    /// Those of one element, or of one node.
    pub fn of(&self, item: u32) -> &[(&Point, &Finding)] {
        let from = self.rows.partition_point(|row| row.0.place.0 < item);
        &self.rows[from..from + self.rows[from..].iter().take_while(|row| row.0.place.0 == item).count()]
    }
}
