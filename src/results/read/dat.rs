//! The `.dat` file, which has the values at the integration points.

use super::source::{Source, integer, reals};
use super::{Headings, Kind, Read, Sink};
use crate::input::Result;
use crate::input::keywords::number;

const KINDS: [(&str, Kind); 7] = [
    ("stresses", Kind::Stress),
    ("strains", Kind::Strain),
    ("mechanical strains", Kind::MechanicalStrain),
    ("equivalent plastic strain", Kind::Accumulated),
    ("internal state", Kind::State),
    ("displacements", Kind::Displacement),
    ("temperatures", Kind::Temperature),
];

/// What stands before the shape of a mode, and before the response at one frequency.
const MODAL: [&str; 2] = ["E I G E N V A L U E    N U M B E R", "F O R   F R E Q U E N C Y"];

pub(super) fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Read> {
    let (mut block, mut values, mut headings, mut is_mode) = (None, Vec::new(), Headings::default(), false);
    while source.advance()? {
        let mut line = source.line.trim_ascii_start();
        if line.first().is_some_and(u8::is_ascii_alphabetic) {
            let line = String::from_utf8_lossy(line);
            block = KINDS.iter().find(|kind| line.starts_with(kind.0)).map(|kind| kind.1);
            let (heading, time) = line.split_once(" and time").unzip();
            if MODAL.iter().any(|words| line.contains(words)) {
                (headings, is_mode) = (Headings::default(), true);
            } else if let Some(time) = time.and_then(number) {
                if headings.is_new(time, heading.map(str::to_owned)) {
                    sink.begin(time, std::mem::take(&mut is_mode));
                }
            } else if block.is_some() {
                return Err(source.unsound());
            }
        } else if let Some(kind) = block.filter(|_| !line.is_empty()) {
            let mut take = || {
                let place = (integer(&mut line)?, if kind.is_nodal() { 0 } else { integer(&mut line)? });
                if sink.wants(kind, place) {
                    values.clear();
                    reals(line, kind.size().unwrap_or(usize::MAX), &mut values)?;
                    (values.len() >= kind.size().unwrap_or(0)).then(|| sink.take(kind, place, &values))?;
                }
                Some(())
            };
            take().ok_or_else(|| source.unsound())?;
        } else if line.contains(&0) {
            return Err(source.error("this is no text").help("give the .dat or the .frd file of a run"));
        }
    }
    Ok(Read { is_cut: !source.line.is_empty(), ..Read::default() })
}
