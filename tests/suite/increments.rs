//! Increments that are too long for the path of the strain: the estimate, the warning and the steering.

use std::process::Command;

use approx::assert_relative_eq;
use flowrule::host::Caller;

use crate::support::bar::*;
use crate::support::*;

pub const CREEPING: &str =
    "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 0\nK = 2400\nn = 5\nC = 9e4\ngamma = 1500\n";

/// The strain of that material after 2e5 s at a stress of 120, by an independent integration.
pub const CREPT: f64 = 0.003926798917684243;

/// The point after the hold, in increments that may grow up to `longest`, and their number.
fn held(mut point: Caller, longest: f64) -> (Caller, usize) {
    point = pulled(&point, Axial::Stress(120.0), 1e-4).unwrap();
    let (mut left, mut duration, mut count) = (2e5, longest, 0);
    while left > 1e-3 {
        match pulled(&point, Axial::Stress(120.0), duration) {
            Ok(next) => {
                (point, left, count) = (next, left - duration, count + 1);
                duration = (1.5 * duration).min(longest).min(left);
            }
            Err(factor) => duration *= factor,
        }
    }
    (point, count)
}

fn path_error(point: &Caller) -> f64 {
    point.statev[material(CREEPING).state_names().iter().position(|name| name.0 == "path_error").unwrap()]
}

/// What the library says while it runs `case`. It warns once in a process, so each case gets its own.
fn said(case: &str) -> String {
    let mut test = Command::new(std::env::current_exe().unwrap());
    let output = test.args(["--exact", "increments::only_a_wrong_answer_draws_the_warning"]).env("FLOWRULE_CASE", case);
    let output = output.output().unwrap();
    let text = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(succeeded(output).contains("1 passed"));
    text
}

fn run(case: &str) {
    let (creeping, steered) = (material(CREEPING), material(&format!("{CREEPING}increment_tolerance = 1e-3")));
    let (kind, layout) = (&case[1..], case[..1].parse().unwrap());
    match kind {
        "coarse" | "single" => {
            let (point, _) = held(in_calculix(&creeping, layout, false), if kind == "single" { 2e5 } else { 5e4 });
            assert!(point.strain[0] < 0.95 * CREPT && (layout == 1 || path_error(&point) > 0.02));
        }
        "fine" => {
            let (point, _) = held(in_calculix(&creeping, layout, false), 500.0);
            assert_relative_eq!(point.strain[0], CREPT, max_relative = 1e-3);
        }
        "steered" => {
            let (point, count) = held(in_calculix(&steered, layout, false), 5e4);
            assert_relative_eq!(point.strain[0], CREPT, max_relative = 5e-3);
            assert!(count < 100 && path_error(&point) <= 1e-3, "{count}");
        }
        "direct" => {
            let mut point = carded(&steered, layout);
            point.jstep = [1, 2, 0, 0];
            assert_eq!(held(point, 5e4).1, 4);
        }
        // Hot aluminium is so soft that its stress follows each chord of a circle.
        "chords" => {
            let run =
                |count| stresses(carded(&material("pure-al-matmod"), layout), &workload(true, count), 1, 1, WARM[0]);
            let (coarse, fine) = (run(100), run(1600));
            assert!(distance(&coarse[6..12], &fine[6 * 31..6 * 32]) > 5e-3 * mises(&coarse[6..12]));
        }
        // A triangle of given strain is straight in every increment, and this circle nearly so.
        "cycles" => {
            for name in ONE_OF_EACH {
                stresses(carded(&material(name), layout), &workload(false, 40), 3, 1, WARM[0]);
                stresses(carded(&material(name), layout), &workload(true, 400), 2, 1, WARM[0]);
            }
        }
        _ => unreachable!(),
    }
}

#[test]
fn only_a_wrong_answer_draws_the_warning() {
    if let Ok(case) = std::env::var("FLOWRULE_CASE") {
        return run(&case);
    }
    for case in ["1coarse", "2coarse", "1single", "2single", "2direct", "2chords"] {
        let text = said(case);
        assert!(text.lines().count() == 1 && text.contains("increment_tolerance"), "{case}: {text}");
        assert!(text.contains("element 1, point 1, time "), "{text}");
    }
    for case in ["1fine", "2fine", "2steered", "1cycles", "2cycles"] {
        assert_eq!(said(case), "", "{case}");
    }
}

#[test]
fn a_card_gives_the_stress_of_layout_1_and_needs_all_its_state() {
    for (name, material) in all_materials() {
        let [old, new] = [1, 2].map(|layout| stresses(carded(&material, layout), &workload(true, 8), 1, 1, WARM[0]));
        assert_eq!(old, new, "{name}");
        let mut short = carded(&material, 2);
        short.statev.pop();
        assert!(!short.call(&[1e-9], 1.0, WARM), "{name}");
    }
}
