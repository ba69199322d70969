//! The one rule for writing files, for every output that the command line declares.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::support::meshes::outside;
use crate::support::*;

/// A line that works for each command that writes, with all its outputs.
const LINES: [&str; 9] = [
    "run bs11 tension.toml --output o.csv --plot o.svg --cycles c.csv",
    "fit simulated-cycles.csv --model perzyna --output o.toml --report o.html --json o.json",
    "card bs11 --host abaqus --output o.inp",
    "convert notched-plate.inp --host calculix --output o.inp",
    "import combined-hardening.inp --output o.toml",
    "verify --report o.html",
    "job bs11 tension.toml --host calculix --output folder",
    "library folder",
    "examples folder",
];
/// The same for those that need a solver. The program that `build-calculix` makes is tried by the installation's test.
const SOLVING: [&str; 3] = [
    "solve job/job.inp --output folder",
    "results job/job.dat --output folder",
    "jump plate.inp --steps 2-3 --cycles 2 --output folder",
];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// Runs `line` after the `earlier` ones, and then with a test file in the place of each file that it wrote.
fn keeps_every_file(earlier: &[&str], line: &str) {
    let folder = folder_with(&[]);
    let run = |line: &str| flowrule(folder.path(), &line.split(' ').collect::<Vec<_>>());
    ["examples ."].iter().chain(earlier).for_each(|line| drop(succeeded(run(line))));
    let before = files_in(folder.path());
    succeeded(run(line));
    if !line.starts_with("job") {
        succeeded(run(line));
    }
    let (mut written, test) = (files_in(folder.path()), b"Zeit;Kraft\n0;0\n1;4,5\n");
    let is_solver_s_scratch = |path: &PathBuf| path.ends_with("spooles.out") || path.ends_with("job.12d");
    written.retain(|path| !before.contains(path) && !is_solver_s_scratch(path));
    assert!(!written.is_empty(), "{line}");
    for path in written {
        let own = fs::read(&path).unwrap_or_default();
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, test)).unwrap();
        run(line);
        assert!(fs::read(&path).is_ok_and(|bytes| bytes == test), "`{line}` lost {path:?}");
        fs::write(&path, own).unwrap();
    }
}

#[test]
fn no_output_replaces_a_file_of_another_kind() {
    let help = |arguments: &[&str]| succeeded(flowrule(&project(""), arguments));
    let top = help(&["--help"]);
    let listed = top.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    for name in listed
        .filter_map(|line| line[2..].split(' ').next())
        .filter(|name| !["", "help", "build-calculix"].contains(name))
    {
        let (page, line) = (help(&[name, "-h"]), LINES.iter().chain(&SOLVING).find(|line| line.starts_with(name)));
        for declared in page.lines().filter(|line| line.contains("<OUT") || line.contains("FOLDER")) {
            let option =
                declared.split(' ').find(|word| word.starts_with("--")).filter(|_| !declared.starts_with("Usage"));
            assert!(line.is_some_and(|line| line.contains(option.unwrap_or(""))), "{name} has no test of {declared}");
        }
    }
    LINES.par_iter().for_each(|line| keeps_every_file(&[], line));
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn nor_does_one_of_a_command_that_solves() {
    outside("CCX");
    let (job, solve) = ("job bs11 tension.toml --host calculix -o job", "solve job/job.inp -o first");
    keeps_every_file(&[job], SOLVING[0]);
    keeps_every_file(&[job, solve], SOLVING[1]);
    keeps_every_file(&["convert notched-plate.inp --host calculix --increment-tolerance 0 -o plate.inp"], SOLVING[2]);
}

#[test]
fn a_drawing_is_no_plot_and_a_card_with_more_keywords_is_no_card() {
    let card = succeeded(flowrule(&project(""), &["card", "bs11", "--host", "calculix"])) + "*EXPANSION\n1e-5\n";
    let folder = folder_with(&[("d.svg", "<svg width=\"9\"><circle r=\"1\"/></svg>"), ("c.inp", &card)]);
    succeeded(flowrule(folder.path(), &["examples", "."]));
    for line in ["run bs11 tension.toml --plot d.svg", "card bs11 --host calculix -o c.inp"] {
        assert!(failed(flowrule(folder.path(), &line.split(' ').collect::<Vec<_>>())).contains("not overwritten"));
    }
}

#[test]
fn an_input_is_not_replaced_even_by_its_own_kind() {
    let folder = folder_with(&[("m.toml", &material("bs11").to_toml())]);
    succeeded(flowrule(folder.path(), &["examples", "."]));
    succeeded(flowrule(folder.path(), &["run", "m.toml", "tension.toml", "-o", "rows.csv"]));
    for line in [
        "run m.toml rows.csv -o ./rows.csv",
        "fit simulated-cycles.csv --model abdelkarim-ohno --start m.toml -o m.toml",
    ] {
        let said = failed(flowrule(folder.path(), &line.split(' ').collect::<Vec<_>>()));
        assert!(said.contains("also an input"), "{line}: {said}");
    }
}
