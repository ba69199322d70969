//! A whole analysis: the increments and time that a notched plate needs in CalculiX, which CCX must name.

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use support::material;
use support::meshes::{notch_ranges, notched_in_calculix};

fn main() {
    if std::env::var_os("CCX").is_none() {
        return eprintln!("not measured: set CCX to a CalculiX that loads libraries");
    }
    for name in ["p91-600c", "steel3"] {
        let solve = |tolerance: f64, per_quarter: usize| {
            let start = Instant::now();
            let run = notched_in_calculix(&material(name).with_tolerance(tolerance).unwrap(), 1.5e-3, per_quarter, 1);
            (notch_ranges(&run), run.len(), start.elapsed().as_secs_f64())
        };
        let (converged, ..) = solve(1e-4, 32);
        for tolerance in [1e-3, 0.0] {
            for per_quarter in [1, 2, 4, 8, 16, 32] {
                let (ranges, increments, time) = solve(tolerance, per_quarter);
                let [stress, strain] = [0, 1].map(|i| 100.0 * (ranges[i] / converged[i] - 1.0));
                println!(
                    "{name}, tolerance {tolerance}: {increments} increments, {time:.1} s; ranges off by {stress:.2} % (stress) and {strain:.2} % (strain)"
                );
                if stress.abs().max(strain.abs()) < 0.5 {
                    break;
                }
            }
        }
    }
}
