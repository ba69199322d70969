//! A mesh, and its outer faces.

use std::collections::BTreeMap;

use super::read::Place;
use crate::report::Face;

#[derive(Default)]
pub(crate) struct Mesh {
    pub nodes: BTreeMap<u32, [f64; 3]>,
    /// Each one's type in VTK, and its nodes in that order.
    pub elements: BTreeMap<u32, (u8, Vec<u32>)>,
}

/// The type in VTK of an element with this many dimensions and nodes.
pub(super) fn cell_type(dimensions: u8, nodes: usize) -> Option<u8> {
    let types = [
        (3, 4, 10),
        (3, 6, 13),
        (3, 8, 12),
        (3, 10, 24),
        (3, 15, 26),
        (3, 20, 25),
        (2, 3, 5),
        (2, 4, 9),
        (2, 6, 22),
        (2, 8, 23),
        (1, 2, 3),
        (1, 3, 21),
    ];
    types.into_iter().find(|one| (one.0, one.1) == (dimensions, nodes)).map(|one| one.2)
}

/// The corners of each face of a type of cell.
fn faces(cell: u8) -> &'static [&'static [usize]] {
    match cell {
        10 | 24 => &[&[0, 1, 2], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        13 | 26 => &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
        12 | 25 => &[&[0, 1, 2, 3], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
        5 | 22 => &[&[0, 1, 2]],
        9 | 23 => &[&[0, 1, 2, 3]],
        _ => &[&[0, 1]],
    }
}

impl Mesh {
    fn corners(&self, nodes: &[u32]) -> Option<Vec<[f64; 3]>> {
        nodes.iter().map(|node| self.nodes.get(node).copied()).collect()
    }

    fn centre(&self, nodes: &[u32]) -> Option<[f64; 3]> {
        let corners = self.corners(nodes)?;
        Some([0, 1, 2].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64))
    }

    /// That of a node, or of the centre of a point's element.
    pub fn position(&self, (item, point): Place) -> Option<[f64; 3]> {
        if point == 0 { self.centre(&[item]) } else { self.centre(&self.elements.get(&item)?.1) }
    }

    /// The faces that belong to one element only. `value` gets that element and the corners of the face.
    pub fn skin(&self, value: impl Fn(u32, &[u32]) -> f64) -> Vec<Face> {
        let mut all = Vec::new();
        for (&element, (cell, nodes)) in &self.elements {
            for face in faces(*cell) {
                let mut key: [u32; 4] = std::array::from_fn(|i| face.get(i).map_or(0, |&corner| nodes[corner]));
                key.sort();
                all.push((key, faces(*cell).len() > 1, element, *face));
            }
        }
        all.sort();
        let outer = all.chunk_by(|a, b| a.0 == b.0 && a.1 && b.1).filter(|same| same.len() == 1).map(|same| same[0]);
        let face = |(_, is_solid, element, face): (_, bool, u32, &[usize])| {
            let own = &self.elements[&element].1;
            let nodes: Vec<u32> = face.iter().map(|&corner| own[corner]).collect();
            Some(Face {
                corners: self.corners(&nodes)?,
                inside: self.centre(own).filter(|_| is_solid),
                value: value(element, &nodes),
            })
        };
        let skin: Vec<Face> = outer.filter_map(face).collect();
        // Elements that lie on each other have no face of their own.
        if skin.is_empty() { all.into_iter().filter_map(face).collect() } else { skin }
    }
}
