//! A measured test: what was controlled, what was measured, and what kind of test it is.

use std::fmt;
use std::ops::Range;

use super::signal::{self, Line, median, range, scatter};
use crate::driver::{History, cycle_numbers, turning_points};
use crate::input::Result;
use crate::integrate::Control;
use crate::number::peak;
use crate::table::{ReadOptions, Record, Role, Scale};
use crate::tensor::{STRAINS, STRESSES};

/// The kinds of test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Loading in one direction.
    Tension,
    /// Cycles of strain.
    StrainCycling,
    /// Cycles of stress.
    Ratcheting,
    /// A held stress.
    Creep,
    /// A held strain.
    Relaxation,
    /// Two components at once.
    TensionTorsion,
    /// A table of flow stresses against strain rates.
    FlowStresses,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Tension => "tension",
            Kind::StrainCycling => "strain cycling",
            Kind::Ratcheting => "ratcheting",
            Kind::Creep => "creep",
            Kind::Relaxation => "relaxation",
            Kind::TensionTorsion => "tension-torsion",
            Kind::FlowStresses => "flow stress against rate",
        })
    }
}

/// One loaded component of a test.
#[derive(Clone, Debug)]
pub struct Channel {
    /// Its place among 11 22 33 12 13 23.
    pub component: usize,
    /// Whether its stress was controlled, rather than its strain.
    pub by_stress: bool,
    /// What was controlled.
    pub driven: Vec<f64>,
    /// The other of the two; none if it was not recorded.
    pub measured: Vec<f64>,
    /// Whether the measured strain lacks its elastic part.
    pub is_inelastic: bool,
}

impl Channel {
    /// The name of what was measured, as a run calls it.
    pub fn response(&self) -> &'static str {
        match self.by_stress {
            true if self.is_inelastic => "ep11",
            true => STRAINS[self.component],
            false => STRESSES[self.component],
        }
    }

    /// Its strain and its stress.
    pub fn curve(&self) -> (&[f64], &[f64]) {
        if self.by_stress { (&self.measured, &self.driven) } else { (&self.driven, &self.measured) }
    }
}

/// A measured test.
#[derive(Clone, Debug)]
pub struct Test {
    /// Its file.
    pub name: String,
    /// Its kind.
    pub kind: Kind,
    /// The time of each row, or its number if there is no time.
    pub time: Vec<f64>,
    /// Whether there is a time.
    pub has_time: bool,
    /// Its temperature, and the scale if the file states one.
    pub temperature: Option<(f64, Option<Scale>)>,
    /// How far the temperature varies within it.
    pub temperature_range: f64,
    /// Its channels. The first has a measured response.
    pub channels: Vec<Channel>,
    /// The cycle of each row, or 0.
    pub cycles: Vec<u32>,
    /// The rows over which the first channel is held.
    pub holds: Vec<Range<usize>>,
    /// How much it counts in a fit.
    pub weight: f64,
    /// What was decided in preparing it.
    pub notes: Vec<String>,
    /// Its [`doubts`](Self::doubts), once it is in a job.
    pub warnings: Vec<String>,
}

/// The strain that each row of a table of flow stresses stands for: enough for steady flow.
const STEADY_STRAIN: f64 = 0.1;

impl Test {
    /// Whether a table holds a response beside its load, and so is a test rather than a load.
    pub fn is_in(record: &Record) -> bool {
        (0..6).any(|i| {
            record.get(Role::Stress(i)).is_some()
                && (record.get(Role::Strain(i)).is_some() || i == 0 && record.get(Role::InelasticStrain).is_some())
        })
    }

    /// The test in a table, with all its rows. Only an offset of the strain is removed.
    pub fn new(record: &Record, options: &ReadOptions) -> Result<Self> {
        let temperatures = record.get(Role::Temperature).unwrap_or_default();
        let mut test = Test {
            name: record.name.clone(),
            kind: Kind::Tension,
            time: record
                .get(Role::Time)
                .map_or_else(|| (0..record.lines.len()).map(|row| row as f64).collect(), Vec::from),
            has_time: record.get(Role::Time).is_some(),
            temperature: median(temperatures.iter().copied()).map(|temperature| (temperature, record.scale)),
            temperature_range: range(temperatures),
            channels: Vec::new(),
            cycles: Vec::new(),
            holds: Vec::new(),
            weight: 1.0,
            notes: record.notes.clone(),
            warnings: Vec::new(),
        };
        if let (Some(rates), Some(stresses)) = (record.get(Role::Rate), record.get(Role::Stress(0))) {
            return test
                .of_flow_stresses(rates, stresses)
                .ok_or(record.error("the strain rates and the stresses must be above 0"));
        }
        test.channels = (0..6).filter_map(|component| test.channel(record, options, component)).collect();
        test.channels.sort_by_key(|channel| channel.measured.is_empty());
        if test.channels.first().is_none_or(|channel| channel.measured.is_empty()) || record.lines.len() < 3 {
            let help = if record.get(Role::Force).is_some() {
                "give the cross-section with --area, in mm2"
            } else {
                "name the columns with --column, or give a creep test's stress with --stress"
            };
            return Err(record
                .error("a test needs a strain and a stress that are not all zero, in three rows or more")
                .help(help));
        }
        test.find_branches();
        test.remove_offset();
        Ok(test)
    }

    /// As one test, whose rate jumps from row to row. Without hardening the order does not matter.
    fn of_flow_stresses(mut self, rates: &[f64], stresses: &[f64]) -> Option<Self> {
        rates.iter().chain(stresses).all(|&x| x > 0.0).then_some(())?;
        let mut rows: Vec<(f64, f64)> = rates.iter().copied().zip(stresses.iter().copied()).collect();
        rows.sort_by(|a, b| b.0.total_cmp(&a.0));
        let times = rows.iter().scan(0.0, |time, row| {
            *time += STEADY_STRAIN / row.0;
            Some(*time)
        });
        self.time = [0.0].into_iter().chain(times).collect();
        let (driven, measured) = (
            (0..=rows.len()).map(|row| row as f64 * STEADY_STRAIN).collect(),
            [0.0].into_iter().chain(rows.iter().map(|row| row.1)).collect(),
        );
        (self.kind, self.has_time, self.cycles) = (Kind::FlowStresses, true, vec![0; self.time.len()]);
        self.channels = vec![Channel { component: 0, by_stress: false, driven, measured, is_inelastic: false }];
        Some(self)
    }

    /// The channel of a component, unless that is free of stress.
    fn channel(&self, record: &Record, options: &ReadOptions, component: usize) -> Option<Channel> {
        let expected = |name: &str| {
            record
                .expected
                .iter()
                .find(|column| column.0 == name && column.1.iter().all(|x| !x.is_nan()))
                .map(|column| &column.1[..])
        };
        let inelastic = record.get(Role::InelasticStrain).filter(|_| component == 0);
        let (by_stress, driven, measured) =
            match (record.get(Role::Strain(component)), record.get(Role::Stress(component))) {
                (None, None) => return None,
                (Some(strain), None) => (false, strain, expected(STRESSES[component])),
                (None, Some(stress)) => (true, stress, inelastic.or(expected(STRAINS[component]))),
                (Some(strain), Some(stress)) => {
                    let told = options
                        .control
                        .iter()
                        .rev()
                        .find(|&&role| role == Role::Strain(component) || role == Role::Stress(component));
                    match told.map_or_else(
                        || self.looks_stress_controlled(strain, stress),
                        |&role| role == Role::Stress(component),
                    ) {
                        true => (true, stress, Some(strain)),
                        false => (false, strain, Some(stress)),
                    }
                }
            };
        let largest = (0..6).filter_map(|i| record.get(Role::Stress(i))).map(peak).fold(0.0, f64::max);
        let is_free = record.get(Role::Stress(component)).is_some_and(|stress| peak(stress) <= 1e-6 * largest);
        let measured = measured.filter(|values| peak(values) > 0.0).unwrap_or_default().into();
        (!is_free).then(|| Channel {
            component,
            by_stress,
            driven: driven.into(),
            measured,
            is_inelastic: by_stress && inelastic.is_some(),
        })
    }

    /// Ratcheting keeps the stress peaks while both strain peaks drift one way. Creep holds the
    /// stress, reached much faster than the strain then goes on.
    fn looks_stress_controlled(&self, strain: &[f64], stress: &[f64]) -> bool {
        let turns = turning_points(stress, 0.3 * range(stress));
        if turns.len() >= 5 {
            let ends = |is_maximum: bool| {
                let rows: Vec<usize> = turns.iter().filter(|turn| turn.1 == is_maximum).map(|turn| turn.0).collect();
                let level = median(rows.iter().map(|&row| stress[row])).unwrap_or(0.0);
                let deviation =
                    (rows.iter().map(|&row| (stress[row] - level).powi(2)).sum::<f64>() / rows.len() as f64).sqrt();
                (
                    deviation < 0.005 * range(stress) + 2.0 * scatter(&self.time, stress),
                    strain[rows[rows.len() - 1]] - strain[rows[0]],
                )
            };
            let ((steady_top, top_drift), (steady_bottom, bottom_drift)) = (ends(true), ends(false));
            return steady_top
                && steady_bottom
                && top_drift * bottom_drift > 0.0
                && (top_drift + bottom_drift).abs() > 0.1 * range(strain);
        }
        let (holds, time) = (signal::holds(&self.time, stress), &self.time);
        let Some(first) =
            holds.iter().find(|hold| stress[hold.start].abs() > 0.1 * peak(stress)).filter(|_| self.has_time)
        else {
            return false;
        };
        let held: f64 = holds.iter().map(|hold| time[hold.end - 1] - time[hold.start]).sum();
        let (creep, total) = (Line::over(time, strain, first.clone()).slope.abs(), time[time.len() - 1] - time[0]);
        let loading = (strain[first.start] - strain[0]).abs() / (time[first.start] - time[0]);
        let is_steady_pull = signal::typical_rate(time, strain)
            .is_some_and(|rate| (0.8..1.25).contains(&(rate * total / range(strain))))
            && (0.5..2.0).contains(&(loading / creep));
        held > 0.8 * total
            && !is_steady_pull
            && creep * (time[first.end - 1] - time[first.start]) > 0.02 * range(strain)
    }

    pub(crate) fn find_branches(&mut self) {
        let first = &self.channels[0];
        let mut numbers = self.channels.iter().map(|channel| cycle_numbers(&channel.driven));
        self.cycles = numbers.find(|numbers| numbers[0] == 1).unwrap_or(vec![0; self.time.len()]);
        self.holds = if self.has_time { signal::holds(&self.time, &first.driven) } else { Vec::new() };
        // Waiting for the test to begin is no hold.
        self.holds.retain(|hold| hold.start > 0 || first.driven[0].abs() > 0.2 * peak(&first.driven));
        let reverses = self.cycles[0] > 0 || !turning_points(&first.driven, 0.5 * range(&first.driven)).is_empty();
        self.kind = match (first.by_stress, reverses, self.holds.is_empty()) {
            _ if self.channels.len() > 1 => Kind::TensionTorsion,
            (false, true, _) => Kind::StrainCycling,
            (true, true, _) if self.cycles[0] > 0 || self.holds.is_empty() => Kind::Ratcheting,
            (true, _, false) => Kind::Creep,
            (false, _, false) => Kind::Relaxation,
            _ => Kind::Tension,
        };
    }

    /// Its load as it was measured, with the responses to compare a run with.
    pub fn history(&self) -> History {
        let mut history = History::at_times(self.control(), self.time.clone());
        for channel in &self.channels {
            history.targets[channel.component] = channel.driven.clone();
            history.observed.extend(
                Some((channel.response().to_owned(), channel.measured.clone()))
                    .filter(|_| !channel.measured.is_empty()),
            );
        }
        history.notes = self.notes.clone();
        history
    }

    pub(crate) fn control(&self) -> Control {
        Control {
            by_stress: std::array::from_fn(|i| {
                self.channels.iter().all(|channel| channel.component != i || channel.by_stress)
            }),
        }
    }

    /// Its kind and its control, in words.
    pub fn description(&self) -> String {
        let driven =
            self.channels.iter().map(|channel| if channel.by_stress { STRESSES } else { STRAINS }[channel.component]);
        format!("{}, controlled by {}", self.kind, driven.collect::<Vec<_>>().join(" and "))
    }
}
