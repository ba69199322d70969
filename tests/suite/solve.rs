//! `flowrule solve`: with real solvers, and with scripts that die as they do.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::support::meshes::*;
use crate::support::*;

fn solve(folder: &TempDir, ccx: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowrule"));
    command
        .args(["solve", "job.inp"])
        .env("CCX", ccx)
        .env_remove("LD_LIBRARY_PATH")
        .current_dir(folder)
        .output()
        .unwrap()
}

fn real() -> String {
    outside("CCX").get_program().to_str().unwrap().into()
}

/// A cube of perfect plasticity, and a step with these `times` and `loads`.
fn cube(times: &str, loads: &str) -> String {
    let card = calculix_card(&material("model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 200"));
    let model = Mesh::mapped([1; 3], false, |at| at).eighth(1.0, &card);
    format!("{model}*STEP\n*STATIC\n{times}\n{loads}\n*EL PRINT, ELSET=ALL\nS, E, SDV\n*END STEP\n")
}

const PULL: &str = "*BOUNDARY\nTOP, 2, 2, 0.011";

fn with_script(deck: &str, script: &str) -> TempDir {
    let folder = folder_with(&[("job.inp", deck), ("script", script)]);
    // A copy by another process, since a file that a thread of this one has open for writing cannot be run.
    succeeded(Command::new("cp").args(["script", "solver"]).current_dir(&folder).output().unwrap());
    std::fs::set_permissions(folder.path().join("solver"), std::fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

#[test]
fn a_run_that_dies_says_why_and_keeps_the_log() {
    for (script, words) in [
        ("echo ' *ERROR: max. # of increments reached'; exit 201", "raise INC"),
        ("echo 'last words'; kill -9 $$", "memory"),
        ("echo 'last words'; kill -11 $$", "crashed"),
        ("echo 'last words'", "before its job was finished"),
        ("echo 'flowrule: error: no way' >&2; echo 'Job finished'", "no way"),
    ] {
        let folder = with_script("*STEP\n*STATIC\n*END STEP\n", &format!("#!/bin/sh\n{script}"));
        let said = failed(solve(&folder, "./solver"));
        assert!(said.contains(words) && said.contains("solver.log"), "{said}");
        assert!(!read(&folder, "job-results/solver.log").is_empty());
    }
    let folder = folder_with(&[("job.inp", &cube("1., 1.", PULL))]);
    assert!(failed(solve(&folder, "./none")).contains("build-calculix"));
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_deck_is_solved_and_reported_or_its_cure_is_named() {
    let folder = folder_with(&[("job.inp", &cube("0.5, 1.", PULL))]);
    assert!(succeeded(solve(&folder, &real())).contains("report.html"));
    let p = column(&read(&folder, "job-results/fields.csv"), "p")[0];
    approx::assert_relative_eq!(p, 0.01, max_relative = 1e-5);
    for (deck, words) in [
        (cube("0.001, 1., 1.e-6, 0.001", PULL), "raise INC"),
        (cube("0.5, 1.", "*CLOAD\nTOP, 2, 60."), "more than the part can carry"),
        (cube("x, 1.", PULL), "mend that line"),
        (cube("0.5, 1.", PULL).replace("@ABAQUS", "ABAQUS"), "with both @"),
        (cube("0.5, 1.", PULL).replace("*END STEP", ""), "*END STEP"),
        (cube("0.5, 1.", PULL).replace("*DEPVAR\n22", "*DEPVAR\n3"), "raise *DEPVAR"),
    ] {
        let said = failed(solve(&folder_with(&[("job.inp", &deck)]), &real()));
        assert!(said.contains(words), "{said}");
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn what_the_solver_passes_over_is_told_and_ends_no_run() {
    let output =
        solve(&folder_with(&[("job.inp", &cube("1., 1.e7", &format!("{PULL}\n*CLAOD\nTOP, 1, 1.")))]), &real());
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(said.contains("`*CLAOD`") && said.contains("went on after this: *ERROR"), "{said}");
    succeeded(output);
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_restart_finds_its_last_step_and_is_steered_within_the_cutbacks_that_it_inherits() {
    let card = calculix_card(&material(&format!("{}increment_tolerance = 1e-3", crate::increments::CREEPING)));
    let model = Mesh::mapped([1; 3], false, |at| at).eighth(1.0, &card);
    for (cutbacks, is_steered) in [(5, true), (1, false)] {
        let controls = format!("*CONTROLS, PARAMETERS=TIME INCREMENTATION\n4, 8, 9, 16, 10, 4, , {cutbacks}\n");
        let ramp = format!("*STEP\n{controls}*STATIC\n1.e-4, 1.e-4\n*CLOAD\nTOP, 2, 30.\n*RESTART, WRITE\n*END STEP\n");
        let folder = folder_with(&[("job.inp", &(model.clone() + &ramp))]);
        succeeded(solve(&folder, &real()));
        std::fs::rename(folder.path().join("job.rout"), folder.path().join("job.rin")).unwrap();
        let hold = "*RESTART, READ\n*STEP, INC=10000\n*STATIC\n5.e4, 2.e5\n*END STEP\n";
        std::fs::write(folder.path().join("job.inp"), hold).unwrap();
        succeeded(solve(&folder, &real()));
        assert_eq!(read(&folder, "job.sta").lines().count() > 20, is_steered);
    }
}

#[test]
#[ignore = "needs Debian's calculix-ccx, and a CalculiX that loads libraries, in CCX"]
fn a_solver_with_a_defect_is_found_out_before_the_run() {
    let deck = cube("0.5, 1.", &format!("{PULL}\n*RESTART, WRITE"));
    let overruns = format!("grep -q 'CONSTANTS=[0-9][0-9][0-9]' $2.inp && kill -11 $$\nexec {} $@", real());
    let forgets = format!("{} $@ && truncate -s 9000 $2.rout", real());
    for (script, words) in
        [("exec ccx $@", "loads no library"), (&overruns, "21 constants"), (&forgets, "restart files")]
    {
        let folder = with_script(&deck, &format!("#!/bin/sh\n{script}"));
        let said = failed(solve(&folder, "./solver"));
        assert!(said.contains(words) && said.contains("build-calculix"), "{said}");
        assert!(!folder.path().join("job.dat").exists());
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn steering_keeps_to_a_least_increment_however_it_is_written() {
    let model =
        Mesh::notched().eighth(10.0, &calculix_card(&material("p91-600c").with_increment_tolerance(1e-3).unwrap()));
    for (procedure, times) in
        [("*STATIC", "5., 5., 2.+0"), ("*STATIC", "\n5., 5., 2 0.-1"), ("*Static", "5.,5.,2.0000000000000000000e-9")]
    {
        let deck = format!("{model}*STEP\n{procedure}\n{times}\n*BOUNDARY\nTOP, 2, 2, 0.015\n*END STEP\n");
        let output = solve(&folder_with(&[("job.inp", &deck)]), &real());
        assert!(String::from_utf8_lossy(&output.stderr).contains("lower its least increment"), "{times}");
        succeeded(output);
    }
}
