//! The cost of assessing a run, beside that of reading and parsing its file. It writes a file of 4.6 GB.

#[path = "../tests/support/mod.rs"]
mod support;

use std::f64::consts::TAU;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::{BufRead, BufReader, BufWriter};
use std::path::Path;

use flowrule::results::Results;
use support::printed::{deck, print};
use support::timing::least_times;

/// What any reader must do: split the lines, and parse their numbers.
fn parse(path: &Path) {
    let (mut file, mut line) = (BufReader::with_capacity(1 << 18, File::open(path).unwrap()), String::new());
    while file.read_line(&mut line).unwrap() > 0 {
        black_box(line.split_ascii_whitespace().filter_map(|word| word.parse::<f64>().ok()).sum::<f64>());
        line.clear();
    }
}

/// The seconds of parsing, and of assessing and writing every file. The strains go round an ellipse, which is the dearest path.
fn times(counts: [usize; 3], increments: usize) -> Vec<f64> {
    let folder = support::folder_with(&[("a.inp", &deck(counts, increments as f64))]);
    let [dat, inp] = ["a.dat", "a.inp"].map(|name| folder.path().join(name));
    let state = |element: usize, time: usize| {
        let (size, (sin, cos)) = (1e-3 + 1e-7 * element as f64, (TAU * time as f64 / 20.0).sin_cos());
        let strain =
            [sin + 1e-3 * time as f64, -0.4 * sin, -0.4 * sin, 0.6 * cos, 0.1 * sin, 0.05 * cos].map(|x| x * size);
        (strain.map(|x| 1e5 * x), strain, size * time as f64)
    };
    print(&mut BufWriter::new(File::create(&dat).unwrap()), [counts.iter().product(), 8], increments, state);
    least_times(2, 2, |which| {
        if which == 0 {
            return parse(&dat);
        }
        let results = Results::open(&dat, &inp).unwrap();
        for name in Results::FILES.into_iter().chain([Results::SUMMARY]) {
            results.write(name, &mut BufWriter::new(File::create(folder.path().join(name)).unwrap())).unwrap();
        }
    })
}

fn main() {
    let [short, long] = [200, 2000].map(|increments| times([25, 10, 5], increments)[1]);
    println!("10,000 points: 2,000 increments take {:.1} times as long as 200", long / short);
    let large = times([50, 50, 5], 200);
    println!(
        "100,000 points, 200 increments: {:.2} times the parsing, which takes {:.1} s",
        large[1] / large[0],
        large[0]
    );
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("VmHWM:"))
        .for_each(|peak| println!("memory at most: {}", peak.trim()));
}
