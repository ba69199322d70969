//! The quantities that a table gives only together with an option.

use super::unit::{Dimension, target_unit};
use super::{Column, ReadOptions, Record, Role};
use crate::input::{Error, Result};

impl Record {
    pub(super) fn derive(&mut self, options: &ReadOptions) -> Result<()> {
        for (role, value, flag) in
            [(Role::Stress(0), options.stress, "--stress"), (Role::Temperature, options.temperature, "--temperature")]
        {
            if let Some(value) = value {
                let column = self.constant(role, value, format!("{flag} {value}"));
                self.columns.retain(|column| column.role != role);
                self.columns.push(column);
            }
        }
        if let (Some(force), Some(area)) =
            (self.columns.iter_mut().find(|column| column.role == Role::Force), options.area)
        {
            if !force.has_unit {
                return Err(Error::new(format!("the force in {} has no unit", force.origin))
                    .help("give --unit force=N, kN or lbf"));
            }
            let size = target_unit(Dimension::Stress, options)?.1;
            force.values.iter_mut().for_each(|x| *x /= area * size);
            force.origin += &format!(", over {area} mm2");
            force.role = Role::Stress(0);
        }
        if let Some(extension) = self.columns.iter_mut().find(|column| column.role == Role::Extension) {
            let needed = || Error::new("an extension gives no strain by itself").help("give --gauge-length in mm");
            let length = options.gauge_length.ok_or_else(needed)?;
            if !extension.has_unit {
                return Err(Error::new(format!("the extension in {} has no unit", extension.origin))
                    .help("give --unit extension=mm, um or in"));
            }
            extension.values.iter_mut().for_each(|x| *x /= length);
            extension.origin += &format!(", over {length} mm");
            extension.role = Role::Strain(0);
        }
        if options.to_true {
            self.make_true()?;
        }
        if let Some(rate) = options.rate {
            self.time_from_rate(rate)?;
        }
        let falls = self
            .get(Role::Time)
            .and_then(|time| time.windows(2).position(|pair| pair[1] < pair[0]).map(|row| (row + 1, time)));
        if let Some((row, time)) = falls {
            let message = format!("the time goes back, from {} to {}", time[row - 1], time[row]);
            return Err(Error::new(message)
                .at_line(self.lines[row] as usize)
                .help("sort the rows, or choose the total time with --column time=COLUMN"));
        }
        Ok(())
    }

    fn make_true(&mut self) -> Result<()> {
        let strain = self.get(Role::Strain(0)).ok_or(Error::new("--true needs an axial strain"))?.to_vec();
        if let Some(row) = strain.iter().position(|&e| e <= -1.0) {
            return Err(Error::new("an engineering strain cannot be -1 or less")
                .at_line(self.lines[row] as usize)
                .help("if it is in percent, give --unit strain=%"));
        }
        for column in &mut self.columns {
            let convert: fn(f64, f64) -> f64 = match column.role {
                Role::Strain(0) => |_, e| e.ln_1p(),
                Role::Stress(0) => |s, e| s * (1.0 + e),
                _ => continue,
            };
            column.values.iter_mut().zip(&strain).for_each(|(x, &e)| *x = convert(*x, e));
            column.origin += ", made true";
        }
        Ok(())
    }

    /// The time that the equivalent strain of an incompressible specimen takes at `rate`.
    fn time_from_rate(&mut self, rate: f64) -> Result<()> {
        if self.get(Role::Time).is_some() {
            self.notes
                .push("--rate is not used, since the table has a time; --column time=none would leave that out".into());
            return Ok(());
        }
        let (axial, shear) = (self.get(Role::Strain(0)), self.get(Role::Strain(3)));
        axial.or(shear).ok_or(Error::new("--rate needs a strain column"))?;
        let step = |column: Option<&[f64]>, row: usize| {
            column.map_or(0.0, |x| x[row] - if row == 0 { 0.0 } else { x[row - 1] })
        };
        let mut time = 0.0;
        let advance = |row| {
            time += step(axial, row).hypot(step(shear, row) / 3f64.sqrt()) / rate;
            time
        };
        let values = (0..self.lines.len()).map(advance).collect();
        self.columns.push(Column {
            role: Role::Time,
            origin: format!("the strain at --rate {rate}"),
            has_unit: false,
            values,
        });
        Ok(())
    }
}
