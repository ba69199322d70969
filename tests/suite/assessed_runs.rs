//! Verdicts on real runs of CalculiX, against closed forms.

use std::fs;

use approx::assert_relative_eq;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::meshes::{Mesh, calculix_card, outside};
use crate::support::*;

const PLASTIC: &str = "*MATERIAL, NAME=M\n*ELASTIC\n200000., 0.3\n*PLASTIC\n200., 0.\n200.001, 1.\n";
const DAMAGED: &str = "model = 'chaboche'\nE = 1.5e5\nnu = 0.3\nyield_stress = 0\nK = 1500\nn = 8\ndamage_A = 1200\ndamage_r = 7\ndamage_k = 6";
const PRINT: &str = "*EL PRINT, ELSET=ALL\nS, E, PEEQ\n";

fn step(procedure: &str, lines: &str) -> String {
    format!("*STEP, INC=10000\n*STATIC\n{procedure}\n{lines}*END STEP\n")
}

fn cube(card: &(String, String)) -> String {
    Mesh::mapped([1; 3], false, |at| at).eighth(1.0, card)
}

fn native() -> (String, String) {
    (PLASTIC.into(), "M".into())
}

/// Five steps between the strains of 0.004 and -0.004.
fn reversals(requests: &str) -> String {
    let pull = |sign: f64| step("0.25, 1., 1e-6, 0.25", &format!("*BOUNDARY\nTOP, 2, 2, {}\n{requests}", 4e-3 * sign));
    [1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0].map(pull).concat()
}

/// Runs a line that writes into `out`, and gives the summary.
fn summary(folder: &TempDir, line: &str) -> Value {
    outside("CCX");
    succeeded(flowrule(folder.path(), &format!("{line} -o out").split(' ').collect::<Vec<_>>()));
    serde_json::from_str(&read(folder, "out/summary.json")).unwrap()
}

fn solved(deck: &str) -> (TempDir, Value) {
    let folder = folder_with(&[("a.inp", deck)]);
    let found = summary(&folder, "solve a.inp");
    (folder, found)
}

fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Bree's wall, as 20 bars that stretch alike. `x` and `y` are its steady and its thermal stress, over the yield stress.
fn bree(x: f64, y: f64, (card, name): &(String, String), requests: &str) -> String {
    let (mut deck, mut hot) = (String::from("*NODE, NSET=NODES\n"), String::new());
    let mut rest = String::new();
    for bar in 0..20 {
        let node = |corner: usize| 8 * bar + corner + 1;
        for (corner, [i, j, k]) in flowrule::host::CUBE.map(|at| at.map(usize::from)).into_iter().enumerate() {
            deck += &format!("{}, {}, {j}, {k}\n", node(corner), 2 * bar + i);
            hot += &format!("{}, {}\n", node(corner), 100.0 * y * (bar as f64 - 9.5) / 10.0);
            let held = [i, j, k].into_iter().zip(1..).filter(|own| own.0 == 0);
            rest.extend(held.map(|(_, axis)| format!("*BOUNDARY\n{}, {axis}\n", node(corner))));
            rest.extend(
                (j == 1 && node(corner) != 3).then(|| format!("*EQUATION\n2\n{}, 2, 1., 3, 2, -1.\n", node(corner))),
            );
        }
        rest += &format!(
            "*ELEMENT, TYPE=C3D8, ELSET=ALL\n{}{}\n",
            bar + 1,
            (0..8).map(|i| format!(", {}", node(i))).collect::<String>()
        );
    }
    deck += &format!(
        "{rest}{card}*EXPANSION\n1e-5\n*SOLID SECTION, ELSET=ALL, MATERIAL={name}\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0.\n"
    );
    let ramp = |temperatures: &str| step("0.05, 1., 1e-6, 0.05", &format!("*TEMPERATURE\n{temperatures}"));
    let first = format!("*CONTROLS, PARAMETERS=FIELD\n1e-5, 1e-4\n*CLOAD\n3, 2, {}\n{requests}", 4000.0 * x);
    deck + &step("1., 1.", &first) + &(ramp(&hot) + &ramp("NODES, 0.\n")).repeat(8)
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn bree_s_four_regimes_are_told_apart_with_the_solver_s_own_law_and_by_jumping() {
    let card =
        calculix_card(&material("model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 200\nC = 1e-3\ngamma = 0"));
    for (x, y, verdict) in
        [(0.3, 0.6, "shakedown"), (0.3, 1.6, "shakedown"), (0.1, 3.0, "stable plasticity"), (0.7, 3.0, "ratcheting")]
    {
        let folder = folder_with(&[("a.inp", &bree(x, y, &card, ""))]);
        for found in [solved(&bree(x, y, &native(), PRINT)).1, summary(&folder, "jump a.inp --steps 2-3 --cycles 40")] {
            assert_eq!(found["verdict"], verdict, "{x} {y} {}", found["findings"]);
            assert_eq!(found["findings"][0].as_str().unwrap().contains("nothing has yielded"), x + y < 1.0);
            if verdict == "ratcheting" {
                // Bree (1967), for the regime R2.
                assert_relative_eq!(
                    figure(&found["ratchet_rate"]),
                    2.0 * y * (x - 1.0 / y) * 1e-3,
                    max_relative = 0.03
                );
            } else {
                // The outer bar, whose mechanical strain is all that its thermal one is kept from.
                assert_relative_eq!(figure(&found["strain_range"]), 0.95e-3 * y, max_relative = 0.01);
            }
        }
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_rupture_ends_a_jump_in_the_cycle_of_the_closed_form_and_is_found_in_a_plain_run() {
    let cycle = |stress: f64| {
        let load = |stress: f64| step("1., 1.", &format!("*DLOAD\nALL, P5, {}\n{PRINT}SDV\n", -stress));
        load(stress) + &step("10000., 20000.", "") + &load(0.0)
    };
    let life = |stress: f64| (1200.0 / stress).powi(7) / 7.0 / 20000.0;
    let model = cube(&calculix_card(&material(DAMAGED).with_increment_tolerance(1e-3).unwrap()));
    let folder = folder_with(&[("a.inp", &(model.clone() + &cycle(100.0)))]);
    assert_relative_eq!(
        figure(&summary(&folder, "jump a.inp --steps 1-3 --cycles 100")["life_used"]),
        100.0 / life(100.0),
        max_relative = 0.01
    );
    let found = summary(&folder, "jump a.inp --steps 1-3 --cycles 1000");
    assert_eq!(found["verdict"], "rupture");
    assert_relative_eq!(figure(&found["rupture_cycle"]), life(100.0), max_relative = 0.01);
    assert!(peak(column(&read(&folder, "out/cycles.csv"), "cycle")) < figure(&found["rupture_cycle"]));

    // Damage without flow.
    let brittle = cube(&calculix_card(&material(&DAMAGED.replace("yield_stress = 0", "yield_stress = 1e4"))));
    let found = solved(&(brittle + &cycle(100.0).repeat(3))).1;
    assert_eq!(
        (&found["verdict"], figure(&found["projected_rupture_cycle"])),
        (&"unsettled".into(), life(100.0).ceil())
    );

    // The solver may die there.
    let folder = folder_with(&[("a.inp", &(model + &cycle(170.0).repeat(9)))]);
    flowrule(folder.path(), &["solve", "a.inp"]);
    let found: Value = serde_json::from_str(&read(&folder, "a-results/summary.json")).unwrap();
    assert_eq!((&found["verdict"], figure(&found["rupture_cycle"])), (&"rupture".into(), life(170.0).ceil()));
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn modes_are_no_states_and_a_run_that_died_says_so_first() {
    let modes = "*STEP, PERTURBATION\n*FREQUENCY\n2\n*END STEP\n";
    let model = cube(&(format!("{PLASTIC}*DENSITY\n8e-9\n"), "M".into()));
    let (folder, found) = solved(&(model.clone() + &reversals(&format!("{PRINT}*EL FILE\nS, E\n")) + modes));
    for found in [found, summary(&folder, "results a.frd")] {
        assert!(found["finished"] == true && found["cycles"] == 3, "{found}");
        assert_relative_eq!(peak(column(&read(&folder, "out/fields.csv"), "mises")), 200.0, max_relative = 1e-4);
    }

    let pull = |stress: f64| step("0.25, 1., 1e-3, 0.25", &format!("*CLOAD\nTOP, 2, {}\n{PRINT}", stress / 4.0));
    let folder = folder_with(&[("a.inp", &(model + &(pull(100.0) + &pull(-100.0)).repeat(4) + &pull(400.0)))]);
    failed(flowrule(folder.path(), &["solve", "a.inp"]));
    let found = summary(&folder, "results a.dat");
    assert!(found["finished"] == false && found["verdict"].is_null(), "{found}");
    assert!(found["findings"][0].as_str().unwrap().contains("step 9 of 9"));
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_later_section_overrides_and_every_kind_of_file_names_the_right_card() {
    let (steel, weld) = (calculix_card(&material("steel3")), calculix_card(&material(DAMAGED)));
    let [card, name] = [&weld.0, &weld.1].map(|text| text.replace("@M", "@WELD"));
    let later = format!("*SOLID SECTION, ELSET=LAST, MATERIAL={name}\n*ELSET, ELSET=LAST\n2,\n{card}");
    let model = Mesh::mapped([2, 1, 1], false, |at| at).eighth(1.0, &steel) + &later;
    let mut files = Vec::new();
    for keyword in ["EL FILE", "ELEMENT OUTPUT"] {
        let (folder, found) = solved(&(model.clone() + &reversals(&format!("{PRINT}SDV\n*{keyword}\nS, E, SDV\n"))));
        let materials = found["materials"].as_array().unwrap();
        assert_eq!(materials.iter().map(|own| &own["element"]).collect::<Vec<_>>(), [1, 2]);
        assert!(materials[0]["life_used"].is_null() && materials[1]["material"] == "WELD");
        let nodal = summary(&folder, "results a.frd");
        assert_relative_eq!(figure(&nodal["life_used"]), figure(&found["life_used"]), max_relative = 0.5);
        files.push(nodal);
    }
    for key in ["strain_range", "life_used"] {
        assert_relative_eq!(figure(&files[0][key]), figure(&files[1][key]), max_relative = 1e-4);
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn each_layer_of_a_composite_has_its_own_material() {
    let (card, name) = calculix_card(&material("steel3"));
    let nodes =
        "*NODE, NSET=NODES\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,.5,0\n6,1,.5\n7,.5,1\n8,0,.5\n*NSET, NSET=TOP\n3,4,7\n";
    let model = format!(
        "{nodes}*ELEMENT, TYPE=S8R, ELSET=ALL\n1,1,2,3,4,5,6,7,8\n*BOUNDARY\n1,1,2\n2,2\n5,2\nNODES,3\n{card}\
         *MATERIAL, NAME=CORE\n*ELASTIC\n1e4, 0.3\n*SHELL SECTION, ELSET=ALL, COMPOSITE\n0.01,,{name}\n0.05,,CORE\n0.01,,{name}\n"
    );
    let (folder, found) = solved(&(model + &reversals(&format!("{PRINT}SDV\n*ELEMENT OUTPUT\nS, E, SDV\n"))));
    assert!((9..=16).contains(&found["materials"][1]["point"].as_u64().unwrap()));
    for found in [found, summary(&folder, "results a.frd")] {
        let core = &found["materials"][1];
        assert!(
            core["material"] == "CORE" && core["p"] == 0.0 && figure(&found["materials"][0]["p"]) > 0.01,
            "{found}"
        );
        assert_relative_eq!(figure(&core["strain_range"]), 8e-3, max_relative = 0.02);
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_jump_rides_out_a_cutback() {
    let viscous = "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 250\nK = 2e-7\nn = 5\ntime_exponent = -0.3\nhardening_p = [0, 0.01, 0.05]\nhardening_R = [0, 50, 100]";
    let pull = |force: f64| step("0.25, 1., 1e-6, 0.25", &format!("*CLOAD\nTOP, 2, {force}\n"));
    let deck =
        cube(&calculix_card(&material(viscous).with_increment_tolerance(1e-4).unwrap())) + &pull(80.0) + &pull(0.0);
    let folder = folder_with(&[("a.inp", &deck)]);
    let found = summary(&folder, "jump a.inp --steps 1-2 --cycles 3");
    // The table reaches 320 there.
    assert_relative_eq!(figure(&found["hot_spots"][0]["p"]), 0.026, max_relative = 1e-2);
    assert!(found["finished"] == true && found["verdict"] == "shakedown", "{found}");
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_folder_of_each_release_is_resumed_and_extended() {
    for stored in ["2-jump", "3"] {
        let folder = folder_with(&[("a.inp", &fs::read_to_string(project("tests/stored/2-jump/a.inp")).unwrap())]);
        let work = folder.path().join("out/work");
        fs::create_dir_all(&work).and_then(|()| fs::write(work.join("lock"), "")).unwrap();
        fs::copy(project(&format!("tests/stored/{stored}/checkpoint")), work.join("checkpoint")).unwrap();
        assert_eq!(summary(&folder, "jump a.inp --steps 2-3 --cycles 20")["cycles"], 20);
        let found = summary(&folder, "jump a.inp --steps 2-3 --cycles 100");
        assert!(found["verdict"] == "ratcheting" && found["hot_spots"][0]["element"] == 2, "{found}");
        // One back stress between the stresses 380 and -280: X stays within 130 and -30, of at most 200.
        let rate = ((200f64.powi(2) - 30f64.powi(2)) / (200f64.powi(2) - 130f64.powi(2))).ln() / 300.0;
        assert_relative_eq!(figure(&found["ratchet_rate"]), rate, max_relative = 1e-2);
        assert_eq!(column(&read(&folder, "out/cycles.csv"), "cycle")[..3], [1.0, 2.0, 3.0]);
    }
}
