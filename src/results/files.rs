//! CalculiX's result files, read as a stream, so that they may be of any size.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::mesh::{Mesh, cell_type};
use crate::input::keywords::number;
use crate::input::{Error, Result};

/// An element and one of its points; or a node, and 0.
pub(crate) type Place = (u32, u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Stress,
    Strain,
    MechanicalStrain,
    State,
    Displacement,
}

/// Takes the values of a kind at a time and a place. Tensors are 11 22 33 12 13 23, and their shears are not doubled.
pub(crate) type Visit<'a> = dyn FnMut(f64, Kind, Place, &[f64]) + 'a;

/// Hands each line to `take`, which says whether it is sound. One without its end is still being written.
fn each_line(path: &Path, mut take: impl FnMut(&str) -> Option<()>) -> Result<()> {
    let unread =
        |error: std::io::Error| Error::new(format!("cannot be read: {}", error.kind())).in_file(path.display());
    let (mut file, mut bytes, mut line) = (BufReader::new(File::open(path).map_err(unread)?), Vec::new(), 0);
    while file.read_until(b'\n', &mut bytes).map_err(unread)? > 0 && bytes.ends_with(b"\n") {
        line += 1;
        if take(String::from_utf8_lossy(&bytes).trim_end()).is_none() || bytes.contains(&0) {
            let error = Error::new("this is not as CalculiX writes finite numbers in text").in_file(path.display());
            return Err(error
                .at_line(line)
                .help("*ELEMENT OUTPUT and *NODE OUTPUT write binary: use *EL FILE and *NODE FILE"));
        }
        bytes.clear();
    }
    Ok(())
}

pub(crate) fn read_dat(path: &Path, visit: &mut Visit) -> Result<()> {
    let kinds = [
        ("stresses", Kind::Stress),
        ("strains", Kind::Strain),
        ("mechanical strains", Kind::MechanicalStrain),
        ("internal state", Kind::State),
        ("displacements", Kind::Displacement),
    ];
    let (mut block, mut values) = (None, Vec::new());
    each_line(path, |line| {
        let line = line.trim_start();
        if line.starts_with(char::is_alphabetic) {
            let kind = kinds.iter().find(|kind| line.starts_with(kind.0));
            block = kind.and_then(|kind| Some((kind.1, number(line.split_once(" and time ")?.1)?)));
        } else if let Some((kind, time)) = block.filter(|_| !line.is_empty()) {
            let mut words = line.split_whitespace();
            let first = words.next()?.parse().ok()?;
            let place = (first, if kind == Kind::Displacement { 0 } else { words.next()?.parse().ok()? });
            let size = match kind {
                Kind::State => usize::MAX,
                Kind::Displacement => 3,
                _ => 6,
            };
            values.clear();
            words.take(size).try_for_each(|word| number(word).map(|x| values.push(x)))?;
            (kind == Kind::State || values.len() == size).then(|| visit(time, kind, place, &values))?;
        }
        Some(())
    })
}

/// Gives the mesh too, in which shells and beams may have become solids.
pub(super) fn read_frd(path: &Path, visit: &mut Visit) -> Result<Mesh> {
    enum Block {
        Nodes,
        Elements,
        Values(Kind, usize),
        Other,
    }
    /// The dimensions and the nodes of each type of element.
    const SHAPES: [(u8, usize); 12] =
        [(3, 8), (3, 6), (3, 4), (3, 20), (3, 15), (3, 10), (2, 3), (2, 6), (2, 4), (2, 8), (1, 2), (1, 3)];
    let (mut mesh, mut block, mut time, mut item, mut values) = (Mesh::default(), Block::Other, 0.0, 0, Vec::new());
    each_line(path, |line| {
        let integers =
            || line.get(3..).unwrap_or_default().split_whitespace().filter_map(|word| word.parse::<u32>().ok());
        match (line.get(..3).unwrap_or_default(), &block) {
            _ if line.starts_with("    2C") => block = Block::Nodes,
            _ if line.starts_with("    3C") => block = Block::Elements,
            _ if line.starts_with("  100C") => time = number(line.get(12..24)?)?,
            (" -3", _) => block = Block::Other,
            (" -4", _) => {
                block = match line[3..].split_whitespace().next()? {
                    "STRESS" => Block::Values(Kind::Stress, 6),
                    "TOSTRAIN" => Block::Values(Kind::Strain, 6),
                    "MESTRAIN" => Block::Values(Kind::MechanicalStrain, 6),
                    "SDV" => Block::Values(Kind::State, integers().next()? as usize),
                    "DISP" => Block::Values(Kind::Displacement, 3),
                    _ => Block::Other,
                }
            }
            (" -1", Block::Elements) => {
                item = integers().next()?;
                let &(dimensions, count) = SHAPES.get((integers().nth(1)? as usize).checked_sub(1)?)?;
                mesh.elements.insert(item, (cell_type(dimensions, count)?, Vec::new()));
            }
            (" -2", Block::Elements) => {
                let nodes = &mut mesh.elements.get_mut(&item)?.1;
                nodes.extend(integers());
                // The middle nodes of the upright edges come before those of the top.
                match nodes.len() {
                    20 => nodes[12..].rotate_left(4),
                    15 => nodes[9..].rotate_left(3),
                    _ => {}
                }
            }
            (key @ (" -1" | " -2"), Block::Nodes | Block::Values(..)) => {
                if key == " -1" {
                    (item, values) = (line.get(3..13)?.trim().parse().ok()?, Vec::new());
                }
                for start in (13..line.len()).step_by(12) {
                    values.push(number(line.get(start..start + 12)?)?);
                }
                match block {
                    Block::Values(kind, size) if values.len() == size => {
                        if size == 6 && kind != Kind::State {
                            values.swap(4, 5);
                        }
                        visit(time, kind, (item, 0), &values);
                    }
                    Block::Nodes => _ = mesh.nodes.insert(item, *values.first_chunk()?),
                    _ => {}
                }
            }
            _ => {}
        }
        Some(())
    })?;
    Ok(mesh)
}
