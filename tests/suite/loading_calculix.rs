//! Large strain, heat and steering in a CalculiX that loads libraries.

use approx::assert_relative_eq;
use flowrule::deck::field;
use tempfile::TempDir;

use crate::finite_strain::{STEEL, STRETCHED};
use crate::increments::{CREEPING, CREPT};
use crate::support::meshes::*;
use crate::support::*;

/// The card of a material in either layout, and its name.
fn carded(text: &str, layout: u8) -> (String, String) {
    let (point, (card, name)) = (bar::carded(&material(text), layout), calculix_card(&material(text)));
    let lines: String =
        point.props.chunks(8).map(|line| line.iter().map(|&x| field(x) + ",").collect::<String>() + "\n").collect();
    let (nprops, nstatv) = (point.props.len(), point.statev.len());
    let old = format!("*MATERIAL, NAME={name}\n*USER MATERIAL, CONSTANTS={nprops}\n{lines}*DEPVAR\n{nstatv}\n");
    (if layout == 1 { old } else { card }, name)
}

fn cube(card: &(String, String)) -> String {
    Mesh::mapped([1; 3], false, |at| at).eighth(1.0, card)
}

/// A step of `period`, in at least `count` increments.
fn step(options: &str, period: f64, count: u32, loads: &str) -> String {
    let (increment, period) = (field(period / f64::from(count)), field(period));
    let print = "*EL PRINT, ELSET=FIRST, FREQUENCY=100000\nS, E";
    format!(
        "*STEP, INC=100000{options}\n*CONTROLS, PARAMETERS=FIELD\n1.e-5, 1.e-2\n*STATIC\n{increment}, {period}, 1.e-9, {increment}\n{loads}{print}\n*END STEP\n"
    )
}

fn moved(to: f64) -> String {
    format!("*BOUNDARY\nTOP, 2, 2, {to:?}\n")
}

fn solved(deck: &str) -> (TempDir, String) {
    let folder = folder_with(&[("job.inp", deck)]);
    let said = run_calculix(outside("CCX"), folder.path(), 1);
    (folder, said)
}

/// The axial component at the end of each step.
fn axial(folder: &TempDir, kind: &str) -> Vec<f64> {
    printed(folder.path(), kind).iter().map(|(_, values)| values[1]).collect()
}

/// The increments that were kept, and the iterations of all.
fn effort(folder: &TempDir) -> (usize, usize) {
    let status = read(folder, "job.sta");
    let lines = status.lines().skip(2).map(|line| line.split_whitespace().collect::<Vec<_>>());
    lines.fold((0, 0), |sum, line| {
        (sum.0 + usize::from(!line[2].contains('U')), sum.1 + line[3].parse::<usize>().unwrap())
    })
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_bar_has_the_true_stress_at_large_strain_and_keeps_it_when_hot() {
    for layout in [1, 2] {
        let (card, name) = carded(STEEL, layout);
        let steps = STRETCHED.map(|(to, _)| step(", NLGEOM", 1.0, 50, &moved(to))).concat();
        let (folder, said) = solved(&(cube(&(card.clone(), name.clone())) + &steps));
        assert_relative_eq!(axial(&folder, "stresses")[..], STRETCHED.map(|pair| pair.1)[..], max_relative = 2e-4);

        let heated = moved(0.008756) + "*TEMPERATURE\nNODES, 500.\n";
        let deck = cube(&(card + "*EXPANSION\n1.6e-5\n", name)) + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0.\n";
        let (folder, warned) = solved(&(deck + &step(", NLGEOM", 1.0, 1, &heated) + &step(", NLGEOM", 1.0, 100, "")));
        assert_relative_eq!(axial(&folder, "stresses")[..], [150.0; 2][..], max_relative = 1e-3);
        assert_eq!(said + &warned, "");
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_quarter_turn_after_yielding_leaves_the_invariants_alone() {
    let (mesh, (card, name)) = (Mesh::mapped([1; 3], false, |at| at), carded(STEEL, 2));
    let turned = |k: u8| {
        let (sin, cos) = (f64::from(k) * std::f64::consts::FRAC_PI_2 / 6.0).sin_cos();
        let node = |(&[x, y, z], node): (&[f64; 3], usize)| {
            let (a, b) = (1.05 * x + 0.03 * y, 0.953 * y);
            let moves = [cos * a - sin * b - x, sin * a + cos * b - y, 1e-3 * z];
            [1, 2, 3].map(|axis| format!("{node}, {axis}, {axis}, {:.14}\n", moves[axis - 1])).concat()
        };
        step(", NLGEOM", 1.0, 1, &format!("*BOUNDARY\n{}", mesh.nodes.iter().zip(1..).map(node).collect::<String>()))
    };
    // A free element beside it gives the solver something to solve.
    let spring = "*NODE\n9, 5., 0., 0.\n10, 6., 0., 0.\n*ELEMENT, TYPE=SPRINGA, ELSET=S\n2, 9, 10\n*SPRING, ELSET=S\n\n1.\n*BOUNDARY\n9, 1, 3\n10, 2, 3\n";
    let (folder, _) = solved(&(mesh.deck(&[], &card, &name) + spring + &(0..=6).map(turned).collect::<String>()));
    let stresses = printed(folder.path(), "stresses");
    let (before, after) = (&stresses[0].1, &stresses[6].1);
    assert!(mises(before) > 350.0);
    assert!(distance(after, &[before[1], before[0], before[2], -before[3], 0.0, 0.0]) < 1e-5 * mises(before));
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_necking_bar_follows_the_built_in_plasticity() {
    let mesh = Mesh::mapped([3, 16, 3], false, |[x, y, z]| {
        let (y, width) = (y.powf(1.5), 5.0 * (0.982 + 0.018 * y.powf(1.5)));
        [width * x, 25.0 * y, width * z]
    });
    let row =
        |p: f64| format!("{:.5}, {p:.6}\n", 450.0 - 265.0 * (-17.0 * p).exp_m1() - 13000.0 * (-0.01 * p).exp_m1());
    let table: String = (0..=120).map(|i| row(2.0 * (f64::from(i) / 120.0).powf(2.5))).collect();
    let own = (format!("*MATERIAL, NAME=OWN\n*ELASTIC\n206900., 0.29\n*PLASTIC\n{table}"), "OWN".to_owned());
    let voce = "model = 'chaboche'\nE = 206900\nnu = 0.29\nyield_stress = 450\nQ = [265, 13000]\nb = [17, 0.01]";
    let pull = "*STEP, NLGEOM\n*STATIC, DIRECT\n0.0125, 1.\n*BOUNDARY\nTOP, 2, 2, 5.5\n*NODE PRINT, NSET=TOP, TOTALS=ONLY\nRF\n*END STEP\n";
    let [own, ours] =
        [own, carded(voce, 2)].map(|card| solved(&(mesh.eighth(25.0, &card).replace("C3D8,", "C3D8I,") + pull)).0);
    let (forces, expected) = (axial(&ours, "total force"), axial(&own, "total force"));
    let error = peak(forces.iter().zip(&expected).map(|(a, b)| a / b - 1.0));
    let (left, iterations) = (expected[79] / peak(expected.clone()), [&ours, &own].map(|run| effort(run).1 as f64));
    println!("necking to {left:.2} of the peak force: within {error:.1e}, in {iterations:?} iterations");
    assert!(left < 0.9 && error < 0.02 && iterations[0] <= 1.3 * iterations[1]);
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_held_load_is_steered_or_warned_of_and_the_job_always_ends() {
    let steered = format!("{CREEPING}increment_tolerance = 1e-3");
    let (ramp, hold) = (step("", 1e-4, 1, "*CLOAD\nTOP, 2, 30.\n"), step("", 2e5, 4, ""));
    let (folder, said) = solved(&(cube(&carded(&steered, 2)) + &ramp + &hold));
    assert_relative_eq!(axial(&folder, "strains")[1], CREPT, max_relative = 5e-3);
    assert_eq!(said, "");
    for (card, hold) in [
        (carded(CREEPING, 1), hold.clone()),
        (carded(&steered, 2), hold.replace("*STATIC", "*STATIC, DIRECT")),
        (carded(&steered, 2), hold.replace("INC=100000", "INC=12")),
        (carded(&steered, 2), hold.replace("1.e-9", "20000.")),
    ] {
        assert_eq!(solved(&(cube(&card) + &ramp + &hold)).1.matches("increment_tolerance").count(), 1, "{hold}");
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn steering_beats_equal_increments_on_a_notched_plate_with_holds() {
    let legs = [(5.0, 1.0), (120.0, 1.0), (10.0, -1.0), (120.0, -1.0), (10.0, 1.0), (120.0, 1.0)];
    let run = |tolerance: f64, count: u32| {
        let card = calculix_card(&material("p91-600c").with_increment_tolerance(tolerance).unwrap());
        let steps = legs.map(|(period, sign)| step("", period, count, &moved(0.015 * sign)));
        let (folder, said) = solved(&(Mesh::notched().eighth(10.0, &card) + &steps.concat()));
        (["stresses", "strains"].map(|kind| axial(&folder, kind)), effort(&folder), !said.is_empty())
    };
    // The error of equal increments is of first order.
    let (coarse, fine) = (run(0.0, 64), run(0.0, 128));
    let converged = [0, 1].map(|i| fine.0[i].iter().zip(&coarse.0[i]).map(|(a, b)| 2.0 * a - b).collect::<Vec<_>>());
    let [single, equal, steered] = [(0.0, 1), (0.0, 32), (3e-3, 1)].map(|(tolerance, count)| {
        let (values, (increments, iterations), warns) = run(tolerance, count);
        let [stress, strain] = [0, 1].map(|i| distance(&values[i], &converged[i]) / peak(converged[i].clone()));
        println!("increment_tolerance {tolerance}: {increments} increments, {iterations} iterations, stress {stress:.1e}, strain {strain:.1e}, warns {warns}");
        (stress.max(strain), increments, warns)
    });
    assert!(single.2 && !steered.2 && !fine.2 && !coarse.2);
    assert!(steered.0 < 5e-3 && equal.0 > 5e-3 && steered.1 < equal.1);
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_table_of_temperatures_needs_a_field_which_may_be_at_zero() {
    let table = "model = 'chaboche'\nnu = 0.3\nyield_stress = 250\nat = [{T = -50, E = 2.1e5}, {T = 50, E = 1.9e5}]";
    let (model, pull) = (cube(&carded(table, 2)), step("", 1.0, 1, &moved(1e-3)));
    let folder = folder_with(&[("job.inp", &(model.clone() + &pull))]);
    assert!(String::from_utf8_lossy(&try_calculix(outside("CCX"), folder.path(), 1).stderr).contains("none is given"));
    assert_eq!(printed(folder.path(), "stresses"), []);
    let (folder, _) = solved(&(model + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0.\n" + &pull));
    assert_relative_eq!(axial(&folder, "stresses")[0], 200.0, max_relative = 1e-6);
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_converted_plate_follows_the_built_in_plasticity_and_creep() {
    let plate = std::fs::read_to_string(project("examples/notched-plate.inp")).unwrap();
    let plate = plate.replace("*STATIC\n", "*STATIC\n0.02, 1., 1.e-6, 0.02\n");
    let hold = "*STEP, INC=1000\n*VISCO, CETOL=1.\n1., 200., 1.e-6, 1.\n*END STEP\n";
    for deck in [plate.clone(), plate.replace("*DENSITY", "*CREEP\n1.e-10, 3., 0.\n*DENSITY") + hold] {
        let (own, _) = solved(&deck);
        succeeded(flowrule(own.path(), &["convert", "job.inp", "--host", "calculix", "-o", "new.inp"]));
        let (ours, _) = solved(&read(&own, "new.inp"));
        let p = |run: &TempDir, kind| printed(run.path(), kind).last().unwrap().1[0];
        assert_relative_eq!(p(&ours, "internal state"), p(&own, "equivalent plastic"), max_relative = 1e-2);
        for kind in ["stresses", "strains"] {
            let [ours, own] = [&ours, &own].map(|run| *axial(run, kind).last().unwrap());
            assert_relative_eq!(ours, own, max_relative = 1e-2);
        }
    }
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn a_ratcheting_plate_is_jumped_as_every_cycle_gives_it_even_if_the_run_is_killed() {
    let mesh = Mesh::mapped([3, 1, 1], false, |[x, y, z]| [x * (1.0 + 0.3 * y), y, 0.3 * z]);
    let pull = |force: f64| step("", 1.0, 4, &format!("*CLOAD\nTOP, 2, {force:?}\n"));
    let model = mesh.eighth(1.0, &calculix_card(&material("bs11"))) + &pull(20.0);
    let (full, _) = solved(&(model.clone() + &(pull(-14.0) + &pull(20.0)).repeat(200)));
    let folder = folder_with(&[("a.inp", &(model + &pull(-14.0) + &pull(20.0)))]);
    let line: Vec<_> = "jump a.inp --steps 2-3 --cycles 200 -o out".split(' ').collect();
    let mut first =
        std::process::Command::new(env!("CARGO_BIN_EXE_flowrule")).args(&line).current_dir(&folder).spawn().unwrap();
    while !folder.path().join("out/work/checkpoint").exists() && first.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(succeeded(flowrule(folder.path(), &line)).contains("Ratcheting"));
    std::fs::rename(folder.path().join("out/last.dat"), folder.path().join("job.dat")).unwrap();
    for kind in ["stresses", "strains"] {
        assert_relative_eq!(axial(&folder, kind)[..], axial(&full, kind)[399..], max_relative = 1e-2);
    }
    assert!(column(&read(&folder, "out/cycles.csv"), "cycle").len() < 60);
}
