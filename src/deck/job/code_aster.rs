//! The command file, the mesh and the export file of Code_Aster.

use std::fmt::Write;

use super::{Step, Written, increments};
use crate::deck::{Solver, card};
use crate::material::Material;
use crate::tensor::cube::{CUBE, FREE, tie};

/// `marks` has the time of each row of the answer, and the number of increments before it, without the idle one.
pub(super) fn write(material: &Material, name: &str, steps: &[Step], marks: &[(f64, usize)]) -> Written {
    let mut mesh = String::from("COOR_3D\n");
    for (node, [x, y, z]) in CUBE.iter().enumerate() {
        let _ = writeln!(mesh, "N{} {x}. {y}. {z}.", node + 1);
    }
    mesh += "FINSF\nHEXA8\nM1 N1 N2 N3 N4 N5 N6 N7 N8\nFINSF\n";
    mesh.extend((1..=8).map(|node| format!("GROUP_NO\nP{node}\nN{node}\nFINSF\n")));
    mesh += "FIN\n";

    let library = Solver::CodeAster.library_name();
    let ties: Vec<Vec<Vec<usize>>> =
        (0..8).map(|node| (0..3).map(|direction| tie(node, direction).collect()).collect()).collect();
    let rows: String = increments(steps)
        .map(|(time, leg)| {
            let temperature =
                if leg.temperature[1].is_nan() { "None".into() } else { format!("{:?}", leg.temperature[1]) };
            format!("    ({time:?}, {temperature}, {:?}, {:?}),\n", leg.control.by_stress.map(u8::from), leg.target)
        })
        .collect();
    let commands = include_str!("code_aster.comm")
        .replace("@CARD@\n", &card(material, name, Solver::CodeAster)?)
        .replace("@FREE@", &format!("{FREE:?}"))
        .replace("@MARKS@", &format!("{marks:?}"))
        .replace("@TIES@", &format!("{ties:?}"))
        .replace("@FORCE@", &format!("{:?}", 1e-4 * material.props().constants.values[0]))
        .replace("@ROWS@\n", &rows);
    let files = format!(
        "F comm job.comm D 1\nF mail job.mail D 20\nF nom {library} D 0\nF mess job.mess R 6\nF libr result.csv R 9\n"
    );
    let export = format!(
        "P actions make_etude\nP time_limit 3600\nP memory_limit 1024\nP ncpus 1\nP mpi_nbcpu 1\nP mpi_nbnoeud 1\n\n{files}"
    );
    Ok((vec![("job.comm", commands), ("job.mail", mesh), ("job.export", export)], "run_aster job.export"))
}
