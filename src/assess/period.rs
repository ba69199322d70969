//! Finds the cycles of a load from a few of the stresses and strains that it causes. A cycle is the block that repeats, however many turns it has.

use crate::driver::turning_points;

/// The shares of the range from which a reversal is a turn. A small wiggle may come and go, so the least is not always the best.
const GATES: [f64; 4] = [0.03, 0.1, 0.25, 0.6];
/// A block repeats if no leg between two turns differs from its forerunner by this share of the longest. Hardening needs that much room.
const ALIKE: f64 = 0.2;
/// The same for the first cycles, which are only numbered.
const ROUGHLY_ALIKE: f64 = 0.4;
/// Differences below this share are a solver's residual.
const NOISE: f64 = 2e-3;
/// The most turns in a block.
const MOST_TURNS: usize = 4000;

/// With fewer sums, two loads can cancel in all of them.
const N: usize = 6;
/// What stands for the whole model at one time: weighted sums of some of its stresses, and of some of its strains.
pub(crate) type Sums = [[f64; N]; 2];

/// What a stretch of a history is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    /// The first loading.
    Ramp,
    /// Less than a cycle, after the last.
    Rest,
    /// Turns that do not repeat.
    Irregular,
    /// With its number, from 1.
    Cycle(u64),
}

/// A history, cut into its parts. Its row 0 is the unloaded start.
pub(crate) struct Parts {
    /// The last row of each, which is the first of the next.
    pub ends: Vec<(usize, Part)>,
    /// The rows at which the load turns.
    turns: Vec<usize>,
    /// Whether the load turns often, and yet was not found to repeat.
    pub is_irregular: bool,
}

fn distance(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

fn range(signal: &[f64]) -> f64 {
    signal.iter().fold(f64::MIN, |most, &x| most.max(x)) - signal.iter().fold(f64::MAX, |least, &x| least.min(x))
}

/// The turns of `signal`, each at the end of its hold, and then the extreme that it has come to since.
fn turns(signal: &[f64], gate: f64) -> Vec<usize> {
    let mut turns = turning_points(signal, gate);
    if let Some(&(row, is_peak)) = turns.last() {
        let beyond = |row: &usize| if is_peak { -signal[*row] } else { signal[*row] };
        turns.extend((row..signal.len()).max_by(|a, b| beyond(a).total_cmp(&beyond(b))).map(|row| (row, !is_peak)));
    }
    let held = |row: usize| signal[row + 1..].iter().take_while(|x| (*x - signal[row]).abs() < 1e-3 * gate).count();
    turns.into_iter().map(|(row, _)| row + held(row)).collect()
}

/// The rows between the blocks that repeat to the end. The last of `turns` may only be where the history stopped.
fn blocks(rows: &[Sums], times: &[f64], turns: &[usize]) -> Option<Vec<usize>> {
    let leg =
        |pair: &[usize]| [0, 1].map(|kind| std::array::from_fn(|i| rows[pair[1]][kind][i] - rows[pair[0]][kind][i]));
    let legs: Vec<Sums> = turns.windows(2).map(leg).collect();
    let whole = legs.len().checked_sub(1)?;
    let longest =
        [0, 1].map(|kind| legs[whole / 2..whole].iter().fold(0.0, |most, leg| distance(leg[kind], [0.0; N]).max(most)));
    let in_one = |i: usize, period: usize, kind: usize| distance(legs[i][kind], legs[i - period][kind]) / longest[kind];
    // Where the stress saturates, only the strain tells a large cycle from a small one. But hardening changes it more.
    let mismatch = |i: usize, period: usize| in_one(i, period, 0).max(0.5 * in_one(i, period, 1));
    // A longer block must fit twice as well, since it holds any shorter one that repeats.
    let mut best: Option<(usize, f64)> = None;
    for period in (2..=(legs.len() / 2).min(MOST_TURNS)).step_by(2) {
        let limit = best.map_or(ALIKE, |best| 0.5 * best.1 - NOISE);
        let mut later = ((whole / 2).min(whole - period).max(period)..whole).rev().map(|i| mismatch(i, period));
        best =
            later.try_fold(0.0, |most, own| (own < limit).then_some(own.max(most))).map(|own| (period, own)).or(best);
    }
    let (period, worst) = best?;
    let duration = |i: usize| times[turns[i + 1]] - times[turns[i]];
    let is_whole =
        mismatch(whole, period) < (2.0 * worst).max(0.02) && duration(whole) > 0.99 * duration(whole - period);
    let last = whole + usize::from(is_whole);
    let first = (period..last)
        .rfind(|&i| if i == period { in_one(i, period, 0) } else { mismatch(i, period) } > ROUGHLY_ALIKE)
        .map_or(0, |i| i + 1 - period);
    // The first loading is a part of a cycle only if the cycles come back to the unloaded state.
    (turns[0] > 0 || in_one(period, period, 0) < 0.5 * ALIKE).then_some(())?;
    Some(turns[first..=last].iter().copied().step_by(period).collect())
}

impl Parts {
    /// From `rows` at some `times`. A `period` in time overrules them, and counts back from the end.
    pub fn find(rows: &[Sums], times: &[f64], period: Option<f64>) -> Self {
        let column = |i: usize| rows.iter().map(|row| row[0][i]).collect::<Vec<_>>();
        let swing = |signal: &Vec<f64>| {
            signal.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>() - 2.0 * range(signal)
                + (signal[signal.len() - 1] - signal[0]).abs()
        };
        let signal = (0..N).map(column).max_by(|a, b| swing(a).total_cmp(&swing(b))).unwrap_or_default();
        // The first loading may be far greater than the cycles.
        let start = turning_points(&signal, NOISE * range(&signal)).first().map_or(0, |turn| turn.0);
        let size = range(&signal[start..]);
        let found = GATES.map(|gate| turns(&signal, gate * size));
        let between = match period {
            Some(period) => every(period, times),
            None => {
                let repeating = |turns: &Vec<usize>| {
                    blocks(rows, times, &[&[0], &turns[..]].concat()).or_else(|| blocks(rows, times, turns))
                };
                let all: Vec<_> = found.iter().filter_map(repeating).collect();
                let span = |rows: &Vec<usize>| rows[rows.len() - 1] - rows[0];
                // The finest that leaves out no cycle.
                let most = all.iter().map(span).max().unwrap_or(0);
                all.into_iter().find(|rows| span(rows) + span(rows) / rows.len() >= most).unwrap_or_default()
            }
        };
        let [turns, ..] = found;
        let turning = |from: usize, to: usize| turns.iter().filter(|&&turn| from <= turn && turn <= to).count();
        let other = |from, to, part| (to, if turning(from, to) > 3 { Part::Irregular } else { part });
        let (start, end) = (turns.first().copied().unwrap_or(0), rows.len() - 1);
        let mut ends = match between[..] {
            [first, .., last] => {
                let cycles = between[1..].iter().zip(1..).map(|(&row, number)| (row, Part::Cycle(number)));
                [(start.min(first), Part::Ramp), other(start, first, Part::Ramp)]
                    .into_iter()
                    .chain(cycles)
                    .chain([other(last, end, Part::Rest)])
                    .collect()
            }
            _ if turns.len() > 2 => vec![(start, Part::Ramp), (end, Part::Cycle(1))],
            _ => vec![(end, Part::Irregular)],
        };
        ends.dedup_by_key(|end| end.0);
        ends.retain(|end| end.0 > 0);
        Parts { ends, is_irregular: between.len() < 2 && turns.len() > 4, turns }
    }

    /// The cycle that a row lies in. If none repeats, two turns count as one.
    pub fn cycle_at(&self, row: usize) -> Option<u64> {
        let done = self.ends.iter().filter(|end| matches!(end.1, Part::Cycle(_)) && end.0 < row).count();
        let by_turns = self.turns.iter().filter(|&&turn| turn < row).count().div_ceil(2).max(1);
        (self.turns.len() > 2).then_some(if self.is_irregular { by_turns } else { done + 1 } as u64)
    }
}

/// The rows nearest to each whole `period` before the end.
fn every(period: f64, times: &[f64]) -> Vec<usize> {
    let end = times[times.len() - 1];
    let wanted = (0..times.len()).map(|count| end - count as f64 * period).take_while(|&time| time > -1e-6 * end);
    let nearest = |time: f64| {
        let after = times.partition_point(|&own| own < time).min(times.len() - 1);
        after - usize::from(after > 0 && time - times[after - 1] < times[after] - time)
    };
    let mut rows: Vec<usize> = wanted.map(nearest).collect();
    rows.reverse();
    rows.dedup();
    rows
}
