//! Cleaning a measured test of what its machine added.

use super::signal::{self, median, scatter};
use super::{Kind, Test};
use crate::number::peak;

impl Test {
    /// Makes it ready for a fit: cleans the controlled signals, and cuts it at necking or at `max_strain`.
    pub fn prepared(mut self, max_strain: Option<f64>) -> Self {
        if self.kind == Kind::FlowStresses {
            return self;
        }
        let (strain, stress) = self.channels[0].curve();
        let top = (0..stress.len()).max_by(|&a, &b| stress[a].abs().total_cmp(&stress[b].abs())).unwrap_or(0);
        let fall = stress[top].abs() - median(stress[stress.len() - 3..].iter().map(|x| x.abs())).unwrap_or(0.0);
        let pulls_apart = self.kind == Kind::Tension
            && stress[top] > 0.0
            && peak(strain) > 0.03
            && fall > 0.07 * stress[top] + 4.0 * scatter(&self.time, stress);
        let cut = match max_strain {
            Some(limit) => strain.iter().position(|x| x.abs() > limit).map(|row| (row, "the strain limit")),
            None => pulls_apart
                .then_some((top + 1, "its greatest stress, where necking begins; --max-strain sets another end")),
        };
        if let Some((rows, why)) = cut.filter(|cut| cut.0 >= 3) {
            self.notes.push(format!("it is cut at a strain of {:.4}, {why}", strain[rows - 1]));
            self.time.truncate(rows);
            self.channels
                .iter_mut()
                .flat_map(|channel| [&mut channel.driven, &mut channel.measured])
                .for_each(|values| values.truncate(rows));
            self.find_branches();
        }
        self.remove_toe();
        if self.has_time {
            for (i, channel) in self.channels.iter_mut().enumerate() {
                let holds = if i == 0 { self.holds.clone() } else { signal::holds(&self.time, &channel.driven) };
                channel.driven = signal::cleaned(&self.time, &channel.driven, &holds);
            }
        }
        self
    }

    /// An extensometer may not read zero at zero stress.
    pub(crate) fn remove_offset(&mut self) {
        let (strain, stress) = self.channels[0].curve();
        let Some(elastic) = self.elastic_line().filter(|_| self.channels.len() == 1 && !self.starts_loaded()) else {
            return;
        };
        let (offset, noise) = (
            strain[0] - stress[0] / elastic.slope,
            scatter(&self.time, strain) + scatter(&self.time, stress) / elastic.slope,
        );
        if offset.abs() > (0.03 * peak(stress) / elastic.slope).max(4.0 * noise) {
            let offset = -elastic.at(0.0) / elastic.slope;
            let channel = &mut self.channels[0];
            if channel.by_stress { &mut channel.measured } else { &mut channel.driven }
                .iter_mut()
                .for_each(|strain| *strain -= offset);
            self.notes.push(format!(
                "an offset of {offset:.3e} is taken off the strain, so that the elastic line passes through zero"
            ));
        }
    }

    /// Moves the strain of a tension test so that its elastic line starts at zero: grips and extensometers settle.
    fn remove_toe(&mut self) {
        let applies = self.kind == Kind::Tension && !self.channels[0].by_stress;
        let Some(line) = self.elastic_line().filter(|line| applies && line.is_clear()) else { return };
        let (shift, share) = (line.at(0.0) / line.slope, line.at(0.0).abs() / self.peak_stress());
        // Anything larger is no toe: the line then lies in the inelastic range.
        if (0.02..0.25).contains(&share) && shift.abs() < 2e-3 {
            let (channel, mut in_toe) = (&mut self.channels[0], true);
            for (strain, stress) in channel.driven.iter_mut().zip(&channel.measured) {
                in_toe &= stress.abs() < line.at(0.0).abs();
                *strain = if in_toe { stress / line.slope } else { *strain + shift };
            }
            self.notes.push(format!("its strain is moved by {shift:.1e}, so that the elastic line starts at zero"));
        }
    }
}
