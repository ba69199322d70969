//! Measuring, for the benchmarks.

use std::time::Instant;

/// The least time in seconds of each of `count` runs. They take turns, so that a busy spell slows all alike.
pub fn least_times(count: usize, rounds: usize, mut run: impl FnMut(usize)) -> Vec<f64> {
    let mut times = vec![f64::INFINITY; count];
    for which in (0..count).cycle().take(rounds * count) {
        let start = Instant::now();
        run(which);
        times[which] = times[which].min(start.elapsed().as_secs_f64());
    }
    times
}

/// The arguments after `--`, without the one that cargo adds.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}
