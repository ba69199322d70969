//! Constants, to simulated tests with noise, and back, with no starting guess.

use flowrule::fit::{Fit, Standing};
use flowrule::material::Material;

use crate::support::lab::*;
use crate::support::random::Random;
use crate::support::*;

/// The fit of the paper's kinds of test with noise of 0.5 %, and the worst distance of its curves from the noise-free ones.
fn round_trip(name: &str, truth: &Material, random: &mut Random) -> (Fit, f64) {
    let tests = papers_tests(name, truth);
    let fit = fit_texts(
        truth.props().model,
        shaped_like(truth),
        &tests.iter().map(|test| test.csv(0.005, random)).collect::<Vec<_>>(),
    );
    let distance = peak(tests.iter().map(|test| test.distance(&fit.material)));
    (fit, distance)
}

/// How many intervals hold the true value, and of how many.
fn covered(fit: &Fit, truth: &Material) -> [usize; 2] {
    let true_value = |name: &str| {
        let (name, temperature) = name.split_once(" at ").map_or((name, 0.0), |(name, t)| (name, t.parse().unwrap()));
        let (name, term) =
            name.split_once('[').map_or((name, 1), |(name, term)| (name, term.trim_end_matches(']').parse().unwrap()));
        let (values, speeds) = (truth.constant(name, temperature), truth.constant("gamma", 0.0));
        // The fit orders its back stresses by falling gamma.
        let mut order: Vec<usize> = (0..values.len()).collect();
        if ["C", "gamma"].contains(&name) {
            order.sort_by(|&a, &b| speeds[b].total_cmp(&speeds[a]));
        }
        order.get(term - 1).map(|&i| values[i])
    };
    let determined = fit.parts[0].constants.iter().filter(|found| found.standing == Standing::Fitted);
    let hits: Vec<bool> = determined
        .filter_map(|found| Some((found.interval?[0]..=found.interval?[1]).contains(&true_value(&found.name)?)))
        .collect();
    [hits.iter().filter(|&&hit| hit).count(), hits.len()]
}

fn check(name: &str, seeds: std::ops::Range<u64>) -> [usize; 2] {
    let (mut counts, mut worst) = ([0; 2], 0.0f64);
    for seed in seeds {
        let (mut random, started) = (Random::new(seed), std::time::Instant::now());
        let truth = if seed == 0 { material(name) } else { varied(name, &mut random) };
        let (fit, distance) = round_trip(name, &truth, &mut random);
        let [hits, all] = covered(&fit, &truth);
        println!(
            "{name}, seed {seed}: curves within {:.3} %, {hits} of {all} intervals cover, {:.1} s",
            100.0 * distance,
            started.elapsed().as_secs_f64()
        );
        if std::env::var_os("FLOWRULE_VERBOSE").is_some() {
            println!("{}{}", fit.summary(), truth.to_toml());
        }
        if name == "bs11" {
            let (found, exact) = (fit.material.constant("chi", 0.0)[0], truth.constant("chi", 0.0)[0]);
            assert!((found / exact - 1.0).abs() < 0.25, "chi is {found}, not {exact}");
        }
        (counts, worst) = ([counts[0] + hits, counts[1] + all], worst.max(distance));
    }
    assert!(worst < 3.5e-3, "{name}: {worst:.1e}");
    counts
}

fn check_random(name: &str, count: u64) {
    let [hits, all] = check(name, 1..count + 1);
    println!("{name}: {hits} of {all} intervals cover the true value");
    assert!(all >= 10 && hits as f64 >= 0.85 * all as f64);
}

macro_rules! round_trips {
    ($($module:ident: $name:literal, $(#[$published:meta])* published, $(#[$random:meta])* $count:literal;)*) => {$(
        mod $module {
            #[test]
            $(#[$published])*
            fn published_set() {
                super::check($name, 0..1);
            }

            #[test]
            $(#[$random])*
            fn random_sets() {
                super::check_random($name, $count);
            }
        }
    )*};
}

round_trips! {
    perzyna: "al-120c-perzyna", published, 20;
    chaboche_in_tension: "al-120c-chaboche", published, #[ignore = "long"] 10;
    chaboche: "p91-600c", published, #[ignore = "long"] 20;
    bodner_partom: "aa2017-bodner-partom", published, #[ignore = "long"] 20;
    abdelkarim_ohno: "bs11", #[ignore = "long"] published, #[ignore = "long"] 10;
    matmod: "pure-al-matmod", #[ignore = "long"] published, #[ignore = "long"] 10;
}
