//! CalculiX's result files, read as a stream, so that they may be of any size.

mod dat;
mod frd;
mod source;

use std::path::Path;

use super::mesh::Mesh;
use crate::input::Result;

/// An element and one of its points; or a node, and 0.
pub(crate) type Place = (u32, u32);

pub(crate) fn describe((first, point): Place) -> String {
    if point == 0 { format!("node {first}") } else { format!("element {first}, point {point}") }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Stress,
    Strain,
    MechanicalStrain,
    /// `p` alone.
    Accumulated,
    State,
    Displacement,
    Temperature,
}

impl Kind {
    /// How many values it has, unless that is for the material to say.
    fn size(self) -> Option<usize> {
        match self {
            Kind::Accumulated | Kind::Temperature => Some(1),
            Kind::Displacement => Some(3),
            Kind::State => None,
            _ => Some(6),
        }
    }

    pub fn is_nodal(self) -> bool {
        matches!(self, Kind::Displacement | Kind::Temperature)
    }
}

/// Where the values of a file go.
pub(crate) trait Sink {
    /// The values of one increment follow, or those of a mode shape.
    fn begin(&mut self, time: f64, is_mode: bool);
    /// Numbers that are not wanted are not parsed.
    fn wants(&mut self, kind: Kind, place: Place) -> bool;
    /// Tensors are 11 22 33 12 13 23, and their shears are not doubled.
    fn take(&mut self, kind: Kind, place: Place, values: &[f64]);
}

/// What a file tells beside its values.
#[derive(Default)]
pub(crate) struct Read {
    /// Whether it breaks off within a line or a block.
    pub is_cut: bool,
    /// Whether it has the line that CalculiX writes at the end of a job. A `.dat` file has none.
    pub is_closed: bool,
    /// That of a `.frd` file, in which shells and beams may have become solids.
    pub mesh: Option<Mesh>,
}

pub(crate) fn read(path: &Path, sink: &mut dyn Sink) -> Result<Read> {
    let mut source = source::Source::open(path)?;
    match path.extension().is_some_and(|own| own.eq_ignore_ascii_case("frd")) {
        true => frd::read(&mut source, sink),
        false => dat::read(&mut source, sink),
    }
}

/// Hands `visit` all that a file has, with the time.
pub(crate) fn read_all(path: &Path, visit: impl FnMut(f64, Kind, Place, &[f64])) -> Result<()> {
    struct All<F>(f64, F);
    impl<F: FnMut(f64, Kind, Place, &[f64])> Sink for All<F> {
        fn begin(&mut self, time: f64, _: bool) {
            self.0 = time;
        }
        fn wants(&mut self, _: Kind, _: Place) -> bool {
            true
        }
        fn take(&mut self, kind: Kind, place: Place, values: &[f64]) {
            self.1(self.0, kind, place, values);
        }
    }
    read(path, &mut All(0.0, visit)).map(drop)
}

/// Tells where an increment begins. Its time does not, since that has few digits and every mode has the same.
#[derive(Default)]
struct Headings<T> {
    time: f64,
    seen: Vec<T>,
}

impl<T: PartialEq> Headings<T> {
    fn is_new(&mut self, time: f64, heading: T) -> bool {
        let is_new = self.seen.is_empty() || time != self.time || self.seen.contains(&heading);
        if is_new {
            self.seen.clear();
        }
        self.time = time;
        self.seen.push(heading);
        is_new
    }
}
