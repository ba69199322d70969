//! Where to cut an increment so that each piece is smooth: at the onset of flow, and at the
//! temperatures of a table's rows.

use super::Table;
use super::path::Path;
use crate::model::{FlowRule, Law, Model, State};
use crate::number::{Real, TINY};
use crate::tensor::Dev;

/// The share of `from..to` after which the stress leaves the elastic range for good, within 0..1.
///
/// A viscous law may have no such range. The radius at which it flows negligibly serves instead.
/// This is exact at one temperature; elsewhere the error control makes up for it.
#[inline(never)]
pub(super) fn onset<M: Model, R: Real>(
    path: &mut Path<R>,
    table: &Table,
    state: &mut State<R>,
    from: R,
    to: R,
    tolerance: f64,
) -> R {
    R::accelerated(
        #[inline(always)]
        || {
            let (zero, one) = (R::of(0.0), R::of(1.0));
            let slow = R::of(path.log_rate(Real::ln(tolerance * 1e-3)));
            let mut ends = [(Dev::zero(), zero); 2];
            for (end, t) in ends.iter_mut().zip([to, from]) {
                path.move_to::<M>(table, t, state);
                let (law, stress) = (path.law::<M>(), path.stress(state));
                *end = (stress.dev - state.centre(&law), law.flow_rule(state, &stress).radius(slow).positive_part());
            }
            let [(end, end_radius), (start, radius)] = ends;
            let (change, widening) = (end - start, end_radius - radius);

            // |start + t change|^2 = (radius + t widening)^2, as a t^2 + 2 b t + c = 0.
            let length = change.dot(&change);
            let a = length - widening * widening;
            let b = start.dot(&change) - radius * widening;
            let c = start.dot(&start) - radius * radius;
            let root = ((b * b - a * c).positive_part() + TINY).sqrt();
            let exit = R::select(zero.below(b), -c / (b + root), R::select(zero.below(a), (root - b) / a, one));

            // An elastic stretch this short costs less than the tolerance: spare it a sub-step.
            let short = radius * (0.3 * tolerance.sqrt()) / (length + widening * widening + TINY).sqrt();
            let exit = exit.at_most((exit - short) * 2.0);
            R::select(zero.below(exit), exit.at_most(one), zero)
        },
    )
}

/// The temperatures at which to cut, in rising order: the table's rows, and between them as many
/// as keep the elastic path nearly straight. A curved one could leave the elastic range unseen.
pub(super) fn temperatures(table: &Table<'_>, tolerance: f64) -> impl DoubleEndedIterator<Item = f64> {
    let elastic = move |low: &[f64], high: &[f64]| -> f64 {
        let change = |(i, &column): (usize, &f64)| match column as usize {
            1 => (high[i + 1] / low[i + 1]).ln().abs(),
            2 => (high[i + 1] - low[i + 1]).abs(),
            _ => 0.0,
        };
        table.columns.iter().enumerate().map(change).sum()
    };
    let between = table.rows().zip(table.rows().skip(1)).flat_map(move |(low, high)| {
        let pieces = (elastic(low, high) / (1.5 * tolerance.sqrt())).ceil().clamp(1.0, 64.0) as u32;
        (0..pieces).map(move |i| low[0] + (high[0] - low[0]) * f64::from(i) / f64::from(pieces))
    });
    between.chain(table.rows().last().map(|row| row[0]))
}

/// Whether an increment between two temperatures has none of those cuts.
pub fn is_smooth_between(table: &Table, tolerance: f64, [from, to]: [f64; 2]) -> bool {
    from == to || tolerance == 0.0 || temperatures(table, tolerance).all(|cut| (cut - from) * (cut - to) >= 0.0)
}
