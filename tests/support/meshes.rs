//! Parts for real solvers, and the runs on them.

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Output};

use flowrule::material::Material;

use super::{library, project, succeeded};
use flowrule::deck::{Solver, card};

/// The program that an environment variable names.
pub fn outside(variable: &str) -> Command {
    Command::new(std::env::var_os(variable).unwrap_or_else(|| panic!("set {variable} to the program")))
}

/// A mapped mesh of hexahedra. Nodes count from 1.
pub struct Mesh {
    pub nodes: Vec<[f64; 3]>,
    pub elements: Vec<[usize; 8]>,
}

impl Mesh {
    /// `counts` elements along three shares of 0..1; the second is closed to a ring if `ring`.
    pub fn mapped(counts: [usize; 3], ring: bool, place: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        let sizes = [counts[0] + 1, counts[1] + usize::from(!ring), counts[2] + 1];
        let grid = |sizes: [usize; 3]| {
            (0..sizes[2]).flat_map(move |k| (0..sizes[1]).flat_map(move |j| (0..sizes[0]).map(move |i| [i, j, k])))
        };
        let number = |[i, j, k]: [usize; 3]| 1 + i + sizes[0] * (j % sizes[1] + sizes[1] * k);
        let corners = |at: [usize; 3]| {
            flowrule::host::CUBE.map(|corner| number([0, 1, 2].map(|axis| at[axis] + usize::from(corner[axis]))))
        };
        Mesh {
            nodes: grid(sizes).map(|at| place([0, 1, 2].map(|axis| at[axis] as f64 / counts[axis] as f64))).collect(),
            elements: grid(counts).map(corners).collect(),
        }
    }

    /// An eighth of a square plate with a hole, in 240 elements. Element 1 is at the notch.
    pub fn notched() -> Mesh {
        Mesh::mapped([12, 20, 1], false, |[out, round, through]| {
            let (sin, cos) = (round * std::f64::consts::FRAC_PI_2).sin_cos();
            let radius = 2.5 * (10.0 / sin.max(cos) / 2.5).powf(out);
            [radius * cos, radius * sin, 0.5 * through]
        })
    }

    /// The nodes whose coordinate `axis` is `value`.
    pub fn on(&self, axis: usize, value: f64) -> Vec<usize> {
        (1..=self.nodes.len()).filter(|&node| (self.nodes[node - 1][axis] - value).abs() < 1e-9).collect()
    }

    /// The model part of a deck for a body with three planes of symmetry, whose set TOP lies at y = `height`.
    pub fn eighth(&self, height: f64, (card, name): &(String, String)) -> String {
        let sets =
            [("X0", self.on(0, 0.0)), ("Y0", self.on(1, 0.0)), ("Z0", self.on(2, 0.0)), ("TOP", self.on(1, height))];
        self.deck(&sets, card, name) + "*BOUNDARY\nX0, 1, 1\nY0, 2, 2\nZ0, 3, 3\n"
    }

    /// The model part of a CalculiX deck, with `material` as a card and its name.
    pub fn deck(&self, sets: &[(&str, Vec<usize>)], material: &str, name: &str) -> String {
        let mut deck = String::from("*NODE, NSET=NODES\n");
        self.nodes
            .iter()
            .zip(1..)
            .for_each(|([x, y, z], node)| writeln!(deck, "{node}, {x:.12}, {y:.12}, {z:.12}").unwrap());
        deck += "*ELEMENT, TYPE=C3D8, ELSET=ALL\n";
        self.elements.iter().zip(1..).for_each(|(nodes, element)| {
            writeln!(deck, "{element}, {}", nodes.map(|node| node.to_string()).join(", ")).unwrap()
        });
        for (name, nodes) in sets {
            deck +=
                &format!("*NSET, NSET={name}\n{}", nodes.iter().map(|node| format!("{node},\n")).collect::<String>());
        }
        deck + &format!("*ELSET, ELSET=FIRST\n1,\n{material}*SOLID SECTION, ELSET=ALL, MATERIAL={name}\n")
    }
}

/// The card of a material for CalculiX, and its name there.
pub fn calculix_card(material: &Material) -> (String, String) {
    (card(material, "M", Solver::Calculix).unwrap(), Solver::Calculix.material_name("M"))
}

/// Runs `job.inp` in `folder`, with the library beside it.
pub fn try_calculix(mut ccx: Command, folder: &Path, threads: usize) -> Output {
    let own = folder.join("libFLOWRULE.so");
    // A copy takes longer than a tiny job.
    std::fs::hard_link(library(), &own)
        .or_else(|_| if own.exists() { Ok(()) } else { std::fs::copy(library(), own).map(drop) })
        .unwrap();
    let ccx = ccx.arg("job").current_dir(folder).env("LD_LIBRARY_PATH", folder);
    ccx.env("OMP_NUM_THREADS", threads.to_string()).output().unwrap()
}

/// The same for a job that must finish. Returns what the library said.
pub fn run_calculix(ccx: Command, folder: &Path, threads: usize) -> String {
    let output = try_calculix(ccx, folder, threads);
    let (said, output) = (String::from_utf8_lossy(&output.stderr).into_owned(), succeeded(output));
    assert!(
        !output.contains("*ERROR") && output.contains("Job finished"),
        "{}",
        &output[output.len().saturating_sub(2000)..]
    );
    said
}

/// The time and the first line's last six numbers of each block of `job.dat` that begins with `kind`.
pub fn printed(folder: &Path, kind: &str) -> Vec<(f64, Vec<f64>)> {
    let text = std::fs::read_to_string(folder.join("job.dat")).unwrap();
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let numbers = |line: &str| {
        line.split_whitespace()
            .filter(|word| word.contains('.'))
            .map(|word| word.parse().unwrap_or(0.0))
            .collect::<Vec<f64>>()
    };
    lines
        .windows(2)
        .filter(|pair| pair[0].trim().starts_with(kind))
        .map(|pair| (pair[0].split_whitespace().last().unwrap().parse().unwrap(), numbers(pair[1])))
        .collect()
}

/// One increment of a run on the notched plate.
#[derive(Clone, Copy, Debug)]
pub struct AtNotch {
    pub iterations: usize,
    pub stress: f64,
    pub strain: f64,
}

/// The times and the edge displacements of 2.25 cycles of 20 s, with `per_quarter` increments a quarter.
fn notch_load(strain: f64, per_quarter: usize) -> Vec<(f64, f64)> {
    let point = |k: usize| {
        (
            5.0 * k as f64 / per_quarter as f64,
            10.0 * strain * (((k as f64 / (4 * per_quarter) as f64 + 0.75).fract() - 0.5).abs() * 4.0 - 1.0),
        )
    };
    (0..=9 * per_quarter).map(point).collect()
}

/// The plate in Kratos, cycled at a nominal `strain`, to a relative residual of 1e-8.
pub fn notched_in_kratos(material: &Material, strain: f64, per_quarter: usize) -> Vec<AtNotch> {
    let (folder, mesh) = (tempfile::tempdir().unwrap(), Mesh::notched());
    let load: Vec<_> =
        notch_load(strain, per_quarter).iter().map(|&(time, displacement)| (time + 1.0, displacement)).collect();
    let data = serde_json::json!({"nodes": mesh.nodes, "elements": mesh.elements, "supports": ([0, 1, 2].map(|axis| mesh.on(axis, 0.0))), "pulled": mesh.on(1, 10.0), "length": 10.0, "load": load});
    std::fs::write(folder.path().join("mesh.json"), data.to_string()).unwrap();
    std::fs::write(folder.path().join("material.json"), card(material, "M", Solver::Kratos).unwrap()).unwrap();
    std::fs::copy(project("src/deck/job/kratos.py"), folder.path().join("job.py")).unwrap();
    std::fs::copy(library(), folder.path().join("libflowrule.so")).unwrap();
    let mut python = outside("KRATOS_PYTHON");
    let output = succeeded(
        python
            .arg(project("tests/hosts/notched_kratos.py"))
            .args([".", "mesh.json"])
            .current_dir(&folder)
            .env("OMP_NUM_THREADS", "1")
            .output()
            .unwrap(),
    );
    let numbers = output
        .lines()
        .filter_map(|line| line.strip_prefix("increment "))
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>());
    numbers.skip(1).map(|line| AtNotch { iterations: line[0] as usize, stress: line[1], strain: line[2] }).collect()
}

/// The same in the CalculiX that `CCX` names, to this `residual` as a share of the mean force.
pub fn notched_in_calculix(
    material: &Material,
    strain: f64,
    per_quarter: usize,
    threads: usize,
    residual: f64,
) -> Vec<AtNotch> {
    let (folder, mesh, (card, name)) = (tempfile::tempdir().unwrap(), Mesh::notched(), calculix_card(material));
    let mut deck = mesh.eighth(10.0, &(card, name));
    for (step, (duration, sign)) in
        [(5.0, 1.0), (10.0, -1.0), (10.0, 1.0), (10.0, -1.0), (10.0, 1.0)].into_iter().enumerate()
    {
        let controls = format!(
            "*CONTROLS, PARAMETERS=FIELD\n{residual:.8}, 1.e-2, , , {residual:.8}\n*CONTROLS, PARAMETERS=TIME INCREMENTATION\n30, 30, 30, 60, 60, 4, , 10\n"
        );
        let (first, increment) = (if step == 0 { &controls } else { "" }, 5.0 / per_quarter as f64);
        writeln!(deck, "*STEP, INC=100000\n{first}*STATIC, DIRECT\n{increment:.14}, {duration:?}\n*BOUNDARY\nTOP, 2, 2, {:.8}\n*EL PRINT, ELSET=FIRST\nS, E\n*END STEP", 10.0 * strain * sign).unwrap();
    }
    std::fs::write(folder.path().join("job.inp"), deck).unwrap();
    run_calculix(outside("CCX"), folder.path(), threads);
    let status = std::fs::read_to_string(folder.path().join("job.sta")).unwrap();
    let iterations = status.lines().skip(2).map(|line| line.split_whitespace().nth(3).unwrap().parse().unwrap());
    let results = printed(folder.path(), "stresses").into_iter().zip(printed(folder.path(), "strains"));
    results
        .zip(iterations)
        .map(|((stress, strain), iterations)| AtNotch { iterations, stress: stress.1[1], strain: strain.1[1] })
        .collect()
}

/// The ranges of stress and strain at the notch, over the last cycle.
pub fn notch_ranges(run: &[AtNotch]) -> [f64; 2] {
    let (last, before) = (run[run.len() - 1], run[run.len() / 9 * 7 - 1]);
    [last.stress - before.stress, last.strain - before.strain]
}

/// The median, the mean and the most iterations of an increment.
pub fn iteration_counts(run: &[AtNotch]) -> (usize, f64, usize) {
    let mut counts: Vec<usize> = run.iter().map(|increment| increment.iterations).collect();
    counts.sort();
    (counts[counts.len() / 2], counts.iter().sum::<usize>() as f64 / counts.len() as f64, counts[counts.len() - 1])
}
