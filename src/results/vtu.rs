//! The fields of a run, for ParaView.

use std::io::{self, Write};

use super::Results;

/// The columns of which an element gets the worst of its points, and not their mean.
const WORST: [&str; 9] = [
    "life_used",
    "stress_range",
    "normal_strain_range",
    "rainflow_cycles",
    "p_per_cycle",
    "ratchet_strain",
    "ratchet_rate",
    "design_strain",
    "verdict",
];

fn array(
    out: &mut dyn Write,
    (kind, name, width): (&str, &str, usize),
    values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    writeln!(out, "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\" format=\"ascii\">")?;
    for x in values {
        if kind == "Float64" { writeln!(out, "{x:e}") } else { writeln!(out, "{x}") }?;
    }
    writeln!(out, "</DataArray>")
}

impl Results {
    pub(super) fn write_vtu(&self, out: &mut dyn Write) -> io::Result<()> {
        let (fields, mesh) = (self.fields(), &self.model.mesh);
        let is_nodal = fields.rows[0].0.place.1 == 0;
        let is_shown = |(element, (_, nodes)): &(&u32, &(u8, Vec<u32>))| {
            let items = if is_nodal { nodes } else { std::slice::from_ref(*element) };
            nodes.iter().all(|node| mesh.nodes.contains_key(node))
                && items.iter().all(|&item| !fields.of(item).is_empty())
        };
        let cells: Vec<_> = mesh.elements.iter().filter(is_shown).collect();
        let mut nodes: Vec<u32> = cells.iter().flat_map(|cell| cell.1.1.iter().copied()).collect();
        nodes.sort();
        nodes.dedup();
        let items = if is_nodal { nodes.clone() } else { cells.iter().map(|cell| *cell.0).collect() };

        writeln!(
            out,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\"><UnstructuredGrid>"
        )?;
        writeln!(out, "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\"><Points>", nodes.len(), cells.len())?;
        array(out, ("Float64", "points", 3), nodes.iter().flat_map(|node| mesh.nodes[node]))?;
        writeln!(out, "</Points><Cells>")?;
        let corners =
            cells.iter().flat_map(|cell| &cell.1.1).map(|node| nodes.partition_point(|own| own < node) as f64);
        array(out, ("Int64", "connectivity", 1), corners)?;
        let ends = cells.iter().scan(0.0, |end, cell| {
            *end += cell.1.1.len() as f64;
            Some(*end)
        });
        array(out, ("Int64", "offsets", 1), ends)?;
        array(out, ("UInt8", "types", 1), cells.iter().map(|cell| cell.1.0.into()))?;
        writeln!(out, "</Cells><PointData>")?;
        let moved: Option<Vec<_>> = nodes.iter().map(|node| self.points.nodes.get(node)?.displacement).collect();
        moved.map_or(Ok(()), |moved| array(out, ("Float64", "displacement", 3), moved.into_iter().flatten()))?;
        write!(out, "{}", if is_nodal { "" } else { "</PointData><CellData>\n" })?;
        array(out, ("Int64", if is_nodal { "node" } else { "element" }, 1), items.iter().map(|&item| item.into()))?;
        let rows: Vec<_> = items.iter().map(|&item| fields.of(item)).collect();
        for (name, value) in &fields.columns {
            let merged = rows.iter().map(|rows| {
                let values = rows.iter().map(|row| value(row.0, row.1));
                if WORST.contains(&name.as_str()) {
                    values.fold(0.0, f64::max)
                } else {
                    values.sum::<f64>() / rows.len() as f64
                }
            });
            array(out, ("Float64", name, 1), merged.map(|x| if x.is_nan() { 0.0 } else { x }))?;
        }
        writeln!(out, "</{}></Piece></UnstructuredGrid></VTKFile>", if is_nodal { "PointData" } else { "CellData" })
    }
}
