//! The last values at every place, under their real names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::files::{Kind, Place};
use super::mesh::{Mesh, Model};
use crate::tensor::{COMPONENTS, Sym};

/// The values that a run ends with.
pub(crate) type Latest = BTreeMap<(Kind, Place), Vec<f64>>;

pub(crate) struct Fields {
    names: Vec<String>,
    /// For each place with a card, a value for each name; NaN where there is none.
    rows: BTreeMap<Place, Vec<f64>>,
    displacements: BTreeMap<u32, Vec<f64>>,
}

pub(crate) fn describe((first, point): Place) -> String {
    if point == 0 { format!("node {first}") } else { format!("element {first}, point {point}") }
}

pub(super) fn csv_place((first, point): Place) -> (&'static str, String) {
    if point == 0 { ("node", first.to_string()) } else { ("element,point", format!("{first},{point}")) }
}

pub(super) fn csv_cells(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|x| if x.is_nan() { ",".into() } else { format!(",{x:?}") }).collect()
}

impl Fields {
    /// `mesh` tells the card of a node.
    pub fn new(latest: Latest, model: &Model, mesh: &Mesh) -> Self {
        let mut fields = Fields { names: Vec::new(), rows: BTreeMap::new(), displacements: BTreeMap::new() };
        let mut at_nodes = BTreeMap::new();
        for (element, card) in &model.carded {
            at_nodes.extend(mesh.elements.get(element).iter().flat_map(|own| &own.1).map(|&node| (node, card)));
        }
        let mut columns = BTreeMap::new();
        for ((kind, place), mut values) in latest {
            let card = if place.1 == 0 { at_nodes.get(&place.0).copied() } else { model.carded.get(&place.0) };
            let Some(&card) = card.filter(|_| kind != Kind::Displacement) else {
                fields.displacements.extend((kind == Kind::Displacement).then_some((place.0, values)));
                continue;
            };
            let tensor = |stem: &str| COMPONENTS.map(|component| format!("{stem}{component}")).to_vec();
            let columns: &Vec<usize> = columns.entry((kind, card)).or_insert_with(|| {
                let names = match kind {
                    Kind::Stress => [tensor("s"), vec!["mises".into()]].concat(),
                    Kind::Strain => tensor("e"),
                    Kind::MechanicalStrain => tensor("me"),
                    _ => model.cards[card].names.clone(),
                };
                names.into_iter().map(|name| fields.column(name)).collect()
            });
            values
                .extend(values.first_chunk().filter(|_| kind == Kind::Stress).map(|&x| Sym(x).mises_squared().sqrt()));
            let row = fields.rows.entry(place).or_default();
            row.resize(fields.names.len(), f64::NAN);
            columns.iter().zip(values).for_each(|(&column, x)| row[column] = x);
        }
        fields.rows.values_mut().for_each(|row| row.resize(fields.names.len(), f64::NAN));
        fields
    }

    fn column(&mut self, name: String) -> usize {
        self.names.iter().position(|own| *own == name).unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    /// NaN if there is none.
    pub fn value(&self, place: Place, name: &str) -> f64 {
        let column = self.names.iter().position(|own| own == name);
        column.zip(self.rows.get(&place)).map_or(f64::NAN, |(column, row)| row[column])
    }

    /// The places where `name` is greatest, one in each element. Among equals, the stress decides.
    pub fn hottest(&self, name: &str) -> impl Iterator<Item = Place> + use<> {
        let key = |&place: &Place| ([name, "mises"].map(|name| self.value(place, name)), place);
        let mut ranked: Vec<_> = self.rows.keys().map(key).filter(|key| !key.0[0].is_nan()).collect();
        ranked.sort_by(|(a, _), (b, _)| b[0].total_cmp(&a[0]).then(b[1].total_cmp(&a[1])));
        let mut seen = BTreeSet::new();
        ranked.into_iter().map(|key| key.1).filter(move |place| seen.insert(place.0))
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = self.rows.keys().next().copied().unwrap_or_default();
        writeln!(out, "{},{}", csv_place(first).0, self.names.join(","))?;
        self.rows
            .iter()
            .try_for_each(|(&place, row)| writeln!(out, "{}{}", csv_place(place).1, csv_cells(row.iter().copied())))
    }

    /// For ParaView: values at nodes as they are, and those at an element's points as their mean.
    pub fn write_vtu(&self, mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
        let is_nodal = self.rows.keys().any(|place| place.1 == 0);
        let rows = |item: u32| self.rows.range((item, 0)..=(item, u32::MAX)).map(|row| row.1);
        let is_shown = |(element, (_, nodes)): &(&u32, &(u8, Vec<u32>))| {
            nodes.iter().all(|node| mesh.nodes.contains_key(node))
                && if is_nodal {
                    nodes.iter().all(|&node| rows(node).next().is_some())
                } else {
                    rows(**element).next().is_some()
                }
        };
        let cells: Vec<_> = mesh.elements.iter().filter(is_shown).collect();
        let nodes: Vec<u32> =
            cells.iter().flat_map(|cell| cell.1.1.iter().copied()).collect::<BTreeSet<_>>().into_iter().collect();
        let items = if is_nodal { nodes.clone() } else { cells.iter().map(|cell| *cell.0).collect() };

        let array =
            |out: &mut dyn Write, (kind, name, width): (&str, &str, usize), values: &mut dyn Iterator<Item = f64>| {
                writeln!(
                    out,
                    "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\" format=\"ascii\">"
                )?;
                for x in values {
                    if kind == "Float64" { writeln!(out, "{x:e}") } else { writeln!(out, "{x}") }?;
                }
                writeln!(out, "</DataArray>")
            };
        writeln!(
            out,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\"><UnstructuredGrid>"
        )?;
        writeln!(out, "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\"><Points>", nodes.len(), cells.len())?;
        array(out, ("Float64", "points", 3), &mut nodes.iter().flat_map(|node| mesh.nodes[node]))?;
        writeln!(out, "</Points><Cells>")?;
        let mut corners =
            cells.iter().flat_map(|cell| &cell.1.1).map(|node| nodes.partition_point(|own| own < node) as f64);
        array(out, ("Int64", "connectivity", 1), &mut corners)?;
        let mut ends = cells.iter().scan(0.0, |end, cell| {
            *end += cell.1.1.len() as f64;
            Some(*end)
        });
        array(out, ("Int64", "offsets", 1), &mut ends)?;
        array(out, ("UInt8", "types", 1), &mut cells.iter().map(|cell| cell.1.0.into()))?;
        writeln!(out, "</Cells><PointData>")?;
        if nodes.iter().all(|node| self.displacements.contains_key(node)) {
            array(
                out,
                ("Float64", "displacement", 3),
                &mut nodes.iter().flat_map(|node| self.displacements[node].clone()),
            )?;
        }
        write!(out, "{}", if is_nodal { "" } else { "</PointData><CellData>\n" })?;
        array(
            out,
            ("Int64", if is_nodal { "node" } else { "element" }, 1),
            &mut items.iter().map(|&item| item.into()),
        )?;
        for (column, name) in self.names.iter().enumerate() {
            let mean = |&item: &u32| rows(item).map(|row| row[column]).sum::<f64>() / rows(item).count() as f64;
            array(out, ("Float64", name, 1), &mut items.iter().map(mean).map(|x| if x.is_nan() { 0.0 } else { x }))?;
        }
        writeln!(out, "</{}></Piece></UnstructuredGrid></VTKFile>", if is_nodal { "PointData" } else { "CellData" })
    }
}
