//! The `.frd` file, in text or binary, which has a mesh and the values at its nodes.

use super::source::{Source, integer, reals, sound};
use super::{Headings, Kind, Read, Sink};
use crate::input::Result;
use crate::input::keywords::number;
use crate::results::mesh::{Mesh, cell_type};

const KINDS: [(&str, Kind); 7] = [
    ("STRESS", Kind::Stress),
    ("TOSTRAIN", Kind::Strain),
    ("MESTRAIN", Kind::MechanicalStrain),
    ("PE", Kind::Accumulated),
    ("SDV", Kind::State),
    ("DISP", Kind::Displacement),
    ("NDTEMP", Kind::Temperature),
];

/// The dimensions and the nodes of each type of element.
const SHAPES: [(u8, usize); 12] =
    [(3, 8), (3, 6), (3, 4), (3, 20), (3, 15), (3, 10), (2, 3), (2, 6), (2, 4), (2, 8), (1, 2), (1, 3)];

/// What the first line of a block says.
#[derive(Clone, Copy, Default)]
struct Head {
    items: usize,
    /// The bytes of a number; 0 in text.
    width: usize,
}

struct Frd<'a, 'b> {
    source: &'a mut Source<'b>,
    mesh: Mesh,
}

pub(super) fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Read> {
    let (mut frd, mut headings) = (Frd { source, mesh: Mesh::default() }, Headings::default());
    let (mut head, mut time, mut is_mode, mut is_closed, mut is_whole) = (Head::default(), 0.0, false, false, true);
    while is_whole && frd.source.advance()? {
        let line = String::from_utf8_lossy(&frd.source.line).into_owned();
        let field = |from: usize, to: usize| line.get(from..to.min(line.len())).unwrap_or_default().trim();
        let own_head = || {
            let width = [("2", 4), ("3", 8)].into_iter().find(|form| form.0 == field(73, 75));
            Head { items: field(24, 36).parse().unwrap_or(0), width: width.map_or(0, |form| form.1) }
        };
        is_closed = field(0, 5) == "9999" || is_closed && line.trim().is_empty();
        if line.starts_with("    2C") {
            let mut nodes = std::mem::take(&mut frd.mesh.nodes);
            is_whole = frd.values(own_head(), 3, &mut |node, values| {
                nodes.extend(values.and_then(|values| Some((node, *values.first_chunk()?))));
                true
            })?;
            frd.mesh.nodes = nodes;
        } else if line.starts_with("    3C") {
            is_whole = if own_head().width == 0 { frd.elements() } else { frd.binary_elements() }?;
        } else if line.starts_with("  100C") {
            time = number(field(12, 24)).ok_or_else(|| frd.source.unsound())?;
            (head, is_mode) = (own_head(), matches!(field(56, 58), "2" | "4"));
        } else if line.starts_with(" -4") {
            let (name, count) = (field(5, 13), field(13, 18).parse().map_err(|_| frd.source.unsound())?);
            let kind = KINDS.iter().find(|kind| kind.0 == name).map(|kind| kind.1);
            if headings.is_new(time, name.to_owned()) {
                sink.begin(time, is_mode);
            }
            let size = if head.width == 0 { kind.and_then(Kind::size).unwrap_or(count) } else { frd.stored(count)? };
            let kind = kind.filter(|kind| size >= kind.size().unwrap_or(0));
            is_whole = frd.values(head, size, &mut |node, values| {
                let Some(kind) = kind else { return false };
                let Some(values) = values else { return sink.wants(kind, (node, 0)) };
                if kind.size() == Some(6) {
                    values.swap(4, 5);
                }
                sink.take(kind, (node, 0), &values[..kind.size().unwrap_or(size)]);
                true
            })?;
        } else if line.contains('\0') {
            return Err(frd.source.unsound());
        }
    }
    let is_closed = is_closed || is_whole && frd.source.line.trim_ascii() == b"9999";
    let is_cut = !is_whole || !frd.source.line.is_empty() && !is_closed;
    Ok(Read { is_cut, is_closed, mesh: Some(frd.mesh) })
}

/// Says whether the values of a node are wanted, and then takes them.
type Visit<'a> = dyn FnMut(u32, Option<&mut [f64]>) -> bool + 'a;

/// Each reader of a block says whether that was whole.
impl Frd<'_, '_> {
    /// Reads the names of `count` components, and tells how many are stored. `ALL` is left to the viewer.
    fn stored(&mut self, count: usize) -> Result<usize> {
        let mut stored = 0;
        for _ in 0..count {
            if !self.source.advance()? {
                break;
            }
            stored += usize::from(!self.source.line.starts_with(b" -5  ALL"));
        }
        Ok(stored)
    }

    fn values(&mut self, head: Head, size: usize, visit: &mut Visit) -> Result<bool> {
        if head.width > 0 {
            return self.binary_values(head, size, visit);
        }
        let (mut wanted, mut values, mut items) = (None, Vec::new(), 0);
        while self.source.advance()? {
            let line = &self.source.line;
            if line.starts_with(b" -3") || line.starts_with(b" -1") {
                if wanted.is_some() {
                    return Err(self.source.unsound());
                } else if line.starts_with(b" -3") {
                    return Ok(true);
                }
                let node =
                    line.get(3..13).and_then(|mut field| integer(&mut field)).ok_or_else(|| self.source.unsound())?;
                wanted = visit(node, None).then_some(node);
                values.clear();
                items += 1;
            }
            if let Some(node) = wanted {
                line.get(if line.starts_with(b" -1") { 13 } else { 3 }..)
                    .and_then(|text| reals(text, size, &mut values))
                    .ok_or_else(|| self.source.unsound())?;
                if values.len() == size {
                    visit(node, Some(&mut values));
                    wanted = None;
                }
            }
        }
        Ok(items >= head.items && wanted.is_none() && self.source.line.is_empty())
    }

    fn binary_values(&mut self, head: Head, size: usize, visit: &mut Visit) -> Result<bool> {
        let mut values = vec![0.0; size];
        for _ in 0..head.items {
            let Some(node) = self.source.bytes()?.map(u32::from_le_bytes) else { return Ok(false) };
            for value in &mut values {
                let read = match head.width {
                    4 => self.source.bytes()?.map(|bytes| f32::from_le_bytes(bytes).into()),
                    _ => self.source.bytes()?.map(f64::from_le_bytes),
                };
                let Some(read) = read else { return Ok(false) };
                *value = read;
            }
            if visit(node, None) {
                values.iter().try_for_each(|&x| sound(x).map(drop)).ok_or_else(|| self.source.unsound())?;
                visit(node, Some(&mut values));
            }
        }
        Ok(true)
    }

    fn shape(&self, kind: Option<u32>) -> Result<(u8, usize)> {
        let shape = kind.and_then(|kind| SHAPES.get((kind as usize).checked_sub(1)?));
        let cell = shape.and_then(|&(dimensions, count)| Some((cell_type(dimensions, count)?, count)));
        cell.ok_or_else(|| self.source.error("an element here has a type that CalculiX does not write"))
    }

    fn add(&mut self, number: u32, cell: u8, mut nodes: Vec<u32>) {
        // The middle nodes of the upright edges come before those of the top.
        match nodes.len() {
            20 => nodes[12..].rotate_left(4),
            15 => nodes[9..].rotate_left(3),
            _ => {}
        }
        self.mesh.elements.insert(number, (cell, nodes));
    }

    fn elements(&mut self) -> Result<bool> {
        let (mut open, mut nodes) = (None, Vec::new());
        while self.source.advance()? {
            let (key, mut rest) = self.source.line.split_at_checked(3).unwrap_or_default();
            match (key, open) {
                (b" -3", _) => return Ok(true),
                (b" -1", _) => {
                    (open, nodes) = (integer(&mut rest).zip(Some(self.shape(integer(&mut rest))?)), Vec::new())
                }
                (_, Some((number, (cell, count)))) => {
                    nodes.extend(std::iter::from_fn(|| integer(&mut rest)));
                    if nodes.len() == count {
                        self.add(number, cell, std::mem::take(&mut nodes));
                    }
                }
                _ => return Err(self.source.unsound()),
            }
        }
        Ok(false)
    }

    /// The count in the head leaves out the layers of composites, so they are read until text follows.
    fn binary_elements(&mut self) -> Result<bool> {
        loop {
            let Some(first) = self.source.bytes::<4>()? else { return Ok(false) };
            if matches!(&first, b"    " | b"  10" | b" 999") {
                return self.source.back(4).map(|()| true);
            }
            let Some([a, b, c, d, ..]) = self.source.bytes::<12>()? else { return Ok(false) };
            let ((cell, count), mut nodes) = (self.shape(Some(u32::from_le_bytes([a, b, c, d])))?, Vec::new());
            while nodes.len() < count {
                let Some(node) = self.source.bytes()? else { return Ok(false) };
                nodes.push(u32::from_le_bytes(node));
            }
            self.add(u32::from_le_bytes(first), cell, nodes);
        }
    }
}
