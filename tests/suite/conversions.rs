//! Each kind of deck on which a conversion could differ without a word, against the solver's own material.

use flowrule::deck::Verdict;

use crate::generated::{converted, difference, solved};
use crate::support::meshes::{Mesh, outside};
use crate::support::*;

const TABLE: &str = "*PLASTIC\n200., 0.\n400., 0.1\n";
const PRINT: &str = "*NODE PRINT, NSET=TOP, FREQUENCY=100000\nU\n*EL PRINT, ELSET=ALL\nS\n*END STEP\n";

/// A unit cube of the material with these `laws`.
fn cube(laws: &str, rest: &str) -> String {
    let material = format!("*MATERIAL, NAME=M\n*ELASTIC\n200000., 0.3\n{laws}*DENSITY\n7.8e-9\n");
    Mesh::mapped([1; 3], false, |at| at).eighth(1.0, &(material, "M".into())) + rest
}

fn pull(procedure: &str, strain: f64, more: &str) -> String {
    format!(
        "*STEP, INC=1000, AMPLITUDE=RAMP\n*{procedure}\n0.01, 1., 1e-6, 0.01\n*BOUNDARY\nTOP, 2, 2, {strain}\n{more}{PRINT}"
    )
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn each_kind_of_deck_gives_what_the_solver_s_own_material_does() {
    let strained: String = (1..=8).map(|point| format!("1, {point}, -1e-4, 2e-4, -1e-4, 0, 0, 0\n")).collect();
    let long: String =
        (0..500).map(|row| format!("{}, {}\n", 200 + 9 * row.min(9) + row / 9, f64::from(row * row) * 1e-6)).collect();
    let heated = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 20.\n";
    let wait = "*STEP\n*HEAT TRANSFER\n50., 100.\n*BOUNDARY\nTOP, 11, 11, 20.\n*END STEP\n";
    let modes = "*STEP, PERTURBATION\n*FREQUENCY\n1\n*END STEP\n";
    let twin = "*ELEMENT, TYPE=C3D8, ELSET=TWIN\n2, 1, 2, 4, 3, 5, 6, 8, 7\n*ELSET, ELSET=ALL\nTWIN\n*MATERIAL";
    let change = |how: &str, strain| pull("STATIC", strain, &format!("*MODEL CHANGE, TYPE=ELEMENT, {how}\nTWIN\n"));
    let added = |how: &str| {
        let steps = pull("STATIC", 3e-3, "") + &change("REMOVE", 2e-3) + &change(how, 2.1e-3);
        cube(TABLE, &steps).replacen("*MATERIAL", twin, 1)
    };
    let force = |lines: &str, force: f64, more: &str| {
        format!("*STEP, INC=1000\n{lines}\n*CLOAD\nTOP, 2, {force}\n{more}{PRINT}")
    };
    let preload = force("*STATIC\n0.1, 1.", 55.0, "*EL FILE\nENER\n");
    for (kind, deck) in [
        ("dynamic after static", cube(TABLE, &(preload + &force("*DYNAMIC\n0.01, 0.2, 1e-7, 0.01", 55.0, "")))),
        ("explicit", cube(TABLE, &force("*DYNAMIC, EXPLICIT\n1e-8, 2e-6", 12.5, ""))),
        (
            "two of one name",
            cube(&format!("{TABLE}*MATERIAL, NAME=M\n*ELASTIC\n1e5, 0.3\n{TABLE}"), &pull("STATIC", 5e-3, "")),
        ),
        (
            "initial strain",
            cube(TABLE, &format!("*INITIAL CONDITIONS, TYPE=PLASTIC STRAIN\n{strained}{}", pull("STATIC", 1e-5, ""))),
        ),
        ("added free of strain", added("ADD=STRAIN FREE")),
        ("added with its strain", added("ADD=WITH STRAIN")),
        (
            "time hardening",
            cube(
                "*CREEP\n1e-9, 3., -0.5\n*CONDUCTIVITY\n50.\n*SPECIFIC HEAT\n5e8\n",
                &format!("{heated}{wait}{}", pull("VISCO, CETOL=1.", 1e-3, "")),
            ),
        ),
        (
            "creep rows",
            cube(
                "*CREEP\n1e-10, 3., 0., 0.\n1e-8, 3., 0., 40.\n",
                &format!("{heated}{}", pull("VISCO, CETOL=1.", 1e-3, "")),
            ),
        ),
        ("long field", cube("*PLASTIC\n2.000000000000000000E+2, 0.\n400., 0.1\n", &pull("STATIC", 5e-3, ""))),
        ("frequency", cube(TABLE, &(pull("STATIC", 5e-4, "*EL FILE\nS, PEEQ\n") + modes))),
        ("long table", cube(&format!("*PLASTIC\n{long}"), &pull("STATIC", 1.8e-3, ""))),
        (
            "abbreviation",
            cube(&TABLE.replace("IC", "IC, HARD=KINEMATIC"), &(pull("STATIC", 0.02, "") + &pull("STATIC", -0.02, ""))),
        ),
    ] {
        let conversion = converted(&deck).0;
        assert!(conversion.accounts[0].verdict != Verdict::Left, "{kind}: {}", conversion.accounts[0]);
        let apart = difference(&deck).expect(kind);
        assert!(apart < 0.01, "{kind}: {apart}");
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_shell_in_reversed_bending_runs_to_the_solver_s_own_stresses() {
    let place = |node: usize| format!("{}, {}, {}, 0\n", node + 1, 10 * (node / 3), 5 * (node % 3));
    let mut deck = format!(
        "*NODE, NSET=TOP\n{}*ELEMENT, TYPE=S8R, ELSET=ALL\n1, 1, 7, 9, 3, 4, 8, 6, 2\n*BOUNDARY\n1, 1, 6\n2, 1, 6\n3, 1, 6\n\
         *MATERIAL, NAME=M\n*ELASTIC\n200000., 0.3\n{TABLE}*SHELL SECTION, ELSET=ALL, MATERIAL=M\n2.\n",
        (0..9).filter(|&node| node != 4).map(place).collect::<String>()
    );
    for tip in [0.6, -0.6, 0.6] {
        let loads: String = (7..=9).map(|node| format!("{node}, 3, 3, {tip}\n")).collect();
        deck += &format!("*STEP\n*STATIC\n0.25, 1.\n*CLOAD\n8, 1, 400.\n*BOUNDARY\n{loads}{PRINT}");
    }
    // The displacements of so few reduced elements have modes of zero energy.
    let [own, ours] = [&deck, &converted(&deck).1].map(|deck| solved(deck).unwrap()[0].clone());
    assert!(distance(&own, &ours) < 0.02 * peak(own.iter().copied()), "{own:?} {ours:?}");
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn the_check_finds_agreement_and_a_difference_that_is_known() {
    let perfect = "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 150";
    let steps = pull("STATIC", 5e-4, "*EL FILE\nENER\n") + &pull("STATIC", 5e-3, "");
    let folder = folder_with(&[("a.inp", &cube("*PLASTIC\n200., 0.\n", &steps)), ("weak.toml", perfect)]);
    outside("CCX");
    let check = |more: &[&str]| {
        succeeded(flowrule(folder.path(), &[&["convert", "a.inp", "--host", "calculix", "-o", "b.inp"], more].concat()))
    };
    assert!(check(&["--check"]).contains("agree within 1 %"));
    assert!(check(&["--check=1", "--material", "M=weak.toml"]).contains("agree within 1 %"));
    let said = check(&["--check", "--material", "M=weak.toml"]);
    assert!(said.contains("stresses differ by at most 25 %") && said.contains("times as long"), "{said}");
}
