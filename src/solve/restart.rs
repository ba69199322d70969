//! CalculiX's restart file, whose state is read and replaced in place.
//!
//! It is a list of Fortran records without names, and differs from version to version. So they are found by their sizes.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::driver::jump::{Role, Roles};
use crate::results::model::Model;
use crate::results::read::{Kind, Place};

#[derive(Serialize, Deserialize)]
pub(super) struct Restart {
    pub bytes: Vec<u8>,
    /// The number of the step that wrote it.
    pub step: usize,
    nodes: usize,
    /// The values of a node, of which the first is its temperature.
    freedoms: usize,
    elements: usize,
    /// The room for points in an element.
    points: usize,
    /// The room for state variables in a point.
    variables: usize,
    /// Where the time, the values of the nodes, the stresses, the strains and the state variables begin.
    starts: [usize; 5],
}

impl Restart {
    /// None if it is not as expected.
    pub fn new(mut bytes: Vec<u8>) -> Option<Self> {
        let integer = |at: usize| usize::try_from(i32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?)).ok();
        let (mut records, mut at) = (Vec::<Range<usize>>::new(), 0);
        while at < bytes.len() {
            let length = integer(at).filter(|length| integer(at + 4 + length) == Some(*length))?;
            records.push(at + 4..at + 4 + length);
            at += length + 8;
        }
        let first_of = |length: usize| records.iter().position(|record| record.len() == length);
        let value = |record: usize, i: usize| integer(records.get(record)?.start + 4 * i);
        let (room, free) = (first_of(12).filter(|&place| place > 4)?, first_of(16)?);
        let (nodes, elements, variables) = (value(room - 4, 0)?, value(room - 3, 0)?, value(free + 6, 0)?);
        let (points, freedoms, layers) = (value(room, 0)?, value(room, 1)? + 1, value(room, 2)?);

        let slots = points.checked_mul(elements).filter(|&slots| slots <= bytes.len() && freedoms > 3)?;
        let stress = records.windows(2).rposition(|pair| pair.iter().all(|record| record.len() == 48 * slots))?;
        let state =
            records.get(stress + 2 + value(free + 3, 0)?).filter(|record| record.len() / 8 >= variables * slots)?;
        // The names of the materials, those of each element, and then the nodes.
        let lengths: Vec<usize> = records[..stress].iter().map(Range::len).collect();
        let is_nodal = |three: &[usize]| {
            three[0].is_multiple_of(80) && three[1..] == [4 * layers * elements, 8 * freedoms * nodes]
        };
        let nodal = lengths.windows(3).rposition(is_nodal)? + 2;
        let time = records.iter().nth_back(1).filter(|record| record.len() == 8)?;
        let starts = [time, &records[nodal], &records[stress], &records[stress + 1], state].map(|record| record.start);
        let (step, last) = (value(1, 0)?, records.last().filter(|record| record.len() == 8)?.start);
        // How often to write a restart. Below 0 it is never, and the next deck may define a set.
        bytes[last..last + 4].copy_from_slice(&(-1i32).to_ne_bytes());
        Some(Restart { step, nodes, freedoms, elements, points, variables, starts, bytes })
    }

    /// The place in the file of each number of the state.
    fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let Restart { nodes, freedoms, variables, starts: [time, nodal, stress, strain, state], .. } = *self;
        let run = |start: usize, item: usize, size: usize| (0..size).map(move |i| start + 8 * (item * size + i));
        let point = move |slot| run(stress, slot, 6).chain(run(strain, slot, 6)).chain(run(state, slot, variables));
        let freedom = move |i: usize| (0..nodes).map(move |node| nodal + 8 * (node * freedoms + i));
        [time]
            .into_iter()
            .chain((0..freedoms).flat_map(freedom))
            .chain((0..self.points * self.elements).flat_map(point))
    }

    /// What those numbers are.
    pub fn roles(&self, model: &Model) -> Roles {
        let mut roles = Roles::default();
        roles.add(Role::Free, 1);
        roles.add(Role::Free, self.nodes);
        roles.add(Role::Displacement, (self.freedoms - 1) * self.nodes);
        for place in (0..self.elements * self.points).map(|slot| self.place(slot)) {
            let material = model.material_at(place).and_then(|material| model.materials[material].card.as_ref());
            roles.add_point(material, self.variables);
        }
        roles
    }

    /// The first is the total time.
    pub fn state(&self) -> Vec<f64> {
        self.places().map(|at| f64::from_ne_bytes(std::array::from_fn(|i| self.bytes[at + i]))).collect()
    }

    /// Sets the state, and then the total `time` if that is to be another.
    pub fn set_start(&mut self, state: &[f64], time: Option<f64>) {
        for (at, x) in self.places().zip(state).chain(self.places().zip(&time)) {
            self.bytes[at..at + 8].copy_from_slice(&x.to_ne_bytes());
        }
    }

    /// Whether it has a name, such as that of a set.
    pub fn mentions(&self, name: &str) -> bool {
        self.bytes[..self.starts[1]].windows(name.len()).any(|window| window == name.as_bytes())
    }

    fn place(&self, slot: usize) -> Place {
        ((slot / self.points) as u32 + 1, (slot % self.points) as u32 + 1)
    }

    /// Hands over a state as results. A point that has never been strained is only room for one.
    pub fn visit(&self, state: &[f64], mut take: impl FnMut(Kind, Place, &[f64])) {
        let (nodal, points) = state[1..].split_at(self.nodes * self.freedoms);
        for node in 0..self.nodes {
            take(Kind::Displacement, (node as u32 + 1, 0), &[1, 2, 3].map(|axis| nodal[axis * self.nodes + node]));
        }
        for (slot, values) in
            points.chunks(12 + self.variables).enumerate().filter(|(_, own)| own.iter().any(|&x| x != 0.0))
        {
            take(Kind::Stress, self.place(slot), &values[..6]);
            take(Kind::MechanicalStrain, self.place(slot), &values[6..12]);
            take(Kind::State, self.place(slot), &values[12..]);
        }
    }
}
