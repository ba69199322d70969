//! What can be read straight off a test: the modulus, the yield stress, the rate, a branch.

use std::ops::Range;

use super::signal::{Line, median, range, scatter, typical_rate};
use super::{Kind, Test};
use crate::driver::turning_points;
use crate::number::peak;
use crate::table::{ReadOptions, Record, Role};

/// Poisson's ratio where no test shows it.
pub(crate) const ASSUMED_NU: f64 = 0.3;

/// Pairs of numbers, by rising first number.
pub(crate) type Curve = Vec<(f64, f64)>;

/// The second number where the first reaches `x`, by a line through the points around it.
pub(crate) fn value_at(curve: &[(f64, f64)], x: f64) -> Option<f64> {
    let after = curve.iter().position(|point| point.0 >= x)?;
    let near = curve.iter().copied().filter(|point| (point.0 - x).abs() < 0.2 * x);
    Some(
        if near.clone().count() > 3 {
            Line::through(near)
        } else {
            Line::through(curve[after.saturating_sub(1)..=after].iter().copied())
        }
        .at(x),
    )
}

impl Test {
    /// The rows between turns of the first channel.
    pub(crate) fn branches(&self) -> Vec<Range<usize>> {
        let driven = &self.channels[0].driven;
        let turns = turning_points(driven, 0.05 * range(driven)).into_iter().map(|turn| turn.0);
        let ends: Vec<usize> = [0].into_iter().chain(turns).chain([driven.len() - 1]).collect();
        // A branch leaves a hold at the hold's end, and arrives at its start.
        let hold = |row: usize| self.holds.iter().find(|hold| hold.contains(&row));
        let branch = |pair: &[usize]| {
            let from = hold(pair[0]).map_or(pair[0], |hold| hold.end - 1).min(pair[1]);
            from..self
                .holds
                .iter()
                .map(|hold| hold.start)
                .find(|&start| start > from && start < pair[1])
                .unwrap_or(pair[1])
                + 1
        };
        ends.windows(2).map(branch).filter(|rows| rows.len() > 1).collect()
    }

    /// Whether it begins in the middle of a loop, rather than with a virgin specimen.
    pub(crate) fn starts_loaded(&self) -> bool {
        let stress = self.channels[0].curve().1;
        matches!(self.kind, Kind::StrainCycling) && stress[0].abs() > 0.3 * peak(stress)
    }

    /// The line through that start of the first branch which gives its slope most surely.
    pub(crate) fn elastic_line(&self) -> Option<Line> {
        let (channel, rows) = (&self.channels[0], self.branches().into_iter().next()?);
        let (strain, stress) = channel.curve();
        if channel.is_inelastic || self.kind == Kind::FlowStresses {
            return None;
        }
        let rise = |row: usize| (stress[row] - stress[rows.start]).abs();
        let top = rows.clone().map(rise).fold(0.0, f64::max);
        let noise = scatter(&self.time, stress);
        let window = |share: f64| {
            let end = rows.clone().find(|&row| rise(row) > share * top).unwrap_or(rows.end).max(rows.start + 2);
            // The very start is left out if there are rows to spare: grips settle there.
            let start = (rows.start..end)
                .find(|&row| rise(row) > 0.2 * share * top)
                .filter(|start| end - start >= 8)
                .unwrap_or(rows.start);
            let line = Line::over(strain, stress, start..end);
            let misfit = ((start..end).map(|row| (stress[row] - line.at(strain[row])).powi(2)).sum::<f64>()
                / (end - start).saturating_sub(2).max(1) as f64)
                .sqrt();
            // Scatter averages out over the rows, but a bend does not.
            let bend = (misfit * misfit - noise * noise).max(0.0) * (end - start) as f64;
            (line, ((noise * noise + bend) / line.spread).sqrt())
        };
        let lines = (2..=16).map(|i| window(0.05 * f64::from(i))).filter(|(line, _)| line.slope > 0.0);
        lines.min_by(|a, b| (a.1 / a.0.slope).total_cmp(&(b.1 / b.0.slope))).map(|(line, _)| line)
    }

    /// Young's modulus, by regression over the linear range. From shear, `nu` is assumed.
    pub fn young(&self) -> Option<f64> {
        Some(self.elastic_line()?.slope * if self.channels[0].component < 3 { 1.0 } else { 2.0 * (1.0 + ASSUMED_NU) })
    }

    /// The first channel as equivalent inelastic strains and stresses, for the modulus `young`.
    pub(crate) fn equivalent(&self, young: f64) -> Curve {
        let (channel, (strain, stress)) = (&self.channels[0], self.channels[0].curve());
        let (factor, modulus) =
            if channel.component < 3 { (1.0, young) } else { (3f64.sqrt(), young / (2.0 * (1.0 + ASSUMED_NU))) };
        let elastic = |stress: f64| if channel.is_inelastic { 0.0 } else { stress / modulus };
        strain
            .iter()
            .zip(stress)
            .map(|(&strain, &stress)| ((strain - elastic(stress)) / factor, stress * factor))
            .collect()
    }

    /// The changes of inelastic strain and of stress along `rows`, as positive numbers.
    pub(crate) fn branch_curve(&self, rows: Range<usize>, young: f64) -> Curve {
        let points = &self.equivalent(young)[rows.clone()];
        let sign = (points[points.len() - 1].1 - points[0].1).signum();
        // From a virgin state the changes count from zero, whatever the scatter of the first row.
        let origin = if rows.start == 0 && !self.starts_loaded() { (0.0, 0.0) } else { points[0] };
        points.iter().map(|point| (sign * (point.0 - origin.0), sign * (point.1 - origin.1))).collect()
    }

    /// The stress at the inelastic strain `offset` on first loading.
    pub fn yield_stress(&self, offset: f64) -> Option<f64> {
        let rows = self.branches().into_iter().next().filter(|_| !self.starts_loaded())?;
        value_at(&self.branch_curve(rows, self.young()?), offset)
    }

    /// The rate of what is controlled, outside holds, from the time column.
    pub fn rate(&self) -> Option<f64> {
        typical_rate(&self.time, &self.channels[0].driven).filter(|rate| self.has_time && rate.is_finite())
    }

    /// The equivalent strain rate of a test under strain control.
    pub(crate) fn strain_rate(&self) -> Option<f64> {
        let channel = &self.channels[0];
        Some(self.rate()? / if channel.component < 3 { 1.0 } else { 3f64.sqrt() })
            .filter(|_| !channel.by_stress && self.kind != Kind::FlowStresses)
    }

    /// The number of cycles.
    pub fn cycle_count(&self) -> u32 {
        self.cycles.last().copied().unwrap_or(0)
    }

    /// The median length of its holds in time.
    pub fn hold_time(&self) -> Option<f64> {
        median(self.holds.iter().map(|hold| self.time[hold.end - 1] - self.time[hold.start]))
    }

    /// Strain rates with the stresses that they flow at: in a table of them, or at the end of creep holds.
    pub(crate) fn steady_flow(&self) -> Curve {
        let (time, points) = (&self.time, self.equivalent(f64::INFINITY));
        let end_of = |rows: Range<usize>| {
            let late = time[rows.end - 1] - 0.25 * (time[rows.end - 1] - time[rows.start]);
            let from = rows.clone().find(|&row| time[row] >= late).unwrap_or(rows.start).min(rows.end - 2);
            (
                Line::through((from..rows.end).map(|row| (time[row], points[row].0))).slope
                    * points[rows.end - 1].1.signum(),
                points[rows.end - 1].1.abs(),
            )
        };
        let flows: Curve = match self.kind {
            Kind::FlowStresses => (1..time.len()).map(|row| end_of(row - 1..row + 1)).collect(),
            Kind::Creep => self.holds.iter().cloned().map(end_of).collect(),
            _ => Vec::new(),
        };
        flows.into_iter().filter(|flow| flow.0 > 0.0 && flow.1 > 0.0).collect()
    }

    /// The greatest equivalent stress of any channel.
    pub(crate) fn peak_stress(&self) -> f64 {
        self.channels
            .iter()
            .map(|channel| peak(channel.curve().1) * if channel.component < 3 { 1.0 } else { 3f64.sqrt() })
            .fold(0.0, f64::max)
    }

    /// What suggests that the table was not read as it was meant.
    pub fn doubts(&self, record: &Record, options: &ReadOptions) -> Vec<String> {
        let (strain, stress) = self.channels[0].curve();
        let strain_column = record.columns.iter().find(|column| matches!(column.role, Role::Strain(_)));
        let mut doubts = Vec::new();
        // The loading of a creep test is lost in the scatter of its strain.
        let is_measured = self.kind != Kind::Creep || peak(strain) > 1.0;
        if strain_column.is_some_and(|column| !column.has_unit && is_measured)
            && self.young().is_some_and(|young| young < 20.0 * peak(stress))
        {
            doubts.push(
                "its elastic strain is over 5 %, unlike any metal: if the strain is in percent, give --unit strain=%"
                    .into(),
            );
        }
        let work: f64 = strain.windows(2).zip(stress.windows(2)).map(|(e, s)| (e[1] - e[0]) * (s[0] + s[1])).sum();
        if self.channels.len() == 1
            && self.kind != Kind::FlowStresses
            && work < -0.5 * peak(strain) * peak(stress)
            && !self.starts_loaded()
        {
            doubts.push("its stress opposes its strain: one of the two probably has the wrong sign".into());
        }
        let says_true = strain_column
            .is_some_and(|column| ["true", "wahr"].iter().any(|word| column.origin.to_lowercase().contains(word)));
        if self.kind == Kind::Tension && peak(strain) > 0.05 && !says_true && !options.to_true {
            doubts.push(
                "it goes beyond 5 % strain, where engineering and true values differ: --true converts them".into(),
            );
        }
        doubts
    }
}
