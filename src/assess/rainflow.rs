//! Rainflow counting by the four-point rule, which gives the closed cycles of ASTM E1049.

/// Hands `found` the range of each cycle that closes. Returns the places of the turns that are left open.
pub(super) fn close_cycles(signal: &[f64], found: &mut dyn FnMut(f64)) -> Vec<usize> {
    let mut open: Vec<usize> = Vec::with_capacity(signal.len());
    for (place, &x) in signal.iter().enumerate() {
        match open[..] {
            [.., b] if signal[b] == x => continue,
            [.., a, b] if (x > signal[b]) == (signal[b] > signal[a]) => _ = open.pop(),
            _ => {}
        }
        open.push(place);
        while let [.., a, b, c, d] = open[..] {
            let [before, inner, after] = [(a, b), (b, c), (c, d)].map(|(from, to)| (signal[to] - signal[from]).abs());
            if inner > before || inner > after {
                break;
            }
            found(inner);
            open.drain(open.len() - 3..open.len() - 1);
        }
    }
    open
}

/// Counts a block that repeats, from its greatest peak round to that peak again, so that every cycle closes.
pub(super) fn count_block(signal: &[f64], found: &mut dyn FnMut(f64)) {
    let Some(peak) = (0..signal.len()).max_by(|&a, &b| signal[a].total_cmp(&signal[b])) else { return };
    let round = [&signal[peak..], &signal[..=peak]].concat();
    if let [top, bottom, _] = close_cycles(&round, found)[..] {
        found(round[top] - round[bottom]);
    }
}

#[test]
fn the_example_of_the_standard_has_four_cycles() {
    let mut ranges = Vec::new();
    count_block(&[-2.0, 1.0, -3.0, 5.0, 5.0, -1.0, 0.0, 3.0, -4.0, 4.0], &mut |range| ranges.push(range));
    ranges.sort_by(f64::total_cmp);
    assert_eq!(ranges, [3.0, 4.0, 7.0, 9.0]);
}
