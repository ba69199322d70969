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
    // CalculiX may diverge on long increments, which is a result and no fault of the benchmark.
    std::panic::set_hook(Box::new(|_| ()));
    for name in ["p91-600c", "steel3"] {
        let solve = |tolerance: f64, per_quarter: usize| {
            let (material, start) = (material(name).with_tolerance(tolerance).unwrap(), Instant::now());
            let run = std::panic::catch_unwind(|| notched_in_calculix(&material, 1.5e-3, per_quarter, 1, 1e-4)).ok()?;
            Some((notch_ranges(&run), run.len(), start.elapsed().as_secs_f64()))
        };
        let (Some((coarse, ..)), Some((fine, ..))) = (solve(1e-4, 16), solve(1e-4, 32)) else {
            eprintln!("CalculiX fails on the reference analysis of {name}");
            std::process::exit(1);
        };
        // The error of the solver's straight increments is of first order.
        let converged = [0, 1].map(|i| 2.0 * fine[i] - coarse[i]);
        for tolerance in [1e-3, 0.0] {
            for per_quarter in [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40, 48, 64] {
                let Some((ranges, increments, time)) = solve(tolerance, per_quarter) else {
                    println!("{name}, tolerance {tolerance}: CalculiX fails with {per_quarter} increments a quarter");
                    continue;
                };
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
