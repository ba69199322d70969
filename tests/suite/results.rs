//! Reports of made-up result files, whose cycles are known in closed form.

use std::fmt::Write;

use approx::assert_relative_eq;
use flowrule::deck::Results;

use crate::files::damaged;
use crate::support::meshes::{Mesh, calculix_card};
use crate::support::random::Random;
use crate::support::*;

fn written(x: f64, width: usize) -> String {
    printed::written(x, 5, width)
}

/// A deck of two elements, and its `.dat` and `.frd` for five cycles of shear 13. In the second element and at the last node,
/// each cycle adds `flow` to `p` and after the `idle` ones `ratchet` to the strain; the rest has half of all.
fn run(flow: f64, ratchet: f64, idle: f64) -> [String; 3] {
    let (mesh, steel) = (Mesh::mapped([2, 1, 1], false, |at| at), material("steel3"));
    let (mut dat, mut frd, size) = (String::new(), "    2C\n".to_owned(), steel.state_names().len());
    for (place, node) in mesh.nodes.iter().zip(1..) {
        writeln!(frd, " -1{node:10}{}", place.map(|x| written(x, 12)).concat()).unwrap();
    }
    frd += " -3\n    3C\n";
    for (nodes, element) in mesh.elements.iter().zip(1..) {
        writeln!(frd, " -1{element:10}    1    0    1\n -2{}", nodes.map(|node| format!("{node:10}")).concat())
            .unwrap();
    }
    for quarter in 1..=21 {
        let (time, wave) = (f64::from(quarter), [0.0, 1.0, 0.0, -1.0][quarter as usize % 4]);
        let mut state = vec![0.0; size];
        (state[0], state[1], state[25]) = (0.01 + flow * time / 4.0, 1e-120, 0.02);
        let shear = |x: f64| vec![0.0, 0.0, 0.0, 0.0, x, 0.0];
        let blocks = [
            ("stresses", "STRESS", shear(100.0 * wave)),
            ("strains", "TOSTRAIN", shear(3e-3 * wave + ratchet * (time / 4.0 - idle).max(0.0))),
            ("internal state variables", "SDV", state),
        ];
        for (heading, name, mut values) in blocks {
            let row = |values: &[f64], share: f64, width| {
                values.iter().map(|x| written(share * x, width)).collect::<String>()
            };
            writeln!(dat, "\n {heading} (elem, integ.pnt.,values) for set ALL and time {}\n", written(time, 14))
                .unwrap();
            [0.5, 1.0]
                .iter()
                .zip(1..)
                .for_each(|(&share, element)| writeln!(dat, "{element:10}   1{}", row(&values, share, 14)).unwrap());
            writeln!(frd, " -3\n  100CL  101{}\n -4  {name:8}{:5}    1", written(time, 12), values.len()).unwrap();
            values.swap(4, 5);
            for node in 1..=12 {
                let lines: Vec<_> =
                    values.chunks(6).map(|line| row(line, if node == 12 { 1.0 } else { 0.5 }, 12)).collect();
                writeln!(frd, " -1{node:10}{}", lines.join("\n -2          ")).unwrap();
            }
        }
    }
    [mesh.eighth(1.0, &calculix_card(&steel)), dat, frd]
}

#[test]
fn both_files_give_the_ranges_the_verdict_and_the_named_fields() {
    for (flow, ratchet, idle, verdict) in [
        (0.0, 0.0, 0.0, "Shakedown"),
        (8e-3, 0.0, 0.0, "Stable plasticity"),
        (8e-3, 1e-4, 0.0, "Ratcheting"),
        (8e-3, 2e-5, 4.0, "Unsettled"),
    ] {
        let [deck, dat, frd] = run(flow, ratchet, idle);
        let folder = folder_with(&[("a.inp", &deck), ("a.dat", &dat), ("a.frd", &frd)]);
        for (file, place) in [("a.dat", "element 2, point 1"), ("a.frd", "node 12")] {
            let said = succeeded(flowrule(folder.path(), &["results", file]));
            assert!([verdict, place, "2.0 %", "too long"].iter().all(|word| said.contains(word)), "{said}");
            let [cycles, fields, grid] =
                ["cycles.csv", "fields.csv", "fields.vtu"].map(|name| read(&folder, &format!("a-results/{name}")));
            let last = ["cycle", "stress_range", "strain_range", "ratchet_strain", "p"]
                .map(|name| *column(&cycles, name).last().unwrap());
            let (equivalent, range, mean) = (2.0 / 3f64.sqrt(), 6e-3 + 0.5 * ratchet, (5.0 - idle) * ratchet);
            let expected = [5.0, 200.0 * 3f64.sqrt(), equivalent * range, equivalent * mean, 0.01 + 5.25 * flow];
            assert_relative_eq!(last[..], expected[..], max_relative = 1e-4);
            assert_eq!(["s13", "s23", "path_error"].map(|name| peak(column(&fields, name))), [100.0, 0.0, 0.02]);
            assert!(
                grid.contains("NumberOfPoints=\"12\" NumberOfCells=\"2\"") && grid.contains("Name=\"X3_23\""),
                "{grid}"
            );
        }
    }
}

#[test]
fn exponents_of_three_digits_change_nothing_though_the_columns_touch() {
    let [deck, _, frd] = run(8e-3, 1e-4, 0.0);
    let widened = |line: &str| match line.split_at_checked(13).filter(|_| line.contains('E') && line.starts_with(" -"))
    {
        Some((head, rest)) if !line.starts_with(" -4") => {
            format!("{head}{}\n", rest.replace("E+", "E+0").replace("E-", "E-0").replace(' ', ""))
        }
        _ => format!("{line}\n"),
    };
    let folder =
        folder_with(&[("a.inp", &deck), ("a.frd", &frd), ("b.frd", &frd.lines().map(widened).collect::<String>())]);
    ["a.frd", "b.frd"]
        .iter()
        .for_each(|file| drop(succeeded(flowrule(folder.path(), &["results", file, "--deck", "a.inp"]))));
    assert!(
        read(&folder, "b.frd").contains("E+0000.0")
            && read(&folder, "a-results/fields.csv") == read(&folder, "b-results/fields.csv")
    );
}

#[test]
fn files_that_lack_something_are_refused_with_the_cure_and_no_damaged_one_causes_a_panic() {
    let ([deck, dat, frd], mut random) = (run(8e-3, 1e-4, 0.0), Random::new(16));
    let folder = folder_with(&[("a.inp", &deck), ("a.dat", &dat.replace("internal", "other")), ("b.dat", &dat)]);
    assert!(failed(flowrule(folder.path(), &["results", "a.dat"])).contains("SDV"));
    assert!(failed(flowrule(folder.path(), &["results", "b.dat"])).contains("--deck"));
    std::fs::write(folder.path().join("a.dat"), " ".repeat(1 << 20)).unwrap();
    assert!(failed(flowrule(folder.path(), &["results", "a.dat"])).contains("longer than"));
    let (start, end) = (deck.find("*USER MATERIAL").unwrap(), deck.find("*SOLID").unwrap());
    std::fs::write(folder.path().join("b.inp"), format!("{}*ELASTIC\n2e5, 0.3\n{}", &deck[..start], &deck[end..]))
        .unwrap();
    assert!(failed(flowrule(folder.path(), &["results", "b.dat"])).contains("an elastic material"));
    let mut accepted = 0;
    for (name, text) in [("a.dat", &dat), ("a.frd", &frd)].into_iter().cycle().take(600) {
        let [file, inp] = [name, "a.inp"].map(|name| folder.path().join(name));
        std::fs::write(&file, damaged(text, &mut random)).unwrap();
        std::fs::write(&inp, if random.chance(0.3) { damaged(&deck, &mut random) } else { deck.clone() }).unwrap();
        if let Ok(results) = Results::open(&file, &inp) {
            Results::FILES
                .iter()
                .chain(&[Results::SUMMARY])
                .for_each(|name| results.write(name, &mut Vec::new()).unwrap());
            accepted += 1;
        }
    }
    assert!((1..600).contains(&accepted), "{accepted}");
}
