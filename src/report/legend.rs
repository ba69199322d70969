//! Finds room for a chart's legend.

use std::ops::Range;

use plotters::chart::SeriesLabelPosition::{self, *};

/// A place where the legend hides none of the `curves`. If there is none, `y` is widened to make one.
pub(super) fn place<'a>(
    labels: impl Iterator<Item = &'a str>,
    curves: &[Vec<(f64, f64)>],
    x: &Range<f64>,
    y: &mut Range<f64>,
) -> SeriesLabelPosition {
    let (rows, letters) = labels.fold((0, 0), |(rows, letters), label| (rows + 1, label.chars().count().max(letters)));
    if rows == 0 {
        return UpperLeft;
    }
    // Its size, as shares of the plotted area.
    let (width, height) = (0.16 + 0.0165 * letters as f64, (0.07 + 0.047 * f64::from(rows)).min(0.5));
    let share = |value: f64, range: &Range<f64>| (value - range.start) / (range.end - range.start);
    // Between the points too: a long straight line has few.
    let along = |pair: &[(f64, f64)]| {
        let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
        let (x, y) = (x.clone(), y.clone());
        (0..=10)
            .map(|i| f64::from(i) / 10.0)
            .map(move |t| (share(x0 + t * (x1 - x0), &x), share(y0 + t * (y1 - y0), &y)))
    };
    let points: Vec<_> = curves.iter().flat_map(|curve| curve.windows(2)).flat_map(along).collect();
    // `at` is 0 at the left or the bottom, and 1 at the right or the top.
    let covers = |at: f64, size: f64, value: f64| (0.0..size).contains(&(value - at * (1.0 - size)));
    let is_free = |at: (f64, f64)| !points.iter().any(|p| covers(at.0, width, p.0) && covers(at.1, height, p.1));
    let places = [
        (LowerRight, (1.0, 0.0)),
        (UpperLeft, (0.0, 1.0)),
        (UpperRight, (1.0, 1.0)),
        (LowerLeft, (0.0, 0.0)),
        (MiddleRight, (1.0, 0.5)),
        (MiddleMiddle, (0.5, 0.5)),
    ];
    if let Some((free, _)) = places.into_iter().find(|place| is_free(place.1)) {
        return free;
    }
    let top = |at: f64| points.iter().filter(|p| covers(at, width, p.0)).fold(0.0, |top, p| p.1.max(top));
    let (corner, top) = if top(0.0) <= top(1.0) { (UpperLeft, top(0.0)) } else { (UpperRight, top(1.0)) };
    y.end = y.start + (y.end - y.start) * top / (1.0 - height);
    corner
}

#[test]
fn a_full_chart_grows_to_make_room() {
    let (x, mut y) = (0.0..1.0, 0.0..1.0);
    let rising = place(["a"].into_iter(), &[vec![(0.0, 0.0), (1.0, 1.0)]], &x, &mut y);
    assert!(matches!(rising, LowerRight) && y == (0.0..1.0));
    let grid: Vec<_> = (0..20).map(|i| f64::from(i) / 19.5).map(|level| vec![(0.0, level), (1.0, level)]).collect();
    assert!(matches!(place(["a"].into_iter(), &grid, &x, &mut y), UpperLeft) && y.end > 1.1);
}
