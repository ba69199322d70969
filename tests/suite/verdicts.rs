//! The counting and the verdicts, on made-up runs whose histories are known.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use flowrule::results::{Options, Results};
use flowrule::tensor::Sym;
use serde_json::Value;

use crate::support::printed::{State, bar, deck, print};
use crate::support::random::Random;
use crate::support::*;

fn summary_of(deck: &str, dat: &[u8], options: &Options) -> Value {
    let folder = folder_with(&[("a.inp", deck), ("a.dat", str::from_utf8(dat).unwrap())]);
    let results = Results::open_with(&folder.path().join("a.dat"), &folder.path().join("a.inp"), options).unwrap();
    let mut text = Vec::new();
    results.write(Results::SUMMARY, &mut text).unwrap();
    serde_json::from_slice(&text).unwrap()
}

fn assessed_with(options: &Options, elements: usize, last: usize, state: impl Fn(usize, usize) -> State) -> Value {
    let mut dat = Vec::new();
    print(&mut dat, [elements, 1], last, state);
    summary_of(&deck([elements, 1, 1], last as f64), &dat, options)
}

fn assessed(elements: usize, last: usize, state: impl Fn(usize, usize) -> State) -> Value {
    assessed_with(&Options::default(), elements, last, state)
}

fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Four increments a cycle, of the range 0.004.
fn wave(time: usize) -> f64 {
    [0.0, 2e-3, 0.0, -2e-3][time % 4]
}

#[test]
fn a_block_is_counted_as_the_standard_does_in_any_frame_and_wherever_it_stops() {
    let (peaks, mut random) = ([-2.0, 1.0, -3.0, 5.0, -1.0, 3.0, -4.0, 4.0], Random::new(23));
    for last in 25..33 {
        let rotation = random.rotation(None);
        let found = assessed(1, last, |_, time| {
            let (stress, strain, p) = bar(1e-3 * peaks[(time - 1) % 8], 0.0, 0.01 * time as f64);
            (Sym(stress).rotated(&rotation).0, Sym(strain).rotated(&rotation).0, p)
        });
        let ranges: Vec<f64> = found["hot_spots"][0]["rainflow"].as_array().unwrap().iter().map(figure).collect();
        assert_relative_eq!(ranges[..], [9e-3, 7e-3, 4e-3, 3e-3], max_relative = 1e-5);
        assert_relative_eq!(figure(&found["strain_range"]), 9e-3, max_relative = 1e-5);
        assert_eq!((&found["verdict"], &found["cycles"]), (&"stable plasticity".into(), &3.into()), "{last}");
    }

    let table: String = peaks.iter().zip(1..).map(|(peak, time)| format!("{time},{}\n", 1e-3 * peak)).collect();
    let folder = folder_with(&[("t.csv", &format!("time,strain\n0,0\n{table}"))]);
    let said = succeeded(flowrule(folder.path(), &["run", "bs11", "t.csv", "-o", "o.csv", "--cycles", "c.csv"]));
    let counted: Vec<&str> = said.split("rainflow cycles").nth(1).unwrap().split_whitespace().collect();
    assert_eq!(counted, ["0.00900", "1", "0.00700", "1", "0.00400", "1", "0.00300", "1"]);
    assert_relative_eq!(column(&read(&folder, "c.csv"), "normal_strain_range")[1], 8e-3, max_relative = 1e-6);
}

#[test]
fn a_long_block_loses_no_cycle() {
    // 150 small cycles ride on each large one.
    let signal = |time: usize| 2e-3 * (TAU * (time / 2) as f64 / 150.0).sin() + if time % 2 == 1 { 5e-4 } else { 0.0 };
    let found = assessed(1, 1250, |_, time| bar(signal(time), 0.0, 0.0));
    assert_eq!(found["hot_spots"][0]["rainflow"].as_array().unwrap().len(), 150);
    assert_relative_eq!(figure(&found["strain_range"]), 4.5e-3, max_relative = 1e-3);
    assert_eq!(found["verdict"], "shakedown");
}

#[test]
fn the_range_of_a_path_out_of_phase_is_that_of_a_search_over_planes() {
    let mut random = Random::new(5);
    for increments in [12, 90, 700] {
        let axes = [(); 3].map(|()| Sym(random.strain(3e-3)));
        let strain = |time: usize| {
            let angle = TAU * time as f64 / increments as f64;
            axes[0] * angle.sin() + axes[1] * angle.cos() + axes[2] * (0.3 * (2.0 * angle).sin())
        };
        let found = assessed(1, 4 * increments, |_, time| ((strain(time) * 1e5).0, strain(time).0, 0.0));
        let path: Vec<[f64; 6]> = (0..increments).map(|time| strain(time).0).collect();
        let on_plane = |i: usize| {
            let (z, (sin, cos)) = (i as f64 / 8000.0, (2.399963 * i as f64).sin_cos());
            let (x, y) = ((1.0 - z * z).sqrt() * cos, (1.0 - z * z).sqrt() * sin);
            let weights = [x * x, y * y, z * z, 2.0 * x * y, 2.0 * x * z, 2.0 * y * z];
            let normal = path.iter().map(|strain| strain.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>());
            normal.clone().fold(f64::MIN, f64::max) - normal.fold(f64::MAX, f64::min)
        };
        assert_relative_eq!(figure(&found["strain_range"]), peak((0..8000).map(on_plane)), max_relative = 3e-3);
    }
}

#[test]
fn a_steady_drift_is_ratcheting_wherever_the_run_stops_and_whichever_point_flows_most() {
    for (last, life, limit) in [(401, 10_000, 0.05), (403, 20_000, 0.03), (12_002, 10_000, 0.05)] {
        let mut options = Options::default();
        (options.design_life, options.strain_limit) = (life, limit);
        let found = assessed_with(&options, 3, last, |element, time| match element {
            1 => bar(1.5 * wave(time), 0.0, 2e-3 * time as f64),
            _ => bar(wave(time), 5e-7 * time as f64, 1e-3 * time as f64),
        });
        assert_eq!((&found["verdict"], &found["hot_spots"][0]["element"]), (&"ratcheting".into(), &2.into()), "{last}");
        assert_relative_eq!(figure(&found["ratchet_rate"]), 2e-6, max_relative = 1e-3);
        assert_relative_eq!(figure(&found["design_strain"]), 2e-6 * life as f64, max_relative = 1e-3);
        assert_eq!(found["within_limit"], life == 10_000);
    }
}

#[test]
fn a_drift_that_dies_away_is_never_ratcheting_and_one_that_only_slows_is() {
    let verdict = |cycles: usize, mean: &dyn Fn(f64) -> f64| {
        assessed(1, 4 * cycles + 1, |_, time| bar(wave(time), mean(time as f64 / 4.0), 1e-3 * time as f64))["verdict"]
            .clone()
    };
    let dying = |cycle: f64| 2e-3 * (1.0 - (-cycle / 10.0).exp());
    assert_eq!(
        [6, 15, 30, 100].map(|cycles| verdict(cycles, &dying)),
        ["unsettled", "unsettled", "unsettled", "stable plasticity"]
    );
    assert_eq!([20, 200].map(|cycles| verdict(cycles, &|cycle| 1e-3 * cycle.sqrt())), ["ratcheting"; 2]);
}

#[test]
fn a_load_that_does_not_repeat_has_its_range_and_no_verdict_unless_its_period_is_given() {
    let mut random = Random::new(3);
    let signal: Vec<f64> = (0..=200).map(|_| random.uniform(-1e-3, 1e-3)).collect();
    let found = assessed(1, 200, |_, time| {
        bar(
            if time == 100 {
                3e-3
            } else if time == 150 {
                -2e-3
            } else {
                signal[time]
            },
            0.0,
            0.0,
        )
    });
    assert!(found["verdict"].is_null() && found["findings"][0].as_str().unwrap().contains("--period"));
    assert_relative_eq!(figure(&found["strain_range"]), 5e-3, max_relative = 1e-6);

    let mut options = Options::default();
    options.period = Some(8.0);
    assert_eq!(assessed_with(&options, 1, 40, |_, time| bar(wave(time), 0.0, 0.0))["cycles"], 5);
}

#[test]
fn cycles_that_come_back_to_no_load_are_counted_from_the_start() {
    for last in [4, 9, 10] {
        let found = assessed(1, last, |_, time| bar(1e-3 * (time % 2) as f64, 0.0, 0.0));
        assert!(found["cycles"] == last / 2 && found["verdict"] == "shakedown", "{found}");
    }
}

#[test]
fn a_block_whose_stress_saturates_is_told_by_its_strain() {
    for last in 40..48 {
        let found = assessed(1, last, |_, time| {
            let side = if time % 2 == 1 { 1.0 } else { -1.0 };
            bar(1e-3 * side, side * if (time - 1) % 8 < 6 { 2e-3 } else { 7e-3 }, 6e-3 * time as f64)
        });
        assert!(found["verdict"] == "stable plasticity" && found["cycles"].as_u64() < Some(6), "{found}");
        assert_relative_eq!(figure(&found["strain_range"]), 0.016, max_relative = 1e-6);
    }
}

#[test]
fn cycles_that_look_safe_are_not_called_so_if_more_is_going_on() {
    let first = |found: Value| {
        (found["verdict"].is_null() && found["within_limit"].is_null())
            .then(|| found["findings"][0].to_string())
            .unwrap()
    };
    let overload = |time: usize| if time > 41 { bar(2e-3, 0.01, 0.01) } else { bar(wave(time), 0.0, 0.0) };
    assert!(first(assessed(1, 42, |_, time| overload(time))).contains("flows more than in them"));
    assert!(
        first(assessed(1, 41, |_, time| bar(0.1 * wave(time), 0.0, 3e-3 * time as f64))).contains("miss the peaks")
    );

    let (deck, mut dat) =
        (deck([1; 3], 21.0) + "*STEP\n*STATIC\n*EL PRINT, ELSET=ALL, FREQUENCY=0\nS\n*END STEP\n", Vec::new());
    print(&mut dat, [1, 1], 21, |_, time| bar(wave(time), 0.0, 0.0));
    let found = summary_of(&deck, &dat, &Options::default());
    assert!(found["finished"] == true && first(found).contains("21 of 22"));
}

#[test]
fn a_point_that_ratchets_in_one_cycle_of_three_has_not_shaken_down() {
    let found = assessed(2, 241, |element, time| match element {
        1 => bar(wave(time), 0.0, 0.0),
        _ => bar(0.0, 6e-4 * ((time + 6) / 12) as f64, 6e-4 * ((time + 6) / 12) as f64),
    });
    assert!(found["verdict"] == "ratcheting" || found["verdict"] == "unsettled", "{found}");
}

#[test]
fn large_cycles_before_the_last_small_ones_keep_their_range() {
    let found = assessed(1, 81, |_, time| bar(wave(time) * if time < 16 { 3.0 } else { 1.0 }, 0.0, 0.0));
    assert_relative_eq!(figure(&found["strain_range"]), 12e-3, max_relative = 1e-6);
}

#[test]
fn a_file_that_is_cut_anywhere_is_never_finished_and_never_safe() {
    let (deck, mut dat) = (deck([2, 1, 1], 21.0), Vec::new());
    print(&mut dat, [2, 1], 21, |_, time| bar(wave(time), 0.0, 0.0));
    assert_eq!(summary_of(&deck, &dat, &Options::default())["verdict"], "shakedown");
    for end in dat.len() - 1500..dat.len() {
        let found = summary_of(&deck, &dat[..end], &Options::default());
        assert!(found["finished"] == false && found["verdict"].is_null(), "{end}");
        assert!(found["findings"][0].as_str().unwrap().starts_with("The run did not finish"));
    }
}
